"""What the equations say without an orbit, and the maps that an unforced flow gives."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forcedpp.analyses.phase_space.metric import Metric
from forcedpp.kernels.system import System
from forcedpp.model.definition import Model
from forcedpp.model.evaluation import evaluate, evaluate_jacobian
from forcedpp.model.graph import TIME, ZERO, parameter, state, substitute, walk

# A point that would move less than this share of its size in the flow's own time is at rest.
_AT_REST = 1e-5
# No simple share of a lap, so that no even cut of it falls on an event either.
_LATER = 0.01 * 2**0.5


def parameters_read(system: System) -> np.ndarray:
    """Tell for each parameter whether the map depends on it."""
    model = system.model
    read = set(walk([*model.formulas, model.period or ZERO]))
    return np.array([parameter(j) in read for j in range(len(model.parameters))], bool)


def right_sides(
    system: System, parameters: np.ndarray, points: np.ndarray, time: np.ndarray | float = 0.0
) -> np.ndarray:
    """Return a flow's velocity at each point, or a map's image after one step."""
    return evaluate(system.model.equations, parameters, points, time)


def event_images(
    system: System, parameters: np.ndarray, points: np.ndarray, time: np.ndarray | float = 0.0
) -> np.ndarray:
    """Return what each event would make of the points, along a first axis."""
    roots = [image for event in system.model.events for image in event.images]
    images = evaluate(roots, parameters, points, time)
    shape = (*images.shape[:-1], len(system.model.events), system.dimension)
    return np.moveaxis(images.reshape(shape), -2, 0)


def jacobians(
    system: System, parameters: np.ndarray, points: np.ndarray, time: np.ndarray | float = 0.0
) -> np.ndarray:
    """Return the Jacobian of the equations at a point, or at each of several."""
    return evaluate_jacobian(system.model.equations, parameters, points, time)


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
    model = replace(system.model, kind="map", equations=moved, events=())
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


def off_events(
    system: System, states: np.ndarray, parameters: np.ndarray, times: np.ndarray
) -> np.ndarray:
    """Return points of limit cycles a little later, by a share of these times, if there are events.

    A lap that is timed from one event would end on the next, on a side that rounding decides.
    """
    if not system.model.events:
        return states
    timed, rows = over_durations(system, parameters, _LATER * times)
    return timed.advance(states, rows).states


def without_forcing(model: Model, zeros: Sequence[int]) -> Model | None:
    """Return the unforced flow left where these parameters are 0, if time then drops out."""
    model = model.rewritten(lambda roots: substitute(roots, {parameter(j): ZERO for j in zeros}))
    states = tuple(state(i) for i in range(len(model.states)))
    model = replace(model, events=tuple(e for e in model.events if e.images != states))
    is_forced = TIME in walk(model.formulas) or any(event.at for event in model.events)
    return None if is_forced else replace(model, period=None)
