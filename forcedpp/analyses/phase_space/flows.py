"""What the equations say without an orbit, and the maps that an unforced flow gives."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from forcedpp.analyses.phase_space.metric import Metric
from forcedpp.kernels.system import System
from forcedpp.model.definition import Model
from forcedpp.model.derivatives import jacobian
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import TIME, ZERO, parameter, state, substitute, walk

# A point that would move less than this share of its size in the flow's own time is at rest.
_AT_REST = 1e-5


def right_sides(
    system: System, parameters: np.ndarray, points: np.ndarray, time: np.ndarray | float = 0.0
) -> np.ndarray:
    """Return a flow's velocity at each point, or a map's image after one step."""
    return evaluate(system.model.equations, parameters, points, time)


def jacobians(system: System, parameters: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return the Jacobian of the equations at a point, or at each of several."""
    n = system.dimension
    rows = jacobian(system.model.equations, [state(i) for i in range(n)])
    entries = evaluate([entry for row in rows for entry in row], parameters, points)
    return entries.reshape(*entries.shape[:-1], n, n)


def local_rates(system: System, parameters: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return the Jacobian's eigenvalues at each point, which no choice of units changes."""
    matrices = jacobians(system, parameters, points)
    sound = np.isfinite(matrices).all(axis=(-2, -1), keepdims=True)
    return np.linalg.eigvals(np.where(sound, matrices, 0.0))


def at_rest(
    system: System, parameters: np.ndarray, points: np.ndarray, scale: np.ndarray
) -> np.ndarray:
    """Tell for each point whether an unforced flow stands still there."""
    moves = np.abs(right_sides(system, parameters, points)) * system.time_scale
    return (moves <= _AT_REST * Metric.of(system, scale).sizes(points)).all(axis=-1)


def euler_map(system: System, step: float) -> System:
    """Return x + step f(x), whose multipliers 1 + step λ give an equilibrium's eigenvalues λ."""
    moved = tuple(state(i) + step * rate for i, rate in enumerate(system.model.equations))
    model = replace(system.model, kind="map", equations=moved)
    return System(model, escape=system.escape, scales=system.scales)


def over_durations(
    system: System, parameters: np.ndarray, durations: np.ndarray
) -> tuple[System, np.ndarray]:
    """Return an unforced flow's map over a time that each orbit has as a further parameter."""
    model, scales = system.model, system.scales
    count = len(model.parameters)
    model = replace(
        model,
        parameters=(*model.parameters, ""),
        values=(*model.values, 1.0),
        period=parameter(count),
    )
    scales = scales and replace(scales, parameter_sizes=(*scales.parameter_sizes, 1.0))
    longest = system.with_interval(float(np.nanmax(durations, initial=system.interval))).max_step
    timed = replace(system, model=model, scales=scales, section=None, max_step=longest)
    rows = np.broadcast_to(parameters, (len(durations), count))
    return timed, np.column_stack([rows, durations])


def without_forcing(model: Model, zeros: Iterable[int]) -> Model | None:
    """Return the unforced flow left where these parameters are 0, if time then drops out."""
    equations = tuple(substitute(model.equations, {parameter(index): ZERO for index in zeros}))
    return None if TIME in walk(equations) else replace(model, equations=equations, period=None)
