"""Delays as further states, so that a delayed model is a map like any other.

The model's own states come first, then the delayed values in the order of `Model.delays`, and then
the rest of the histories. So no formula changes when a history is refined. A map's history is
exact: it is its last values. A flow's is that of `legendre`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from forcedpp.model import legendre
from forcedpp.model.definition import Delay, Model
from forcedpp.model.derivatives import derivative
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import ONE, TIME, Node, apply, dependents, number, state, where
from forcedpp.model.operations import SWITCHES

# In the name of each state of a history. No name that a user can type has it.
_MARK = "(history "


def is_hidden(name: str) -> bool:
    """Tell whether a state's name, or a column's that is made from one, is that of a history."""
    return _MARK in name


def shown(names: Iterable[str]) -> list[str]:
    return [name for name in names if not is_hidden(name)]


def with_delays(model: Model, delays: Sequence[tuple[int, Node, tuple[float, float]]]) -> Model:
    """Return a model whose formulas already read the delayed values, with those as states.

    Each history has the order 1 so far, which keeps signs and faces as the true delay does.
    """
    n = len(model.states)
    added = (Delay(source, lag, (n + k,), reach) for k, (source, lag, reach) in enumerate(delays))
    return _laid_out(replace(model, delays=tuple(added)), n)


def with_orders(model: Model, orders: Sequence[int]) -> Model:
    """Return a flow whose histories have these orders."""
    n = len(model.own_states)
    first, delays = n + len(orders), []
    for k, (delay, order) in enumerate(zip(model.delays, orders, strict=True)):
        delays.append(replace(delay, states=(*range(first, first + order - 1), n + k)))
        first += order - 1
    return _laid_out(replace(model, delays=tuple(delays)), n)


def with_registers(model: Model) -> Model:
    """Return a map with all the values that its lags reach. The delays of a state share them."""
    n, first = len(model.own_states), len(model.states)
    registers: dict[int | None, range] = {}
    for delay in sorted(model.delays, key=lambda each: -each.reach[1]):
        if delay.source not in registers:
            registers[delay.source] = range(first, first := first + round(delay.reach[1]) - 1)
    delays = (
        replace(d, states=(*registers[d.source][: round(d.reach[1]) - 1], d.states[-1]))
        for d in model.delays
    )
    return _laid_out(replace(model, delays=tuple(delays)), n)


def with_equations(model: Model, own: Sequence[Node]) -> Model:
    """Return the model with these equations of its own states, and its histories' written anew."""
    rates: dict[int, Node] = {}
    for delay in model.delays:
        written = _transported(delay) if model.kind == "flow" else _shifted(delay)
        rates |= dict(zip(delay.states, written, strict=True))
    return replace(model, equations=(*own, *(rates[i] for i in sorted(rates))))


def _laid_out(model: Model, n: int) -> Model:
    """Give the states after the first n all that a state has. No event resets them."""
    pairs = sorted({i: d.source or 0 for d in model.delays for i in d.states}.items())
    kept = tuple(state(i) for i, _ in pairs)
    model = replace(
        model,
        states=(*model.states[:n], *(f"{_MARK}{i - n + 1})" for i, _ in pairs)),
        start=(*model.start[:n], *(model.start[j] for _, j in pairs)),
        region=model.region and (*model.region[:n], *(model.region[j] for _, j in pairs)),
        events=tuple(replace(event, images=event.images[:n] + kept) for event in model.events),
    )
    return with_equations(model, model.equations[:n])


def _transported(delay: Delay) -> list[Node]:
    assert delay.source is not None
    (growth,) = derivative([delay.lag], {TIME: ONE})
    return legendre.rates(state(delay.source), list(map(state, delay.states)), delay.lag, growth)


def _shifted(delay: Delay) -> list[Node]:
    assert delay.source is not None
    earlier = [state(i) for i in (delay.source, *delay.states[:-1])]
    chosen = earlier[-1]
    for steps in range(len(earlier) - 1, round(delay.reach[0]) - 1, -1):
        chosen = where(apply("less", delay.lag, number(steps + 0.5)), earlier[steps - 1], chosen)
    return [*earlier[:-1], chosen]


def roughness(model: Model) -> list[str]:
    """Return what puts jumps or corners into a flow's orbits, which no polynomial follows well."""
    moving = dependents(model.equations, [TIME, *map(state, range(len(model.states)))])
    operations = {node.op for node in moving}
    causes = {
        "the jumps at events": bool(model.events),
        "the switches in the equations": not operations.isdisjoint(SWITCHES),
        "the knots of the data": "coefficient" in operations,
    }
    return [cause for cause, holds in causes.items() if holds]


def orders_of(model: Model) -> tuple[int, ...]:
    return tuple(len(delay.states) for delay in model.delays)


def lags_at(model: Model, parameters: np.ndarray) -> np.ndarray:
    """Return each lag as a period begins, along a last axis."""
    return evaluate([delay.lag for delay in model.delays], parameters)


def carried_over(states: np.ndarray, model: Model, other: Model) -> np.ndarray:
    """Return states of a flow, or changes of them, for the same with histories of other orders."""
    taken = np.arange(len(other.states))
    for old, new in zip(model.delays, other.delays, strict=True):
        taken[list(new.states)] = np.take(old.states, range(len(new.states)), mode="clip")
    return states[..., taken]
