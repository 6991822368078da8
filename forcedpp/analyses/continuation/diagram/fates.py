"""What the model's own start settles on in each cell of the grid, for the self-check."""

import math
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.classification.classify import classify
from forcedpp.analyses.classification.verdicts import Regime, Schedule
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.diagram.survey import Survey
from forcedpp.analyses.continuation.diagram.tracking import Tracks
from forcedpp.analyses.phase_space.sections import return_map
from forcedpp.kernels.system import System

# What the classifier may spend on an orbit that has not come to a short cycle.
_SCHEDULES = {
    "flow": Schedule(48, 128, 600, ranges=False),
    "map": Schedule(240, 480, 4000, ranges=False),
}
# Where no short cycle attracts, only every so many cells along each axis get a verdict.
STRIDE = 3


@dataclass(frozen=True)
class Fates:
    """A row for each cell."""

    regimes: np.ndarray
    periods: np.ndarray
    extinct: np.ndarray
    asked: np.ndarray  # it has a verdict, though that may be `undecided`


def fates_of(job: tuple[System, Study, Survey, Tracks]) -> Fates:
    """The classifier decides wherever Newton's method has not confirmed a cycle."""
    system, study, seen, tracks = job
    count, points = len(tracks.periods), math.isqrt(len(tracks.periods))
    is_reached = tracks.periods >= 0
    regimes = np.where(tracks.periods > 0, Regime.PERIODIC, Regime.EQUILIBRIUM)
    regimes = np.where(is_reached, regimes, seen.regimes[:count])
    is_sampled = (np.array(np.divmod(np.arange(count), points)) % STRIDE == STRIDE // 2).all(axis=0)
    has_stopped = ~np.isfinite(seen.states[:count]).all(axis=1)
    is_open = ~is_reached & ~has_stopped & (tracks.occupied | is_sampled)
    fates = Fates(
        regimes, tracks.periods.clip(0), tracks.absent.copy(), is_reached | has_stopped | is_open
    )
    if len(rows := is_open.nonzero()[0]):
        parameters = study.window.parameters(seen.places[rows])
        returning, schedule = return_map(system, study.section), _SCHEDULES[system.model.kind]
        verdicts = classify(returning, seen.states[rows], parameters, schedule)
        fates.regimes[rows], fates.periods[rows] = verdicts.regime, verdicts.period
        fates.extinct[rows] = verdicts.extinct
    return fates
