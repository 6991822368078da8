"""The Lyapunov exponents of attracting cycles, with their errors, at little cost.

This is the fast path beside `floquet`, for the many cycles of a sweep. It gives moduli alone: from
the monodromy matrix, and where that has lost them from tangent vectors in the kernels.
"""

import numpy as np

from forcedpp.analyses.cycles.capture import Cycles, finer
from forcedpp.analyses.cycles.cycle import POLISH_TOLERANCE
from forcedpp.analyses.cycles.small_matrices import eigenvalues, moduli
from forcedpp.analyses.phase_space.flows import off_events, over_durations
from forcedpp.analyses.phase_space.laps import closes
from forcedpp.kernels.columns import any_in_row
from forcedpp.kernels.fusing import fused
from forcedpp.kernels.layout import FAST_CONTRACTION, SMALLEST_TERM
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.system import System
from forcedpp.model.sums import MOST_WRITTEN_OUT

# The implicit method gives the exponent of a fast tangent to this share.
_STIFF_SHARE = 1e-2
# An exponent that the monodromy matrix gives no better than this, per period, is taken by QR.
_RESOLVED = 1e-6
_QR_PERIODS = 16
# QR tells two exponents apart once a leg parts them by this many e-folds.
_PARTED = 5.0
_BALANCING_SWEEPS, _MOST_RESCALING = 3, 100.0


def solver_error(
    system: System, orbits: Orbits, growth: np.ndarray, periods: np.ndarray | int
) -> np.ndarray:
    """Return what the solver's own error leaves open of a log stretch over so many periods."""
    if system.model.kind == "map":
        # Each step rounds a tangent to a share of the leading one's stretch, which may drown it.
        steps = system.durations(orbits.parameters)[:, None] * periods
        with np.errstate(all="ignore"):
            drowned = system.accuracy * np.exp((growth[:, :1] - growth) / steps)
            rounding = -steps * np.log1p(-np.fmin(np.fmax(drowned, 0), 1))
        return system.noise * (periods + np.abs(growth)) + rounding
    is_fast = orbits.is_implicit[:, None] & (growth < -FAST_CONTRACTION * periods)
    share = np.where(is_fast, _STIFF_SHARE, system.noise)
    return system.noise * periods + share * np.abs(growth)


