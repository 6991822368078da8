"""Where unstable and stable curves cross in the plane: homoclinic and heteroclinic points."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from forcedpp.analyses.manifolds.polylines import CurveResolution, outside, sharper_end

# Within this many of the finest segments of a saddle, a meeting is that of its own two manifolds.
AT_SADDLE = 1.0
PARALLEL = 1e-6  # radians: segments closer in direction than this lie along each other
BLOCK = 20_000  # segments paired at a time, since a tangle has many neighbours for each


@dataclass(frozen=True)
class CrossingJob:
    unstable: np.ndarray
    stable: np.ndarray
    saddle_points: np.ndarray
    resolution: CurveResolution


@dataclass(frozen=True)
class CurveCrossings:
    """A crossing is `transversal` if its angle is more than the two curves bend there."""

    states: np.ndarray
    angles: np.ndarray
    transversal: np.ndarray


def crossings(job: CrossingJob) -> CurveCrossings:
    """Return the crossings of two broken curves within the region, apart from the saddles."""
    resolution = job.resolution
    a, chords_a, bends_a = _segments(resolution.scaled(job.unstable))
    b, chords_b, bends_b = _segments(resolution.scaled(job.stable))
    pairs = [np.empty((2, 0), np.intp)]
    if len(a) and len(b):
        reach = (np.abs(chords_a).max() + np.abs(chords_b).max()) / 2
        tree = KDTree(_plane(b + chords_b / 2))
        for first in range(0, len(a), BLOCK):
            middles = _plane((a + chords_a / 2)[first : first + BLOCK])
            near = KDTree(middles).sparse_distance_matrix(tree, reach, output_type="ndarray")
            i, j = near["i"] + first, near["j"]
            shares = _shares(a[i], chords_a[i], b[j], chords_b[j])
            pairs.append(np.array([i, j])[:, ((shares >= 0) & (shares < 1)).all(axis=0)])
    i, j = np.unique(np.concatenate(pairs, axis=1), axis=1)
    points = _plane(a[i] + _shares(a[i], chords_a[i], b[j], chords_b[j])[0] * chords_a[i])
    ratio = chords_a[i] / chords_b[j]
    angles = np.arctan2(np.abs(ratio.imag), np.abs(ratio.real))
    apart, _ = KDTree(resolution.scaled(job.saddle_points)).query(points)
    kept = (apart > AT_SADDLE * resolution.finest) & (angles > PARALLEL) & (outside(points) == 0)
    transversal = angles > bends_a[i] + bends_b[j]
    return CurveCrossings(resolution.states(points[kept]), angles[kept], transversal[kept])


def _segments(scaled: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the starts, chords (as complex numbers) and bends of the segments in the region."""
    points = scaled[:, 0] + 1j * scaled[:, 1]
    chords, inside = np.diff(points), outside(scaled) == 0
    kept = (inside[:-1] | inside[1:]) & (np.abs(chords) > 0)
    return points[:-1][kept], chords[kept], sharper_end(scaled)[kept]


def _shares(a: np.ndarray, chords_a: np.ndarray, b: np.ndarray, chords_b: np.ndarray) -> np.ndarray:
    """Return how far along each of two segments their lines meet."""
    with np.errstate(divide="ignore", invalid="ignore"):
        crosses = [((b - a).conj() * chords).imag for chords in (chords_b, chords_a)]
        return np.array(crosses) / (chords_a.conj() * chords_b).imag


def _plane(points: np.ndarray) -> np.ndarray:
    return np.c_[points.real, points.imag]
