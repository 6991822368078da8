"""The 2-cycles, and what attracts on either side of the flip."""

from functools import partial

import numpy as np

from scripts.claims.neubert_kot.maps import MAP, C, R, cycle_near
from scripts.claims.paper import Claims
from scripts.claims.runs import Runs
from scripts.claims.verdicts import Finding, formula, misprint, truth
from scripts.claims.wording import behaviours

CLAIMS = Claims()


@CLAIMS.add("The two 2-cycles.", "(12), (13)")
def two_cycles(runs: Runs) -> Finding:
    root = np.sqrt(R * (C + 1) * (4 * C - 3 * R + C * R))
    x = (R - C * (R + 2) - root) / (2 * C * (C - R))
    theirs = [
        ((R + 2 + np.sqrt(R**2 - 4)) / (2 * R), 0),
        (x, (1 + R * (1 - x)) / C - 1 / (C**3 * x**2)),
    ]
    return formula(
        theirs, [[cycle_near(runs, 2, *point)[name] for name in "xy"] for point in theirs]
    )


@CLAIMS.add("At c = 1.1, the 2-cycle that comes from y < 0 is stable until it reaches the axis.")
def from_below(runs: Runs) -> Finding:
    rows = runs("neubert-kot/flip", "continue", "branches")
    rows = rows.some(rows["y"] < -1e-9, period=2)
    exchange = runs("neubert-kot/flip", "continue", "points").some(kind="transcritical", period=2)[
        "r"
    ][0]
    stable = rows.some(stable=True)["r"]
    ours = f"it is stable from about r = {stable.min():.2f}, and reaches the axis at {exchange:.6f}"
    return Finding(ours, truth(rows.nearest(r=exchange)["stable"]))


def _census(r: float, theirs: list[str], runs: Runs) -> Finding:
    rows = runs(
        MAP, "attractors", "attractors", {"region": {"x": [0, 1.5], "y": [0, 0.6]}}, c=C, r=r
    )
    pairs = zip(behaviours(rows), rows["surviving"], strict=True)
    ours = sorted(
        f"{label} {'with' if 'y' in alive else 'without'} the predator" for label, alive in pairs
    )
    return Finding(", ".join(ours), truth(ours == theirs))


BOTH = ["period 1 with the predator", "period 2 without the predator"]
CLAIMS.add("Then X\\* and the 2-cycle on the axis both attract. We take r = 2.3.")(
    partial(_census, 2.3, BOTH)
)
CLAIMS.add("Past the flip only that cycle attracts, as in Fig. 6(c). We take r = 2.35.")(
    partial(_census, 2.35, BOTH[1:])
)


@CLAIMS.add("The text there names the other 2-cycle as the one that is left.")
def other_cycle(runs: Runs) -> Finding:
    rows = runs(MAP, "cycles", "cycles", c=C, r=2.35).some(period=2)
    inner = int((rows["y"] > 0).sum())
    ours = f"2-cycles: {inner} with the predator, {len(rows) - inner} without"
    return Finding(ours, misprint(truth(inner > 0), truth(len(rows) > inner)))
