"""The increments of the Wiener processes over the two halves of each leg of one step."""

import math

from forcedpp.kernels.ensemble.course import Course
from forcedpp.kernels.ensemble.philox import Purpose
from forcedpp.kernels.lanes import Lanes, Mask
from forcedpp.kernels.program import Array

_ROOT_HALF = math.sqrt(0.5)


class Increments:
    """A step's whole increment is drawn first, and an event at a set time divides it.

    So runs with half the step can follow the same Brownian path, across such events too.
    """

    def __init__(self, course: Course, step: Lanes, is_divided: bool) -> None:
        self.course, self.program, self.step = course, course.program, step
        self.count, self.is_divided = len(course.disturbances.sources), is_divided
        self.rest = self.program.variables([math.nan] * self.count)  # to the step's end

    def of_leg(self, leg: Lanes, duration: Lanes, left: Lanes) -> list[tuple[Lanes, Lanes]]:
        """`left` is the time from the leg's beginning to the step's end."""
        if not self.count:
            return []
        program, sources = self.program, range(self.count)
        normals, root = self._normals(leg), (0.5 * duration).sqrt()
        first, second = program.array(self.count), program.array(self.count)
        wholes = self._wholes(normals, leg, duration, left) if self.is_divided else None
        for k in program.among(sources):
            a, b = normals.view(2 * k, 2)
            if wholes:
                lead = (0.5 * (a - b) * root).rounded()
                first[k], second[k] = 0.5 * wholes[k] + lead, 0.5 * wholes[k] - lead
            else:
                first[k], second[k] = a * root, b * root
        return list(zip(first.lazily(), second.lazily(), strict=True))

    def _wholes(self, normals: Array, leg: Lanes, duration: Lanes, left: Lanes) -> Array:
        """Return the leg's increments, and take them from what is left of the step's."""
        program, rest, sources = self.program, self.rest, range(self.count)
        for k in program.among(sources):
            fresh = (normals[2 * k] + normals[2 * k + 1]) * (0.5 * left).sqrt()
            rest[k] = rest[k].is_nan().select(fresh, rest[k])
        wholes = program.variables(rest)
        with program.if_any(is_short := duration < left):
            share, spread = duration / left, (duration * (left - duration) / left).sqrt()
            others = self._drawn(leg, Purpose.DIVISION)
            for k in program.among(sources):
                wholes.view(k, 1).set(share * rest[k] + spread * others[k], is_short)
        for k in program.among(sources):
            rest[k] = rest[k] - wholes[k]
        return wholes

    def _drawn(self, leg: Lanes, purpose: Purpose) -> Array:
        return self.program.variables(
            self.course.stream.normals(self.step, leg, purpose, self.count)
        )

    def forget(self, where: Mask) -> None:
        """What lay beyond a condition's event has told when that came, and can't serve again."""
        self.rest.assign([math.nan] * self.count, where)

    def _normals(self, leg: Lanes) -> Array:
        """A refined step is one half of a coarse one, whose number for that half it splits."""
        is_refined = self.course.pack.setting("refined") > 0.0
        coarse = is_refined.select((0.5 * self.step).floor(), self.step)
        normals = self.program.variables(self.course.noise.at(coarse, leg))
        with self.program.if_any(is_refined):
            is_second, details = self.step > 2 * coarse, self._drawn(leg, Purpose.REFINEMENT)
            for k in self.program.among(range(self.count)):
                half = is_second.select(normals[2 * k + 1], normals[2 * k])
                normals[2 * k] = (half + details[k]) * _ROOT_HALF
                normals[2 * k + 1] = (half - details[k]) * _ROOT_HALF
        return normals
