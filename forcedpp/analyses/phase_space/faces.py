"""Invariant faces: groups of states that stay 0 together, as E and I do in an SEIR model.

In the theory of reaction networks such a group is a siphon (Angeli, De Leenheer and Sontag, 2007).
A state that is a factor of its own equation is a group by itself. An event that stocks a member
ends that: the group leaves 0.
"""

from dataclasses import replace
from itertools import combinations, product

import numpy as np

from forcedpp.analyses.phase_space.flows import event_images, right_sides
from forcedpp.kernels.columns import shares_of
from forcedpp.kernels.layout import SMALLEST
from forcedpp.kernels.system import System
from forcedpp.model.definition import even_shares
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import ONE, TIME, state, walk
from forcedpp.model.history import orders_of, with_orders

# A group is put at this share of its size and not at 0, where a ratio of its members is 0/0. It
# stays there unless a member is raised to the second share.
_NOTHING, _SOMETHING = 1e-150, 1e-40
# The times of the period at which the equations are asked, since a season may switch a term off.
_PHASES = even_shares(24, 1, 0, 0)
# Signs are tried at so many states, from their usual sizes down to the second number's share.
_SAMPLES, _LEAST_SHARE = 32, 1e-3
# The signs of so many states are tried in one batch, which bounds its memory.
_TRIED_AT_ONCE = 32
# A symmetry must hold at so many states to this share. Up to the last number of states, every
# subset of them is tried.
_MIRROR_SAMPLES, _SAME, _MOST_MIRRORED = 4, 1e-12, 8
# A population is negative below this share of its scale; less is what locating a threshold leaves.
_ROUNDING = 1e-8
# Up to this number of states that can die out, every subset of them is tried as a face.
_MOST_MORTALS = 6


