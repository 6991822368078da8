"""The Floquet multipliers of closed orbits, each with its error.

In: the points of cycles, and how well those are known. Out: a `Spectrum`. A flow's period is cut
until each piece's Jacobian is well conditioned, and the periodic QR iteration then keeps the digits
of the least multiplier. The errors are what changes when the points are moved by their errors and
the Jacobians by the solver's. A limit cycle has n - 1 multipliers: the direction of the flow is
projected out of each piece, so that its multiplier of 1 blurs no other.
"""

from dataclasses import dataclass, fields, replace
from functools import lru_cache

import numpy as np

from forcedpp.analyses.cycles.exponents import by_tangents
from forcedpp.analyses.cycles.periodic_qr import FEW_STATES, log_multipliers
from forcedpp.analyses.cycles.spectrum import SAFETY, Spectrum
from forcedpp.analyses.phase_space.flows import jacobians, off_events, over_durations, right_sides
from forcedpp.analyses.phase_space.metric import Metric
from forcedpp.kernels.layout import SMALLEST_TERM
from forcedpp.kernels.system import Span, System

# A multiplier is resolved once its relative error is within this many times the solver's noise.
_RESOLVED = 1e4
# Below this condition number of the pieces, finer ones would resolve no more.
_WELL_CONDITIONED = 1e2
# The cuts that are tried in turn, as long as a cycle has no more pieces than the second figure.
_CUTS, _MOST_PIECES = (1, 8, 64, 512), 1024
# The entries of the Jacobians that are held at once. No cycle is cut into more than that.
_MOST_ENTRIES = 2**21
# What is still worse than this is taken from tangent vectors, as a stiff direction must be.
_LOST = 1e-3
# A cycle with more points is too long for the periodic QR iteration to be worth its time.
_LONGEST_RESOLVED = 200
# The history of a delayed flow leaves a multiplier more in error than this in any case.
_LEAST_OF_HISTORY = 1e-7
# What rounding leaves of an entry of the equations' own Jacobian.
_ROUNDING = 1e-14


@dataclass(frozen=True)
class ClosedOrbits:
    """Cycles as their nodes (B, k, n), of which there are `segments` to a period."""

    nodes: np.ndarray
    parameters: np.ndarray  # (B, P)
    errors: np.ndarray  # (B,), of the nodes, in the metric
    segments: int = 1
    sides: np.ndarray | None = None  # (k, switches): where a map's switches are held
    times: np.ndarray | None = None  # (B, k): of a limit cycle's segments, if not whole returns

    def __getitem__(self, rows: np.ndarray) -> "ClosedOrbits":
        own = {f.name: getattr(self, f.name)[rows] for f in fields(self)[:3]}
        return replace(self, **own, times=None if self.times is None else self.times[rows])

    def segment_times(self, returning: System) -> np.ndarray:
        """Return the time that each segment of each limit cycle takes, in one row."""
        if self.times is not None:
            return self.times.ravel()
        _, nodes, n = self.nodes.shape
        return returning.linearise(
            self.nodes.reshape(-1, n), self.parameters.repeat(nodes, 0)
        ).times


