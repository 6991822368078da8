"""The cycles of periods 8 and 16, and the manifolds that join them."""

import numpy as np

from scripts.claims.food_chain.attractors import one_sided
from scripts.claims.food_chain.cycles import (
    CHAIN,
    MOEBIUS,
    ON_A_CYCLE,
    STATES,
    cycle_named,
    enter_cycles,
    enter_ends,
    manifolds_of,
    searched,
)
from scripts.claims.paper import Claims
from scripts.claims.runs import Runs
from scripts.claims.verdicts import Finding, misprint, truth
from scripts.claims.wording import listed

CLAIMS = Claims()

LANDINGS = 200  # orbits from one branch of an unstable manifold


@CLAIMS.add("At M0 = 4 there are two stable 16-cycles, a saddle one, and two saddle 8-cycles.")
def five_cycles(runs: Runs) -> Finding:
    rows = searched(runs, MOEBIUS, "cycles")
    ours = sorted(f"{kind} {k}" for kind, k in zip(rows["kind"], rows["period"], strict=True))
    theirs = ["saddle 16", "saddle 8", "saddle 8", "sink 16", "sink 16"]
    return Finding(", ".join(ours), truth(ours == theirs))


enter_cycles(CLAIMS, MOEBIUS)


@CLAIMS.add(
    "The signs of the multipliers of U2_8 that show the band to be one-sided.", "e1 > 1, e2 < 0"
)
def orientation(runs: Runs) -> Finding:
    named, other = (
        cycle_named(runs, name)[1].points("real_1", "real_2")[0] for name in ("U2_8", "U1_8")
    )
    ours = (
        f"e1 = {named[0]:.4f}, e2 = {named[1]:.4f}, while U1_8 has {listed(other, '.4f')}; the "
        f"argument needs only their product, {named.prod():.3f}, to be negative"
    )
    printed, meant = (truth([first > 1, second < 0]) for first, second in (named, other))
    return Finding(ours, misprint(printed, meant))


@CLAIMS.add(
    "The cycles lie on a Möbius band. Without using their multipliers, we carry its normal round "
    "a loop through both 8-cycles.",
    "one-sided",
)
def band(runs: Runs) -> Finding:
    corners = searched(runs, MOEBIUS, "cycle_points").some(period=8).points(*STATES)
    return one_sided(MOEBIUS, corners, runs)


enter_ends(CLAIMS, "U2_8", "S1_16")
enter_ends(CLAIMS, "U1_16", "S1_16", "S2_16")


@CLAIMS.add("The unstable manifold of U1_8 crosses the stable one of U2_8.")
def crossing(runs: Runs) -> Finding:
    # That stable manifold parts orbits that reach S1_16 half a lap apart.
    branch = manifolds_of(runs, "U1_8", "manifolds").some(side=1, point=0).points(*STATES)
    branch = branch[np.linalg.norm(branch - branch[0], axis=1) > ON_A_CYCLE]
    starts = branch[np.linspace(0, len(branch) - 1, LANDINGS).astype(int)].round(12)
    changes: dict = {"simulate.starts": [dict(zip(STATES, start, strict=True)) for start in starts]}
    changes |= {"simulate.transient": 16 * 400, "simulate.keep": 48, "simulate.extend": 0}
    ends = runs(CHAIN, "simulate", "simulate", changes, **MOEBIUS).points(*STATES)
    two_sides = manifolds_of(runs, "U2_8", "manifold_branches").points(*STATES)
    gaps = np.abs(ends[:, None] - two_sides).max(axis=2)
    landed = gaps.argmin(axis=1)[gaps.min(axis=1) < 100 * ON_A_CYCLE]
    switches = int(np.count_nonzero(np.diff(landed)))
    ours = (
        f"along one branch, orbits switch {switches} times between {len(set(landed))} "
        "ends of the unstable manifold of U2_8"
    )
    return Finding(ours, truth([switches > 1, len(set(landed)) == 2]))
