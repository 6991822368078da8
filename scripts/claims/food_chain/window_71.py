"""The cycles of periods 71 and 142, where chaos begins."""

from functools import partial

import numpy as np

from scripts.claims.food_chain.attractors import census
from scripts.claims.food_chain.cycles import AT_71, CHAIN, THREE, enter_cycles, enter_ends
from scripts.claims.paper import Claims
from scripts.claims.runs import Runs, span
from scripts.claims.verdicts import Finding, each
from scripts.claims.wording import shares

CLAIMS = Claims()


@CLAIMS.add("Chaos begins in this range, most of which is periodic.", "M0 from 3.57 to 3.5714")
def onset(runs: Runs) -> Finding:
    sweep = {"transient": 20_000, "keep": 20_000, "store_samples": False}
    rows = runs(CHAIN, "sweep", "sweep", {"vary.M0": span(3.57, 3.5714, 57), "sweep": sweep})
    return Finding(
        shares(rows["regime"]),
        each([(rows["regime"] == "chaotic").any(), np.mean(rows["regime"] == "periodic") > 0.5]),
    )


CLAIMS.add("Two attractors coexist at M0 = 3.571.", "periods 71 and 142")(
    partial(census, AT_71, ["period 142", "period 71"])
)
enter_cycles(CLAIMS, AT_71)
enter_ends(CLAIMS, "U_142", "S_142", "S_71")
enter_ends(CLAIMS, "U_71", "S_71", "U2_71, which it does not define")
CLAIMS.add("Three coexist at M0 = 3.5708.", "periods 71, 71 and 142")(
    partial(census, THREE, ["period 142", "period 71", "period 71"])
)
enter_cycles(CLAIMS, THREE)
