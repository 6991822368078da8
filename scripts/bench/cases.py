"""The flows of the benchmark: as forcedpp reads them, and written out again for the peers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import pi
from typing import Any

import numpy as np

from forcedpp.config.loading import load
from forcedpp.kernels.system import System
from forcedpp.model.definition import Model

# (functions, time, state, the varied parameters, the sides of kinks) -> rates
Rates = Callable[[Any, Any, Any, Any, Any], list[Any]]


@dataclass(frozen=True, eq=False)
class Flow:
    name: str
    config: dict[str, Any]
    varied: str
    span: tuple[float, float]  # of the varied parameter, through periodic and chaotic regimes
    period: float  # of the forcing, or about the time of an unforced flow's lap
    rates: Rates
    kinks: tuple[tuple[int, float], ...] = ()  # (state, level)
    # The parameters of `rates` after the varied one, which a chart varies too.
    further: tuple[float, ...] = ()
    # The first so many states fall far below the tolerance, so the peers get their logarithms.
    logarithms: int = 0

    @property
    def caveat(self) -> str:
        return "heyoka calls Python at each kink" if self.kinks else ""

    def for_peers(self, states: np.ndarray) -> np.ndarray:
        return self._changed(np.log, states)

    def from_peers(self, states: np.ndarray) -> np.ndarray:
        return self._changed(np.exp, states)

    def _changed(self, change: np.ufunc, states: np.ndarray) -> np.ndarray:
        if not (count := self.logarithms):
            return states
        return np.concatenate([change(states[..., :count]), states[..., count:]], axis=-1)

    @cached_property
    def model(self) -> Model:
        return load(self.config).model

    def system(self, tolerance: float = 1e-9) -> System:
        return System(self.model, tolerance, interval=self.period)

    def parameters(self, values: np.ndarray) -> np.ndarray:
        model = self.model
        rows = np.tile(np.array(model.values, float), (len(values), 1))
        rows[:, model.parameters.index(self.varied)] = values
        return rows

    def settled(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Return values of the varied parameter, and a state on the attractor of each."""
        values, system = np.linspace(*self.span, count), self.system()
        parameters = self.parameters(values)
        return values, system.advance(system.model.start_at(parameters), parameters, 300).states


def rinaldi_capacity(fn: Any, t: Any, state: Any, varied: Any, _: Any) -> list[Any]:
    (x, y), (mean, eps) = state, varied
    capacity, intake = mean * (1 + eps * fn.sin(2 * pi * t)), 4 * pi * x / (0.3 + x)
    return [2 * pi * x * (1 - x / capacity) - intake * y, (intake - 2 * pi) * y]


def _rinaldi(fn: Any, t: Any, state: Any, varied: Any, above: Any) -> list[Any]:
    return rinaldi_capacity(fn, t, state, (varied[0], 0.7), above)


def _rinaldi_v(fn: Any, t: Any, state: Any, varied: Any, _: Any) -> list[Any]:
    x, y, (mean, eps) = fn.exp(state[0]), fn.exp(state[1]), varied
    attack = 4 * pi / (mean * (1 + eps * fn.sin(2 * pi * t)) + x)
    return [2 * pi * (1 - x) - attack * y, attack * x - 2 * pi]


def _allen_type2(fn: Any, t: Any, state: Any, varied: Any, _: Any) -> list[Any]:
    x, y, z, season = fn.exp(state[0]), state[1], state[2], 1 + 0.5 * fn.cos(pi / 5 * t)
    prey = season * (1 - x) - 0.125 * z / (0.125 + x)
    return [prey, (x - y) * 0.25, (0.125 * y / (0.125 + y) - varied[0]) * z]


def _allen_type1(fn: Any, t: Any, state: Any, varied: Any, above: Any) -> list[Any]:
    (x, y, z), season = state, 1 + 0.5 * fn.cos(pi / 5 * t)
    eaten, lagged = (u + side * (0.25 - u) for u, side in zip((x, y), above, strict=True))
    return [season * x * (1 - x) - 0.5 * eaten * z, (x - y) * 0.25, (0.5 * lagged - varied[0]) * z]


def _leslie_gower(fn: Any, t: Any, state: Any, varied: Any, _: Any) -> list[Any]:
    (x, y), season = state, fn.sin(0.5 * t)
    prey = x * (1 - x - y / (1 + varied[0] * x) + 0.5 * season)
    return [prey, y * y * (0.3 - 0.4 / (1 + x) + 0.2 * season)]


def rinaldi_config(forced: str) -> dict[str, Any]:
    """Return Rinaldi's model with seasons of strength `eps` in one parameter."""
    return {
        "model": "rosenzweig-macarthur",
        "parameters": {"eps": 0.7},
        "period": 1,
        "force": {forced: f"{forced}*(1 + eps*sin(2*pi*t))"},
    }


RINALDI = Flow(
    "Rinaldi",
    {
        "model": "rosenzweig-macarthur",
        "period": 1,
        "force": {"K": "K*(1 + 0.7*sin(2*pi*t))"},
    },
    "K",
    (0.6, 1.8),
    1.0,
    _rinaldi,
)
ALLEN = Flow(
    "Allen, Type 2", {"model": "allen-type2"}, "nu", (0.05, 0.1), 10.0, _allen_type2, logarithms=1
)
ALLEN_KINKED = Flow(
    "Allen, Type 1",
    {"model": "allen-type1"},
    "nu",
    (0.05, 0.1),
    10.0,
    _allen_type1,
    kinks=((0, 0.25), (1, 0.25)),
)
LESLIE_GOWER = Flow(
    "Leslie–Gower", {"model": "leslie-gower"}, "w1", (1, 3.6), 4 * pi, _leslie_gower
)
RINALDI_V = Flow(
    "Rinaldi's mechanism (v)",
    rinaldi_config("b"),
    "b",
    (0.1, 0.85),
    1.0,
    _rinaldi_v,
    further=(0.7,),
    logarithms=2,
)
FLOWS = (RINALDI, ALLEN, ALLEN_KINKED, LESLIE_GOWER)