def floquet(
    system: System,
    orbits: ClosedOrbits,
    metric: Metric,
    least: float = 0.0,
    first_cut: int = 1,
    leading: int | None = None,
) -> Spectrum:
    """Return all the multipliers. Those whose error is below `least` need be no better.

    Beyond the `leading` ones, a multiplier need only be surely stable or surely unstable.
    """
    if system.section is not None and system.dimension == 1:
        none = np.empty((len(orbits.nodes), 0))
        return Spectrum(none + 0j, none, none)
    if system.model.is_delayed_flow:
        least = max(least, _LEAST_OF_HISTORY)
    nodes = orbits.nodes.shape[1]
    most = min(_MOST_PIECES, _MOST_ENTRIES // system.dimension**2)
    cuts = [first_cut * cut for cut in _CUTS if cut == 1 or cut * nodes <= most]
    if system.dimension > FEW_STATES:
        cuts = [cut for cut in cuts if cut * nodes <= most] or [max(most // nodes, 1)]
    # A whole period seldom resolves all of many multipliers, and costs as much as its pieces do.
    is_whole = not least and (leading or system.dimension) >= system.dimension > FEW_STATES
    if is_whole and orbits.segments * first_cut < _CUTS[1]:
        cuts = cuts[1:] or cuts
    if system.model.kind == "map":
        # The period may differ from cycle to cycle, and a piece is a whole number of steps.
        steps = np.gcd.reduce(np.round(system.durations(orbits.parameters)).astype(int))
        cuts = [int(steps) // orbits.segments]
    is_long = nodes > _LONGEST_RESOLVED * orbits.segments
    found, is_coarse = _in_pieces(system, orbits, metric, cuts[0], max(least, is_long), leading)

    def short_of(goal: float) -> np.ndarray:
        # With many states finer pieces are dear, so the goal is one for the logarithm's digits.
        digits = np.fmax(np.abs(found.logarithms), 1) if system.dimension > FEW_STATES else 1
        is_short = (found.relative_errors > np.minimum(goal * digits, max(goal, _LOST))) & ~(
            found.errors < least
        )
        if leading is not None:
            is_short[:, leading:] &= found.sides[:, leading:] == 0
        return np.any(is_short, axis=1)

    if not (is_long or is_coarse.any()):
        return found
    for cut in cuts[1:]:
        if len(rows := np.flatnonzero(is_coarse & short_of(_RESOLVED * system.noise))):
            finer, is_coarse[rows] = _in_pieces(system, orbits[rows], metric, cut, least, leading)
            found.improve(rows, finer)
    wanted = short_of(_RESOLVED * system.noise) if is_long else short_of(_LOST) & is_coarse
    if not least and len(rows := np.flatnonzero(wanted)):
        found.improve(rows, *_from_tangents(system, orbits[rows], found[rows], leading))
    return found


@lru_cache(maxsize=64)
def _signs(shape: tuple[int, ...]) -> np.ndarray:
    return np.random.default_rng(0).choice([-1.0, -0.7, 0.7, 1.0], shape)


@lru_cache(maxsize=64)
def _blurs(shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Return errors of Jacobians (k, n, n): one for all k, and one that differs among them."""
    random = np.random.default_rng(1)
    return random.uniform(-1, 1, shape[1:]), np.sign(random.uniform(-1, 1, shape))


def _shifted(points: np.ndarray, errors: np.ndarray, metric: Metric) -> np.ndarray:
    """Return points (B, k, n) moved by their errors in no special direction, on the same face."""
    sizes = np.where(metric.populations, np.abs(points), metric.scale)
    return points + np.maximum(errors, _ROUNDING)[:, None, None] * _signs(points.shape[1:]) * sizes


def _in_pieces(
    system: System,
    orbits: ClosedOrbits,
    metric: Metric,
    cut: int,
    least: float,
    leading: int | None,
) -> tuple[Spectrum, np.ndarray]:
    """Return the multipliers with each segment cut so often, and where finer cuts could help."""
    count, is_flow = len(orbits.nodes), system.model.kind == "flow"
    if count > 1 and orbits.nodes.size * cut * system.dimension > _MOST_ENTRIES:
        halves = np.array_split(np.arange(count), 2)
        spectra, coarse = zip(
            *(_in_pieces(system, orbits[rows], metric, cut, least, leading) for rows in halves),
            strict=True,
        )
        return spectra[0] + spectra[1], np.concatenate(coarse)
    with np.errstate(all="ignore"):
        factors, velocities = _exact_and_moved(system, orbits, metric, cut)
        exact, moved = factors[:count], factors[count:]
        # The solver's error is relative to a column's largest entry, and keeps a face's zeros.
        blur = np.abs(exact)
        if is_flow:
            blur = np.maximum(blur.max(axis=2, keepdims=True), SMALLEST_TERM)
            blur = blur * (exact.any(axis=1, keepdims=True) | np.eye(system.dimension, dtype=bool))
        steady, varying = _blurs(exact.shape[1:])
        blur *= system.noise
        tries = np.array([exact, exact + blur * steady, moved + blur * varying])
        if velocities is not None:
            tries = _across_flow(
                tries, velocities.reshape(2, count, *velocities.shape[1:])[[0, 0, 1]]
            )
        if is_flow and system.dimension > FEW_STATES and cut > 1 and tries.shape[2] % 2 == 0:
            # Half as many factors are quicker, and rounding a pair costs less than its noise did.
            tries = tries[:, :, 1::2] @ tries[:, :, ::2]
        first, *others = zip(*log_multipliers(tries, least, leading), strict=True)
        found = Spectrum.checked(first, others)
        if not is_flow or (found.errors < least).all():
            return found, np.zeros(count, bool)
        is_coarse = _are_ill_conditioned(exact[:, :1])  # which the first piece mostly shows
        is_coarse[~is_coarse] = _are_ill_conditioned(exact[~is_coarse, 1:])
    return found, is_coarse


def _are_ill_conditioned(factors: np.ndarray) -> np.ndarray:
    singular = np.linalg.svd(np.nan_to_num(factors, posinf=0, neginf=0), compute_uv=False)
    return ~np.all(np.maximum(singular[..., 0], 1) / singular[..., -1] < _WELL_CONDITIONED, axis=1)


def _exact_and_moved(
    system: System, orbits: ClosedOrbits, metric: Metric, cut: int
) -> tuple[np.ndarray, np.ndarray | None]:
    """Return the factors of the cycles, and then those of the cycles moved by their errors."""
    count = len(orbits.nodes)
    both = orbits[np.tile(np.arange(count), 2)]
    both.nodes[count:] = _shifted(orbits.nodes, orbits.errors, metric)
    if system.dimension <= FEW_STATES or system.model.kind == "map":
        return _factors(system, both, metric, cut)
    # Large Jacobians are dear. Where they stretch little, the solver's noise outweighs the move.
    factors, velocities = _factors(system, orbits, metric, cut)
    stretches = np.abs(factors).max(axis=(2, 3)).max(axis=1, initial=1)
    rows = count + np.flatnonzero(~(stretches * orbits.errors <= system.noise))
    factors = np.concatenate([factors, factors])
    velocities = None if velocities is None else np.concatenate([velocities, velocities])
    if len(rows):
        factors[rows], moved = _factors(system, both[rows], metric, cut)
        if velocities is not None:
            velocities[rows] = moved
    return factors, velocities


def _factors(
    system: System, orbits: ClosedOrbits, metric: Metric, cut: int
) -> tuple[np.ndarray, np.ndarray | None]:
    """Return the pieces' Jacobians in the metric, and a limit cycle's velocity at their starts."""
    (count, nodes, n), flow = orbits.nodes.shape, system
    points, parameters = orbits.nodes.reshape(-1, n), orbits.parameters.repeat(nodes, axis=0)
    first = np.tile(np.arange(nodes) % orbits.segments, count) * cut
    if system.section is not None and (cut > 1 or orbits.times is not None):
        times = orbits.segment_times(system)
        points = off_events(
            system, points, parameters, times.reshape(count, -1).min(axis=1).repeat(nodes)
        )
        system, parameters = over_durations(system, parameters, times)
    if cut > 1:
        inner = system.trace(points, parameters, cut - 1, 1, orbits.segments * cut, first).states
        points = np.concatenate([points[:, None], inner], axis=1).reshape(-1, n)
        parameters, first = (
            parameters.repeat(cut, axis=0),
            (first[:, None] + np.arange(cut)).ravel(),
        )
    sides = None if orbits.sides is None else np.tile(orbits.sides, (count, 1))
    span = Span(1, first, orbits.segments * cut)
    factors = system.linearise(points, parameters, (), span, sides).jacobian.reshape(
        count, -1, n, n
    )
    sizes = metric.sizes(points).reshape(count, -1, n)
    factors = factors * sizes[..., None, :] / np.roll(sizes, -1, axis=1)[..., None]
    if flow.section is None:
        return factors, None
    return factors, right_sides(flow, parameters, points).reshape(sizes.shape) / sizes


def _across_flow(factors: np.ndarray, velocities: np.ndarray) -> np.ndarray:
    """Return the factors on the planes at right angles to the flow.

    Householder's reflection turns each velocity onto the axis of the state that moves most, and
    mixes in no state that is absent.
    """
    n = factors.shape[-1]
    directions = velocities / np.linalg.norm(velocities, axis=-1, keepdims=True)
    axis = np.eye(n)[np.nan_to_num(np.abs(directions)).sum(axis=-2).argmax(axis=-1)][..., None, :]
    normals = directions + np.copysign(axis, directions)
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
    mirrors = np.eye(n) - 2 * normals[..., :, None] * normals[..., None, :]
    planes = np.take_along_axis(mirrors, axis.argsort(axis=-1, stable=True)[..., None, :-1], -1)
    return np.roll(planes, -1, axis=-3).swapaxes(-1, -2) @ factors @ planes


def _from_tangents(
    system: System, orbits: ClosedOrbits, rough: Spectrum, leading: int | None
) -> tuple[Spectrum, np.ndarray]:
    """Return moduli from tangent vectors, and where they show a rough one to be mere noise.

    A smooth flow keeps orientation, which signs the last.
    """
    count, nodes, _ = orbits.nodes.shape
    periods, durations = np.full(count, nodes // orbits.segments), np.zeros(count)
    if system.section is not None:
        durations = orbits.segment_times(system).reshape(count, nodes).sum(axis=1)
    starts, every = orbits.nodes[:, 0], rough.logarithms.shape[1]
    wanted = min(max(leading or every, int((rough.sides >= 0).sum(axis=1).max())), every)
    logarithms, errors = by_tangents(system, starts, orbits.parameters, periods, durations, wanted)
    # A return map's Jacobian is a difference of far larger terms, whose error may pass for digits.
    is_noise = np.zeros(rough.logarithms.shape, bool)
    is_noise[:, :wanted] = logarithms + errors < rough.log_errors[:, :wanted]
    is_noise &= rough.relative_errors > _LOST
    is_signed = (rough.relative_errors < 1) & ~is_noise
    directions = np.where(is_signed, rough.directions, 1)
    if system.model.kind == "flow" and not system.model.events and wanted == every:
        lost = ~is_signed[:, -1]
        directions[lost, -1] = np.sign(directions[lost].prod(axis=1).real)
    found = Spectrum(directions, rough.logarithms.copy(), rough.log_errors.copy())
    with np.errstate(all="ignore"):
        found.logarithms[:, :wanted] = logarithms
        found.log_errors[:, :wanted] = logarithms + np.log(-np.expm1(-errors))
    return found, is_noise


def eigenvalues(
    system: System, parameters: np.ndarray, points: np.ndarray, errors: np.ndarray, metric: Metric
) -> tuple[np.ndarray, np.ndarray]:
    """Return the eigenvalues of equilibria (B, n) by falling real part, and their errors."""
    both = np.array([points, _shifted(points[:, None], errors, metric)[:, 0]])
    exact, moved = jacobians(system, parameters, both)
    blur = 1 + _ROUNDING * np.random.default_rng(1).choice([-1, 1], (2, 1, *exact.shape[1:]))
    tries = np.array([exact, exact * blur[0], moved * blur[1]])
    sound = np.isfinite(tries).all(axis=(0, 2, 3))
    values, *others = np.linalg.eigvals(np.where(sound[:, None, None], tries, 0)).astype(complex)
    values = np.take_along_axis(values, np.lexsort((-values.imag, -values.real)), axis=1)
    gaps = [np.abs(values[:, :, None] - other[:, None]).min(axis=2) for other in others]
    errors = SAFETY * np.maximum(np.maximum(*gaps), _ROUNDING * np.abs(values))
    return np.where(sound[:, None], values, np.nan), np.where(sound[:, None], errors, np.nan)
