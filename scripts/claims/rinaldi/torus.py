"""A torus that breaks up, in mechanism (iv), and the curve on which it is lost, in (iii)."""

import numpy as np

from scripts.claims.paper import Claims
from scripts.claims.rinaldi.mechanisms import point_b
from scripts.claims.runs import Rows, Runs, span
from scripts.claims.verdicts import Finding, Missing, each, truth
from scripts.claims.wording import listed, named

CLAIMS = Claims()

NEAR_A = "rinaldi/near-a"
AT_POINT = 1e-3  # a curve of tangencies stops about this far short of a saddle's own bifurcation


def _torus(runs: Runs) -> tuple[Rows, Rows]:
    """Return fine sweeps where the torus ends: one follows it down, one comes up without it."""
    coarse = runs("claims/rinaldi-torus", "sweep", "sweep").some(direction="down")
    last_torus = coarse.some(regime="quasi-periodic").nearest(d=0)
    gone = coarse.some(coarse["d"] < last_torus["d"], period=2)["d"].max()
    changes = {
        "vary.d": span(
            round(gone, 6), round(last_torus["d"] + 2 * (last_torus["d"] - gone), 6), 201
        ),
        "start": {name: round(last_torus[name], 4) for name in "xy"},
    }
    rows = runs("claims/rinaldi-torus", "sweep", "sweep", changes)
    return rows.some(direction="down"), rows.some(direction="up")


@CLAIMS.add("A torus can break up into chaos under weak seasons. We follow one in (iv).")
def torus_destruction(runs: Runs) -> Finding:
    down, _ = _torus(runs)
    chaotic, tori = down.where(regime="chaotic")["d"], down.some(regime="quasi-periodic")["d"]
    if not len(chaotic):
        return Finding("no chaos found", truth(len(chaotic) > 0))
    ours = (
        f"a torus down to d = {tori.min():.4f}, and chaos from {chaotic.max():.4f} to "
        f"{chaotic.min():.4f}"
    )
    return Finding(ours, truth(chaotic.min() < tori.min()))


def _is_homoclinic(runs: Runs, d: float) -> bool:
    """Tell whether the manifolds of the saddle 2-cycle cross transversally."""
    section = {"periods": [2], "length": 3, "region": {"x": [0, 1], "y": [0, 0.5]}}
    rows = runs("claims/rinaldi-torus", "manifolds", "crossings", {"manifolds": section}, d=d)
    return len(rows.where(kind="homoclinic", transversal=True)) > 0


@CLAIMS.add(
    "What is left of that torus vanishes in a homoclinic structure, on a set as thin as a curve. "
    "We grow the manifolds of the saddle 2-cycle."
)
def homoclinic_structure(runs: Runs) -> Finding:
    down, _ = _torus(runs)
    gone = down.some(period=2)["d"]
    places = {
        "with the last torus": down.some(regime="quasi-periodic")["d"].min(),
        "where the attractor has just gone": gone.max(),
        "beyond": gone.min(),
    }
    crosses = [_is_homoclinic(runs, round(d, 6)) for d in places.values()]
    ours = {
        f"{words}, at d = {d:.4f},": "they cross transversally" if cross else "they do not cross"
        for (words, d), cross in zip(places.items(), crosses, strict=True)
    }
    return Finding(named(ours), truth(crosses == [False, True, False]))


def _boundary(curves: Rows) -> Rows:
    """Return the curve of tangencies that has the most points with a boundary crisis."""
    if "effect" not in curves.columns:
        raise Missing("no tangency was followed")
    crises = curves.some(kind="tangency", effect="boundary crisis")
    return curves.some(curve=np.bincount(crises["curve"]).argmax())


@CLAIMS.add(
    "The torus born on h1 is lost on a curve from A to the fold t2. We follow the homoclinic "
    "tangency of the saddle 2-cycle in (iii), and simulate on both sides of it."
)
def boundary(runs: Runs) -> Finding:
    curve = _boundary(runs(NEAR_A, "continue", "curves"))
    ends = curve.points("eps", "e")[[0, -1]]
    far, near = ends[ends[:, 0].argsort()]
    a = runs(NEAR_A, "continue", "points").some(kind="resonance-1:2", period=1).points("eps", "e")
    fold = runs(NEAR_A, "continue", "curves").some(kind="fold", period=2).points("eps", "e")
    fold = fold[fold[:, 1].argsort()]
    gaps = [np.abs(near - a[0]).max(), abs(far[0] - np.interp(far[1], fold[:, 1], fold[:, 0]))]
    ours = (
        f"a {curve['connection'][0]} tangency with a boundary crisis runs from "
        f"({listed(near, '.3f')}), at A, to ({listed(far, '.2f')}), on t2"
    )
    return Finding(ours, truth([*np.less(gaps, AT_POINT), curve["connection"][0] == "homoclinic"]))


@CLAIMS.add("That curve meets t2 close to T2, which we take as nearer than to B.")
def meeting(runs: Runs) -> Finding:
    near_a = {
        "vary.eps": span(0.05, 0.35),
        "vary.b": span(0.28, 0.35),
        "continue.curves": ["tangency"],
    }
    curves = {
        "iii": runs(NEAR_A, "continue", "curves"),
        "v": runs("rinaldi/mechanism-v", "continue", "curves", near_a),
    }
    shares = {
        m: _boundary(rows)["eps"].min() / point_b(runs, m).some()["eps"][0]
        for m, rows in curves.items()
    }
    ours = named({f"({mechanism})": f"{share:.0%}" for mechanism, share in shares.items()})
    return Finding(
        f"of the way in ε from T2 to B: {ours}", each([s < 0.5 for s in shares.values()])
    )


@CLAIMS.add("A cycle of period 2 coexists with that torus, and with that chaos.")
def coexistence(runs: Runs) -> Finding:
    down, up = _torus(runs)
    beside = down["regime"][up["period"] == 2]
    counts = {regime: int((beside == regime).sum()) for regime in ("quasi-periodic", "chaotic")}
    return Finding(
        f"points shared with period 2: {named(counts)}",
        each([count > 0 for count in counts.values()]),
    )
