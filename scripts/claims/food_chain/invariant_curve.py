"""The invariant curve, from its birth to its first doubling."""

from functools import partial

from scripts.claims.food_chain.attractors import (
    PLOTTED,
    doubling,
    laps,
    one_sided,
    orbit,
    quasi_periodic,
)
from scripts.claims.food_chain.cycles import CHAIN
from scripts.claims.paper import Claims
from scripts.claims.runs import Rows, Runs, span
from scripts.claims.verdicts import Finding, number, truth

CLAIMS = Claims()

CIRCLES = "food-chain/circles"
POINT_LIKE = 0.02  # of the region: the extent of a component that holds only a fixed point
UNDOUBLED, DOUBLED = 3.36, 3.4001  # M0; the second is that of Fig. 6


def _birth(runs: Runs) -> Rows:
    changes = {"vary.M0": span(2.9, 2.94), "continue.max_period": 1}
    return runs(CHAIN, "continue", "points", changes).some(kind="neimark-sacker", attracting=True)


@CLAIMS.add("E4 loses its stability in a Neimark–Sacker bifurcation.", "M0 ≈ 2.93")
def birth(runs: Runs) -> Finding:
    point = _birth(runs)
    return Finding(
        f"{point['M0'][0]:.7f}, {point['criticality'][0]}", number("2.93", point["M0"][0], PLOTTED)
    )


@CLAIMS.add("The curve at M0 = 2.935 (Fig. 4) is the one born there.")
def lineage(runs: Runs) -> Finding:
    changes = {
        "vary.M0": span(2.905, 2.935, 151),
        "sweep": {"carry": "down", "transient": 5000, "keep": 2000},
    }
    rows = runs(CHAIN, "sweep", "sweep", changes)
    last = rows.some((rows["regime"] == "quasi-periodic") | (rows["period"] > 1)).nearest(M0=0)
    ours = (
        f"followed down, it lasts to M0 = {last['M0']:.4f}, where X still spans "
        f"{last['X_max'] - last['X_min']:.2f}"
    )
    return Finding(ours, truth(last["M0"] >= _birth(runs)["M0"][0]))


CLAIMS.add("The curve loses its stability to a doubled one.", "M0 ≈ 3.366")(
    partial(doubling, "3.366", "up")
)


def _doubling(runs: Runs) -> Rows:
    return runs(CIRCLES, "continue", "points").some(kind="circle-doubling", attracting=True)


@CLAIMS.add("The same, by following the curve itself as an invariant circle.", "M0 ≈ 3.366")
def continued_doubling(runs: Runs) -> Finding:
    m0 = _doubling(runs)["M0"][0]
    return Finding(f"a normal exponent is 0 at {m0:.4f}", number("3.366", m0, PLOTTED))


@CLAIMS.add("The band is there at the doubling: the critical normal direction has a half twist.")
def twist(runs: Runs) -> Finding:
    bundle = _doubling(runs)["normal_bundle"][0]
    return Finding(f"its bundle is {bundle}", truth(bundle == "one-sided"))


@CLAIMS.add(
    f"The undoubled curve is still there at M0 = {DOUBLED}, as a saddle.",
    "its exponents could not be computed",
)
def saddle_circle(runs: Runs) -> Finding:
    own = _doubling(runs)["circle"][0]
    row = runs(CIRCLES, "continue", "circles").some(circle=own, M0=DOUBLED).nearest(M0=DOUBLED)
    ours = (
        f"normal exponents {row['lyapunov_1']:.4f} and {row['lyapunov_2']:.3f}; rotation number "
        f"{row['rotation_number']:.6f}"
    )
    return Finding(ours, truth(row["lyapunov_1"] > 0 > row["lyapunov_2"]))


CLAIMS.add(
    "The doubled curve is a single one that goes round twice, like the edge of a Möbius band. We "
    "count laps by the subharmonics in an orbit's spectrum.",
    f"at M0 = {DOUBLED}",
)(partial(laps, UNDOUBLED, DOUBLED, 2))


@CLAIMS.add(
    "It lies on such a band. We carry the normal round the image of the undoubled curve.",
    "one-sided",
)
def band(runs: Runs) -> Finding:
    return one_sided({"M0": DOUBLED}, orbit(runs, UNDOUBLED)[:200], runs)


CLAIMS.add("The attractor at M0 = 3.4001 is quasi-periodic.", "exponent 6.4766e-6, taken as 0")(
    partial(quasi_periodic, 3.4001)
)


@CLAIMS.add("What recurs there is that curve, an unstable curve and four unstable fixed points.")
def recurrent_set(runs: Runs) -> Finding:
    rows = runs("food-chain/attractor", "cover", "components", {"cover.depth": 10})
    is_point = rows["extent"] < POINT_LIKE
    counts = [
        int(rows["attracting"].sum()),
        int((~is_point & ~rows["attracting"]).sum()),
        int(is_point.sum()),
    ]
    ours = "components of the covering: {} attracting, {} large and not attracting, {} point-like"
    return Finding(ours.format(*counts), truth(counts == [1, 1, 4]))
