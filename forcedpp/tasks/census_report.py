"""Tallies of attractors as tables, and in words."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from forcedpp.analyses.attractors.census import Fate
from forcedpp.analyses.attractors.survey import Survey
from forcedpp.analyses.attractors.tally import Attractor, Tally, basin_error
from forcedpp.analyses.classification.verdicts import Regime
from forcedpp.model.definition import Model
from forcedpp.model.history import shown
from forcedpp.results.parts import Column, Labels, Rows
from forcedpp.tasks.history_errors import listed_exponents
from forcedpp.tasks.output_columns import OrbitRows
from forcedpp.tasks.places import by_state
from forcedpp.tasks.verdict_columns import REGIMES

MOST_LINES = 20
_FATES = {
    Fate.DIVERGED: "diverged",
    Fate.UNDECIDED: "undecided",
    Fate.FAILED: "failed",
    Fate.SADDLE: "on sets that don't attract",
}
_DOUBTS = {
    "unsettled": "some orbits are still drifting: raise attractors.extend",
    "leaking": "some orbits are on a long chaotic transient, or on a curve that locks slowly: "
    "raise attractors.extend",
    "neutral": "some orbits stay on sets that neither attract nor repel: is a quantity conserved?",
    "crowded": "there are too many limit sets to list them all: narrow the region",
}


def census_rows(
    model: Model,
    varied: Mapping[str, np.ndarray],
    tallies: Sequence[Tally],
    numbers: Sequence[Sequence[int]],
    survey: Survey,
) -> dict[str, Rows]:
    """Return all the tables of a census at one point, or along one parameter."""

    def sampled(attractor: Attractor) -> np.ndarray:
        return attractor.points if attractor.period else attractor.points[: survey.samples]

    rows = {
        "attractors": attractor_rows(model, varied, tallies, numbers, survey),
        "attractor_points": _point_rows(model, varied, tallies, numbers, sampled),
        "census": Rows(varied, census_columns(tallies)),
    }
    if model.is_unforced_flow:
        rows["attractor_maxima"] = _point_rows(model, varied, tallies, numbers, lambda a: a.returns)
    return rows


def attractor_rows(
    model: Model,
    varied: Mapping[str, np.ndarray],
    tallies: Sequence[Tally],
    numbers: Sequence[Sequence[int]],
    survey: Survey,
) -> Rows:
    """Return the table `attractors`. `varied` and `numbers` have an entry for each tally."""
    found = [attractor for tally in tallies for attractor in tally.attractors]
    counts = [len(tally.attractors) for tally in tallies]
    starts = np.repeat([tally.starts for tally in tallies], counts)
    hits = np.array([attractor.starts for attractor in found], int)

    def stacked(rows: list[np.ndarray]) -> np.ndarray:
        return np.reshape(rows, (len(found), survey.exponents or model.leading)).T

    own: dict[str, Column] = {
        "regime": Labels(np.array([a.regime for a in found], np.int8), REGIMES),
        "period": np.array([attractor.period for attractor in found], int),
        "basin_fraction": hits / starts,
        "basin_error": np.array(list(map(basin_error, hits, starts))),
        "attractor": np.array([number for row in numbers for number in row], int),
        "starts": hits,
        "surviving": np.array([" ".join(_surviving(model, a)) for a in found], str),
    }
    for i, column in enumerate(stacked([a.exponents for a in found]), 1):
        own[f"lyapunov_{i}"] = column
    for i, column in enumerate(stacked([a.exponent_errors for a in found]), 1):
        own[f"lyapunov_{i}_error"] = column
    if model.is_unforced_flow:
        own["time_period"] = np.array([attractor.duration for attractor in found])
    named = {name: np.repeat(values, counts) for name, values in varied.items()}
    named |= by_state(model.states, np.array([a.points[0] for a in found]))

    def past(attractor: Attractor) -> np.ndarray:
        if model.is_unforced_flow:
            return attractor.points[:1]
        return attractor.points if attractor.period else attractor.predecessors[:1]

    return OrbitRows(named, own, (past(attractor)[None] for attractor in found))


def _point_rows(
    model: Model,
    varied: Mapping[str, np.ndarray],
    tallies: Sequence[Tally],
    numbers: Sequence[Sequence[int]],
    chosen: Callable[[Attractor], np.ndarray],
) -> Rows:
    """Return a table of the `chosen` points of each attractor."""
    found = [attractor for tally in tallies for attractor in tally.attractors]
    clouds = list(map(chosen, found))
    counts, lengths = [len(tally.attractors) for tally in tallies], list(map(len, clouds))
    points = np.vstack([np.empty((0, len(model.states))), *clouds])
    named = {name: np.repeat(np.repeat(values, counts), lengths) for name, values in varied.items()}
    labels = np.array([number for row in numbers for number in row], int)
    own = {"attractor": np.repeat(labels, lengths)}
    pasts = (each.predecessors[:length, None] for each, length in zip(found, lengths, strict=True))
    return OrbitRows(named | by_state(model.states, points), own, pasts)


def census_columns(tallies: Sequence[Tally]) -> dict[str, np.ndarray]:
    """Return the columns of the table `census`, with an entry for each tally."""
    columns = {"count": np.array([len(tally.attractors) for tally in tallies])}
    for fate in _FATES:
        columns[fate.name.lower()] = np.array([tally.share(fate) for tally in tallies])
    return columns | {"starts": np.array([tally.starts for tally in tallies])}


def kind_of(attractor: Attractor) -> str:
    if attractor.regime == Regime.UNDECIDED:
        return "aperiodic, of undecided regime"
    if not np.isnan(attractor.duration):
        return f"limit cycle of period {attractor.duration:.6g}"
    return f"period {attractor.period}" if attractor.period else attractor.regime.label


def point_summary(model: Model, tally: Tally) -> dict[str, Any]:
    attractors = [
        {
            "attractor": number,
            "regime": attractor.regime.label,
            "period": attractor.period,
            "basin_fraction": attractor.starts / tally.starts,
            "basin_error": basin_error(attractor.starts, tally.starts),
            "surviving": _surviving(model, attractor),
        }
        for number, attractor in enumerate(tally.attractors, 1)
    ]
    return {"attractors": attractors} | {fate.name.lower(): tally.share(fate) for fate in _FATES}


def point_lines(model: Model, tally: Tally) -> list[str]:
    lines = []
    for number, attractor in enumerate(tally.attractors[:MOST_LINES], 1):
        share, error = attractor.starts / tally.starts, basin_error(attractor.starts, tally.starts)
        digits = max(-math.floor(math.log10(100 * error)), 1)
        basin = f"{100 * share:.{digits}f} ± {100 * error:.{digits}f} % of the starts"
        if not attractor.starts:
            basin = "reached from outside the scattered starts"
        line = f"{number}: {kind_of(attractor)}, {basin}, exponents "
        exponents = attractor.exponents
        if model.delays:
            errors = listed_exponents(
                model, attractor.points[:1], np.array([model.values], float), exponents[None]
            )
            exponents = exponents[~np.isnan(errors[0])]
        line += ", ".join(f"{exponent:.3g}" for exponent in exponents[:4]) or "too low to resolve"
        line += ", …" * (len(exponents) > 4)
        gone = [name for name in model.own_states if name not in _surviving(model, attractor)]
        lines.append(f"{line}; without {', '.join(gone)}" if gone else line)
    if len(tally.attractors) > MOST_LINES:
        lines.append(f"and {len(tally.attractors) - MOST_LINES} more: see the table attractors")
    return lines


class Totals:
    """What the tallies at many parameter points add up to."""

    def __init__(self, tallies: Sequence[Tally] = ()) -> None:
        self.counts: Counter[int] = Counter()
        self.shares = dict.fromkeys(_FATES, 0.0)
        self.doubts: set[str] = set()
        self.add(tallies)

    def add(self, tallies: Sequence[Tally]) -> None:
        for tally in tallies:
            self.counts[len(tally.attractors)] += 1
            self.doubts.update(tally.doubts or ["unsettled"] if tally.share(Fate.UNDECIDED) else ())
            for fate in _FATES:
                self.shares[fate] += tally.share(fate)

    def summary(self) -> dict[str, Any]:
        points = self.counts.total()
        shares = {fate.name.lower(): total / points for fate, total in self.shares.items()}
        counts = {str(count): self.counts[count] for count in sorted(self.counts)}
        return {"parameter_points": points, "points_by_count": counts} | shares

    def count_line(self) -> str:
        parts = [f"{count} at {self.counts[count]:,}" for count in sorted(self.counts)]
        return f"coexisting attractors: {', '.join(parts)} of {self.counts.total():,} points"

    def loss_lines(self) -> list[str]:
        shown = [f for f in _FATES if self.shares[f] or f in (Fate.DIVERGED, Fate.UNDECIDED)]
        parts = [f"{100 * self.shares[f] / self.counts.total():.3g} % {_FATES[f]}" for f in shown]
        return [", ".join(parts), *(_DOUBTS[doubt] for doubt in sorted(self.doubts))]


def _surviving(model: Model, attractor: Attractor) -> list[str]:
    return shown(compress(model.states, attractor.surviving))