def _over_a_period(system: System, parameters: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Return what the equations give at several times, along a first axis, in units of states."""
    model, periods = system.model, system.durations(parameters)
    times = _PHASES * periods if model.period else _PHASES[:1] * periods
    if model.kind == "map":
        return right_sides(system, parameters, states, np.floor(times))
    lengths = periods[:, None] if model.period else system.time_scale
    return right_sides(system, parameters, states, times) * lengths


def _stocked(
    system: System, parameters: np.ndarray, states: np.ndarray, groups: np.ndarray
) -> np.ndarray:
    """Tell which of the states, with each row's group all but 0, an event raises from there."""
    times = _PHASES * system.durations(parameters)
    images = np.abs(event_images(system, parameters, states, times))
    raised = np.zeros(states.shape, bool)
    for event, image in zip(system.model.events, images, strict=True):
        # A condition that reads only the group stays as it is on the face.
        read = walk([event.when or TIME])
        is_read = np.array([state(i) in read for i in range(system.dimension)])
        can_happen = (is_read & ~groups).any(axis=1, keepdims=True) | (TIME in read)
        raised |= can_happen & ~(image <= _SOMETHING * system.sizes).all(axis=0)
    return raised


def _turned_negative(system: System, parameters: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Tell which states an event takes below 0 from one of these points, as a fixed quota does."""
    times = _PHASES * system.durations(parameters)
    holds = evaluate(
        [event.when or ONE for event in system.model.events], parameters, states, times
    )
    images = event_images(system, parameters, states, times)
    return ((images < 0) & (np.moveaxis(holds, -1, 0)[..., None] != 0)).any(axis=(0, 1, 2))


def on_face(
    system: System, parameters: np.ndarray, states: np.ndarray, groups: np.ndarray
) -> np.ndarray:
    """Return the largest part of each row's group that stays 0, with the other states as given."""
    model = system.model
    groups = model.with_steady_past(groups).copy()  # a history belongs where its source does
    rows = np.flatnonzero(groups.any(axis=1))
    parameters = np.broadcast_to(parameters, (len(states), parameters.shape[-1]))
    rows = rows[(groups[rows] & ~system.factors).any(axis=1)]
    while len(rows):
        emptied = np.where(groups[rows], _NOTHING * system.sizes, states[rows])
        raised = np.abs(_over_a_period(system, parameters[rows], emptied))
        leaving = ~(raised <= _SOMETHING * system.sizes).all(axis=0)
        if model.events:
            leaving |= _stocked(system, parameters[rows], emptied, groups[rows])
        leaving = model.with_steady_past(leaving & groups[rows] & ~system.factors)
        groups[rows] &= ~leaving
        rows = rows[leaving.any(axis=1)]
    return groups


def invariant_faces(system: System, parameters: np.ndarray) -> np.ndarray:
    """Return the groups (faces, n) that stay 0 at all these rows of parameters, small ones first.

    Of many populations, only the faces with at most one present, or one absent, are tried.
    """
    mortals, n = np.flatnonzero(system.mortal & ~system.model.is_history), system.dimension
    count = len(mortals)
    sizes = range(1, count + 1) if count <= _MOST_MORTALS else (1, count - 1, count)
    subsets = [subset for size in sizes for subset in combinations(mortals, size)]
    groups = np.array([np.isin(np.arange(n), subset) for subset in subsets], bool).reshape(-1, n)
    groups = system.model.with_steady_past(groups)
    tried, rows = groups.repeat(len(parameters), axis=0), np.tile(parameters, (len(groups), 1))
    stay = on_face(system, rows, np.tile(system.sizes, (len(rows), 1)), tried) == tried
    return groups[stay.reshape(len(groups), len(parameters) * n).all(axis=1)]


def off_the_floor(system: System, states: np.ndarray) -> np.ndarray:
    """Return the states with 0 for each population that a flow only holds at its floor."""
    if not system.floored.any():
        return states
    return np.where(system.floored & (np.abs(states) < SMALLEST), 0.0, states)


def absent_from(system: System, parameters: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Return the states that start at 0, on a face, and so stay there."""
    # One that leaves 0 feeds others, as the first stage of a chain does the second.
    later = np.where(starts == 0, system.sizes, starts)
    return on_face(system, parameters, later, system.mortal & (starts == 0))


def amounts_and_mortals(
    system: System, parameters: np.ndarray, signed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the states that can't turn negative, and those that can die out.

    `signed` marks the states that have been seen below 0. `parameters` has one or more rows.
    """
    if system.model.kind == "flow" and max(orders_of(system.model), default=0) > 1:
        return _inherited(system, parameters, signed)
    n, rows = system.dimension, np.resize(parameters, (_SAMPLES, parameters.shape[1]))
    sizes = system.sizes * _LEAST_SHARE ** even_shares(_SAMPLES, n, 0, 1)
    signs = np.where(even_shares(_SAMPLES, n, 0, 2) < 0.5, -1, 1)
    amounts = ~signed & (system.model.turns == 0)
    while len(tried := np.flatnonzero(amounts & ~system.factors)):
        points = np.where(amounts, sizes, signs * sizes)
        shares = shares_of(tried, _TRIED_AT_ONCE)
        falls = np.concatenate([_fall(system, rows, points, share) for share in shares])
        if system.model.events:
            falls |= _turned_negative(system, rows, points)[tried]
        falling = tried[falls]
        if not len(falling):
            break
        amounts[falling] = False
    amounts &= ~_mirrored(system, rows[:_MIRROR_SAMPLES], sizes[:_MIRROR_SAMPLES], amounts)
    members = on_face(system, rows, sizes, np.tile(amounts, (_SAMPLES, 1))).all(axis=0)
    # That a state is pushed up from 0, as by x' = 1 + x - x^3, says little by itself.
    is_meant = members.any() or (n > 1 and amounts.all())
    return amounts & is_meant, system.model.with_steady_past(members | system.factors)


def _inherited(
    system: System, parameters: np.ndarray, signed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Ask the flow whose histories have the order 1, which alone keeps every sign.

    A history dies out with its source, but is no amount: its series may dip below 0.
    """
    model, scales = system.model, system.scales
    simple = with_orders(model, [1] * len(model.delays))
    n = len(simple.states)
    scales = scales and replace(
        scales, sizes=scales.sizes[:n], amounts=scales.amounts[:n], mortal=scales.mortal[:n]
    )
    amounts, mortal = amounts_and_mortals(
        replace(system, model=simple, scales=scales), parameters, signed[simple.sources]
    )
    return amounts[model.sources] & ~model.is_history, mortal[model.sources]


def _fall(
    system: System, parameters: np.ndarray, points: np.ndarray, tried: np.ndarray
) -> np.ndarray:
    """Tell for each tried state whether the equations take it below 0 from one of the points."""
    states, each = np.tile(points, (len(tried), 1, 1)), np.arange(len(tried))
    if system.model.kind == "flow":
        states[each, :, tried] = 0.0
    rows = np.tile(parameters, (len(tried), 1))
    values = _over_a_period(system, rows, states.reshape(-1, system.dimension))
    return np.any(values.reshape(-1, *states.shape) < 0, axis=(0, 2))[each, tried]


def _mirrored(
    system: System, parameters: np.ndarray, states: np.ndarray, amounts: np.ndarray
) -> np.ndarray:
    """Return the states whose negative values mirror their positive ones, as at a pitchfork.

    A linear model has that symmetry whatever its states mean, so it says nothing there.
    """
    tried = np.flatnonzero(amounts)
    subsets = np.vstack([np.eye(len(tried), dtype=bool), np.ones((1, len(tried)), bool)])
    if len(tried) <= _MOST_MIRRORED:
        subsets = np.array(list(product((False, True), repeat=len(tried))), bool)
    groups = np.zeros((len(subsets), 1, system.dimension), bool)
    groups[:, 0, tried] = subsets
    time = np.floor(system.durations(parameters) / 3) if system.model.kind == "map" else 0.0

    def moves(points: np.ndarray) -> np.ndarray:
        images = event_images(system, parameters, points, time)
        return np.concatenate([[right_sides(system, parameters, points, time)], images])

    values = moves(states[None])

    def commutes(factor: float) -> np.ndarray:
        factors = np.where(groups, factor, 1.0)
        agrees = np.isclose(moves(factors * states), factors * values, rtol=_SAME, atol=0)
        return np.all(agrees, axis=(0, 2, 3))

    return np.any(groups[commutes(-1) & ~commutes(2), 0], axis=0)


def may_be_populations(system: System) -> np.ndarray:
    """A region that reaches below 0 says that a state is no population."""
    region = system.model.region
    return np.array(region)[:, 0] >= 0 if region else np.ones(system.dimension, bool)


def feasible(system: System, orbits: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Tell for each orbit (..., points, n) whether no population is negative."""
    amounts = system.amounts & may_be_populations(system)
    return ~(amounts & (orbits < -_ROUNDING * scale)).any(axis=(-2, -1))
