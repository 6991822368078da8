"""Whether a positive exponent is the orbit's own.

An orbit may lie in an invariant subspace: a species is absent, or identical units run in step. An
exponent across that subspace says that it repels, and not that the orbit is chaotic.
"""

import numpy as np

from forcedpp.analyses.phase_space.metric import observables
from forcedpp.analyses.phase_space.sections import stroboscope
from forcedpp.kernels.fusing import fused
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.system import System

# A twin starts this share of the way to the orbit's next point, and so in the same subspace.
_NUDGE = 1e-10
# It has parted once it is as far away as the solver's noise could add up to, within these shares of
# the orbit's range. No shear reaches the first, and the thin bands after a cascade do.
_PARTED = (1e-4, 0.05)


def can_be_chaotic(system: System) -> bool:
    """A flow needs three dimensions, of which forcing gives one (Poincaré and Bendixson).

    With events it needs one fewer, since a reset can fold it.
    """
    model = system.model
    room = system.dimension + (model.period is not None) + bool(model.events)
    return model.kind == "map" or room > 2


def is_confined(system: System, orbits: Orbits) -> np.ndarray:
    """Tell the orbits with a state at 0, or with two that are equal or opposite."""
    has_ties = _has_ties(states := orbits.states)
    if system.section is not None and has_ties.any():  # the section itself may tie two states
        later = stroboscope(system).advance(states[has_ties], orbits.parameters[has_ties]).states
        has_ties[has_ties] = _has_ties(later) | np.isnan(later[:, 0])
    return has_ties


@fused
def _has_ties(states: np.ndarray) -> np.ndarray:
    sizes, earlier = np.abs(states), np.tri(states.shape[1], k=-1) > 0
    return ((sizes == 0) | ((sizes[:, :, None] == sizes[:, None]) & earlier).any(axis=2)).any(
        axis=1
    )


def parts_from_twin(system: System, orbits: Orbits, periods: int, stride: int) -> np.ndarray:
    """Tell whether each orbit parts from a twin within its subspace."""
    ahead, twins = orbits.copy(), orbits.copy()
    ahead.advance(1)
    twins.rows["state"] += _NUDGE * (ahead.rows["state"] - orbits.rows["state"])
    own, other = (
        observables(each.advance(periods, stride).coordinates, system.model.turns)
        for each in (orbits, twins)
    )
    share = np.clip(system.noise * periods, *_PARTED)
    return (np.abs(other - own).max(axis=1) > share * np.ptp(own, axis=1)).any(axis=1)
