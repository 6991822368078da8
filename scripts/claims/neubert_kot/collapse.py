"""The subcritical flip, and the predator's collapse past it."""

from functools import partial

import numpy as np
from numpy.polynomial import Polynomial

from scripts.claims.neubert_kot.maps import CHARTS, MAP, edge_of
from scripts.claims.paper import Claims
from scripts.claims.runs import Rows, Runs, span
from scripts.claims.verdicts import Finding, digits, each, mostly, truth
from scripts.claims.wording import listed, named, shares

CLAIMS = Claims()

PAST = 1.005  # times the r of the flip
# A predator above this level after so many steps is in a long transient.
RARE, LINGERING = 1e-3, 200


@CLAIMS.add("The flip of X\\* is subcritical.", "in (7), (26), (29), (30)")
def subcritical(runs: Runs) -> Finding:
    values = {chart: edge_of(runs, chart, "flip")["coefficient"] for chart in CHARTS}
    found = {chart: np.mean(v[np.isfinite(v)] < 0) for chart, v in values.items()}
    return Finding(
        f"share of the flip curve: {named(found, '.0%')}",
        each([share == 1 for share in found.values()]),
    )


def _past_the_flip(runs: Runs, chart: str, transient: int = 20_000) -> Rows:
    """Return orbits from beside X*, along a line just above the flip curve."""
    flip = edge_of(runs, chart, "flip")
    low, high = round(flip["c"].min() + 0.01, 2), round(flip["c"].max() - 0.01, 2)
    fit = Polynomial.fit(flip["c"], PAST * flip["r"], 9)
    offset, scale = fit.mapparms()
    r = " + ".join(f"({a:.6f})*({offset:.6f} + {scale:.6f}*c)^{k}" for k, a in enumerate(fit.coef))
    sweep = {"transient": transient, "keep": 1000, "store_samples": False}
    rows = runs(
        CHARTS[chart], "sweep", "sweep", {"vary": {"c": span(low, high, 200)}, "sweep": sweep}, r=r
    )
    return Rows(rows.name, {**rows.columns, "r": fit(rows["c"])})


def _collapse(chart: str, runs: Runs) -> Finding:
    rows = _past_the_flip(runs, chart)
    bounded = rows.some(rows["regime"] != "diverged")
    alive = bounded.where(y_extinct=False)["c"]
    ours = f"on {len(bounded) - len(alive)} of {len(bounded)} bounded orbits"
    ours += (
        f"; it lives on at some c from {alive.min():.2f} to {alive.max():.2f}" if len(alive) else ""
    )
    return Finding(ours, each(bounded["y_extinct"]))


for chart in CHARTS:
    CLAIMS.add(
        f"In {chart}, the predator dies out past the flip. We go {PAST - 1:.1%} past, "
        "along the whole curve."
    )(partial(_collapse, chart))


@CLAIMS.add("The prey alone is chaotic beyond this growth rate.", "r = 2.57")
def onset(runs: Runs) -> Finding:
    changes = {
        "vary.r": span(2.5, 2.65, 301),
        "start": {"x": 0.5, "y": 0},
        "sweep": {"transient": 5000, "keep": 2000},
    }
    first = runs(MAP, "sweep", "sweep", changes, c=0.5).some(regime="chaotic")["r"].min()
    return Finding(f"{first:.4f}", digits(["2.57"], [first]))


@CLAIMS.add("Past the flip, orbits diverge if the prey grows faster than this.", "r = 3")
def divergence(runs: Runs) -> Finding:
    rows = _past_the_flip(runs, "(7)")
    regimes = rows.some(rows["r"] > 3)["regime"]
    return Finding(shares(regimes), mostly(regimes == "diverged"))


@CLAIMS.add(
    "Some orbits linger long before the predator dies out (Fig. 7). We search the "
    "(c, r) past the flip.",
    "from (0.76, 0.44)",
)
def fountain(runs: Runs) -> Finding:
    late = runs("claims/neubert-kot-fountain", "sweep", "sweep")
    early = runs(
        "claims/neubert-kot-fountain",
        "sweep",
        "sweep",
        {"sweep": {"transient": LINGERING, "keep": 100, "extend": 0}},
    )
    dying = late["y_extinct"] & (late["regime"] != "diverged")
    lingering = int((dying & (early["y_max"] > RARE)).sum())
    ours = (
        f"{lingering} of the {dying.sum()} orbits on which it dies out still have y > "
        f"{RARE} after {LINGERING} steps"
    )
    return Finding(ours, truth(lingering > 0))


@CLAIMS.add("The Schwarzian derivatives of (32) and (33) at their flips.", "negative, positive")
def schwarzian(runs: Runs) -> Finding:
    models = "neubert-kot-supercritical", "neubert-kot-subcritical"
    at_one = {"vary.x": {"values": [1, 2]}}
    ours = [
        runs("neubert-kot/one-hump", "tabulate", "tabulate", at_one | {"model": m})["schwarzian"][0]
        for m in models
    ]
    return Finding(listed(ours), each([ours[0] < 0, ours[1] > 0]))
