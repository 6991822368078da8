"""The tongue of period 3, and the cascade within it."""

import numpy as np

from scripts.claims.paper import Claims
from scripts.claims.rinaldi.mechanisms import FAR_K, MECHANISMS, table_of
from scripts.claims.runs import Rows, Runs, span
from scripts.claims.verdicts import Finding, each
from scripts.claims.wording import listed, named

CLAIMS = Claims()

WEAK, STRONGEST = 0.02, 0.98  # ε; some mechanisms are singular at 1
PERIODS = 3, 6, 12
WIDE = {"x": [0, FAR_K], "y": [0, FAR_K]}  # the cycles at T3 swing beyond the model's region


def _tongue(runs: Runs, mechanism: str, table: str) -> Rows:
    name, low, high = MECHANISMS[mechanism]
    search = {"periods": [3], "curves": ["fold"], "grid": 6, "slices": 1, "starts": 1}
    vary = {"eps": span(0, WEAK), name: span(low, FAR_K if name == "K" else high)}
    return table_of(runs, mechanism, "continue", table, {"vary": vary, "continue": search})


def _t3(runs: Runs, mechanism: str) -> float:
    return round(float(_tongue(runs, mechanism, "roots").some(label="T3")["p0"][0]), 6)


def _cycles(runs: Runs, mechanism: str) -> Rows:
    at = {"eps": WEAK, MECHANISMS[mechanism][0]: _t3(runs, mechanism)}
    return table_of(
        runs, mechanism, "cycles", "cycles", {"cycles.periods": [3], "region": WIDE}, **at
    )


@CLAIMS.add(
    "Two fold curves of period 3 start at a point T3 with ε = 0, and between them lie a stable "
    f"cycle and a saddle. We look at ε = {WEAK}.",
    "in all six",
)
def tongue(runs: Runs) -> Finding:
    roots, cases = {}, []
    for mechanism in MECHANISMS:
        t3 = roots[f"({mechanism})"] = _t3(runs, mechanism)
        ends = _tongue(runs, mechanism, "ends").some(kind="fold", period=3)
        rooted = ends["curve"][np.isclose(ends["eps"], 0) & np.isclose(ends["p0"], t3)]
        edges = ends.where(np.isin(ends["curve"], rooted) & np.isclose(ends["eps"], WEAK))["p0"]
        kinds = sorted(_cycles(runs, mechanism)["kind"])
        cases.append(sorted(np.sign(edges - t3)) == [-1, 1] and kinds == ["saddle", "sink"])
    return Finding(f"in {sum(cases)}, with T3 at p0 = {named(roots, '.4g')}", each(cases))


def _flips(runs: Runs, mechanism: str) -> list[float]:
    """Return the least ε at which the stable 3-cycle doubles, and each cycle that comes of it."""
    sink = _cycles(runs, mechanism).some(kind="sink")
    seed = {"period": 3, "at": {"eps": WEAK}, "state": {k: round(sink[k][0], 8) for k in "xy"}}
    changes = {
        "vary": {"eps": span(WEAK, STRONGEST)},
        "continue": {"search": False, "seeds": [seed], "max_period": PERIODS[-1]},
    }
    at = {MECHANISMS[mechanism][0]: _t3(runs, mechanism)}
    points = table_of(runs, mechanism, "continue", "points", changes, **at)
    flips = points.where(kind="flip", attracting=True, criticality="supercritical")
    return [flips.where(period=k)["eps"].min() for k in PERIODS if k in flips["period"]]


@CLAIMS.add(
    "That stable cycle doubles again and again. We raise ε at the p0 of T3, and ask for "
    "supercritical flips of the periods 3, 6 and 12. A cycle may fold back on the way.",
    "in all six",
)
def cascade(runs: Runs) -> Finding:
    found = {f"({mechanism})": _flips(runs, mechanism) for mechanism in MECHANISMS}
    ours = named({name: listed(eps, ".4f") or "none" for name, eps in found.items()})
    return Finding(f"at ε = {ours}", each([len(eps) == len(PERIODS) for eps in found.values()]))
