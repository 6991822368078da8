"""A model with everything resolved, and the axes along which a run varies it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, Literal

import numpy as np

from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import ONE, Node

if TYPE_CHECKING:
    from forcedpp.model.disturbances import Disturbances

# A whole spectrum costs as many orbits as there are states, and beyond this many is hard to read.
_WHOLE_SPECTRUM = 32
# Enough for a flow's own exponent 0, two complex pairs, and the next one.
_LEADING = 6
# A flow's history adds modes without end, ever faster and more damped. So many are resolved.
_OF_A_HISTORY = 4


@dataclass(frozen=True)
class Angle:
    """A state on a circle. One turn runs from `low` over `length`."""

    index: int
    length: float
    low: float
    is_wrapped: bool  # its own equation keeps it within that turn


@dataclass(frozen=True)
class Event:
    """A reset of a flow: `at` a time of every period, or else `when` a condition becomes true."""

    images: tuple[Node, ...]  # each state just after, in the states just before
    at: Node | None = None  # in the parameters; 0 is the period's end
    when: Node | None = None  # not 0 while it holds
    guard: Node = ONE  # where this is 0 as the condition becomes true, nothing happens

    @property
    def formulas(self) -> tuple[Node, ...]:
        cause = self.at or self.when
        assert cause
        return (*self.images, self.guard, cause)

    def with_formulas(self, formulas: Sequence[Node]) -> "Event":
        *images, guard, cause = formulas
        return Event(tuple(images), self.at and cause, self.when and cause, guard)


@dataclass(frozen=True)
class Delay:
    """The state `source` as it was `lag` earlier, which is the last of the `states`.

    Those hold its history, and `model.history` writes their equations.
    """

    source: int | None  # None once a conserved sum stands for it
    lag: Node
    states: tuple[int, ...]
    reach: tuple[float, float]  # the shortest and the longest lag in the window


@dataclass(frozen=True)
class Output:
    """What is reported beside the states: a formula, or its total over each period."""

    name: str
    formula: Node
    is_total: bool = False


@dataclass(frozen=True)
class Model:
    """Equations in the symbols `state(i)`, `parameter(j)` and `TIME`, with the forcing applied.

    A parameter that follows others has been replaced by its formula, so `parameters` are the
    independent ones. `start` and `period` are expressions in those.
    """

    kind: Literal["flow", "map"]
    states: tuple[str, ...]
    equations: tuple[Node, ...]
    parameters: tuple[str, ...]
    values: tuple[float, ...]
    start: tuple[Node, ...]
    period: Node | None = None  # None where nothing is forced
    region: tuple[tuple[float, float], ...] | None = None
    angles: tuple[Angle, ...] = ()
    events: tuple[Event, ...] = ()  # a map's are part of its equations
    flipped: tuple[int, ...] = ()  # the states whose sign an event may turn over
    outputs: tuple[Output, ...] = ()
    # `outputs.with_outputs` makes states of those: each of a flow's is one of these two kinds.
    tracked: tuple[tuple[int, Node], ...] = ()  # set to its formula before each step
    tallies: tuple[int, ...] = ()  # set to 0 as each piece of a period begins
    disturbances: "Disturbances | None" = None  # only the model of an ensemble's runs has them
    delays: tuple[Delay, ...] = ()

    @property
    def formulas(self) -> list[Node]:
        """All that moves the states: the equations, and after them what the events are made of."""
        return [*self.equations, *(node for event in self.events for node in event.formulas)]

    def rewritten(self, rewrite: Callable[[Sequence[Node]], Sequence[Node]]) -> "Model":
        """Return the model with `formulas` rewritten, as by a substitution."""
        events = (event.with_formulas(rewrite(event.formulas)) for event in self.events)
        delays = tuple(replace(delay, lag=rewrite([delay.lag])[0]) for delay in self.delays)
        equations = tuple(rewrite(self.equations))
        return replace(self, equations=equations, events=tuple(events), delays=delays)

    @property
    def turns(self) -> np.ndarray:
        """The length of each state's turn, and 0 for one that is no angle."""
        lengths = {angle.index: angle.length for angle in self.angles}
        return np.array([lengths.get(i, 0.0) for i in range(len(self.states))])

    @property
    def is_unforced_flow(self) -> bool:
        return self.kind == "flow" and self.period is None

    @property
    def is_delayed_flow(self) -> bool:
        """Whether it has histories that are series. Those of a map are exact."""
        return self.kind == "flow" and bool(self.delays)

    @property
    def leading(self) -> int:
        """How many exponents or multipliers are given, unless the whole spectrum is asked for."""
        count = self.room
        return count if count <= _WHOLE_SPECTRUM else _LEADING

    @property
    def room(self) -> int:
        """How many exponents or multipliers are the model's, and not those of a series."""
        own = len(self.own_states)
        if self.kind == "flow":
            return min(own + _OF_A_HISTORY, len(self.states))
        longest = {d.source: d.reach[1] for d in sorted(self.delays, key=lambda d: d.reach[1])}
        return own + round(sum(longest.values()))

    @cached_property
    def is_history(self) -> np.ndarray:
        """Which states only hold the past of others. Users never see those."""
        held = [i for delay in self.delays for i in delay.states]
        return np.isin(np.arange(len(self.states)), held)

    @property
    def own_states(self) -> tuple[str, ...]:
        return tuple(compress(self.states, ~self.is_history)) if self.delays else self.states

    @cached_property
    def sources(self) -> np.ndarray:
        """For each state, the one whose past it holds, or else itself."""
        sources = np.arange(len(self.states))
        for delay in self.delays:
            sources[list(delay.states)] = delay.states[-1] if delay.source is None else delay.source
        return sources

    def with_steady_past(self, values: np.ndarray) -> np.ndarray:
        """Return the states, or any value for each, with every history as its source is now."""
        return values[..., self.sources] if self.delays else values

    def start_at(self, parameters: np.ndarray) -> np.ndarray:
        """Return the start for each row of parameters."""
        return evaluate(self.start, parameters)


