"""heyoka's Taylor integrators on the benchmark's flows.

Samples come from `propagate_grid`, so that no Python runs between periods. Kinks are terminal
events that switch a parameter, as heyoka's manual advises for piecewise equations.
"""

from typing import Any

import heyoka as hy
import numpy as np

from forcedpp.kernels.machine import processor
from scripts.bench.cases import Flow
from scripts.bench.event_cases import Hybrid
from scripts.bench.timing import cpu_seconds

# Steps to a period. At a loose tolerance a rare prey can turn negative, and the orbit then stalls.
_MOST_STEPS = 500

# Code that heyoka has stored on another processor would end in an illegal instruction.
hy.llvm_state.set_diskcache_enabled(False)


def _equations(flow: Flow) -> list[tuple[Any, Any]]:
    """The parameters are the kinks' sides, and then the varied ones."""
    state = [hy.expression(f"x{i}") for i in range(len(flow.model.states))]
    parameters = [hy.par[k] for k in range(len(flow.kinks) + 1 + len(flow.further))]
    sides, varied = parameters[: len(flow.kinks)], parameters[len(flow.kinks) :]
    return list(zip(state, flow.rates(hy, hy.time, state, varied, sides), strict=True))


class _Switch:
    def __init__(self, kink: int) -> None:
        self.kink = kink

    def __call__(self, integrator: Any, sense: int, *lane: int) -> bool:
        integrator.pars[self.kink, *lane] = sense > 0
        return True


def _events(flow: Flow, system: list[tuple[Any, Any]], event: Any) -> list[Any]:
    kinks = enumerate(flow.kinks)
    return [event(system[i][0] - level, callback=_Switch(k)) for k, (i, level) in kinks]


def _restart(integrator: Any, flow: Flow, varied: Any) -> None:
    for k, (i, level) in enumerate(flow.kinks):
        integrator.pars[k] = integrator.state[i] > level
        integrator.reset_cooldowns()
    for k, value in enumerate(varied, len(flow.kinks)):
        integrator.pars[k] = value


class Batch:
    """Batch mode, with one register's worth of orbits and so many tangent vectors."""

    def __init__(self, flow: Flow, tolerance: float, tangents: int = 0) -> None:
        system = _equations(flow)
        # On some processors with AVX-512 heyoka recommends half a register, where we use it all.
        self.width = max(hy.recommended_simd_size(), processor().vector_width)
        self.flow, self.n = flow, len(system)
        moved = [variable for variable, _ in system[:tangents]]
        self.integrator = hy.taylor_adaptive_batch(
            hy.var_ode_sys(system, moved) if tangents else system,
            np.ones((self.n, self.width)),
            tol=tolerance,
            t_events=self._events(system),
            fast_math=True,
            force_avx512=self.width > hy.recommended_simd_size(),
        )
        self._fresh = self.integrator.state[:, 0].copy()

    def _events(self, system: list[tuple[Any, Any]]) -> list[Any]:
        return _events(self.flow, system, hy.t_event_batch)

    def _samples(self, grid: np.ndarray, periods: int) -> Any:
        return self.integrator.propagate_grid(grid, max_steps=_MOST_STEPS * periods)[-1][1:]

    def strobe(
        self,
        values: np.ndarray,
        states: np.ndarray,
        periods: int,
        further: np.ndarray | None = None,
        stride: int = 1,
    ) -> np.ndarray:
        """Return (orbit, sample, component). Tangents follow the state; `states` may have them."""
        integrator, flow, samples = self.integrator, self.flow, []
        times = flow.period * np.arange(0.0, periods + 1, stride)
        grid = np.repeat(times[:, None], self.width, axis=1)
        starts = np.tile(self._fresh, (len(values), 1))
        starts[:, : states.shape[1]] = flow.for_peers(states)
        further = np.tile(flow.further, (len(values), 1)) if further is None else further
        varied = np.column_stack([values, further])
        for first in range(0, len(values), self.width):
            integrator.state[:] = starts[first : first + self.width].T
            _restart(integrator, flow, varied[first : first + self.width].T)
            integrator.set_time(0.0)
            samples.append(self._samples(grid, periods))
        return flow.from_peers(np.concatenate(samples, axis=2).transpose(2, 0, 1))


class HybridBatch(Batch):
    """A threshold is a terminal event. A pulse needs none: all lanes are reset between periods."""

    def __init__(self, hybrid: Hybrid, tolerance: float) -> None:
        self.hybrid = hybrid
        super().__init__(hybrid.flow, tolerance)

    def _events(self, system: list[tuple[Any, Any]]) -> list[Any]:
        if not self.hybrid.threshold:
            return []
        (watched, level), reset, factor = (
            self.hybrid.threshold,
            self.hybrid.reset,
            self.hybrid.factor,
        )

        def callback(integrator: Any, _: int, lane: int) -> bool:
            integrator.state[reset, lane] *= factor
            return True

        upward = hy.event_direction.positive
        return [hy.t_event_batch(system[watched][0] - level, callback=callback, direction=upward)]

    def _samples(self, grid: np.ndarray, periods: int) -> Any:
        integrator, state = self.integrator, self.integrator.state
        if self.hybrid.threshold:
            integrator.reset_cooldowns()
            return super()._samples(grid, periods)
        samples, reset = np.empty((periods, *state.shape)), state[self.hybrid.reset]
        for lap, time in enumerate(grid[1:, 0].tolist()):
            integrator.propagate_until(time)
            reset *= self.hybrid.factor
            samples[lap] = state
        return samples

    def seconds(self, values: np.ndarray, states: np.ndarray, periods: int) -> float:
        return cpu_seconds(lambda: self.strobe(values, states, periods))


class Scalar:
    def __init__(self, flow: Flow, tolerance: float) -> None:
        self.flow, system = flow, _equations(flow)
        events = _events(flow, system, hy.t_event)
        self.integrator = hy.taylor_adaptive(
            system, np.ones(len(system)), tol=tolerance, t_events=events, fast_math=True
        )

    def strobe(self, value: float, state: np.ndarray, first: int, last: int) -> np.ndarray:
        """Return the states after `first` to `last` periods."""
        integrator, flow = self.integrator, self.flow
        integrator.state[:], integrator.time = flow.for_peers(state), 0.0
        _restart(integrator, flow, [value])
        grid = flow.period * np.array([0, *range(first, last + 1)], float)
        return flow.from_peers(
            integrator.propagate_grid(grid, max_steps=_MOST_STEPS * last)[-1][1:]
        )
