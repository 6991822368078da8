"""The system without seasons."""

from functools import partial

import numpy as np

from scripts.claims.paper import Claims
from scripts.claims.runs import Runs
from scripts.claims.verdicts import Finding, digits, formula, misprint, together, truth

CLAIMS = Claims()

UNFORCED = "claims/rinaldi-unforced"


def _period(a: str, runs: Runs) -> Finding:
    row = runs(UNFORCED, "simulate", "simulate", a=a)
    if row["y_extinct"][0]:
        return Finding("the predator dies out", truth(row["regime"] == "periodic"))
    return Finding(f"period {row['time_period'][0]:.5f}", digits(["1.85"], row["time_period"]))


@CLAIMS.add("Without seasons there is a cycle, with a = 2.2π as printed.", "period 1.85")
def as_printed(runs: Runs) -> Finding:
    printed, meant = _period("2.2*pi", runs), _period("4*pi", runs)
    return Finding(printed.ours, misprint(printed.verdict, meant.verdict))


CLAIMS.add("The same, reading that as 2 · 2π.", "period 1.85")(partial(_period, "4*pi"))


@CLAIMS.add(
    "The Hopf point, which is supercritical, the transcritical point and the period at the first.",
    "(5), (6), (7)",
)
def unforced_points(runs: Runs) -> Finding:
    r, a, b, d = 2 * np.pi, 4 * np.pi, 0.3, 2 * np.pi
    points = runs(UNFORCED, "continue", "points")
    hopf, exchange = points.some(kind="hopf"), points.some(kind="transcritical")
    at = b * (a + d) / (a - d)
    ours = hopf["K"][0], exchange["K"][0], 2 * np.pi / hopf["angle"][0]
    finding = formula((at, b * d / (a - d), 2 * np.pi * np.sqrt(at / (r * b * d))), ours)
    verdict = together([finding.verdict, truth(hopf["criticality"] == "supercritical")])
    return Finding(
        f"K = {ours[0]:.4g} and {ours[1]:.4g}, period {ours[2]:.5g}: {finding.ours}; "
        f"{hopf['criticality'][0]}",
        verdict,
    )
