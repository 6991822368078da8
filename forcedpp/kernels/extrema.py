"""Each state's range, mean and local maxima along a flow, from the solver's interpolant."""

import math

from forcedpp.kernels.elementary import polynomial
from forcedpp.kernels.lanes import Lanes, Mask, summed
from forcedpp.kernels.lowering import Values
from forcedpp.kernels.program import Array, Position
from forcedpp.kernels.stepper import Stepper

# A step is searched in this many parts, so that a maximum close to a minimum is still seen.
_PARTS = 4
_NEWTON_STEPS = 2
# Within a step, a state stays between its ends and the points that their tangents reach in this
# share of it. For a cubic a third would do: those are its Bézier points.
_REACH = 0.5
_BOUNDS = (("low", -1.0), ("high", 1.0))


class Extrema:
    """Works on coordinates; that of a negative population is turned over, to rise with it."""

    def __init__(self, stepper: Stepper) -> None:
        self.stepper, self.pack, self.program = stepper, stepper.pack, stepper.program
        flags = zip(self.pack["sign"].lazily(), self.pack.blueprint.logarithmic, strict=True)
        self.turns = self.program.variables(sign if is_log else 1.0 for sign, is_log in flags)
        # The slope at the end of the last step shows a maximum at a corner.
        self.slopes = self.program.variables([0.0] * self.turns.size)
        # The lowest value since the last maximum.
        self.troughs = self.program.variables([math.inf] * self.turns.size)

    def observe(self, symbols: Values, time: Lanes, step: Lanes, where: Mask) -> None:
        """Take in an accepted step, before the state is moved."""
        matters = self._take_ends(step, where)
        any_matters = self.program.any_among(range(matters.size), lambda i: matters[i] > 0.0)
        with self.program.if_any(any_matters):
            self.stepper.prepare_interpolant(symbols, time, step)
            for i in self.program.loop(0, self.turns.size):
                with self.program.if_any(searched := matters[i] > 0.0):
                    self._search(i, step, searched)

    def _take_ends(self, step: Lanes, where: Mask) -> Array:
        """Widen the ranges to the step's ends, and mark the states whose inside may matter too."""
        pack, stepper = self.pack, self.stepper
        matters = self.program.array(self.turns.size)
        for i in self.program.each(self.turns.size):
            start = self.turns[i] * stepper.values[i]
            end = start + self.turns[i] * stepper.increase[i]
            first, last = (self.turns[i] * step * ends[i] for ends in (stepper.start, stepper.end))
            inner = start + _REACH * first, end - _REACH * last
            self.troughs[i] = where.select(self.troughs[i].at_most(start), self.troughs[i])
            is_wanted = pack.setting("maxima") > 0.0
            for name, sense in _BOUNDS:
                bound = (sense * pack[name][i]).at_least(sense * start).at_least(sense * end)
                is_wanted |= (sense * inner[0]).at_least(sense * inner[1]) > bound
                pack[name][i] = where.select(sense * bound, pack[name][i])
            matters[i] = (where & is_wanted).select(1.0, 0.0)
            integral = pack["integral"][i]
            gain = stepper.output(stepper.increase, "integrals")[i]
            pack["integral"][i] = where.select(integral + gain, integral)
        return matters

    def _search(self, i: Position, step: Lanes, where: Mask) -> None:
        stepper, turn = self.stepper, self.turns[i]
        curve = [turn * c for c in (stepper.values[i], *stepper.interpolant(i, step))]
        slope = [k * c for k, c in enumerate(curve[1:], 1)]
        last = turn * step * stepper.end[i]
        inner = [polynomial(step.like(part / _PARTS), slope) for part in range(1, _PARTS)]
        slopes = [self.slopes[i], slope[0], *inner, last]
        self.slopes[i] = where.select(last, self.slopes[i])
        for name, sense in _BOUNDS:
            self._turning_point(i, name, sense, curve, [sense * s for s in slopes], where)

    def _turning_point(
        self,
        i: Position,
        name: str,
        sense: float,
        curve: list[Lanes],
        slopes: list[Lanes],
        where: Mask,
    ) -> None:
        """Find where the slopes, those of sense times the curve, turn from rise to fall."""
        pack = self.pack
        found = (slopes[0] > 0.0) & (slopes[1] <= 0.0)
        low = width = curve[0].like(0.0)
        rise, fall = slopes[0], slopes[1]
        for part in range(_PARTS):
            before, after = slopes[part + 1 : part + 3]
            turns = (before > 0.0) & (after <= 0.0)
            low, width = turns.select(part / _PARTS, low), turns.select(1 / _PARTS, width)
            rise, fall, found = turns.select(before, rise), turns.select(after, fall), found | turns
        found &= where
        with self.program.if_any(found):
            slope = [k * c for k, c in enumerate(curve[1:], 1)]
            bend = [k * c for k, c in enumerate(slope[1:], 1)]
            place = low + width * (rise / (rise - fall))
            for _ in range(_NEWTON_STEPS):
                better = place - polynomial(place, slope) / polynomial(place, bend)
                place = ((better >= low) & (better <= low + width)).select(better, place)
            value = polynomial(place, curve)
            pack[name][i] = (found & (sense * value > sense * pack[name][i])).select(
                value, pack[name][i]
            )
            trough = self.troughs[i]
            if sense > 0:
                # A rise within the solver's error, as on sliding to a wall, makes no maximum.
                found &= value - trough > self.stepper.tolerance * summed(map(abs, curve[:3]))
                self._note_maximum(i, value, found)
            self.troughs[i] = found.select(value if sense > 0 else trough.at_most(value), trough)

    def jump(self, i: Position, before: Lanes, rate: Lanes, where: Mask) -> None:
        """Take in a state's jump, after which it has this rate. Either side may be a maximum."""
        pack, turn = self.pack, self.turns[i]
        old, new, rate = turn * before, turn * self.stepper.values[i], turn * rate
        for name, sense in _BOUNDS:
            bound = (sense * pack[name][i]).at_least(sense * old).at_least(sense * new)
            pack[name][i] = where.select(sense * bound, pack[name][i])
        is_top = ((new > old) & (rate <= 0.0)) | ((new < old) & (self.slopes[i] > 0.0))
        self._note_maximum(i, old.at_least(new), where & is_top)
        lowest = is_top.select(new, self.troughs[i].at_most(old).at_most(new))
        self.troughs[i] = where.select(lowest, self.troughs[i])
        self.slopes[i] = where.select(rate, self.slopes[i])

    def _note_maximum(self, i: Position, value: Lanes, where: Mask) -> None:
        """Store a maximum if there is room. All are counted, so the caller sees an overflow."""
        pack, n = self.pack, self.turns.size
        count = pack["peaks"][i]
        slot = count * n + self.program.broadcast(self.program.table(range(n)), i)
        room = pack.whole_setting("maxima") * n
        pack.write("maxima", room, slot, [value], where & (count < pack.setting("maxima")))
        pack["peaks"][i] = where.select(count + 1, count)
