"""Whether and when a noisy run met a condition between the two ends of a leg.

Near its threshold, the difference of a comparison's two sides is a Brownian motion with a drift, so
between known ends it is a Brownian bridge. That has touched 0 with the probability
exp(-2 d0 d1 / h), where d0 and d1 are the ends' distances in units of the noise: Gobet (2000), Weak
approximation of killed diffusion using Euler schemes. The odds of the time of the first touch
against the rest of the leg are inverse Gaussian, and are drawn as by Michael, Schucany and Haas
(1976).

The equations bend the bridge's mean away from its chord. Beside weak noise that matters, as at the
trough of a cycle, so the chord gives way to the mean's tangent where a touch is likeliest.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from forcedpp.kernels.elementary import exp, log
from forcedpp.kernels.ensemble.course import Course
from forcedpp.kernels.ensemble.philox import Purpose, normal_pair
from forcedpp.kernels.lanes import Lanes, Mask, any_of
from forcedpp.kernels.program import Array, Program
from forcedpp.model.derivatives import derivative
from forcedpp.model.graph import (
    ONE,
    TIME,
    ZERO,
    Node,
    rebuild,
    state,
    symbol,
    total,
    transform,
    walk,
    where,
)

# A touch is not tried for if its probability is below exp(-2 times this).
_FAR = 8.0
# An event leaves its run this share of the leg's move beyond the threshold, so that the condition
# holds there in spite of rounding.
_BEYOND = 1e-9
_NEWTON_STEPS = 3


@dataclass(frozen=True)
class Leg:
    """The ends of a leg, in the kernel's coordinates and in phase."""

    step: Lanes
    number: Lanes  # within its step
    before: list[Lanes]
    after: list[Lanes]
    begin: Lanes
    end: Lanes

    def at(self, program: Program, share: Lanes) -> tuple[list[Lanes], Lanes]:
        between, after = program.variables(self.before), program.variables(self.after)
        for i in program.among(range(between.size)):
            between[i] = between[i] + share * (after[i] - between[i])
        return between.lazily(), self.begin + share * (self.end - self.begin)


@dataclass(frozen=True)
class _Ends:
    """A comparison's difference at the ends of a leg, and the rates at which it gains variance."""

    d0: Lanes
    d1: Lanes
    v0: Lanes
    v1: Lanes
    bend: Lanes  # its second derivative by the phase
    span: Lanes

    @property
    def sag(self) -> Lanes:
        """At the share s of the leg, the mean is this times s (1 - s) nearer than the chord."""
        sag = (self.d0 > 0.0).select(0.5, -0.5) * self.bend * self.span * self.span
        return (abs(sag) < math.inf).select(sag, 0.0)

    def is_near(self, duration: Lanes) -> Mask:
        dip = 0.25 * self.sag.at_least(0.0)
        a, b = ((abs(d) - dip).at_least(0.0) for d in (self.d0, self.d1))
        is_apart = (self.d0 > 0.0).select(self.d1, -self.d1) < 0.0
        return is_apart | (a * b <= _FAR * duration * self.v0.at_least(self.v1))

    def tangent(self) -> tuple[Lanes, Lanes]:
        """Return where a touch is likeliest, and the product of the tangent's ends over ours."""
        a, b, sag = abs(self.d0), abs(self.d1), self.sag
        share = a.sqrt() / (a.sqrt() + b.sqrt())
        for _ in range(_NEWTON_STEPS):
            bulge = share * (1 - share)
            excess = share * (a + b) - a + sag * bulge * (2 * share - 1)
            share = (share - excess / (a + b + sag * (6 * bulge - 1))).at_least(0.0).at_most(1.0)
        first, last = 1 - sag * share * share / a, 1 - sag * (1 - share) * (1 - share) / b
        return share, first.at_least(0.0) * last.at_least(0.0)


@dataclass(frozen=True)
class _Passage:
    """What a leg did at one comparison."""

    was: Lanes  # its side, 0 or 1
    share: Lanes  # of the leg at which it first left that side, or infinity
    has_crossed: Mask  # for good, and not only for a touch
    reach: Lanes  # the size of its difference at both ends together


