"""Where a box goes: its image under the linearised map, padded by what samples show of the rest.

Samples alone leave gaps wherever the map stretches, and an orbit is lost through each gap. The
Jacobian fills them. A box that the map bends too much is halved, and goes where its parts go.
Lengths here count boxes, and box i spans [i, i + 1] along each axis.
"""

from dataclasses import dataclass, fields
from itertools import product

import numpy as np

from forcedpp.analyses.phase_space.boxes import Grid
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import Span, System

NOISE_MARGIN = 10  # times the map's noise is added all round
LEAST_MARGIN = 1e-3  # and this much of a box, so that a fixed point on a face is in both boxes
GONE = 1.0  # region widths: an image whose samples all lie this far beyond one face is not in it
BENT = 2.0  # boxes: a larger miss of the linearisation is worth halving for, which quarters it
MOST_HALVINGS, MOST_PARTS = 6, 24  # and the parts for each box of a job, which bound the cost
FILLER = 1e-6  # the length of the axes that complete the frame of a singular Jacobian


@dataclass(frozen=True)
class BoxMap:
    """The map at one row of parameters.

    `padding` multiplies the error of its linearisation. `effort` is the solver's steps a period.
    """

    system: System
    parameters: np.ndarray
    padding: float = 1.5
    effort: float = 1.0


@dataclass(frozen=True)
class EnclosureJob:
    mapping: BoxMap
    grid: Grid
    keys: np.ndarray
    periods: np.ndarray  # for each box


@dataclass(frozen=True)
class Enclosures:
    """Each image lies within `reach` of its centre along the axes, and `slab` along its `normals`.

    `reach` is negative where there is no image. `error` is the largest miss of the linearisation,
    and `failed` marks the images with a sample whose orbit could not be computed. `owners` are the
    boxes' positions in the job, in order: under the map itself, a box may have several images.
    """

    owners: np.ndarray
    centres: np.ndarray
    reach: np.ndarray
    normals: np.ndarray
    slab: np.ndarray
    error: np.ndarray
    failed: np.ndarray


def sample_offsets(dimension: int) -> np.ndarray:
    """Return a box's corners and the middles of its faces, between which no quadratic hides."""
    corners = np.array(list(product((-0.5, 0.5), repeat=dimension)))
    faces = np.eye(dimension) / 2
    return np.unique(np.concatenate([corners, faces, -faces]), axis=0)


@dataclass(frozen=True)
class _Parts:
    """Cubes of one size, each within the box that owns it."""

    owners: np.ndarray
    middles: np.ndarray
    size: float

    def halves(self, chosen: np.ndarray) -> "_Parts":
        n = self.middles.shape[1]
        middles = self.middles[chosen, None] + self.size * np.array(
            list(product((-0.25, 0.25), repeat=n))
        )
        return _Parts(np.repeat(self.owners[chosen], 2**n), middles.reshape(-1, n), self.size / 2)


def enclose(job: EnclosureJob) -> Enclosures:
    parts = _Parts(np.arange(len(job.keys), dtype=np.int32), job.grid.cells(job.keys) + 0.5, 1.0)
    room, found, kept = MOST_PARTS * len(job.keys), [], []
    for halvings in range(MOST_HALVINGS + 1):
        images = _enclose(job, parts)
        bent = (images.error > BENT) & (images.reach[:, 0] >= 0) & (job.periods[parts.owners] == 1)
        # The most bent come first, since their images are the largest.
        affordable = (room >> job.mapping.system.dimension) // (MOST_HALVINGS - halvings or np.inf)
        bent[np.argsort(-images.error * bent, kind="stable")[int(affordable) :]] = False
        found.append(images)
        kept.append(~bent)
        if not bent.any():
            break
        parts = parts.halves(bent)
        room -= len(parts.owners)
    if len(found) == 1:
        return images
    rows = np.flatnonzero(np.concatenate(kept))
    columns = [np.concatenate([getattr(one, f.name) for one in found]) for f in fields(Enclosures)]
    rows = rows[np.argsort(columns[0][rows], kind="stable")]
    return Enclosures(*(column[rows] for column in columns))


