"""The strip of a two-dimensional invariant manifold along the unstable curve of a saddle.

In go a saddle with one unstable direction; out come the strip's centre lines, the direction across
it at each point, and whether each closes and has one side. The tangent plane starts as that of the
saddle's two largest multipliers, and is carried along orbits by the derivative, as in the QR method
for Lyapunov exponents (Benettin, Galgani, Giorgilli and Strelcyn, 1980).
"""

import math
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.cycles.cycle import Cycle
from forcedpp.analyses.manifolds.images import CurveMap
from forcedpp.analyses.manifolds.polylines import lengths, outside, turns
from forcedpp.analyses.manifolds.saddles import expanding_space, linear_reach, monodromy, oriented
from forcedpp.analyses.manifolds.unstable import CONVERGED, MOST_DOMAINS

STEP = 1.01  # each orbit starts this many times as far from the saddle as the last
FEWEST_ORBITS, MOST_ORBITS = 8, 4096
SHARPEST = 1.0  # radians from one segment to the next: a centre line ends before it folds so
WIDEST_GAP = 0.03  # of the region: ends that face each other are joined if they are this near
ALIGNED = 0.7  # the least cosine across such a gap, between the two ends' directions across


@dataclass(frozen=True)
class StripJob:
    mapping: CurveMap
    cycle: Cycle
    length: float


@dataclass(frozen=True)
class Strip:
    """`across` is a direction in the manifold at each of the `points`, and varies smoothly.

    A strip that `is_closed` returns to its first point, and `is_one_sided` if `across` is then
    reversed.
    """

    points: np.ndarray
    across: np.ndarray
    is_closed: bool = False
    is_one_sided: bool = False


def has_strip(cycle: Cycle) -> bool:
    """Tell whether one stable direction is the weakest, which singles out a plane."""
    moduli, errors = cycle.moduli, cycle.spectrum.relative_errors
    is_curve = cycle.unstable_dimension == 1 and len(moduli) > 2
    return is_curve and bool(moduli[2] * (1 + errors[2]) < moduli[1] * (1 - errors[1]))


def strips_of(job: StripJob) -> list[Strip]:
    """Return the strips through the cycle's points, joined wherever they meet."""
    resolution, arcs = job.mapping.resolution, []
    for back, forth in zip(_side(job, -1), _side(job, 1), strict=True):
        arcs.append(_with_across(np.concatenate([back[:0:-1], forth])))
    strips = []
    for arc, is_closed in _chained(arcs):
        points, across = arc[:, 0], arc[:, 1]
        flips = np.einsum("ij,ij->i", across[1:], across[:-1]) < 0
        across = across * np.where(np.cumsum(np.r_[False, flips]) % 2, -1, 1)[:, None]
        is_one_sided = is_closed and bool(across[0] @ across[-1] < 0)
        width = resolution.region.width
        strips.append(Strip(resolution.states(points), across * width, is_closed, is_one_sided))
    return strips


def _side(job: StripJob, side: int) -> list[np.ndarray]:
    """Return the rows outwards from each point of the cycle: a point, and its plane's basis."""
    mapping, cycle, resolution = job.mapping, job.cycle, job.mapping.resolution
    width, matrix = resolution.region.width, monodromy(mapping, cycle)
    multiplier = float(cycle.multipliers[0].real)
    laps = 1 if multiplier > 0 else 2
    stretch, along = multiplier**laps, side * oriented(expanding_space(matrix, 1)[0])
    plane = expanding_space(matrix, 2)
    across = np.array([-plane[1] @ along, plane[0] @ along]) @ plane
    count = int(np.clip(np.log(stretch) / np.log(STEP), FEWEST_ORBITS, MOST_ORBITS))
    reach = linear_reach(mapping, cycle.points[0], along, laps * cycle.period, stretch)
    offsets = np.r_[0, reach * stretch ** (np.arange(count) / count - 1)]  # the saddle comes first
    states = cycle.points[0] + offsets[:, None] * along * width
    frames = np.tile(np.column_stack([along, across]), (count + 1, 1, 1))
    rows: list[list[np.ndarray]] = [[] for _ in range(cycle.period)]
    longest = travelled = 0.0
    for _ in range(MOST_DOMAINS):
        for step in range(laps * cycle.period):
            if step < cycle.period:
                rows[step].append(
                    np.hstack([resolution.scaled(states)[:, None], frames.swapaxes(1, 2)])
                )
            linear = mapping.system.linearise(states, mapping.parameters)
            carried = np.nan_to_num(linear.jacobian * width / width[:, None]) @ frames
            states, frames = linear.states, np.linalg.qr(carried)[0]
        states, frames = states[-count:], frames[-count:]
        size = lengths(rows[0][-1][-count:, 0]).sum()
        longest, travelled = max(longest, size), travelled + size
        is_at_rest = size < CONVERGED and size < longest / 2
        if is_at_rest or not travelled < job.length or not np.isfinite(states).all():
            break
    return [_smooth_part(np.concatenate(own), job) for own in rows]


def _smooth_part(rows: np.ndarray, job: StripJob) -> np.ndarray:
    """Return rows about `spacing` apart, up to where the curve bends sharply, jumps or leaves."""
    spacing, points = job.mapping.resolution.spacing, rows[:, 0]
    kept = [0]
    for row in range(1, len(rows)):
        step = math.dist(points[row], points[kept[-1]])
        if not step <= spacing + WIDEST_GAP or len(kept) * spacing > job.length:
            break
        if step >= spacing:
            kept.append(row)
    if len(kept) == 1:
        kept.append(max(row - 1, 1))
    is_sound = (turns(points[kept]) < SHARPEST) & (outside(points[kept]) <= spacing)
    return rows[kept if is_sound.all() else kept[: max(int(is_sound.argmin()), 2)]]


def _with_across(rows: np.ndarray) -> np.ndarray:
    """Return rows of a point, and the direction in its plane at right angles to the centre line."""
    first, second = np.einsum("ikj,ij->ki", rows[:, 1:], np.gradient(rows[:, 0], axis=0))
    across = first[:, None] * rows[:, 2] - second[:, None] * rows[:, 1]
    return np.stack([rows[:, 0], across / np.linalg.norm(across, axis=1)[:, None]], axis=1)


def _chained(arcs: list[np.ndarray]) -> list[tuple[np.ndarray, bool]]:
    """Join arcs end to end, and say of each chain whether it closes."""
    chains = []
    while arcs:
        chain = arcs.pop(0)
        for _ in range(2):
            while arcs:
                options = [
                    (_gap(chain, arc[::way]), k, way)
                    for k, arc in enumerate(arcs)
                    for way in (1, -1)
                ]
                gap, k, way = min(options)
                if gap > WIDEST_GAP:
                    break
                chain = np.concatenate([chain, arcs.pop(k)[::way]])
            chain = chain[::-1]
        is_loop = lengths(chain[:, 0]).sum() > 4 * WIDEST_GAP
        chains.append((chain, bool(is_loop and _gap(chain, chain) <= WIDEST_GAP)))
    return chains


def _gap(before: np.ndarray, after: np.ndarray) -> float:
    """Return the distance from the end of one arc to the start of another that continues it."""
    heading, onwards = before[-1, 0] - before[-2, 0], after[1, 0] - after[0, 0]
    if heading @ onwards <= 0 or abs(before[-1, 1] @ after[0, 1]) < ALIGNED:
        return np.inf
    return float(np.linalg.norm(after[0, 0] - before[-1, 0]))
