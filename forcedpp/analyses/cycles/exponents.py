"""The Lyapunov exponents of attracting cycles, with their errors, at little cost.

This is the fast path beside `floquet`, for the many cycles of a sweep. It gives moduli alone: from
the monodromy matrix, and where that has lost them from tangent vectors in the kernels.
"""

import numpy as np

from forcedpp.analyses.cycles.capture import Cycles, eigenvalues, finer
from forcedpp.analyses.cycles.cycle import POLISH_TOLERANCE
from forcedpp.analyses.phase_space.flows import over_durations
from forcedpp.analyses.phase_space.laps import closes
from forcedpp.kernels.layout import SMALLEST_TERM
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.system import System

# The implicit method integrates a stiff direction's exponent by the trapezoid rule.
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
            rounding = -steps * np.log1p(-np.minimum(np.nan_to_num(drowned), 1))
        return system.noise * (periods + np.abs(growth)) + rounding
    share = np.where(orbits.is_implicit[:, None] & (growth < -periods), _STIFF_SHARE, system.noise)
    return system.noise * periods + share * np.abs(growth)


def cycle_exponents(
    system: System, parameters: np.ndarray, cycles: Cycles, rough: Cycles, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return exponents from the multipliers, or by QR where those are lost in the matrix.

    The error includes all that refining the `rough` cycles has changed of their matrices.
    """
    multipliers, period = eigenvalues(cycles.monodromy), cycles.period[:, None]
    units = _balancing(cycles.monodromy)
    size, change = (
        np.abs(matrices * units).max(axis=(1, 2))[:, None]
        for matrices in (cycles.monodromy, cycles.monodromy - rough.monodromy)
    )
    if system.model.kind == "flow":
        size = np.maximum(size, SMALLEST_TERM)
    blur = system.noise * np.sqrt(period) * size + change
    gaps = np.abs(multipliers[:, :, None] - multipliers[:, None, :])
    gaps[:, np.arange(system.dimension), np.arange(system.dimension)] = np.inf
    with np.errstate(all="ignore"):
        # Two multipliers that nearly meet move as the square root of an error.
        blur = blur * np.fmax(1, size / np.maximum(gaps.min(axis=2), np.sqrt(blur * size)))
        moduli = np.abs(multipliers)[:, :count]
        logs, errors = np.log(moduli), -np.log1p(-np.fmin(blur[:, :count] / moduli, 1))
        drift = np.nan_to_num(change / size)
    lost = np.flatnonzero((errors > _RESOLVED * period).any(axis=1))
    if len(lost):
        some = cycles[lost]
        by_qr, qr_errors = by_tangents(
            system, some.state, parameters[lost], some.period, some.duration, count
        )
        qr_errors += drift[lost]
        better = qr_errors < errors[lost]
        logs[lost] = np.where(better, by_qr, logs[lost])
        errors[lost] = np.where(better, qr_errors, errors[lost])
    return logs / cycles.duration[:, None], errors / cycles.duration[:, None]


def _balancing(matrices: np.ndarray) -> np.ndarray:
    """Return the factors of a change of units that evens out rows and columns (Osborne's)."""
    n, units = matrices.shape[1], np.ones(matrices.shape)
    couplings = np.abs(matrices) * (1 - np.eye(n))
    for i in list(range(n)) * _BALANCING_SWEEPS:
        row, column = (couplings[at] * units[at] for at in (np.s_[:, i], np.s_[:, :, i]))
        with np.errstate(all="ignore"):
            factor = np.nan_to_num(np.sqrt(row.max(axis=1) / column.max(axis=1)), nan=1.0)
        factor = np.clip(factor, 1 / _MOST_RESCALING, _MOST_RESCALING)[:, None]
        units[:, i] /= factor
        units[:, :, i] *= factor
    return units


def by_tangents(
    system: System,
    states: np.ndarray,
    parameters: np.ndarray,
    period: np.ndarray,
    duration: np.ndarray,
    count: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the logarithms of the leading moduli by the QR method, and their errors.

    It runs three legs of whole laps: one to align the frame, and two whose gap is the error. The
    last has a finer tolerance, so that the gap holds the solver's bias too. A limit cycle is
    followed for its `duration`. At a section its tangents would lose the direction of the flow,
    and with it all that is far smaller.
    """
    laps, is_return = -(-_QR_PERIODS // period)[:, None], system.section is not None
    length, tangents = laps[:, 0] * period, count
    if is_return:
        system, parameters = over_durations(system, parameters, duration)
        length, tangents = laps[:, 0], system.dimension
    orbits = system.orbits(states, parameters)
    legs = [orbits.advance(length, tangents=tangents).total_growth for _ in range(2)]
    if system.accuracy > POLISH_TOLERANCE:  # below that, rounding takes what would be gained
        orbits = Orbits(finer(system).solver, orbits.rows, orbits.frames)
    legs.append(orbits.advance(length, tangents=tangents).total_growth)
    earlier, later = (-np.sort(-growth, axis=1) / laps for growth in legs[1:])
    with np.errstate(invalid="ignore"):
        error = 2 * np.abs(later - earlier) + solver_error(system, orbits, later, period[:, None])
        gaps = -np.diff(later, axis=1)
        mixed = np.pad(np.where(gaps * laps < _PARTED, gaps, 0.0), ((0, 0), (1, 1)))
        error = np.where(np.isneginf(later), 0.0, error + np.maximum(mixed[:, 1:], mixed[:, :-1]))
        error[~closes(system, states, orbits.states - states)] = np.inf
    if not is_return:
        return later, error
    others = np.sort(np.abs(later).argsort(axis=1)[:, 1:], axis=1)[:, :count]
    return np.take_along_axis(later, others, axis=1), np.take_along_axis(error, others, axis=1)
