"""Which states live on a circle, as the equations show or as the user says.

A state is an angle if a whole turn of it changes no rate of a flow, and changes a map's image only
by whole turns. So it must an event's image, and it changes no event's condition. The lengths that
are tried are those of the sines, cosines and `mod`s that hold it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import compress, islice

import numpy as np

from forcedpp.model.definition import Angle, Model
from forcedpp.model.dependence import readings
from forcedpp.model.derivatives import derivative
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import (
    ONE,
    ZERO,
    Node,
    apply,
    dependents,
    rebuild,
    state,
    substitute,
    transform,
    walk,
)
from forcedpp.model.matrices import symbols_read
from forcedpp.model.rounding import rounding_scales
from forcedpp.model.sums import MOST_WRITTEN_OUT, compact

WAVES = {"sin": 2 * math.pi, "cos": 2 * math.pi, "floor": 1.0}  # each with its own period
# An angle within this share of a turn below the seam is on it, so that rounding never splits a
# fixed point there in two.
SEAM = 1e-11
# Two waves may share a period only at a multiple of the longer: sin(2x) + sin(3x) needs two.
_MOST_MULTIPLES = 12
# Two values are one within this share of the terms that they were summed from.
_ROUNDING = 1e-13
# The other states are tried at so many sizes, up to this factor from their starts, since their
# units are not known.
_SAMPLES, _SPREAD = 48, 1e15


class NoAngle(ValueError):
    """The equations do not repeat with the length given for the state of this index."""


def with_angles(model: Model, given: Mapping[int, float], parameters: np.ndarray) -> Model:
    """Return the model with its angles. A given length of 0 says that a state is none.

    A turn must be the same at all the rows of `parameters`. The `floor` of a `mod` that only
    brings an angle back into its turn becomes `turns`, which is no switch.
    """
    states = [state(i) for i in range(len(model.states))]
    moving = dependents(model.formulas, states)
    waves = [node for node in walk(model.formulas) if node.op in WAVES and node in moving]
    if not waves and not given:
        return model
    shifts = _Shifts(model, waves, parameters)
    tried = {i: [given[i]] if i in given else shifts.candidates(i) for i in range(len(states))}
    while True:
        lengths = {i: options[0] for i, options in tried.items() if any(options)}
        seams = shifts.seams(lengths)
        if shifts.are_apart and shifts.all_repeat(lengths):
            return shifts.applied(lengths, seams)
        ordered = sorted(lengths, key=given.__contains__)
        failed = (i for i in ordered if not shifts.repeats(i, lengths, seams, i in given))
        culprits = list(failed if shifts.are_apart else islice(failed, 1))
        if not culprits:
            return shifts.applied(lengths, seams)
        if culprits[0] in given:
            raise NoAngle(culprits[0])
        for i in set(culprits) - set(given):
            del tried[i][0]


def lifted(model: Model) -> Model:
    """Return the model in which angles count their turns, and are never brought back."""
    seams = {node: ZERO for node in walk(model.equations) if node.op == "turns"}
    return replace(model, equations=tuple(substitute(model.equations, seams)))


@lru_cache(maxsize=4)
def _blurs(roots: tuple[Node, ...]) -> list[Node]:
    return rounding_scales(compact(roots))


class _Shifts:
    """The equations at scattered points, and what shifting a state or a `floor` does to them."""

    def __init__(self, model: Model, waves: list[Node], parameters: np.ndarray) -> None:
        self.model, self.waves, random = model, waves, np.random.default_rng(0)
        self.parameters = np.resize(parameters, (_SAMPLES, parameters.shape[1]))
        starts = np.nan_to_num(model.start_at(self.parameters))
        self.shares = random.uniform(-3, 3, starts.shape)
        self.states = np.where(starts == 0, 1.0, starts) * np.sign(self.shares)
        self.states[::2] *= _SPREAD ** random.uniform(-1, 1, starts[::2].shape)
        self.states[1::4] = starts[1::4]
        times = random.uniform(0, 100, _SAMPLES)
        self.times = np.floor(times) if model.kind == "map" else times
        states = [state(i) for i in range(len(model.states))]
        self.read = dict(zip(waves, symbols_read(waves, states), strict=True))
        # In a flow without events, no state's turn bears on another's. A large one needs that.
        self.are_apart = (
            model.kind == "flow" and not model.events and len(states) > MOST_WRITTEN_OUT
        )
        self.readings = readings(model)

    def _values(self, roots: Sequence[Node], states: np.ndarray) -> np.ndarray:
        return evaluate(roots, self.parameters, states, self.times)

    def _scattered(self, lengths: Mapping[int, float]) -> np.ndarray:
        turns = np.array([lengths.get(i, 0.0) for i in range(self.states.shape[1])])
        return np.where(turns > 0, turns * self.shares, self.states)

    def _constants(self, nodes: Sequence[Node]) -> list[float]:
        """Return the size of each expression that is the same everywhere, and otherwise 0."""
        values = np.abs(self._values(nodes, self.states))
        is_constant = np.isclose(values, values[0], _ROUNDING, 0).all(axis=0)
        return list(np.where(is_constant, values[0], 0.0).tolist())

    def candidates(self, i: int) -> list[float]:
        own = [self.model.equations[i]]
        if self.model.kind == "map":
            floors = [node for node in walk(own) if node.op == "floor" and node in self.read]
            drops = self._constants([derivative(own, {floor: ONE})[0] for floor in floors])
            if any(drops):
                return sorted(set(drops) - {0.0})
        waves = [wave for wave, read in self.read.items() if read >> i & 1]
        slopes = self._constants(derivative([wave.args[0] for wave in waves], {state(i): ONE}))
        pairs = zip(waves, slopes, strict=True)
        longest = max((WAVES[wave.op] / slope for wave, slope in pairs if slope), default=0.0)
        lengths = [k * longest for k in range(1, _MOST_MULTIPLES + 1) if longest]
        return self._suiting_its_rate(i, lengths) if self.are_apart and lengths else lengths

    def _suiting_its_rate(self, i: int, lengths: list[float]) -> list[float]:
        """Leave out the lengths with which a state's own equation does not repeat."""
        own, states = [self.model.equations[i]], np.tile(self.states, (1 + len(lengths), 1, 1))
        states[..., i] = lengths[0] * self.shares[:, i] + np.array([0.0, *lengths])[:, None]
        rates, blurs = np.moveaxis(self._values([*own, *rounding_scales(own)], states), -1, 0)
        with np.errstate(all="ignore"):
            differs = np.abs(rates[1:] - rates[0]) > _ROUNDING * (blurs[1:] + blurs[0])
        return list(compress(lengths, ~differs.any(axis=1)))

    def all_repeat(self, lengths: Mapping[int, float]) -> bool:
        """Try all the turns at once: at each point, about half of the states make one."""
        equations, states = self.model.equations, self._scattered(lengths)
        turns = np.array([lengths.get(i, 0.0) for i in range(states.shape[1])])
        later = states + turns * np.random.default_rng(0).integers(2, size=states.shape)
        return not lengths or self._turns_between(equations, equations, states, later) is not None

    def _turns_made(
        self,
        before: Sequence[Node],
        after: Sequence[Node],
        lengths: Mapping[int, float],
        moved: int = -1,
        are_images: bool = False,
    ) -> np.ndarray | None:
        """Return the turns by which each equation changes, or None if one changes otherwise."""
        states = self._scattered(lengths)
        later = states + lengths.get(moved, 0.0) * (np.arange(states.shape[1]) == moved)
        turns = np.array([lengths.get(i, np.inf) for i in range(states.shape[1])])
        goes_round = are_images or self.model.kind == "map"
        return self._turns_between(before, after, states, later, turns if goes_round else np.inf)

    def _turns_between(
        self,
        before: Sequence[Node],
        after: Sequence[Node],
        states: np.ndarray,
        later: np.ndarray,
        turns: np.ndarray | float = np.inf,
    ) -> np.ndarray | None:
        with np.errstate(all="ignore"):
            change = self._values(after, later) - self._values(before, states)
            blur = self._values(_blurs(tuple(after)), later)
            blur += self._values(_blurs(tuple(before)), states)
            made = np.round(change / turns)
            left = np.abs(change - np.where(made == 0, 0.0, made * turns))
        known = np.isfinite(left + blur).all(axis=1)
        if not known.any() or (left > _ROUNDING * blur)[known].any():
            return None
        return np.abs(made[known]).max(axis=0)

    def seams(self, lengths: Mapping[int, float]) -> dict[Node, np.ndarray]:
        """Return each `floor` that only takes whole turns off angles, with the turns of each."""
        equations, found = list(self.model.equations), {}
        for wave in self.waves if self.model.kind == "map" and lengths else ():
            if wave.op == "floor":
                made = self._turns_made(equations, substitute(equations, {wave: wave + 1}), lengths)
                if made is not None:
                    found[wave] = made
        return found

    def repeats(
        self, i: int, lengths: Mapping[int, float], seams: dict[Node, np.ndarray], is_given: bool
    ) -> bool:
        is_wrapped = any(made[i] for made in seams.values())
        if is_wrapped and is_given:  # it never leaves its turn, so its formulas need not repeat
            return True
        for event in self.model.events:
            levels = [node.args[0] for node in walk([event.when or ZERO]) if node.op == "step"]
            if self._turns_made(event.images, event.images, lengths, i, True) is None or any(
                self._turns_made([level], [level], lengths, i) is None for level in levels
            ):
                return False
        lift: Sequence[Node] = self.model.equations
        if seams:
            lift = substitute(lift, dict.fromkeys(seams, ZERO))
        elif self.are_apart:
            lift = list(compress(lift, self.readings[:, i]))
        made = self._turns_made(lift, lift, lengths, i)
        # The image of x -> sin(x) repeats as well, but does not go round.
        return made is not None and bool(self.model.kind == "flow" or is_wrapped or made[i] == 1)

    def applied(self, lengths: Mapping[int, float], seams: dict[Node, np.ndarray]) -> Model:
        if not lengths:
            return self.model
        angles = []
        for i, length in sorted(lengths.items()):
            equation, low = self.model.equations[i], -length / 2
            own = [seam for seam in walk([equation]) if seam in seams and seams[seam][i]]
            if own:
                value, turns = self._values([equation, *own[-1].args], self._scattered(lengths)).T
                low = float(np.nanmedian(value - length * (turns % 1)))
                low = 0.0 if abs(low) < SEAM * length else low
            angles.append(Angle(i, length, low, bool(own)))

        def rule(node: Node, args: list[Node]) -> Node:
            return apply("turns", args[0] + SEAM) if node in seams else rebuild(node, args)

        equations = tuple(transform(self.model.equations, rule))
        return replace(self.model, equations=equations, angles=tuple(angles))
