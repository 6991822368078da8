"""Canards: cycles that follow a repelling slow manifold for a while, and then leave it.

Along a curve such a cycle changes its shape while the parameters all but stand still. Each passage
of a longer cycle can be a canard of its own, so their curves combine in ever more ways.
"""

import math

import numpy as np

from forcedpp.analyses.continuation.arclength.paths import Path, norm, unit
from forcedpp.analyses.continuation.bifurcations.linearisation import linearise
from forcedpp.analyses.continuation.bifurcations.meshes import MOST_STRETCH
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.cycles.cyclic import generic_vector
from forcedpp.analyses.phase_space.flows import right_sides

# A step crawls if its place moves by less than this.
_CRAWL = 2e-3
# A curve may crawl through so many canards in each direction: for period 1, and for a longer one.
_MOST_POINTS, _MOST_POINTS_OF_LONGER = 600, 60
# A curve of limit cycles only goes deeper into its canards, and a rough branch takes longer steps.
_FEWER_POINTS = 150
# A point with more segments than this counts as several.
_USUAL_PIECES = 64


def canard_swell(shooting: Shooting, values: np.ndarray) -> float:
    """Return the swell of a canard, and 0 for any other cycle."""
    found = swell(shooting, values) if shooting.pieces > shooting.study.pieces else 0.0
    return found if found > MOST_STRETCH else 0.0


def swell(shooting: Shooting, values: np.ndarray) -> float:
    """Return the factor by which a perturbation both grows and fades, each within one period."""
    local, n = linearise(shooting.coarse, values[None]), shooting.dimension
    blocks = local.blocks_on_face[0, ..., :n]
    if shooting.is_return_map:  # a shift in time neither swells nor fades, and would hide what does
        rates = right_sides(shooting.system, local.parameters, shooting.cycles(local.images)[0])
        along = unit(rates / local.outer[0])
        blocks = blocks - along[..., None] * (along[:, None] @ blocks)
    vector, growths = generic_vector(n), []
    for block in (*blocks, *blocks):
        vector = block @ vector
        growths.append(length := math.hypot(*vector))
        vector /= length
    sizes = np.log(growths[len(blocks) :] * 2).cumsum()
    changes = [sizes[lag:] - sizes[:-lag] for lag in range(1, shooting.pieces + 1)]
    rise, fall = max(map(np.max, changes)), -min(map(np.min, changes))
    return float(np.exp(min(rise, fall)))


def crawled(shooting: Shooting, steps: Path) -> float:
    """Return the share of a curve's allowance of canards that these steps use up."""
    if shooting.pieces <= shooting.study.pieces:
        return 0.0
    count = int((norm(np.diff(steps.values[:, shooting.place], axis=0)) < _CRAWL).sum())
    if not (count and canard_swell(shooting, steps.values[-1])):
        return 0.0
    count *= max(shooting.pieces // _USUAL_PIECES, 1)
    is_curve_of_laps = shooting.is_return_map and shooting.window.dimension == 2
    if shooting.period == 1 and (is_curve_of_laps or shooting.study.rough):
        return count / _FEWER_POINTS
    return count / (_MOST_POINTS if shooting.period == 1 else _MOST_POINTS_OF_LONGER)