@dataclass(frozen=True)
class Axis:
    """A varied parameter, or a varied start value, with its position among its kind."""

    name: str
    target: Literal["parameter", "start"]
    index: int
    low: float
    high: float
    values: np.ndarray  # the grid in the user's order
    logarithmic: bool = False


def points_across(
    model: Model, axes: tuple[Axis, ...], count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return starts and parameters at so many places spread over the axes, or at the only one.

    The places follow from the ends of the axes alone, and keep off those, which may be singular.
    """
    shares = even_shares(count if axes else 1, len(axes), 0, 0)
    columns = [
        a.low * (a.high / a.low) ** share if a.logarithmic else a.low + (a.high - a.low) * share
        for a, share in zip(axes, shares.T, strict=True)
    ]
    return points_on(model, axes, np.reshape(columns, shares.shape[::-1]).T)


def even_shares(count: int, dimension: int, first: int, seed: int) -> np.ndarray:
    """Return Kronecker's points of the unit cube: multiples of an irrational vector, shifted.

    Unlike Sobol points they avoid the dyadic fractions, where maps have their special orbits.
    """
    ratio = 2.0
    for _ in range(64):  # to the root of r^(n+1) = r + 1, which is the golden ratio for n = 1
        ratio = (1 + ratio) ** (1 / (dimension + 1))
    stride = ratio ** -np.arange(1.0, dimension + 1)
    shift = np.random.default_rng(seed).random(dimension)
    return (shift + np.arange(first, first + count)[:, None] * stride) % 1


def points_on(
    model: Model, axes: tuple[Axis, ...], coordinates: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the starts and the parameters at rows of coordinates, one column for each axis."""
    parameters = np.tile(np.array(model.values, float), (len(coordinates), 1))
    for column, axis in enumerate(axes):
        if axis.target == "parameter":
            parameters[:, axis.index] = coordinates[:, column]
    starts = model.start_at(parameters)
    for column, axis in enumerate(axes):
        if axis.target == "start":
            starts[:, axis.index] = coordinates[:, column]
    return model.with_steady_past(starts), parameters
