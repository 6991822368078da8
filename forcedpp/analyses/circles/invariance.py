"""The invariance equation of a circle, as a problem for `arclength`.

A circle K(θ) of the map F solves F(K(θ)) = K(θ + ρ + δ(θ)). With δ = 0 this is the equation of the
parameterisation method (Castellà and Jorba), which has no solution in a tongue and a small divisor
near each. The `PhaseDrift` δ makes it regular there, and changes only the parameterisation.

K is a Fourier series, and the residual is projected on its harmonics (Galerkin's method). Unlike
collocation, that does not feel where a kink of the map falls between two nodes.
"""

from dataclasses import replace

import numpy as np
from scipy.fft import next_fast_len
from scipy.linalg import lapack

from forcedpp.analyses.circles import fourier
from forcedpp.analyses.circles.embedding import Embedding, PhaseDrift
from forcedpp.analyses.circles.records import Circle
from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.arclength.corrector import Corrected, correct
from forcedpp.analyses.continuation.arclength.paths import unit
from forcedpp.analyses.continuation.arclength.zero_problem import Newton, NewtonStep, Resolution
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.diagram.transects import Meter

# A change of 1 in a coefficient counts as this share of the window.
GAIN = 0.3
# The points of the quadrature to a harmonic. A kink needs more, since its spectrum falls slowly.
_POINTS, _POINTS_WITH_KINK = 4, 16
# Measured: the work of a Newton step beside the map's, and that of its solve for a cubed unknown.
_STEP_WORK, _SOLVE_WORK = 1e4, 3e-4


class Invariance:
    """The unknowns are the series times `GAIN`, the shift ρ and the place.

    Circles keep the phase of the `reference`, and have its form and its number of harmonics.
    """

    def __init__(self, study: Study, reference: Circle, meter: Meter) -> None:
        self.study, self.reference, self.meter = study, reference, meter
        self.embedding = Embedding(study, reference.form)
        self.harmonics, self.size = reference.harmonics, reference.series.size
        points = _POINTS_WITH_KINK if reference.has_kink else _POINTS
        self.count = next_fast_len(points * self.harmonics + 1, real=True)
        # Each narrow tongue puts a tiny loop into a branch, and each kink a corner.
        self.place = slice(self.size + 1, self.size + 2)
        self.resolution = Resolution(
            study.limits.step, study.system.accuracy, is_costly=True, is_ragged=True
        )
        along = self.embedding.tangent(reference.series).ravel()
        self.along = along / np.linalg.norm(along)
        self.work = meter.period * self.count * reference.form.period
        self.work += _STEP_WORK + _SOLVE_WORK * self.size**3

    def values(self, circle: Circle) -> np.ndarray:
        return np.append(GAIN * circle.series, [circle.shift, circle.place])

    def circle(self, values: np.ndarray) -> Circle:
        series = values[: self.size].reshape(self.reference.series.shape) / GAIN
        return replace(
            self.reference, series=series, shift=float(values[-2]), place=float(values[-1])
        )

    def chart(self, values: np.ndarray) -> Chart:
        return Chart(np.empty((len(values), 0)), GAIN)

    def in_plane(self, guess: np.ndarray, normal: np.ndarray) -> Corrected:
        """Correct a guess within the plane through it that has this normal."""
        guesses = guess[None]
        return correct(self, self.chart(guesses), guesses, unit(normal)[None, None], patient=True)

    def newton(self, is_far: bool) -> Newton:
        def steps(
            rows: slice | np.ndarray, values: np.ndarray, chart: Chart, normals: np.ndarray
        ) -> NewtonStep:
            solved = np.full((len(values), self.size + 2, 2), np.nan)
            misfits, errors = np.full((2, len(values)), np.nan)
            for b in range(len(values)):
                self.meter.left -= self.work
                matrix, residual, errors[b] = self._linearised(self.circle(values[b]))
                if np.isfinite(errors[b]):
                    matrix[-1], sides = normals[b, 0], np.zeros((self.size + 2, 2))
                    sides[:-1, 0], sides[-1, 1] = -residual, 1
                    *_, solution, is_singular = lapack.dgesv(matrix, sides, overwrite_a=True)
                    solved[b], misfits[b] = np.nan if is_singular else solution, abs(residual).max()
            none = np.zeros(len(values))
            return NewtonStep(
                solved[..., 0], solved[..., 1], misfits, errors[:, None], none, none > 0
            )

        return steps

    def _linearised(self, circle: Circle) -> tuple[np.ndarray, np.ndarray, float]:
        """Return Newton's matrix but for its last row, the residual, and what no step removes."""
        embedding, series, harmonics = self.embedding, circle.series, self.harmonics
        lap, drift = embedding.lap(circle, self.count), PhaseDrift.of(embedding, circle, self.count)
        phases = drift.images(circle.shift)
        at = fourier.waves(phases, harmonics)
        misses = embedding.misses(lap.states[-1], series, phases, at)
        slopes = lap.jacobians[0]
        for later in lap.jacobians[1:]:
            slopes = later[..., :-1] @ slopes
            slopes[..., -1] += later[..., -1]
        present = circle.form.present
        slopes = slopes[:, present][..., np.append(present, True)].transpose(1, 2, 0)
        onward = fourier.evaluated(embedding.tangent(series), at)

        matrix = np.zeros((self.size + 2, self.size + 2), order="F")
        terms, composition = series.shape[1], fourier.evaluation_matrix(at)
        for a, b in np.ndindex(len(series), len(series)):
            pull = -drift.weight * onward[a]
            factors = [slopes[a, b], pull * drift.bends[b], pull * drift.slopes[b]]
            block = fourier.operator_matrix(factors, harmonics)
            matrix[a * terms : (a + 1) * terms, b * terms : (b + 1) * terms] = (
                block - composition if a == b else block
            )
        # The drift is relative to the mean square of the slopes, whose gradient is `swelling`.
        swelling = -4 * fourier.derivative(fourier.derivative(series)).ravel() / drift.mean_square
        drifting = fourier.fitted(onward * drift.values, harmonics).ravel()
        matrix[:-2, :-2] += np.outer(swelling, drifting).T
        matrix[:-2, -2] = -GAIN * fourier.fitted(onward, harmonics).ravel()
        matrix[:-2, -1] = GAIN * fourier.fitted(slopes[:, -1], harmonics).ravel()
        matrix[-2, :-2] = self.along
        slip = self.along @ (series - self.reference.series).ravel()
        fit = fourier.fitted(misses, harmonics)
        error = np.abs(misses - fourier.sampled(fit, self.count)).max()
        return matrix, GAIN * np.append(fit, slip), float(error)
