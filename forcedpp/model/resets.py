"""What a model's events do to its populations, and a map's events as part of its equations."""

from dataclasses import replace

import numpy as np

from forcedpp.model.definition import Model, even_shares
from forcedpp.model.evaluation import evaluate
from forcedpp.model.factors import per_capita
from forcedpp.model.functions import FUNCTIONS
from forcedpp.model.graph import TIME, ZERO, Node, apply, number, state, substitute, where

# A reset's factor is tried at so many states, up to the second number's factor from the start.
_SAMPLES, _SPREAD = 256, 1e9


def is_only_scaled(model: Model, i: int) -> bool:
    """Tell whether every event multiplies a state by a factor that is never negative."""
    factors = (per_capita(event.images[i], state(i)) for event in model.events)
    return i not in model.flipped and all(factors)


def flipped_states(model: Model, starts: np.ndarray, parameters: np.ndarray) -> tuple[int, ...]:
    """Return the states that an event multiplies by a negative factor, somewhere near these rows.

    Each state that is a factor of its own equation is tried on the side of 0 where it starts.
    """
    n = len(model.states)
    shares = even_shares(_SAMPLES, 2 * n + 1, 0, 4)[:, None]
    is_kept = [per_capita(rate, state(i)) is not None for i, rate in enumerate(model.equations)]
    states = np.where(starts == 0, 1.0, starts) * _SPREAD ** (2 * shares[..., :n] - 1) ** 3
    states *= np.where(is_kept | (shares[..., n:-1] < 0.5), 1, -1)
    times = shares[..., -1] * evaluate([model.period or ZERO], parameters)[:, 0]

    def flips(i: int) -> bool:
        factors = [per_capita(event.images[i], state(i)) or ZERO for event in model.events]
        return bool((evaluate(factors, parameters, states, times) < 0).any())

    return tuple(i for i in range(n) if is_kept[i] and flips(i))


def after_first_events(
    model: Model, parameters: np.ndarray, starts: np.ndarray, slack: float = 0.0
) -> np.ndarray:
    """With a period, an event at t = 0 comes at its end. With none, it comes before all else."""
    for event in () if model.period else model.events:
        if event.at:
            is_due = evaluate([event.at], parameters) <= slack
            starts = np.where(is_due, evaluate(event.images, parameters, starts), starts)
    return starts


def within_equations(model: Model) -> Model:
    """Return a map whose step ends with the events that are due, in the order of their listing.

    A condition becomes true if it holds for the step's image, and did not for its start.
    """
    states, images = [state(i) for i in range(len(model.states))], list(model.equations)
    for event in model.events:
        after = dict(zip(states, images, strict=True)) | {TIME: TIME + 1}
        if event.when:
            is_due = where(event.when, ZERO, substitute([event.when], after)[0])
        else:
            assert event.at and model.period
            is_due = _is_whole_laps(TIME + 1 - event.at, model.period)
        pairs = zip(substitute(event.images, after), images, strict=True)
        images = [where(is_due, new, old) for new, old in pairs]
    return replace(model, equations=tuple(images), events=())


def _is_whole_laps(steps: Node, period: Node) -> Node:
    return apply("less", FUNCTIONS["mod"][1](steps + 0.5, period), number(1))