def cycle_exponents(
    system: System, parameters: np.ndarray, cycles: Cycles, doubt: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return exponents from the multipliers, or by QR where those are lost in the matrix.

    The error includes the `doubt` of their matrices, which comes from refining them.
    """
    least = SMALLEST_TERM if system.model.kind == "flow" else 0.0
    noise, matrices = system.noise * np.sqrt(cycles.period), (cycles.monodromy, doubt)
    sizes, blurs, drift = _multipliers(*eigenvalues(matrices[0]), *matrices, noise, least, count)
    with np.errstate(all="ignore"):
        logs, errors = np.log(sizes), -np.log1p(-np.fmin(blurs / sizes, 1))
    lost = np.flatnonzero(any_in_row(errors > _RESOLVED * cycles.period[:, None]))
    if len(lost):
        some, parting = cycles[lost], 0.0
        if count == system.dimension > 1 and system.section is None:
            with np.errstate(all="ignore"):
                highest = np.log(sizes[lost] + blurs[lost])
                parting = (logs[lost, :-1] - errors[lost, :-1] - highest[:, 1:]).min(axis=1)
        by_qr, qr_errors = by_tangents(
            system, some.state, parameters[lost], some.period, some.duration, count, parting
        )
        qr_errors += np.log1p(drift[lost])
        better = qr_errors < errors[lost]
        logs[lost] = np.where(better, by_qr, logs[lost])
        errors[lost] = np.where(better, qr_errors, errors[lost])
    return logs / cycles.duration[:, None], errors / cycles.duration[:, None]


@fused
def _multipliers(
    real: np.ndarray,
    imaginary: np.ndarray,
    monodromy: np.ndarray,
    doubt: np.ndarray,
    noise: np.ndarray,
    least_size: float,
    count: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the leading moduli, their errors, and the matrix's relative change."""
    units = _balancing(monodromy)
    size, change = (
        np.abs(matrices * units[:, None, :] / units[:, :, None]).max(axis=2).max(axis=1)[:, None]
        for matrices in (monodromy, doubt)
    )
    size = np.maximum(size, least_size)
    blur = noise[:, None] * size + change
    gaps = moduli(*(parts[:, :count, None] - parts[:, None, :] for parts in (real, imaginary)))
    gaps = np.where(np.eye(count, real.shape[1]), np.inf, gaps).min(axis=2)
    # Two multipliers that nearly meet move as the square root of an error.
    blur = blur * np.fmax(1, size / np.maximum(gaps, np.sqrt(blur * size)))
    return moduli(real[:, :count], imaginary[:, :count]), blur, np.fmax(change / size, 0)


def _balancing(matrices: np.ndarray) -> np.ndarray:
    """Return the states' units that even out rows and columns, by Osborne's method."""
    identity = np.eye(n := matrices.shape[1])
    couplings, units = np.abs(matrices) * (1 - identity), 1 + 0 * matrices[:, 0]
    for i in list(range(n)) * _BALANCING_SWEEPS * (n > 1):
        row = (couplings[:, i] * units).max(axis=1) / units[:, i]
        column = (couplings[:, :, i] / units).max(axis=1) * units[:, i]
        factor = np.minimum(np.maximum(np.sqrt(row / column), 1 / _MOST_RESCALING), _MOST_RESCALING)
        units = units * np.where(~np.isnan(factor[:, None]) & (identity[i] > 0), factor[:, None], 1)
    return units


def by_tangents(
    system: System,
    states: np.ndarray,
    parameters: np.ndarray,
    period: np.ndarray,
    duration: np.ndarray,
    count: int,
    parting: np.ndarray | float = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the logarithms of the leading moduli by the QR method, and their errors.

    It runs three legs of whole laps: one to align the frame, and two whose gap is the error. The
    last has a finer tolerance, so that the gap holds the solver's bias too. A limit cycle is
    followed for its `duration`. At a section its tangents would lose the direction of the flow,
    and with it all that is far smaller. If a lap is known to part the exponents by `parting`
    e-folds, fewer laps may do.
    """
    with np.errstate(divide="ignore"):
        enough = np.ceil(np.fmax(-np.log(system.accuracy) / np.fmax(parting, 0), 1))
    laps = np.fmin(-(-_QR_PERIODS // period), enough).astype(int)[:, None]
    is_return = system.section is not None
    length, tangents = laps[:, 0] * period, count
    returning, given = system, (states, parameters)
    if is_return:
        states = off_events(system, states, parameters, duration)
        system, parameters = over_durations(system, parameters, duration)
        # One more is the flow's own direction. A small model's whole frame costs little.
        most = count + 1 if system.dimension > MOST_WRITTEN_OUT else system.dimension
        length, tangents = laps[:, 0], min(most, system.dimension)
    orbits = system.orbits(states, parameters)
    legs = [orbits.advance(length, tangents=tangents).total_growth for _ in range(2)]
    if system.accuracy > POLISH_TOLERANCE:  # below that, rounding takes what would be gained
        orbits = Orbits(finer(system).solver, orbits.rows, orbits.frames)
    legs.append(orbits.advance(length, tangents=tangents).total_growth)
    # Both take one order, since the vectors of a complex pair may trade their growths in a leg.
    order = np.argsort(-legs[2], axis=1)
    earlier, later = (np.take_along_axis(growth, order, axis=1) / laps for growth in legs[1:])
    with np.errstate(invalid="ignore"):
        error = 2 * np.abs(later - earlier) + solver_error(system, orbits, later, period[:, None])
        gaps = -np.diff(later, axis=1)
        mixed = np.pad(np.where(gaps * laps < _PARTED, gaps, 0.0), ((0, 0), (1, 1)))
        error = np.where(np.isneginf(later), 0.0, error + np.maximum(mixed[:, 1:], mixed[:, :-1]))
        (left,) = np.nonzero(~closes(system, states, orbits.states - states))
        if is_return and len(left):  # on a fast stretch, a slight shift of phase goes far
            points, values = (each[left] for each in given)
            returned = returning.advance(orbits.states[left], values, period[left]).states
            left = left[~closes(returning, points, returned - points)]
        error[left] = np.inf
    if not is_return:
        return later, error
    if system.dimension == 1:  # all orbits leave an event on a line from one point
        return np.full_like(later, -np.inf), np.zeros_like(error)
    others = np.sort(np.abs(later).argsort(axis=1)[:, 1:], axis=1)[:, :count]
    return np.take_along_axis(later, others, axis=1), np.take_along_axis(error, others, axis=1)