@dataclass(frozen=True)
class _Touch:
    """Whether a leg came to one comparison's threshold."""

    ends: _Ends
    near: Lanes  # the distances of its two ends, in units of its noise
    far: Lanes
    plain: Lanes  # the share of the leg at which it would have done so without noise
    has_touched: Mask
    has_crossed: Mask
    is_absorbed: Mask  # the noise has died out on the way, at no telling what time
    uniforms: list[Lanes]

    def passage(self) -> _Passage:
        d0, d1, (first, second, choice) = self.ends.d0, self.ends.d1, self.uniforms
        normal = normal_pair(first, second)[0]
        excess = normal * normal / (2.0 * self.near * self.far)
        spread = 1 + excess + (excess * (excess + 2)).sqrt()
        odds = self.near / self.far * (choice * (1 + spread) < spread).select(1 / spread, spread)
        share = odds / (1 + odds)
        share = self.is_absorbed.select(choice, share.is_nan().select(self.plain, share))
        share = self.has_touched.select(share.at_least(0.0).at_most(1.0), math.inf)
        return _Passage((d0 > 0.0).select(1.0, 0.0), share, self.has_crossed, abs(d0) + abs(d1))


def _side(j: int) -> Node:
    return symbol("side of a comparison", j)


class Bridge:
    """Watches conditions. The first `stops` of them end a run, and the others are events'."""

    def __init__(self, course: Course, conditions: Sequence[Node], stops: int) -> None:
        self.course, self.program, self.stops = course, course.program, stops
        self.conditions, self.differences = _with_sides(conditions)
        # A condition may also turn with a `floor`, which only the ends of a leg can show.
        self.sees_all = all(node.op != "floor" for node in walk(self.conditions))
        self.variances: list[Node] = []
        self.bends: list[Node] = []
        self.directions: list[list[Node]] = []  # in which the noise moves each difference by 1
        sources, logarithmic = course.disturbances.sources, course.blueprint.logarithmic
        for difference in self.differences:
            slopes = [
                derivative([difference], {state(i): g for i, g in enumerate(each.amplitudes)})[0]
                for each in sources
            ]
            self.variances.append(variance := total(slope * slope for slope in slopes))
            moves = [
                total(
                    ((each.relative[i] or ZERO) if is_log else each.amplitudes[i]) * slope
                    for each, slope in zip(sources, slopes, strict=True)
                )
                for i, is_log in enumerate(logarithmic)
            ]
            self.bends.append(_bend(difference, variance, course.blueprint.equations))
            self.directions.append([ZERO if m is ZERO else m / variance for m in moves])

    def watch(self, leg: Leg, active: Mask) -> Array:
        """Take each run back to where a condition first became true. Return which, or else -1."""
        course, found = self.course, self.program.variable(-1.0)
        roots, count = [*self.differences, *self.variances], len(self.differences)
        first = course.evaluate([*roots, *self.bends], leg.before, leg.begin)
        last, span = course.evaluate(roots, leg.after, leg.end), leg.end - leg.begin
        ends = [
            _Ends(first[j], last[j], first[count + j], last[count + j], first[2 * count + j], span)
            for j in range(count)
        ]
        nears = [each.is_near(span * course.period) for each in ends]
        with self.program.if_any(active & any_of(nears)):
            touches = [self._touch(j, leg, nears[j], each) for j, each in enumerate(ends)]
            with self.program.if_any(active & any_of(each.has_touched for each in touches)):
                self._take_back(leg, [each.passage() for each in touches], active, found)
        return found

    def _touch(self, j: int, leg: Leg, is_near: Mask, ends: _Ends) -> _Touch:
        course, d0, d1, v0, v1 = self.course, ends.d0, ends.d1, ends.v0, ends.v1
        chance, *uniforms = course.stream.uniforms(leg.step, leg.number, Purpose.CROSSING, j)
        there, is_out_of_reach = self._moved(j, leg.before, leg.begin, -d0)
        (variance,) = course.evaluate([self.variances[j]], there, leg.begin)
        variance = is_out_of_reach.select(0.0, variance)
        duration = (leg.end - leg.begin) * course.period
        near, far = (
            abs(d) / _logarithmic_mean((v * duration).sqrt(), (variance * duration).sqrt())
            for d, v in ((d0, v0), (d1, v1))
        )
        # Noise that reaches a threshold passes it, unless it has died out there.
        has_crossed = ((d0 > 0.0) & (d1 <= 0.0)) | ((d0 <= 0.0) & (d1 > 0.0))
        has_crossed |= (d0 < 0.0) & d1.equals(0.0)
        likeliest, nearer = ends.tangent()
        touches = (nearer <= 0.0) | (chance < exp(-2.0 * near * far * nearer))
        plain = has_crossed.select(d0 / (d0 - d1), likeliest)
        is_absorbed = v1.equals(0.0) & (v0 > 0.0)
        has_touched = has_crossed | (is_near & touches)
        return _Touch(ends, near, far, plain, has_touched, has_crossed, is_absorbed, uniforms)

    def _take_back(self, leg: Leg, passages: list[_Passage], active: Mask, found: Array) -> None:
        course, program = self.course, self.program
        earliest, cause = program.variable(math.inf), program.variable(-1.0)
        for j, passage in enumerate(passages):
            sides = self._sides_at(j, passages)
            turned = sides | {_side(j): 1 - passage.was}
            before, after = (
                course.evaluate(self.conditions, *leg.at(program, passage.share), known)
                for known in (sides, turned)
            )
            for k, (was, now) in enumerate(zip(before, after, strict=True)):
                is_first = was.equals(0.0) & ~now.equals(0.0) & (passage.share < earliest.now)
                earliest.set(passage.share, active & is_first)
                cause.set(float(j), active & is_first)
                found.set(float(k), active & is_first)
        coordinates, time = leg.at(program, earliest.now)
        course.phase.set(time, found.now >= 0.0)
        for j, passage in enumerate(passages):
            with program.if_any(chosen := cause.now.equals(j)):
                beyond = (found.now < self.stops).select(0.0, _BEYOND * passage.reach)
                goal, there = (1 - 2 * passage.was) * beyond, coordinates
                for _ in range(_NEWTON_STEPS):
                    (difference,) = course.evaluate([self.differences[j]], there, time)
                    there = self._moved(j, there, time, goal - difference)[0]
                course.state.assign(there, chosen)

    def _sides_at(self, j: int, passages: list[_Passage]) -> dict[Node, Lanes]:
        """Return the sides just before one comparison turns."""
        return {
            _side(k): (each.has_crossed & (each.share < passages[j].share)).select(
                1 - each.was, each.was
            )
            for k, each in enumerate(passages)
        }

    def _moved(
        self, j: int, coordinates: list[Lanes], time: Lanes, by: Lanes
    ) -> tuple[list[Lanes], Mask]:
        """Change a difference by so much, as the noise most likely would. Tell where it can't."""
        program, blueprint = self.program, self.course.blueprint
        directions = program.variables(self.course.evaluate(self.directions[j], coordinates, time))
        moves, moved = program.array(directions.size), program.variables(coordinates)
        for i in program.among(blueprint.plain):
            moves[i] = by * directions[i]
        for i in program.among(blueprint.populations):
            moves[i] = log(1 + by * directions[i])
        is_lost = program.any_among(range(moves.size), lambda i: ~(abs(moves[i]) < math.inf))
        for i in program.among(blueprint.plain):
            moved.view(i, 1).set(moved[i] + by * directions[i], ~is_lost)
        for i in program.among(blueprint.populations):
            moved.view(i, 1).set(moved[i] + moves[i], ~is_lost)
        return moved.lazily(), is_lost


