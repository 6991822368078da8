"""Many unstable manifolds at once, as the successive images of their fundamental domains.

A point is known by its share of the first domain, and a new one is mapped from there. So each
point of a manifold has a whole orbit, from which a connecting orbit can be solved for.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.continuation.diagram.transects import Meter
from forcedpp.analyses.manifolds.polylines import lengths, sharper_end, subdivided, with_neighbours
from forcedpp.analyses.tangencies.plane import PlanarMap
from forcedpp.kernels.columns import Columns, joined

# The longest segment, and the length down to which one is split where it bends by the third.
SPACING, _FINEST, _BEND = 0.02, 2e-4, 0.4
# Outside the unit square, segments are longer by this many times their distance from it.
_COARSENING = 10
_FIRST_POINTS, _MOST_PARTS, _MOST_PASSES = 9, 8, 12
# Shares that are nearer than this have images that rounding has parted.
_CLOSEST = 1e-11
# A manifold may have this many times the points that its length alone would take.
_POINTS_TO_LENGTH = 4
# A domain that has shrunk to this length has come to a cycle.
_CONVERGED = 1e-5
_MOST_LAPS = 600
# Points are handed on in batches of so many, since slow manifolds take many steps with few.
_AT_ONCE = 20_000


@dataclass(frozen=True)
class Seeds:
    """A row for each manifold. Its first domain runs from `offset` / `stretch` to `offset`."""

    points: np.ndarray  # of the saddles
    offsets: np.ndarray
    stretches: np.ndarray
    parameters: np.ndarray
    periods: np.ndarray

    def at(self, rows: np.ndarray, shares: np.ndarray) -> np.ndarray:
        factors = self.stretches[rows] ** (shares - 1)
        return self.points[rows] + self.offsets[rows] * factors[..., None]


@dataclass(frozen=True)
class Domains:
    """The images of all the domains after some steps, one after another."""

    step: int
    rows: np.ndarray  # of the seeds
    shares: np.ndarray
    points: np.ndarray

    def loads(self, plane: PlanarMap) -> np.ndarray:
        """Return the segments' lengths in spacings. They are NaN at seams and at a loss."""
        far = np.abs(self.points * (1 - plane.turns)).T - 1
        allowed = SPACING * (1 + _COARSENING * np.maximum(np.maximum(*far), 0))
        loads = lengths(self.points) / np.minimum(allowed[1:], allowed[:-1])
        return np.where(self.rows[1:] == self.rows[:-1], loads, np.nan)


@dataclass(frozen=True)
class GrownArcs(Columns):
    """The points of some steps' domains. One that `is_joined` lies within a spacing of the next."""

    steps: np.ndarray
    rows: np.ndarray
    shares: np.ndarray
    points: np.ndarray
    is_joined: np.ndarray


def grown(plane: PlanarMap, seeds: Seeds, length: float, meter: Meter) -> Iterator[GrownArcs]:
    """Yield the manifolds in order, until each is so long or has ended, or the work is spent."""
    waiting, count = [], 0
    for arcs in _steps(plane, seeds, length, meter):
        waiting.append(arcs)
        if (count := count + len(arcs.rows)) > _AT_ONCE:
            yield joined(waiting)
            waiting, count = [], 0
    if waiting:
        yield joined(waiting)


def _steps(plane: PlanarMap, seeds: Seeds, length: float, meter: Meter) -> Iterator[GrownArcs]:
    count = len(seeds.points)
    rows, shares = np.arange(count).repeat(_FIRST_POINTS), np.linspace(0, 1, _FIRST_POINTS)
    domains = Domains(0, rows, np.tile(shares, count), seeds.at(rows, np.tile(shares, count)))
    left, longest = np.full(count, length / SPACING), np.zeros(count)
    while len(rows := domains.rows) and meter.left > 0:
        points = plane.images(domains.points, seeds.parameters[rows], 1, meter)
        domains = Domains(domains.step + 1, rows, domains.shares, points)
        domains, loads, is_full = _refined(
            plane, seeds, domains, _POINTS_TO_LENGTH * length / SPACING, meter
        )
        rows = domains.rows
        steps, is_joined = np.full(len(rows), domains.step), np.append(loads <= 1, False)
        yield GrownArcs(steps, rows, domains.shares, domains.points, is_joined)
        own = np.bincount(rows[1:], np.fmax(np.minimum(loads, 1), 0), count)
        left, longest = left - own, np.maximum(longest, own)
        has_converged = (own * SPACING < _CONVERGED) & (own <= longest / 100)
        goes_on = (
            (left > 0) & ~is_full & ~has_converged & (domains.step < _MOST_LAPS * seeds.periods)
        )
        kept = goes_on[rows] & with_neighbours(np.isfinite(domains.points[:, 0]))
        domains = Domains(domains.step, rows[kept], domains.shares[kept], domains.points[kept])


def _refined(
    plane: PlanarMap, seeds: Seeds, domains: Domains, most: float, meter: Meter
) -> tuple[Domains, np.ndarray, np.ndarray]:
    """Split the segments that are long or bent. Give their loads, and who has the `most` points."""
    for done in range(_MOST_PASSES + 1):
        rows, loads = domains.rows, domains.loads(plane)
        meter.left -= len(rows)
        is_full = np.bincount(rows, minlength=len(seeds.points)) > most
        parts = np.ceil(np.minimum(np.fmax(loads, 0), _MOST_PARTS)).astype(int)
        is_seam = np.append(rows[1:] != rows[:-1], True) | np.append(True, rows[1:] != rows[:-1])
        bends = sharper_end(domains.points)
        is_bent = (bends > _BEND) & (loads * SPACING > _FINEST) & ~(is_seam[1:] | is_seam[:-1])
        parts[is_bent] = np.maximum(parts[is_bent], 3)
        lost = np.isnan(domains.points[:, 0])
        near = (np.abs(domains.points * (1 - plane.turns)) < 1).all(1)
        is_torn = (lost[1:] & near[:-1]) | (near[1:] & lost[:-1])
        parts[is_torn & (rows[1:] == rows[:-1])] = _MOST_PARTS
        gaps = np.diff(domains.shares)
        split = ((parts > 1) & (gaps > _CLOSEST) & ~is_full[rows[1:]]).nonzero()[0]
        if not len(split) or done == _MOST_PASSES:
            break
        before, shares = subdivided(domains.shares, parts, split)
        own = rows[before]
        points = plane.images(seeds.at(own, shares), seeds.parameters[own], domains.step, meter)
        columns = zip((rows, domains.shares, domains.points), (own, shares, points), strict=True)
        domains = Domains(domains.step, *(np.insert(a, before + 1, b, 0) for a, b in columns))
    return domains, loads, is_full
