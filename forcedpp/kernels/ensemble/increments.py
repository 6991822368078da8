"""The increments of the Wiener processes over the two halves of each leg of one step."""

import math

from forcedpp.kernels.ensemble.course import Course
from forcedpp.kernels.ensemble.philox import Purpose
from forcedpp.kernels.lanes import Lanes, Mask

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
        normals, root = self._normals(leg), (0.5 * duration).sqrt()
        pairs = list(zip(normals[::2], normals[1::2], strict=True))
        if not self.is_divided:
            return [((a * root).rounded(), (b * root).rounded()) for a, b in pairs]
        fresh = [(a + b) * (0.5 * left).sqrt() for a, b in pairs]
        rests = [old.is_nan().select(new, old) for old, new in zip(self.rest, fresh, strict=True)]
        wholes = self.program.variables(rests)
        with self.program.if_any(is_short := duration < left):
            share, spread = duration / left, (duration * (left - duration) / left).sqrt()
            others = self.course.stream.normals(self.step, leg, Purpose.DIVISION, self.count)
            parts = (share * rest + spread * z for rest, z in zip(rests, others, strict=True))
            wholes.assign(parts, is_short)
        self.rest.assign(rest - whole for rest, whole in zip(rests, wholes, strict=True))
        leads = [(0.5 * (a - b) * root).rounded() for a, b in pairs]
        return [(0.5 * w + lead, 0.5 * w - lead) for w, lead in zip(wholes, leads, strict=True)]

    def forget(self, where: Mask) -> None:
        """What lay beyond a condition's event has told when that came, and can't serve again."""
        self.rest.assign([math.nan] * self.count, where)

    def _normals(self, leg: Lanes) -> list[Lanes]:
        """A refined step is one half of a coarse one, whose number for that half it splits."""
        stream = self.course.stream
        is_refined = self.course.pack.setting("refined") > 0.0
        coarse = is_refined.select((0.5 * self.step).floor(), self.step)
        normals = self.program.variables(self.course.noise.at(coarse, leg))
        with self.program.if_any(is_refined):
            is_second, given = self.step > 2 * coarse, list(normals)
            details = stream.normals(self.step, leg, Purpose.REFINEMENT, self.count)
            for k, detail in enumerate(details):
                half = is_second.select(given[2 * k + 1], given[2 * k])
                normals[2 * k] = (half + detail) * _ROOT_HALF
                normals[2 * k + 1] = (half - detail) * _ROOT_HALF
        return list(normals)
