"""The boundary crisis that ends the curve A1 in the window of the 107-cycles, and its return."""

import numpy as np
from scipy.spatial.distance import cdist

from scripts.claims.food_chain.cycles import AT_107, CHAIN, STATES, cycle_named, manifolds_of
from scripts.claims.runs import Runs
from scripts.claims.verdicts import Finding, Missing, truth

PERIOD = 107
# These count 107th iterates. Close to a crisis an orbit takes dozens of them to pass the saddle,
# and just beyond it an orbit can follow the lost curve for some thousands.
TRANSIENT, DRAFT_TRANSIENT, RETURNS = 20_000, 100, 600
STARTS = 6  # on the curve, for each new value of M0
# On A1 the 107th iterate travels along the curve, and its logarithms span 0.7 at least. On a loop
# about a point of U1_107 they span 0.13 at most.
TRAVEL = 0.3
BRACKET = 2e-8  # of M0, within which a crisis is placed
LAST_VALUES = 4  # of M0, a bracket apart, whose orbits stand for the curve at the crisis
APPROACH = 1e-5  # of M0: the stretch before a crisis over which the distance is compared
CLOSING = 0.1  # the distance must fall to this share of what it was
RAGGED = 5e-6  # of M0: where the curve comes back, it comes and goes within half of this


def _on_curve(runs: Runs, starts: np.ndarray, m0: float) -> np.ndarray:
    """Return the last 107th iterates of an orbit from these starts that stays on A1, or no rows."""
    chain, at = runs.model(CHAIN), {"M0": m0}
    images = [chain.advance(starts, PERIOD * (DRAFT_TRANSIENT if runs.draft else TRANSIENT), at)]
    for _ in range(RETURNS):
        images.append(chain.advance(images[-1], PERIOD, at))
    orbits = np.stack(images, axis=1)
    # The second half alone is asked, so that an orbit that leaves on the way does not count.
    travels = np.linalg.norm(np.ptp(np.log(orbits[:, RETURNS // 2 :]), axis=1), axis=1) > TRAVEL
    return orbits[travels][:1].reshape(-1, len(STATES))


def _spread(curve: np.ndarray) -> np.ndarray:
    """Return several starts, since a change of M0 leaves some in the other attractor's basin."""
    return curve[:: RETURNS // STARTS]


def _distance(runs: Runs, curve: np.ndarray, m0: float) -> float:
    """Return how near the curve comes to the point of the saddle that the paper prints."""
    at = {"M0": round(m0, 10)}
    cycles, points = (
        runs(CHAIN, "cycles", table, {"cycles.periods": [PERIOD]}, **at)
        for table in ("cycles", "cycle_points")
    )
    printed = cycle_named(runs, "U2_107")[0]
    saddle = points.some(cycle=cycles.some(unstable_dimension=1)["cycle"][0])
    point = saddle.nearest(**{name: printed[name] for name in STATES})
    chain, images = runs.model(CHAIN), [curve]
    for _ in range(PERIOD - 1):
        images.append(chain.advance(images[-1], 1, at))
    return float(cdist(np.concatenate(images), [[point[name] for name in STATES]]).min())


def _last_with_curve(runs: Runs, present: float, absent: float) -> tuple[float, np.ndarray]:
    """Bisect between an M0 that has the curve and one that has lost it."""
    starts = manifolds_of(runs, "U2_107", "fates").some().points(*STATES)
    curve = _on_curve(runs, starts, present)
    if not len(curve) or len(_on_curve(runs, _spread(curve), absent)):
        raise Missing("the curve is not lost within the range")
    while abs(absent - present) > BRACKET:
        middle = (present + absent) / 2
        if len(found := _on_curve(runs, _spread(curve), middle)):
            present, curve = middle, found
        else:
            absent = middle
    return present, curve


def loss(window: tuple[float, float], runs: Runs) -> Finding:
    """Judge that the curve ends by touching the saddle."""
    m0, curve = _last_with_curve(runs, AT_107["M0"], sum(window) / 2)
    if not len(earlier := _on_curve(runs, _spread(curve), m0 - APPROACH)):
        raise Missing("the curve is not found just before it is lost")
    before = _distance(runs, earlier, m0 - APPROACH)
    # At any one value the orbit may lock to a cycle that keeps away from the saddle.
    last = [_on_curve(runs, _spread(curve), m0 - k * BRACKET) for k in range(1, LAST_VALUES)]
    touches = _distance(runs, np.concatenate([curve, *last]), m0) < CLOSING * before
    ours = (
        f"the curve lasts up to M0 = {m0:.6f}; over the last {APPROACH:g}, its distance from "
        f"U2_107 goes from {before:.0e} to {'under' if touches else 'over'} {CLOSING:.0%} of that"
    )
    return Finding(ours, truth(touches))


def comeback(window: tuple[float, float], m0: float, runs: Runs) -> Finding:
    """Judge that the curve, followed down from the window's end, is lost at this M0."""
    row = runs(CHAIN, "simulate", "simulate", {"simulate.extend": 0}, M0=window[1])
    curve = _on_curve(runs, row.points(*STATES), window[1])
    # Each step goes a share of the way that is left, as the curve's basin narrows.
    for gap in np.geomspace(window[1] - m0, RAGGED, 5)[1:]:
        if not len(curve):
            break
        curve = _on_curve(runs, _spread(curve), m0 + gap)
    if not len(curve):
        return Finding(f"from above, the curve does not reach M0 = {m0 + RAGGED:.6f}", truth(False))
    is_lost = not len(_on_curve(runs, _spread(curve), m0 - RAGGED))
    ours = (
        f"followed down from M0 = {window[1]}, the curve is there at {m0 + RAGGED:.6f}, and "
        f"{'gone' if is_lost else 'still there'} at {m0 - RAGGED:.6f}"
    )
    return Finding(ours, truth(is_lost))
