"""The fixed points, and where X* is stable."""

from functools import partial

import numpy as np

from scripts.claims.neubert_kot.maps import CHARTS, C, R, cycle_near, edge_of
from scripts.claims.paper import Claims
from scripts.claims.runs import Runs
from scripts.claims.verdicts import Finding, formula, misprint

CLAIMS = Claims()


def _spectrum(row: dict) -> np.ndarray:
    return np.sort_complex([complex(row[f"real_{k}"], row[f"imaginary_{k}"]) for k in (1, 2)])


def _inner(runs: Runs) -> dict:
    return cycle_near(runs, 1, 1 / C, R * (C - 1) / C**2)


@CLAIMS.add("The three fixed points and their multipliers.", "Table 1")
def table(runs: Runs) -> Finding:
    root = np.sqrt(complex(R**2 + 4 * R * C * (1 - C)))
    inner = 1 / C, R * (C - 1) / C**2, 1 - (R + root) / (2 * C), 1 - (R - root) / (2 * C)
    theirs = np.array([(0, 0, 0, R + 1), (1, 0, 1 - R, C), inner])
    rows = [cycle_near(runs, 1, *point[:2].real) for point in theirs]
    return formula(theirs, [(row["x"], row["y"], *_spectrum(row)) for row in rows])


@CLAIMS.add("The first entry of the Jacobian at X\\*.", "1 − rc, in (8)")
def jacobian(runs: Runs) -> Finding:
    entry = _spectrum(_inner(runs)).sum().real - 1
    printed, meant = formula(1 - R * C, entry), formula(1 - R / C, entry)
    ours = f"from the trace, that {printed.ours}; 1 − r/c {meant.ours}"
    return Finding(ours, misprint(printed.verdict, meant.verdict))


@CLAIMS.add("The shift that takes X\\* to the origin.", "r(c − 1)/c, in (14b)")
def shift(runs: Runs) -> Finding:
    printed, meant = (formula(R * (C - 1) / C**k, _inner(runs)["y"]) for k in (1, 2))
    ours = f"that {printed.ours}; r(c − 1)/c² {meant.ours}"
    return Finding(ours, misprint(printed.verdict, meant.verdict))


def _region(chart: str, runs: Runs) -> Finding:
    flip, hopf = edge_of(runs, chart, "flip"), edge_of(runs, chart, "neimark-sacker")
    exchange = runs(CHARTS[chart], "continue", "curves").some(
        kind="transcritical", attracting=True, period=1
    )
    theirs = np.r_[4 * flip["c"] / (3 - flip["c"]), np.full(len(hopf), 2), np.ones(len(exchange))]
    return formula(theirs, np.r_[flip["r"], hopf["c"], exchange["c"]])


for chart in ("(7)", "(26)"):
    CLAIMS.add(
        f"The edges of the region where X\\* of {chart} is stable.", "c = 1, c = 2, r = 4c/(3 − c)"
    )(partial(_region, chart))


@CLAIMS.add("The fixed point of (30).", "(31)")
def holling(runs: Runs) -> Finding:
    c, r = 2.5, 1.5
    theirs = 1 / (c - 1), r * (c - 2) / (c - 1) ** 2
    row = cycle_near(runs, 1, *theirs, "holling", c, r)
    return formula(theirs, (row["x"], row["y"]))
