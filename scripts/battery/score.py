"""Hold what forcedpp reported for a draw against the oracle."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from scripts.battery.diagram import Diagram, Row
from scripts.battery.draw import Draw
from scripts.battery.scan import Bifurcation, Scan
from scripts.battery.strobe import Strobe
from scripts.battery.verdicts import Verdict, judged

# A share of the window: twice the distance within which a drawn line is promised to stay.
NEAR = 2e-3
# Evenly spaced rows that are judged on each curve, its two ends among them.
SAMPLED_ROWS = 8

FITTING = {
    "+1": ("fold", "transcritical", "pitchfork"),
    "-1": ("flip",),
    "pair": ("neimark-sacker",),
}

# An end is a numerical failure if its reason holds one of these.
FAILURES = (
    "Newton's method fails at the least step",
    "it has max_points points",
    "the integrator needs more than max_steps steps",
    "the orbit no longer returns to the section",
    "the problem is singular on the window's edge",
    "precision",
)


@dataclass(frozen=True)
class Score:
    """`misses` has each missed bifurcation with its distance from the nearest fitting curve."""

    seconds: float
    failure: str
    curves: int
    scan: Scan
    misses: list[tuple[Bifurcation, float]]
    outcomes: Counter[str]
    false_rows: list[tuple[Row, Verdict]]
    reasons: Counter[str]
    failed_ends: list[Row]

    @property
    def found(self) -> int:
        return len(self.scan.bifurcations) - len(self.misses)


def fits(row: Row, bifurcation: Bifurcation) -> bool:
    if row.period == bifurcation.period:
        return row.kind in FITTING[bifurcation.critical]
    halved = row.kind == "flip" and 2 * row.period == bifurcation.period
    return halved and bifurcation.critical == "+1"


def distance(draw: Draw, bifurcation: Bifurcation, curves: list[list[Row]]) -> float:
    """Return the share of the window between a bifurcation and the nearest fitting curve."""
    nearest, place = np.inf, draw.shares(np.array(bifurcation.place))
    for curve in curves:
        if fits(curve[0], bifurcation):
            points = draw.shares(np.array([row.place for row in curve])) - place
            chords = np.diff(points, axis=0, append=points[-1:])
            squares = np.maximum(np.vecdot(chords, chords), np.finfo(float).tiny)
            along = np.clip(-np.vecdot(points, chords) / squares, 0, 1)
            nearest = min(nearest, np.linalg.norm(points + along[:, None] * chords, axis=1).min())
    return float(nearest)


def sampled(curve: list[Row]) -> list[Row]:
    chosen = np.unique(np.linspace(0, len(curve) - 1, SAMPLED_ROWS).round().astype(int))
    return [curve[i] for i in chosen]


def scored(draw: Draw, diagram: Diagram, scan: Scan) -> Score:
    strobe = Strobe(draw)
    verdicts = [(row, judged(strobe, row)) for row in diagram.points] + [
        (row, judged(strobe, row, ends_curve=row is curve[0] or row is curve[-1]))
        for curve in diagram.curves
        for row in sampled(curve)
    ]
    distances = [(one, distance(draw, one, diagram.curves)) for one in scan.bifurcations]
    return Score(
        seconds=diagram.seconds,
        failure=diagram.failure,
        curves=len(diagram.curves),
        scan=scan,
        misses=[(one, gap) for one, gap in distances if gap > NEAR],
        outcomes=Counter(verdict.outcome for _, verdict in verdicts),
        false_rows=[(row, verdict) for row, verdict in verdicts if verdict.outcome == "false"],
        reasons=Counter(end.reason for end in diagram.ends),
        failed_ends=[end for end in diagram.ends if any(text in end.reason for text in FAILURES)],
    )
