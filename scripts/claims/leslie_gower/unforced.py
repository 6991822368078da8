"""The model without forcing: its Hopf point, and what attracts on either side."""

from functools import partial

from scripts.claims.paper import Claims
from scripts.claims.runs import Runs, span
from scripts.claims.verdicts import Finding, each, number, together, truth
from scripts.claims.wording import shares

CLAIMS = Claims()

UNFORCED = "claims/leslie-gower-unforced"
PLOTTED = 3.0  # w1 runs from 1 to 4


@CLAIMS.add(
    "Without forcing, a stable cycle is born in a Hopf bifurcation.", "w1 = 2.99; 3 by its (6)"
)
def hopf(runs: Runs) -> Finding:
    point = runs(UNFORCED, "continue", "points").some(kind="hopf")
    w1, kind = point["w1"][0], point["criticality"][0]
    verdicts = number("2.99", w1, PLOTTED), truth(kind == "supercritical")
    return Finding(f"w1 = {w1:.6f}, {kind}", together(verdicts))


def _unforced(values: list[float], regime: str, runs: Runs) -> Finding:
    rows = runs(
        UNFORCED,
        "sweep",
        "sweep",
        {"vary": {"w1": {"values": values}, "x": span(0.05, 2, 4), "y": span(0.05, 3, 4)}},
    )
    return Finding(
        f"{shares(rows['regime'])}, of {len(rows)} orbits", each(rows["regime"] == regime)
    )


CLAIMS.add("Before it, all orbits come to rest.", "w1 = 1.25, 1.49, 2")(
    partial(_unforced, [1.25, 1.49, 2], "equilibrium")
)
CLAIMS.add("After it, they reach a cycle.", "w1 = 3.25")(partial(_unforced, [3.25], "periodic"))
