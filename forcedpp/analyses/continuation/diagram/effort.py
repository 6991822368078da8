"""A system that spares effort: it compiles few kernels, and gives up on a wild guess.

Newton's method now and then tries a state far from any cycle: next to a pole of the equations, or
on an equilibrium that never returns to the section. Unbounded, one such try costs more than a
whole curve. So the integrator's steps are bounded by what the model's own attractors take.
"""

from dataclasses import replace

import numpy as np

from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.system import Batch, System

# Unstable cycles, and the derivatives that go along, take more steps than an attractor alone.
_ALLOWANCE, _LEAST_STEPS = 20, 1000
# Orbits on which the steps are counted, the most that each may take, and the percentile that
# stands for them all: the odd one is still spiralling into an equilibrium.
_PROBES, _PROBE_STEPS, _TYPICAL = 64, 50_000, 90
# Every call uses the kernel that suits a batch of this size.
_USUAL_BATCH = 64


def batched(system: System, varied: tuple[int, ...]) -> System:
    """Return the system with one kernel for all jets of an order."""
    return replace(system, batch=Batch(_USUAL_BATCH, varied))


def sparing(
    system: System, varied: tuple[int, ...], states: np.ndarray, parameters: np.ndarray
) -> System:
    """Return the system with one method throughout: implicit if one of these orbits is stiff."""
    if system.model.kind == "flow" and system.method == "auto":
        orbits = _probes(system, states, parameters)
        orbits.advance(1)
        is_stiff = orbits.is_implicit[orbits.status == 0].any()
        system = replace(system, method="implicit" if is_stiff else "explicit")
    return replace(batched(system, varied), most_steps=_PROBE_STEPS)


def steps_allowed(system: System, states: np.ndarray, parameters: np.ndarray) -> int:
    """Return a bound that leaves room for cycles like the orbits from these states."""
    orbits = _probes(system, states, parameters)
    steps = orbits.advance(1).steps[orbits.status == 0]
    return max(int(_ALLOWANCE * np.percentile(steps, _TYPICAL)) if len(steps) else 0, _LEAST_STEPS)


def _probes(system: System, states: np.ndarray, parameters: np.ndarray) -> Orbits:
    some = np.s_[:: 1 + len(states) // _PROBES]
    return system.orbits(states[some], parameters[some])