def _enclose(job: EnclosureJob, parts: _Parts) -> Enclosures:
    grid, system = job.grid, job.mapping.system
    offsets = sample_offsets(system.dimension)
    with np.errstate(all="ignore"):
        centres, jacobians, samples, failed = _images(job, parts, offsets)
        unusable = ~np.isfinite(centres.sum(axis=1) + jacobians.sum(axis=(1, 2)))
        centres[unusable], jacobians[unusable] = _mean(samples[unusable]), 0
        misses = np.nan_to_num(samples - centres[:, :, None] - jacobians @ offsets.T, copy=False)
        size = np.maximum(np.abs(grid.region.low), np.abs(grid.region.high)) / grid.width
        margin = LEAST_MARGIN + NOISE_MARGIN * system.accuracy * size.max()
        # Any directions give a true enclosure, so they may be rounded before they are used.
        normals = _frames(jacobians).astype(np.float16)
        frames = normals.astype(float)
        errors = np.abs(misses).max(axis=2)
        reach = np.abs(jacobians).sum(axis=2) / 2 + job.mapping.padding * errors + margin
        slab = np.abs(frames @ jacobians).sum(axis=2) / 2 + margin
        slab += job.mapping.padding * np.abs(frames @ misses).max(axis=2)
        reach[_gone(centres, samples, grid.side)] = -1
        return Enclosures(
            parts.owners,
            centres,
            reach.astype(np.float32),
            normals,
            slab.astype(np.float32),
            errors.max(axis=1).astype(np.float32),
            failed,
        )


def _images(
    job: EnclosureJob, parts: _Parts, offsets: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the images of the centres, their Jacobians, those of the samples, and the failures."""
    grid, system, parameters = job.grid, job.mapping.system, job.mapping.parameters
    low, width, periods = grid.region.low, grid.width, job.periods[parts.owners]
    linear = system.linearise(low + parts.middles * width, parameters, span=Span(periods))
    # Counting in boxes first puts a sample on the face x = 0 exactly, where it has to stay.
    samples = low + (parts.middles[:, None] + parts.size * offsets) * width
    starts, span = samples.reshape(-1, len(low)), Span(np.repeat(periods, len(offsets)))
    image = system.jet(starts, parameters, np.empty((len(starts), 0, len(low))), span=span)
    status = np.maximum(linear.status, image.status.reshape(-1, len(offsets)).max(axis=1))
    images = (image.terms.reshape(samples.shape) - low) / width
    samples, failed = np.ascontiguousarray(images.transpose(0, 2, 1)), status > Status.DIVERGED
    jacobians = linear.jacobian * (parts.size * width / width[:, None])
    return (linear.states - low) / width, jacobians, samples, failed


def _mean(samples: np.ndarray) -> np.ndarray:
    return np.nansum(samples, axis=2) / np.isfinite(samples).sum(axis=2)


def _gone(centres: np.ndarray, samples: np.ndarray, side: int) -> np.ndarray:
    """Return which boxes have no image near the region. A sample that diverged counts as beyond."""
    gone = ~np.isfinite(centres).all(axis=1)
    far = np.flatnonzero((np.abs(centres - side / 2) > (GONE + 0.5) * side).any(axis=1))
    away = np.sign(centres[far])[:, :, None] * (samples[far] - side / 2)
    gone[far] |= (~(away <= (GONE + 0.5) * side)).all(axis=2).any(axis=1)
    return gone


def _frames(jacobians: np.ndarray) -> np.ndarray:
    """Return orthonormal rows along each image's edges, longest first: pivoted Gram-Schmidt."""
    count, dimension, _ = jacobians.shape
    largest = np.abs(jacobians).max(axis=(1, 2), keepdims=True)
    filler = np.broadcast_to(FILLER * np.eye(dimension), jacobians.shape)
    edges = np.concatenate([jacobians / np.where(largest > 0, largest, 1), filler], axis=2)
    frames, rows = np.empty_like(jacobians), np.arange(count)
    for k in range(dimension):
        squares = np.einsum("bij,bij->bj", edges, edges)
        pivot = squares.argmax(axis=1)
        frames[:, k] = unit = edges[rows, :, pivot] / np.sqrt(squares[rows, pivot])[:, None]
        edges -= unit[:, :, None] * np.einsum("bi,bij->bj", unit, edges)[:, None]
    return frames
