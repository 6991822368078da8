"""Whether the implicit method is the cheaper one for a model's attractors.

An orbit that finds that out for itself first spends its explicit steps, and every kind of kernel is
compiled twice. It also bears a mild stiffness that costs many times the steps. So the two methods
race on the scouts, once for the whole analysis.
"""

from dataclasses import replace

import numpy as np

from forcedpp.analyses.phase_space.flows import jacobians, local_rates
from forcedpp.kernels.solver import Method
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import System

# The periods of the race, the samples in each, and the most steps that it may take.
_PERIODS, _PHASES, _MOST_STEPS = 6, 5, 100_000
# With fewer explicit steps to a period there is too little to gain.
_COSTLY = 300
# Explicit steps are stable up to |hλ| = 6. Where they average less than this, motion has set them.
_NEAR_BOUND = 2.0
# Measured: the cost of an implicit step, and what each state adds for a dense matrix.
_STEP_COST, _STATE_COST = 3.0, 0.25
# A state is slaved if it mostly decays this many times as fast as the flow turns, in so many looks.
_SLAVED, _POINTS = 1e3, 8


def implicit_cost(system: System) -> float:
    """Return about how many explicit steps an implicit one costs."""
    return _STEP_COST + _STATE_COST * system.dimension


def cheaper_method(
    scout: System, tolerance: float, states: np.ndarray, parameters: np.ndarray
) -> Method:
    """Return `implicit` if that is cheaper from these states, and otherwise the scout's method.

    The scout has a rough tolerance, at which a stiff flow's explicit steps are hardly longer.
    """
    if scout.model.kind != "flow" or scout.method != "auto":
        return scout.method
    orbits = scout.orbits(states, parameters)
    orbits.allow_steps(_MOST_STEPS)
    leg = orbits.advance(_PERIODS * _PHASES, 1, pieces=_PHASES)
    counts = np.isin(orbits.status, (Status.RUNNING, Status.OVER_BUDGET))
    has_switched, paces = orbits.is_implicit[counts], leg.steps[counts] / _PERIODS
    if not counts.any():
        return "auto"
    if not has_switched.all():
        costliest = int(np.argmax(leg.steps * (counts & ~orbits.is_implicit)))
        if (pace := leg.steps[costliest] / _PERIODS) < _COSTLY:
            return "auto"
        path, own = orbits.in_user_coordinates(leg.coordinates)[costliest], parameters[costliest]
        fastest = np.abs(local_rates(scout, own, path)).max(axis=1)
        if fastest.mean() * scout.durations(own) < _NEAR_BOUND * pace:
            return "auto"
        racing = replace(scout, tolerance=tolerance, method="implicit")
        rivals = racing.orbits(states[counts][~has_switched], parameters[counts][~has_switched])
        rivals.allow_steps(_MOST_STEPS)
        steps = rivals.advance(_PERIODS).steps.sum() / _PERIODS
        cost = steps * implicit_cost(scout)
        if cost > paces[~has_switched].sum() or (rivals.status != Status.RUNNING).any():
            return "auto"
    return "implicit"


def slaved(system: System, parameters: np.ndarray, paths: np.ndarray) -> np.ndarray:
    """Tell for each path of an unforced flow which states follow the others at once."""
    points = paths[:, :: max(paths.shape[1] // _POINTS, 1)]
    decays = -jacobians(system, parameters[:, None], points).diagonal(axis1=-2, axis2=-1)
    return np.median(decays, axis=1) * system.time_scale > _SLAVED
