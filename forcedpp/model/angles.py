"""Which states live on a circle, as the equations show or as the user says.

A state is an angle if a whole turn of it changes no rate of a flow, and changes a map's image only
by whole turns. So it must an event's image, and it changes no event's condition. The lengths that
are tried are those of the sines, cosines and `mod`s that hold it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from forcedpp.model.definition import Angle, Model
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
from forcedpp.model.rounding import rounding_scales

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
        failed = [i for i in lengths if not shifts.repeats(i, lengths, seams, i in given)]
        if not failed:
            return shifts.applied(lengths, seams)
        culprit = min(failed, key=given.__contains__)
        if culprit in given:
            raise NoAngle(culprit)
        del tried[culprit][0]


def lifted(model: Model) -> Model:
    """Return the model in which angles count their turns, and are never brought back."""
    seams = {node: ZERO for node in walk(model.equations) if node.op == "turns"}
    return replace(model, equations=tuple(substitute(model.equations, seams)))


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

    def _values(self, roots: Sequence[Node], states: np.ndarray) -> np.ndarray:
        return evaluate(roots, self.parameters, states, self.times)

    def _scattered(self, lengths: Mapping[int, float]) -> np.ndarray:
        turns = np.array([lengths.get(i, 0.0) for i in range(self.states.shape[1])])
        return np.where(turns > 0, turns * self.shares, self.states)

    def _constant(self, node: Node) -> float:
        """Return the size of an expression that is the same everywhere, and otherwise 0."""
        values = np.abs(self._values([node], self.states)[:, 0])
        return float(values[0]) if np.allclose(values, values[0], _ROUNDING, 0) else 0.0

    def candidates(self, i: int) -> list[float]:
        own = [self.model.equations[i]]
        if self.model.kind == "map":
            floors = [wave for wave in self.waves if wave.op == "floor"]
            drops = [self._constant(derivative(own, {floor: ONE})[0]) for floor in floors]
            if any(drops):
                return sorted(set(drops) - {0.0})
        slopes = [self._constant(derivative(wave.args, {state(i): ONE})[0]) for wave in self.waves]
        pairs = zip(self.waves, slopes, strict=True)
        longest = max((WAVES[wave.op] / slope for wave, slope in pairs if slope), default=0.0)
        return [k * longest for k in range(1, _MOST_MULTIPLES + 1) if longest]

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
        with np.errstate(all="ignore"):
            change = self._values(after, later) - self._values(before, states)
            blur = self._values(rounding_scales(after), later)
            blur += self._values(rounding_scales(before), states)
            made = (
                np.round(change / turns) if are_images or self.model.kind == "map" else 0 * change
            )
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
        lift = substitute(self.model.equations, dict.fromkeys(seams, ZERO))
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
