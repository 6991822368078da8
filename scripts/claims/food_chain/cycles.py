"""The cycles that the paper prints, and the checks that are made of each."""

from functools import partial

import numpy as np

from scripts.claims.paper import Claims
from scripts.claims.runs import Rows, Runs
from scripts.claims.verdicts import Finding, coordinates, digits, each
from scripts.claims.wording import listed

CHAIN, STATES = "claims/food-chain-map", ("X", "U", "Z")
MOEBIUS, AT_107, AT_71, THREE = {"M0": 4, "M2": 3}, {"M0": 3.532}, {"M0": 3.571}, {"M0": 3.5708}
# Each cycle's parameters, its period, and its point and multipliers as printed. Of a complex pair
# the real and imaginary parts are given.
CYCLES: dict[str, tuple[dict, int, str, str]] = {
    "S1_16": (MOEBIUS, 16, "2.7540 0.2977 0.02869", "0.9161 0.1832 0.0087"),
    "S2_16": (MOEBIUS, 16, "0.9889 0.9753 0.1610", "0.8672 0.2166 0.0079"),
    "U1_16": (MOEBIUS, 16, "0.9109 0.4561 0.4268", "1.0874 0.6492 0.0105"),
    "U1_8": (MOEBIUS, 8, "1.8548 1.1184 0.4369", "1.0988 -0.7945 -0.1084"),
    "U2_8": (MOEBIUS, 8, "2.2910 0.0807 0.2726", "-1.1252 0.8983 -0.0800"),
    "U1_107": (AT_107, 107, "1.6284 0.1417 0.4878", "0.9950 0.2146"),
    "U2_107": (AT_107, 107, "1.6440 0.1369 0.4944", "1.3694 0.6504"),
    "S_71": (AT_71, 71, "1.8598 0.76013 0.0062305", "0.6477 0.3656"),
    "S_142": (AT_71, 142, "1.93364 0.60068 0.20656e-3", "0.5079 0.3626"),
    "U_71": (AT_71, 71, "1.02136 0.36569 0.4285", "1.4817 0.5603"),
    "U_142": (AT_71, 142, "1.7406 0.10355 1.3340", "1.8779 -0.0669"),
    "S1_71": (THREE, 71, "1.0898 0.3074 0.3518", ""),
    "S2_71": (THREE, 71, "1.0646 0.3259 0.3185", ""),
    "S1_142": (THREE, 142, "1.0919 0.3065 0.3500", ""),
}
FOCI = ("S1_16", "S2_16", "U1_107", "S_71", "S_142")  # printed with a complex pair
ON_A_CYCLE = 1e-6  # the distance within which two computed points are one
MANIFOLD_LENGTH = 8  # shared among the points of a saddle


def searched(runs: Runs, parameters: dict, table: str) -> Rows:
    periods = sorted({period for at, period, *_ in CYCLES.values() if at == parameters})
    return runs(CHAIN, "cycles", table, {"cycles.periods": periods}, **parameters)


def cycle_named(runs: Runs, name: str) -> tuple[dict, Rows]:
    """Return the point found nearest to the printed X and U, and the row of its cycle."""
    parameters, period, point, _ = CYCLES[name]
    x, u, _ = map(float, point.split())
    cycles, points = (searched(runs, parameters, table) for table in ("cycles", "cycle_points"))
    own = np.isin(points["cycle"], cycles.where(period=period)["cycle"])
    nearest = points.some(own).nearest(X=x, U=u)
    return nearest, cycles.some(cycle=nearest["cycle"])


def _point(name: str, runs: Runs) -> Finding:
    ours = [cycle_named(runs, name)[0][state] for state in STATES]
    return Finding(listed(ours, ".6g"), coordinates(CYCLES[name][2].split(), ours))


def _multipliers(name: str, runs: Runs) -> Finding:
    row, printed = cycle_named(runs, name)[1], CYCLES[name][3].split()
    ours, imaginary = list(row.points("real_1", "real_2", "real_3")[0]), abs(row["imaginary_1"][0])
    ours[1] = imaginary or ours[1]
    form = "{:.5f} ± {:.5f}i, {:.3g}" if imaginary else "{:.5f}, {:.5f}, {:.4g}"
    return Finding(form.format(*ours), digits(printed, ours[: len(printed)]))


def _as_printed(name: str) -> str:
    first, second, *rest = CYCLES[name][3].split()
    return ", ".join([f"{first} ± {second}i" if name in FOCI else f"{first}, {second}", *rest])


def enter_cycles(claims: Claims, parameters: dict) -> None:
    for name, (at, _, point, multipliers) in CYCLES.items():
        if at == parameters:
            claims.add(f"A point of {name} at M0 = {at['M0']}.", ", ".join(point.split()))(
                partial(_point, name)
            )
            if multipliers:
                claims.add(f"The multipliers of {name}.", _as_printed(name))(
                    partial(_multipliers, name)
                )


def manifolds_of(runs: Runs, saddle: str, table: str) -> Rows:
    parameters, period, *_ = CYCLES[saddle]
    point = cycle_named(runs, saddle)[0]
    entry = {"period": period, "near": {name: round(point[name], 8) for name in STATES}}
    section = {"saddles": [entry], "length": max(MANIFOLD_LENGTH / period, 0.1)}
    return runs(CHAIN, "manifolds", table, {"manifolds": section}, **parameters)


def _ends(saddle: str, theirs: list[str], runs: Runs) -> Finding:
    fates, limits = (manifolds_of(runs, saddle, table) for table in ("fates", "limits"))
    names: dict[int, str] = {}
    for name in (name for name, (at, *_) in CYCLES.items() if at == CYCLES[saddle][0]):
        point = [cycle_named(runs, name)[0][state] for state in STATES]
        there = np.abs(limits.points(*STATES) - point).max(axis=1) < ON_A_CYCLE
        names |= dict.fromkeys(limits["limit"][there], name)
    ours = sorted(
        {
            names.get(limit, regime)
            for limit, regime in zip(fates["limit"], fates["regime"], strict=True)
        }
    )
    return Finding(", ".join(ours), each([name in ours for name in theirs]))


def enter_ends(claims: Claims, saddle: str, *theirs: str) -> None:
    words = f"Where the unstable manifold of {saddle} ends."
    claims.add(words, ", ".join(theirs))(partial(_ends, saddle, list(theirs)))
