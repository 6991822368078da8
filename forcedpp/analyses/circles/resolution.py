"""How many harmonics a circle gets, and when no number of them will do."""

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.circles import fourier
from forcedpp.analyses.circles.embedding import Embedding
from forcedpp.analyses.circles.records import Circle

# The numbers of harmonics, each with the error beyond which the next is taken. More harmonics cost
# their cube, so they are allowed a larger error.
_ERRORS = {
    **dict.fromkeys((8, 12, 16, 24, 32), 1e-10),
    48: 3e-10,
    64: 1e-9,
    96: 1e-8,
    128: 1e-7,
    192: 1e-6,
    256: 0.0,
}
LEAST_HARMONICS = min(_ERRORS)
# The unknowns of one circle, beyond which a Newton step takes more than a tenth of a second.
_MOST_UNKNOWNS = 1600
# A circle is not smooth once its error is this share of its size with the most harmonics. With a
# kink the error falls only as their inverse, so it gets the second share and at least so many.
_ROUGH, _ROUGH_WITH_KINK, _HARMONICS_WITH_KINK = 1e-4, 1e-3, 64
# Fewer harmonics are taken once those that would go add up to this share of the error allowed.
_NEGLIGIBLE = 0.01


def size_of(embedding: Embedding, circle: Circle) -> float:
    """Return the widest range of a coordinate."""
    return float(np.ptp(embedding.curve(circle.series, 2 * circle.series.shape[1]), axis=1).max())


@dataclass(frozen=True)
class Ladder:
    """The numbers of harmonics that the circles of one form may have."""

    embedding: Embedding

    @property
    def rungs(self) -> list[int]:
        states = np.count_nonzero(self.embedding.form.present)
        return [h for h in _ERRORS if h == LEAST_HARMONICS or 2 * h * states < _MOST_UNKNOWNS]

    def at_least(self, harmonics: int) -> int:
        return next((h for h in self.rungs if h >= harmonics), self.rungs[-1])

    def allowed(self, circle: Circle, harmonics: int) -> float:
        size, is_last = size_of(self.embedding, circle), harmonics == self.rungs[-1]
        if circle.has_kink:
            return _ROUGH_WITH_KINK * size * (is_last or harmonics >= _HARMONICS_WITH_KINK)
        floor = circle.form.period * self.embedding.system.noise
        return _ROUGH * size if is_last else min(max(_ERRORS[harmonics], floor), _ROUGH * size)

    def fewer(self, circle: Circle) -> int | None:
        """Return the next smaller number, if that would do."""
        if not (below := [h for h in self.rungs if h < circle.harmonics]):
            return None
        tail = 2 * np.abs(fourier.as_complex(circle.series)[:, below[-1] + 1 :]).sum(axis=1).max()
        return below[-1] if tail < _NEGLIGIBLE * self.allowed(circle, below[-1]) else None

    def refitted(self, circle: Circle, harmonics: int) -> Circle:
        """Return the circle with so many harmonics, or with those that a kink needs."""
        if has_kink := circle.has_kink or self.embedding.has_kink(circle):
            harmonics = max(harmonics, _HARMONICS_WITH_KINK)
        series = fourier.resized(circle.series, self.at_least(harmonics))
        return replace(circle, series=series, has_kink=has_kink)
