"""Where a branch of circles starts: at a Neimark–Sacker point, or at a doubling of a circle."""

from dataclasses import replace

import numpy as np

from forcedpp.analyses.circles import fourier
from forcedpp.analyses.circles.embedding import Embedding
from forcedpp.analyses.circles.examination import Examination
from forcedpp.analyses.circles.normal import Direction
from forcedpp.analyses.circles.records import Bundle, Circle, CircleRow, CircleStart, Form, Rotation
from forcedpp.analyses.circles.resolution import LEAST_HARMONICS, Ladder
from forcedpp.analyses.continuation.bifurcations.kinds import Kind
from forcedpp.analyses.continuation.bifurcations.points import strobes_of
from forcedpp.analyses.continuation.bifurcations.records import Point
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.cycles.periodic_qr import composed


def form_through(study: Study, states: np.ndarray, period: int, section: int) -> Form:
    """Return the form of a circle on which an orbit has these states, if no angle goes round."""
    populations = study.metric.populations
    logarithmic, absent = populations & (states > 0).all(axis=0), populations & ~states.any(axis=0)
    return Form(period, logarithmic, ~absent, np.zeros(len(populations)), section)


def from_neimark_sacker(study: Study, point: Point) -> CircleStart:
    """The first circle is an ellipse in the plane of the critical eigenvector."""
    strobes = strobes_of(study, point)
    form = form_through(study, strobes, point.period, point.mesh.section)
    embedding, place = Embedding(study, form), float(point.place[0])
    circle = Circle(form, embedding.coordinates(strobes[:1]), point.angle / (2 * np.pi), place)
    lap = embedding.lap(circle, 1)
    monodromy = composed(lap.jacobians[:, 0, :, :-1])
    multipliers, vectors = np.linalg.eig(monodromy)
    critical = np.abs(multipliers - np.exp(1j * point.angle)).argmin()
    terms = np.zeros((len(circle.series), LEAST_HARMONICS + 1), complex)
    terms[:, 1] = vectors[form.present, critical] / 2
    with np.errstate(divide="ignore"):
        exponents = -np.sort(-np.log(np.abs(np.delete(multipliers, critical)))) / lap.times[0]
    exponents = exponents[: -1 if study.euler else None]
    noise = embedding.system.noise
    origin = CircleRow(
        place,
        0,
        0.0,
        Rotation(circle.shift, noise),
        exponents,
        noise * np.exp(-exponents.clip(max=0) * lap.times[0]) / lap.times[0],
        Bundle.UNDECIDED,
        False,
        strobes[:, None],
        np.array([strobes.min(axis=0), strobes.max(axis=0)]),
    )
    circle = replace(circle, series=fourier.resized(circle.series, LEAST_HARMONICS))
    return CircleStart(circle, Kind.NEIMARK_SACKER, fourier.as_real(terms), origin)


def doubled(seen: Examination, direction: Direction, row: CircleRow) -> CircleStart:
    """Return the start of what a doubling gives.

    With a one-sided direction that is one circle of two laps, the edge of a Möbius band. With a
    two-sided one it is two circles, the edges of a ring, which the map exchanges.
    """
    circle, form, vectors = seen.circle, seen.circle.form, direction.vectors.T
    if direction.bundle == Bundle.ONE_SIDED:
        harmonics = Ladder(seen.embedding).at_least(2 * circle.harmonics)
        vectors, shift = np.hstack([vectors, -vectors]), circle.shift % 1 + direction.is_reversed
        circle = replace(
            circle,
            form=replace(form, winding=2 * form.winding),
            series=fourier.resized(circle.series, harmonics, laps=2),
            shift=shift / 2,
        )
        rotation = Rotation(
            (row.rotation.number - seen.circle.shift + shift) / 2, row.rotation.error
        )
    else:
        circle = replace(circle, form=replace(form, period=2 * form.period), shift=2 * circle.shift)
        rotation = Rotation(2 * row.rotation.number, 2 * row.rotation.error)
        row = replace(row, points=np.concatenate([row.points, row.points]))
    series = fourier.fitted(vectors[form.present], circle.harmonics)
    origin = replace(row, rotation=rotation, bundle=Bundle.TWO_SIDED)
    return CircleStart(circle, Kind.CIRCLE_DOUBLING, series, origin)
