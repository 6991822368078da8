"""One-dimensional unstable manifolds, as the successive images of a fundamental domain."""

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.cycles.cycle import Cycle
from forcedpp.analyses.manifolds.images import CurveMap, MappedCurve, successive_images
from forcedpp.analyses.manifolds.saddles import (
    ManifoldBranch,
    expanding_space,
    linear_reach,
    monodromy,
    oriented,
)

STRETCH = 1.5  # a weak multiplier is raised to a power that reaches this, to need fewer domains
MOST_LAPS = 256  # of the cycle in that power, so that one domain's folds can still be resolved
MOST_DOMAINS = 2000  # enough to leave, and to reach, cycles whose multipliers are 1 ± 1e-4
SEED_POINTS = 17
CONVERGED = 1e-8  # a domain joins a point to its image, so one this short lies at a cycle
WITNESSES = 32  # points of a fundamental domain whose fate is asked
CLEAR = 0.01  # they come from the first domain of this length, which has left the saddle behind


@dataclass(frozen=True)
class UnstableJob:
    mapping: CurveMap
    cycle: Cycle
    side: int
    length: float


@dataclass(frozen=True)
class UnstableSide:
    """A branch for each point of the cycle, and `witnesses` spread over one fundamental domain."""

    branches: list[ManifoldBranch]
    witnesses: np.ndarray


def unstable_side(job: UnstableJob) -> UnstableSide:
    """Grow the branch at the cycle's first point, and map it to the others."""
    mapping, cycle = job.mapping, job.cycle
    points, witnesses, stop = _grown(job)
    images = successive_images(mapping, MappedCurve.through(points), cycle.period - 1)
    branches = [
        ManifoldBranch(phase, job.side, mapping.resolution.thinned(image.points), image.cut or stop)
        for phase, image in enumerate(images)
    ]
    return UnstableSide(branches, witnesses)


def _grown(job: UnstableJob) -> tuple[np.ndarray, np.ndarray, str]:
    mapping, resolution = job.mapping, job.mapping.resolution
    domain, periods = _first_domain(job)
    parts, witnessed = [job.cycle.points[:1], domain.points], domain
    left, room = job.length, resolution.max_points
    length, longest, stop = 0.0, 0.0, "periods"
    for _ in range(MOST_DOMAINS):
        limited = replace(mapping, resolution=replace(resolution, max_points=room))
        domain = limited.image(domain, periods, left)
        if not len(domain.points):
            stop = "escaped"
            break
        if longest < CLEAR and not domain.cut and np.isfinite(domain.points).all():
            witnessed = domain
        length = resolution.arc(domain.points)[-1]
        parts.append(_continuing(parts[-1], resolution.thinned(domain.points), mapping))
        left, room, longest = left - length, room - len(parts[-1]), max(length, longest)
        if domain.cut or left <= 0 or room < 2:
            stop = domain.cut or ("length" if left <= 0 else "points")
            break
        if length < CONVERGED and length < longest / 2:
            stop = "converged"
            break
    spread = (np.arange(WITNESSES) + 0.5) / WITNESSES
    first, last = witnessed.positions[[0, -1]]
    return (
        np.concatenate(parts),
        mapping.points_at(witnessed, first + spread * (last - first)),
        stop,
    )


def _continuing(before: np.ndarray, domain: np.ndarray, mapping: CurveMap) -> np.ndarray:
    """Return a domain without its first point, which is the last one of the domain before it."""
    gap = np.linalg.norm((domain[0] - before[-1]) / mapping.resolution.region.width)
    if gap <= mapping.resolution.spacing and len(domain) > 1:
        return domain[1:]
    return np.insert(domain, 0, np.nan, axis=0)


def _first_domain(job: UnstableJob) -> tuple[MappedCurve, int]:
    """Return the chord from a point by the saddle to its image, and the periods between them."""
    mapping, cycle = job.mapping, job.cycle
    multiplier = float(cycle.multipliers[0].real)
    laps = int(min(np.ceil(np.log(STRETCH) / np.log(abs(multiplier))), MOST_LAPS))
    if multiplier < 0:  # it swaps the sides
        laps += laps % 2
    periods, stretch = laps * cycle.period, multiplier**laps
    direction = job.side * oriented(expanding_space(monodromy(mapping, cycle), 1)[0])
    reach = linear_reach(mapping, cycle.points[0], direction, periods, stretch)
    start = cycle.points[:1] + reach / stretch * direction * mapping.resolution.region.width
    shares = (np.geomspace(1, stretch, SEED_POINTS)[:, None] - 1) / (stretch - 1)
    return MappedCurve.through(start + shares * (mapping.advance(start, periods) - start)), periods
