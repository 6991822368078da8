"""All that is reported of one circle, from the map between the phases that it was solved at."""

from dataclasses import replace
from functools import cached_property
from itertools import count, dropwhile

import numpy as np

from forcedpp.analyses.circles import fourier
from forcedpp.analyses.circles.embedding import Embedding, Lap, PhaseDrift
from forcedpp.analyses.circles.normal import Direction, carried, normal_direction, normal_exponents
from forcedpp.analyses.circles.records import Bundle, Circle, CircleRow, Rotation
from forcedpp.analyses.circles.rotation import PhaseMap, interpolated
from forcedpp.analyses.classification.averages import weightings
from forcedpp.analyses.continuation.arclength.paths import norm, unit
from forcedpp.analyses.cycles.cycle import prime_factors
from forcedpp.analyses.cycles.periodic_qr import composed

# The phases of the table: so many for a harmonic, and at least the second number. At a kink the
# Jacobian jumps, and an exponent is off by about the jump over their number.
_PHASES, _LEAST_PHASES, _PHASES_WITH_KINK = 12, 512, 16_384
# The steps of the orbit that gives the averages, and those of a smooth map, which converge faster.
_STEPS_WITH_KINK, _STEPS = 2**16, 2**13
# The steps before those, in which the frame settles, and the most numbers in all its matrices.
_SETTLING, _MOST_NUMBERS = 256, 2**22
# The points that are stored of a circle: so many for a harmonic, within these bounds.
_DRAWN, _LEAST_DRAWN, _MOST_DRAWN = 8, 128, 512


class Examination:
    def __init__(self, embedding: Embedding, circle: Circle) -> None:
        self.embedding, self.circle = embedding, circle
        least = _PHASES_WITH_KINK // circle.form.period if circle.has_kink else _LEAST_PHASES
        least = max(least, _PHASES * circle.harmonics)
        self.count = next(dropwhile(lambda k: prime_factors(k) != [k], count(least)))
        self.drift = PhaseDrift.of(embedding, circle, self.count)
        self.phase_map = PhaseMap(circle.shift + self.drift.values, norm(self.drift.slopes.T))

    @cached_property
    def _lap(self) -> Lap:
        return self.embedding.lap(self.circle, self.count)

    @cached_property
    def _orbit(self) -> np.ndarray:
        form = self.circle.form
        most = max(_MOST_NUMBERS // (form.period * len(form.present) ** 2), 2 * _SETTLING)
        steps = min(_STEPS_WITH_KINK if self.circle.has_kink else _STEPS, most)
        return self.phase_map.orbits(np.zeros(1), _SETTLING + steps - 1)[0]

    @cached_property
    def rotation(self) -> Rotation:
        return self.phase_map.rotation(self._orbit[_SETTLING:], 2 * self.circle.harmonics)

    def tongue_ahead(self) -> Rotation | None:
        return self.phase_map.tongue_ahead(self.rotation.number, self.circle.harmonics)

    @cached_property
    def error(self) -> float:
        circle = self.circle
        some = np.s_[:: max(self.count // (_PHASES * circle.harmonics), 1)]
        phases, images = self.drift.images(circle.shift)[some], self._lap.states[-1, some]
        at = fourier.waves(phases, circle.harmonics)
        return float(np.abs(self.embedding.misses(images, circle.series, phases, at)).max())

    @cached_property
    def exponents(self) -> tuple[np.ndarray, np.ndarray]:
        """The normal exponents for a unit of time, and their errors."""
        period, phases, n, _ = self._lap.jacobians.shape
        table = self._lap.jacobians[..., :-1].swapaxes(0, 1).reshape(phases, -1)
        stretches = carried(interpolated(table, self._orbit).reshape(-1, n, n))[1]
        stretches = stretches.reshape(-1, period, n).sum(axis=1)[_SETTLING:]
        drift = fourier.fitted(self.drift.values, 2 * self.circle.harmonics)
        slopes = fourier.sampled(fourier.derivative(drift), phases)
        along, times = interpolated(
            np.column_stack([slopes, self._lap.times]), self._orbit[_SETTLING:]
        ).T
        if self.embedding.study.euler:  # a return map takes the direction of the flow to 0
            stretches = stretches[:, :-1]
        exponents, gaps = normal_exponents(stretches, np.log(np.abs(1 + along)))
        # A direction that shrinks much faster than the others drowns in the Jacobian's noise.
        spread = np.exp((exponents.max(initial=0) - exponents) / period)
        noise = period * self.embedding.system.noise * spread
        time = weightings(len(times))[0] @ times
        return exponents / time, (gaps + noise + self.error / 4) / time

    def _attracted(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the same from a true orbit. It has the corners that a Fourier series rounds."""
        system, period = self.embedding.system, self.circle.form.period
        parameters = self.embedding.study.window.parameters(np.array([self.circle.place]))
        steps = 4 * len(self._orbit)
        states = system.trace(self._lap.states[0, :1], parameters, period * (steps + 1)).states[0]
        linear, sizes = system.linearise(states[:-period], parameters), self.embedding.sizes(states)
        jacobians = linear.jacobian * sizes[:-period, None] / sizes[1:][: period * steps, :, None]
        stretches = carried(jacobians)[1].reshape(steps, period, -1).sum(axis=1)
        whole, *parts = weightings(steps) @ stretches[:, 1:] / (period * linear.times[0])
        return whole, np.abs(parts - whole).max(axis=0) + 1 / steps

    def direction(self, rank: int) -> Direction:
        tangents = np.zeros((self.count, len(self.circle.form.present)))
        tangents[:, self.circle.form.present] = unit(self.drift.slopes.T)
        whole = composed(self._lap.jacobians[..., :-1].swapaxes(0, 1))
        return normal_direction(whole, tangents, self.circle.shift, rank)

    def row(self, is_marked: bool = False) -> CircleRow:
        circle, (exponents, errors), states = self.circle, self.exponents, self._lap.states[:-1]
        if is_marked and circle.has_kink and (exponents * len(self._orbit) < -_SETTLING).all():
            exponents, errors = self._attracted()
        unsure = (
            self.rotation.error
            + self.error ** (1 if self.rotation.steps else 2)
            + self.embedding.system.accuracy
        )
        drawn = min(max(_DRAWN * circle.harmonics, _LEAST_DRAWN), _MOST_DRAWN)
        rows = np.round(np.linspace(0, self.count, drawn + 1)).astype(int) % self.count
        points = states[:, rows]
        points[:, -1] += circle.form.winding
        return CircleRow(
            circle.place,
            circle.harmonics,
            self.error,
            replace(self.rotation, error=unsure),
            exponents,
            errors,
            self.direction(0).bundle if len(exponents) else Bundle.NONE,
            bool((exponents < 0).all()),
            points,
            np.array([states.min(axis=(0, 1)), states.max(axis=(0, 1))]),
            float(np.abs(exponents).min(initial=np.inf) * self._lap.times.mean()),
            is_marked,
        )
