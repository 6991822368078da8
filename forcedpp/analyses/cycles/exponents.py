"""The exponents of cycles, with their errors."""

import numpy as np

from forcedpp.analyses.classification.aperiodic import solver_error
from forcedpp.analyses.cycles.capture import Cycles, eigenvalues
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.system import System

# A flow's derivatives are accurate relative to at least this size.
_SMALLEST_DERIVATIVE = 1e-3
# An exponent that the monodromy matrix gives no better than this, per period, is taken by QR.
_RESOLVED = 1e-6
_QR_PERIODS = 16
# QR tells two exponents apart once a leg parts them by this many e-folds.
_PARTED = 5.0
_BALANCING_SWEEPS, _MOST_RESCALING = 3, 100.0


def cycle_exponents(
    system: System, orbits: Orbits, cycles: Cycles, rough: Cycles, count: int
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
        size = np.maximum(size, _SMALLEST_DERIVATIVE)
    blur = system.noise * np.sqrt(period) * size + change
    gaps = np.abs(multipliers[:, :, None] - multipliers[:, None, :])
    gaps[:, np.arange(system.dimension), np.arange(system.dimension)] = np.inf
    with np.errstate(all="ignore"):
        # Two multipliers that nearly meet move as the square root of an error.
        blur = blur * np.fmax(1, size / np.maximum(gaps.min(axis=2), np.sqrt(blur * size)))
        moduli = np.abs(multipliers)[:, :count]
        logs, errors = np.log(moduli), np.nan_to_num(blur[:, :count] / moduli, nan=np.inf)
        drift = np.nan_to_num(change / size)
    lost = np.flatnonzero((errors > _RESOLVED * period).any(axis=1))
    if len(lost):
        by_qr, qr_errors = _log_multipliers_by_qr(system, orbits[lost], cycles.period[lost], count)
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


def _log_multipliers_by_qr(
    system: System, orbits: Orbits, period: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Run three legs of whole laps: one to align the frame, and two whose gap is the error."""
    laps = -(-_QR_PERIODS // period)[:, None]
    legs = [orbits.advance(laps[:, 0] * period, tangents=count).total_growth for _ in range(3)]
    earlier, later = (-np.sort(-growth, axis=1) / laps for growth in legs[1:])
    with np.errstate(invalid="ignore"):
        error = 2 * np.abs(later - earlier) + solver_error(system, orbits, later, period[:, None])
        gaps = -np.diff(later, axis=1)
        mixed = np.pad(np.where(gaps * laps < _PARTED, gaps, 0.0), ((0, 0), (1, 1)))
    return later, np.where(np.isneginf(later), 0.0, error + np.maximum(mixed[:, 1:], mixed[:, :-1]))
