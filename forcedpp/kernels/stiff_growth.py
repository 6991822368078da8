"""Tangents that contract too fast for an implicit step to follow at the tolerance.

A step of Radau's method multiplies a mode with z = hλ by R(z), which is exp(z) to 1e-4 while
|z| < 3. Beyond 40 it is about 5/|z|: that gets the length wrong, but still turns each tangent
towards the slowest mode left to it. In between R has a dip, where a faster mode would overtake a
slower one. So steps keep out of that gap, and beyond it lengths come from the tangents' rates.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from forcedpp.kernels.frame import Frame
from forcedpp.kernels.lanes import Lanes, Mask, any_of
from forcedpp.kernels.layout import FAST_CONTRACTION
from forcedpp.kernels.lowering import Values
from forcedpp.kernels.program import Array, Position
from forcedpp.kernels.stepper import Stepper

_FOLLOWED, _BEYOND = 3.0, 40.0
# The method's estimate of the error of exp(-3).
_LOST = 1e-3
# Steps are aimed this factor clear of the gap, since the rates change.
_MARGIN = 1.2
# A step that is held below the gap tries to leap it once in so many.
_LEAP_AFTER = 16
# A tangent is fast once it has shrunk by FAST_CONTRACTION e-folds. Until then a slower mode, even
# one as small as rounding, may come out from beneath it. It starts afresh after so many steps on
# end at less than this decay per period: in fewer it might only be turning round.
_SLOW_STEPS, _FAST_DECAY = 16, 40.0


class FastTangents:
    """The last vector of a full frame just takes what Liouville's formula leaves."""

    def __init__(self, stepper: Stepper) -> None:
        self.stepper, self.program, field = stepper, stepper.program, stepper.field
        self.n, self.trace = field.blueprint.dimension, stepper.output(stepper.increase, "trace")
        self.count = field.variant.tangents - self.trace.size
        self.frame = Frame(
            self.program, stepper.values.view(self.n, stepper.values.size - self.n), self.n
        )
        self.rates = self.program.array(self.frame.count)  # of each log length
        # The modulus of each fast tangent's mode, or 0, and the estimate of each one's error.
        self.speeds, self.errors = (self.program.array(self.count) for _ in range(2))
        self.decays, self.slow_steps = (self.program.array(self.count) for _ in range(2))
        self.decays.fill(0.0)
        self.slow_steps.fill(0.0)
        self.held_steps = self.program.variable(0.0)

    def _share(self, j: Position, image: Array) -> Lanes:
        vector = self.frame.vector(j)
        return self.frame.dot(vector, image) / self.frame.dot(vector, vector)

    def _read_rates(self, outputs: Array, rates: Array) -> None:
        """Set q.Jq/q.q for each tangent. Two that span a complex pair of modes get their mean."""
        program, n = self.program, self.n

        def image(j: Position) -> Array:
            return outputs.view((j + 1) * n, n)

        for j in program.loop(0, self.frame.count):
            rates[j] = self._share(j, image(j))
        is_taken = program.variable(0.0)
        for j in program.loop(0, self.frame.count - 1):
            first, second = rates[j], rates[j + 1]
            turning = self._share(j, image(j + 1)) * self._share(j + 1, image(j))
            is_pair = _is_complex(first, second, turning) & (is_taken.now < 1.0)
            rates.view(j, 2).assign([0.5 * (first + second)] * 2, is_pair)
            is_taken.set(is_pair.select(1.0, 0.0))

    def begin(self, since: Lanes) -> None:
        """Read the rates at the start of a step, which is so long after the last one's."""
        program, frame, n = self.program, self.frame, self.n
        image, fastest = program.array(n), program.variable(0.0)
        self._read_rates(self.stepper.start, self.rates)
        for j in program.loop(0, self.count):
            rate, decay = self.rates[j], self.decays[j]
            slow_steps = self.slow_steps[j] + (since > 0.0).select(1.0, 0.0)
            self.slow_steps[j] = slow_steps = (rate < -_FAST_DECAY).select(0.0, slow_steps)
            more = (decay + (-rate * since).at_most(_FOLLOWED)).at_least(0.0)
            decay = (decay > FAST_CONTRACTION).select(decay, more)
            self.decays[j], self.speeds[j] = (slow_steps < _SLOW_STEPS).select(decay, 0.0), 0.0
            with program.if_any(is_fast := self.decays[j] > FAST_CONTRACTION):
                self._set_beyond(image, self.stepper.start.view((j + 1) * n, n), j)
                square = frame.dot(image, image) / frame.dot(frame.vector(j), frame.vector(j))
                # The second vector of a complex pair shows no turning of its own.
                fastest.set(fastest.now.at_least(square.sqrt()), is_fast)
                self.speeds[j] = is_fast.select(fastest.now, 0.0)

    def mark_slow(self, flags: Array) -> None:
        """Set 1 for each tangent whose error is to be controlled, and 0 for the others."""
        for j in self.program.each(self.count):
            flags[j] = (self.speeds[j] > 0.0).select(0.0, 1.0)

    def note_errors(self, estimates: Array) -> None:
        """Take the method's estimates. In unequal units a tangent may whirl, yet be followed."""
        for j in self.program.each(self.count):
            error = estimates.view(j * self.n, self.n)
            self.errors[j] = self.frame.dot(error, error).sqrt()

    def clear_of_gap(self, taken: Lanes, following: Lanes, was_accurate: Mask) -> Lanes:
        """Return the step to try in place of the `following` one."""
        program = self.program
        below, above = program.variable(following), program.variable(following)
        for j in program.each(self.count):
            speed, back = self.speeds[j], self.speeds[j * -1 + (self.count - 1)]
            # The end of a piece may have cut the last step into the gap, and would cut the next.
            is_short = (below.now * speed < _BEYOND) | _in_gap(taken * speed)
            below.set(below.now.at_most(_FOLLOWED / _MARGIN / speed), is_short)
            above.set(
                above.now.at_least(_BEYOND * _MARGIN / back), _in_gap(_MARGIN * above.now * back)
            )
        self.held_steps.set(
            (was_accurate & (below.now < following)).select(self.held_steps.now + 1, 0.0)
        )
        leaps = self.held_steps.now > _LEAP_AFTER
        self.held_steps.set(0.0, leaps)
        return leaps.select(above.now, below.now)

    def _end_rates(self, symbols: Values, time: Lanes) -> Array:
        """Return the rates after a step.

        The last vector of a partial frame may be half of a complex pair. A step of Arnoldi's method
        finds the other half, and their mean rate then stands for both ends of the step.
        """
        stepper, program, frame, n = self.stepper, self.program, self.frame, self.n
        size, last = stepper.values.size, frame.count - 1
        point, images, rates = program.array(size), program.array(2 * size), program.array(last + 1)
        point.copy(stepper.values)
        partner, own = point.view(size - n, n), images.view(size - n, n)
        for again in program.loop(0, 2 - self.trace.size):
            found = stepper.evaluate(stepper.roots[:size], symbols, time, point)
            images.view(again * size, size).assign(found)
            if not self.trace.size:
                self._set_beyond(partner, own, frame.count)
        self._read_rates(images, rates)
        if not self.trace.size:
            turned = images.view(2 * size - n, n)
            first = self._share(last, own)
            second = frame.dot(partner, turned) / frame.dot(partner, partner)
            is_pair = _is_complex(first, second, self._share(last, turned))
            for each in (rates, self.rates):
                each.view(last, 1).set(0.5 * (first + second), is_pair)
        return rates

    def _set_beyond(self, part: Array, vector: Array, count: Position) -> None:
        """Set the part of a vector that is at right angles to the first so many tangents."""
        part.copy(vector)
        for j in self.program.loop(0, count):
            share = self._share(j, part)
            for i in self.program.each(self.n):
                part[i] = part[i] - share * self.frame.vector(j)[i]

    @contextmanager
    def mending(
        self, frame: Frame, symbols: Values, end: Lanes, step: Lanes, where: Mask
    ) -> Iterator[None]:
        """Mend the stretches after the step that is taken within.

        The log of a length changes at the rate q.Jq/q.q, which the trapezoid rule integrates.
        """
        program, count = self.program, self.count
        before = frame.stretches()
        yield
        after, mends = frame.stretches(), program.array(frame.count)
        mends.fill(0.0)
        if count:
            with program.if_any(any_of(step * speed > _FOLLOWED for speed in self.speeds)):
                lasts = self._end_rates(symbols, end)
                for j in program.loop(0, count):
                    last = lasts[j]
                    mend = 0.5 * step * (self.rates[j] + last) - (after[j] - before[j])
                    is_lost = (step * self.speeds[j] > _FOLLOWED) & (self.errors[j] > _LOST)
                    mends[j] = (is_lost & (last < -_FAST_DECAY)).select(mend, 0.0)
        if self.trace.size:
            left = program.variable(self.trace.now)
            for j in program.loop(0, frame.count):
                left.set(left.now - (after[j] - before[j]) - mends[j])
            mends[count] = left.now
        for j in program.loop(0, frame.count):
            doublings = frame.doublings.view(j, 1)
            is_sound = where & (abs(mends[j]) < math.inf)  # a reset may have erased the tangent
            doublings.set(doublings.now + mends[j] * (1 / math.log(2)), is_sound)


def _is_complex(first: Lanes, second: Lanes, turning: Lanes) -> Mask:
    """Take the diagonal of a 2×2 matrix, and the product of its other entries."""
    return (first - second) * (first - second) < -4 * turning


def _in_gap(z: Lanes) -> Mask:
    return (z > _FOLLOWED) & (z < _BEYOND)