def _bend(difference: Node, variance: Node, equations: Sequence[Node]) -> Node:
    """Return the second derivative along the equations, of a difference in units of its noise.

    It is given in the difference's own units.
    """
    along = {state(i): rate for i, rate in enumerate(equations)} | {TIME: ONE}
    slope, swelling = derivative([difference, variance], along)
    return derivative([slope], along)[0] - where(variance, 0.5 * slope * swelling / variance, ZERO)


def _logarithmic_mean(a: Lanes, b: Lanes) -> Lanes:
    """Return the constant amplitude that is as good as one which goes linearly from a to b."""
    is_level = abs(a - b) <= 1e-4 * a
    return is_level.select(0.5 * (a + b), (a - b) / log(a / b))


def _with_sides(conditions: Sequence[Node]) -> tuple[list[Node], list[Node]]:
    """Return the conditions in the sides of their outermost comparisons, and what those compare."""
    comparisons: dict[Node, Node] = {}
    waiting = list(conditions)
    while waiting:
        if (node := waiting.pop()).op == "step":
            comparisons.setdefault(node, _side(len(comparisons)))
        else:
            waiting += node.args
    sided = transform(conditions, lambda node, args: comparisons.get(node) or rebuild(node, args))
    return sided, [node.args[0] for node in comparisons]
