"""The benchmark's flows with events. Each event multiplies one state by a factor."""

from dataclasses import dataclass
from math import pi
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from scripts.bench.cases import RINALDI, Flow


@dataclass(frozen=True)
class Hybrid:
    """The event comes as a state rises through the `threshold`, or else at each period's end."""

    flow: Flow
    reset: int
    factor: float
    threshold: tuple[int, float] | None = None  # (state, level)

    def scipy_end(self, value: float, state: np.ndarray, periods: int, rtol: float) -> np.ndarray:
        flow, threshold, time = self.flow, self.threshold, 0.0
        state = flow.for_peers(state)

        def excess(_: float, z: np.ndarray) -> float:
            return float(z[threshold[0]] - threshold[1]) if threshold else -1.0

        excess.__dict__.update(terminal=True, direction=1)
        for end in flow.period * np.arange(1, periods + 1):
            while time < end:
                found = solve_ivp(
                    lambda t, z: flow.rates(np, t, z, [value], []),
                    (time, end),
                    state,
                    "DOP853",
                    events=excess,
                    rtol=rtol,
                    atol=rtol * _SMALL,
                    max_step=flow.period / _LEAST_STEPS,
                )
                time, state = found.t[-1], found.y[:, -1].copy()
                if found.status or not threshold:
                    state[self.reset] *= self.factor
        return flow.from_peers(state)


# A state that is reset to 0 needs an absolute tolerance. No state's size is below this.
_SMALL = 1e-3
# SciPy misses a passage that is undone within a step, so its steps are kept short.
_LEAST_STEPS = 100


def _config(
    equations: dict[str, str], start: dict[str, float], event: dict[str, Any], **more: Any
) -> dict[str, Any]:
    model = {"kind": "flow", "equations": equations, "start": start}
    return {"model": model, "events": [event], "period": 1, **more}


def _sir(fn: Any, t: Any, state: Any, varied: Any, _: Any) -> list[Any]:
    infected, susceptible = fn.exp(state[0]), state[1]
    beta = 500 * (1 + varied[0] * fn.cos(2 * pi * t))
    return [beta * susceptible - 28.02, 0.02 * (1 - susceptible) - beta * susceptible * infected]


def _neuron(fn: Any, t: Any, state: Any, varied: Any, _: Any) -> list[Any]:
    return [varied[0] - state[0] + 0.5 * fn.sin(2 * pi * t)]


def _oscillator(fn: Any, t: Any, state: Any, varied: Any, _: Any) -> list[Any]:
    x, v = state
    return [v, varied[0] * fn.cos(2 * pi * t) - 0.2 * v - 5 * x]


_BETA = "500*(1 + eps*cos(2*pi*t))"
VACCINATION = Flow(
    "pulse vaccination",
    _config(
        {"I": f"({_BETA}*S - 28.02)*I", "S": f"0.02*(1 - S) - {_BETA}*S*I"},
        {"I": 1e-3, "S": 0.06},
        {"at": 0, "set": {"S": "0.9*S"}},
        parameters={"eps": 0.1},
    ),
    "eps",
    (0.0, 0.3),
    1.0,
    _sir,
    logarithms=1,
)
HARVEST = Flow(
    "a pulsed harvest of Rinaldi's predator",
    RINALDI.config | {"events": [{"at": 0, "set": {"y": "0.7*y"}}]},
    "K",
    RINALDI.span,
    1.0,
    RINALDI.rates,
)
NEURON = Flow(
    "an integrate-and-fire neuron",
    _config(
        {"v": "I - v + 0.5*sin(2*pi*t)"},
        {"v": 0},
        {"when": "v > 1", "set": {"v": 0}},
        parameters={"I": 1.6},
    ),
    "I",
    (1.2, 3.0),
    1.0,
    _neuron,
)
IMPACTS = Flow(
    "an impact oscillator",
    _config(
        {"x": "v", "v": "A*cos(2*pi*t) - 0.2*v - 5*x"},
        {"x": 0, "v": 0},
        {"when": "x > 0.1", "set": {"v": "-0.8*v"}},
        parameters={"A": 10},
    ),
    "A",
    (12.0, 18.0),  # on either side of this, orbits chatter to rest at the wall
    1.0,
    _oscillator,
)
# `callbacks.cpp` has their equations in this order.
HYBRIDS = (
    Hybrid(VACCINATION, 1, 0.9),
    Hybrid(HARVEST, 1, 0.7),
    Hybrid(NEURON, 0, 0.0, (0, 1.0)),
    Hybrid(IMPACTS, 1, -0.8, (0, 0.1)),
)
