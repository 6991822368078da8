"""The window of the 107-cycles, and the curve beyond it."""

from functools import partial

import numpy as np

from scripts.claims.food_chain.attractors import census, doubling, laps, quasi_periodic
from scripts.claims.food_chain.crisis import comeback, loss
from scripts.claims.food_chain.cycles import (
    AT_107,
    CHAIN,
    STATES,
    cycle_named,
    enter_cycles,
    manifolds_of,
)
from scripts.claims.paper import Claims
from scripts.claims.runs import Rows, Runs, span
from scripts.claims.verdicts import Finding, digits, each, number, truth
from scripts.claims.wording import listed

CLAIMS = Claims()
EXPLANATIONS = Claims()

WINDOW = (3.53195, 3.5332)  # of M0, as printed
ABSORPTION = "3.532833"  # the M0 that is printed for the end of the loops


enter_cycles(CLAIMS, AT_107)


@CLAIMS.add("The third multipliers of both 107-cycles are tiny, but positive.")
def third_multipliers(runs: Runs) -> Finding:
    ours = np.array([cycle_named(runs, name)[1]["real_3"][0] for name in ("U1_107", "U2_107")])
    return Finding(listed(ours, ".2e"), truth((ours > 0) & (ours < 1e-4)))


CLAIMS.add("Two attractors coexist at M0 = 3.532.", "a curve, and 107 loops")(
    partial(census, AT_107, ["quasi-periodic"] * 2)
)


@CLAIMS.add("The saddle U2_107 lies between them.")
def between(runs: Runs) -> Finding:
    fates = manifolds_of(runs, "U2_107", "fates")
    count = len(set(fates.where(regime="quasi-periodic")["limit"]))
    ours = f"the two sides of its unstable manifold end on {count} quasi-periodic sets"
    return Finding(ours, truth([count == 2, len(fates) == 2]))


def _window(runs: Runs, table: str) -> Rows:
    points = [cycle_named(runs, name)[0] for name in ("U1_107", "U2_107")]
    seeds = [
        {"period": 107, "at": AT_107, "state": {k: round(p[k], 8) for k in STATES}} for p in points
    ]
    changes = {
        "vary.M0": span(3.5315, 3.5336),
        "continue": {"search": False, "seeds": seeds, "max_period": 107},
    }
    return runs(CHAIN, "continue", table, changes).some(period=107)


@CLAIMS.add("The window of the 107-cycles.", "M0 from {} to {}".format(*WINDOW))
def window(runs: Runs) -> Finding:
    m0 = _window(runs, "branches")["M0"]
    ours = m0.min(), m0.max()
    return Finding("{:.7f} to {:.7f}".format(*ours), digits(list(map(str, WINDOW)), ours))


CLAIMS.add("In that window an attractor meets a saddle in a boundary crisis.")(
    partial(loss, WINDOW)
)


@CLAIMS.add("The loops shrink onto U1_107, which becomes stable.", f"M0 ≈ {ABSORPTION}")
def absorption(runs: Runs) -> Finding:
    point = _window(runs, "points").some(kind="neimark-sacker").nearest(M0=WINDOW[1])
    return Finding(
        f"Neimark–Sacker point at {point['M0']:.7f}",
        number(ABSORPTION, point["M0"], float(np.ptp(WINDOW))),
    )


EXPLANATIONS.add(
    "That value belongs to another event: the curve that was lost in the crisis comes back there.",
    f"M0 ≈ {ABSORPTION}, printed for the end of the loops",
)(partial(comeback, WINDOW, float(ABSORPTION)))


@CLAIMS.add(
    "The kind of that bifurcation. Stable loops around an unstable cycle are usually "
    "called supercritical.",
    "subcritical, stable",
)
def criticality(runs: Runs) -> Finding:
    point = _window(runs, "points").some(kind="neimark-sacker").nearest(M0=WINDOW[1])
    verdict = each([point["criticality"] == "subcritical", point["coefficient"] < 0])
    return Finding(f"{point['criticality']}, coefficient {point['coefficient']:.4g}", verdict)


CLAIMS.add("The curve doubles again.", "M0 ≈ 3.5331")(partial(doubling, "3.5331", "down"))
CLAIMS.add("It then goes round four times.", "at M0 = 3.5501")(partial(laps, 3.53, 3.5501, 4))
CLAIMS.add("The attractor at M0 = 3.5501 is quasi-periodic.")(partial(quasi_periodic, 3.5501))
