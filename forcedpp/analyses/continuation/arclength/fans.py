"""Correcting fans of guesses in one batch, with no effort spent on points that won't be taken."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.arclength.corrector import CONVERGED, Corrected, correct
from forcedpp.analyses.continuation.arclength.predictor import Fan
from forcedpp.analyses.continuation.arclength.zero_problem import ZeroProblem

# The last Newton step on a rough curve, whose points are only seeds.
_ROUGHLY = 3e-5
# A guess whose Newton steps are longer than these will take more than the usual three. It is left
# to the next fan, which starts nearer, unless it is one of the first few.
_PROMISING, _FIRST_FEW = (3e-2, 2e-3), 4
# Where guesses are costly, it pays to leave more of them.
_PROMISING_IF_COSTLY = (4e-3, 5e-5)
# After those iterations, a fan ends once it has this many points for each that is still open.
_WAITED_FOR = 2


def correct_fans(
    problem: ZeroProblem, fans: Sequence[Fan], whole: Sequence[bool]
) -> list[Corrected]:
    """Correct each fan up to its first failure or, if it is wanted `whole`, beyond that too."""
    spans = list(pairwise([0, *accumulate(map(len, fans))]))

    resolution = problem.resolution
    limits = (
        _PROMISING_IF_COSTLY if resolution.is_costly and not resolution.is_rough else _PROMISING
    )

    def drop(iteration: int, converged: np.ndarray, going: np.ndarray, steps: np.ndarray) -> None:
        for (first, stop), is_whole in zip(spans, whole, strict=True):
            if not is_whole:
                rows = slice(first, stop)
                wanted = _wanted(
                    limits[iteration:], *(a[rows].tolist() for a in (converged, going, steps))
                )
                going[first + wanted : stop] = False

    knees = np.concatenate([fan.chart.knees.repeat(len(fan), axis=0) for fan in fans])
    found = correct(
        problem,
        Chart(knees, fans[0].chart.gain),
        np.concatenate([fan.guesses for fan in fans]),
        np.concatenate([fan.normals for fan in fans])[:, None],
        tolerance=_ROUGHLY if problem.resolution.is_rough else CONVERGED,
        foresee=not problem.resolution.tests_tangents,
        drop=drop,
        is_far=True,
    )
    return [found[first:stop] for first, stop in spans]


def _wanted(
    limits: Sequence[float], converged: list[bool], going: list[bool], steps: list[float]
) -> int:
    """Return how many of a fan's guesses are still of use, by the limits that are left."""
    longest = limits[0] if limits else np.inf
    wanted = len(steps)
    for rank, step in enumerate(steps):
        if not (converged[rank] or (going[rank] and (step < longest or rank < _FIRST_FEW))):
            wanted = rank
            break
    done = [*converged, False].index(False)
    if not limits and done > _WAITED_FOR * sum(going[:wanted]):
        return done
    return wanted
