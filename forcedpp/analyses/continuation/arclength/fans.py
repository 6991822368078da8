"""Correcting fans of guesses in one batch, with no effort spent on points that won't be taken."""

from collections.abc import Sequence
from itertools import accumulate, compress, pairwise

import numpy as np

from forcedpp.analyses.compiled import strided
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
    bounds = list(pairwise([0, *accumulate(map(len, fans))]))
    spans = np.array(list(compress(bounds, np.logical_not(whole))), int).reshape(-1, 2)
    resolution = problem.resolution
    limits = (
        _PROMISING_IF_COSTLY if resolution.is_costly and not resolution.is_rough else _PROMISING
    )

    def drop(iteration: int, converged: np.ndarray, going: np.ndarray, steps: np.ndarray) -> None:
        is_early = iteration < len(limits)
        _drop(spans, limits[iteration] if is_early else np.inf, converged, going, steps)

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
    return [found[first:stop] for first, stop in bounds]


@strided
def _drop(
    spans: np.ndarray, longest: float, converged: np.ndarray, going: np.ndarray, steps: np.ndarray
) -> None:
    """Stop the guesses of each fan that are of no more use. Only early steps have a `longest`."""
    for fan in range(len(spans)):
        first, stop = spans[fan, 0], spans[fan, 1]
        wanted, done, waiting = first, first, 0
        while wanted < stop and (
            converged[wanted]
            or (going[wanted] and (steps[wanted] < longest or wanted - first < _FIRST_FEW))
        ):
            waiting += going[wanted]
            done += converged[wanted] and done == wanted
            wanted += 1
        if longest == np.inf and done - first > _WAITED_FOR * waiting:
            wanted = done
        for b in range(wanted, stop):
            going[b] = False
