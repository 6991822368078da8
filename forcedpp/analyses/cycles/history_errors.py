"""What refining a flow's history changes of its cycles and equilibria, stable or not."""

from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.phase_space.flows import jacobians, off_events, over_durations, right_sides
from forcedpp.analyses.phase_space.histories import FLUSHING, Refinement
from forcedpp.kernels.system import Span, System
from forcedpp.model.history import lags_at

# A cycle that would magnify an offset by more than this is not followed for the lags that the finer
# history needs to settle. Its errors then include the terms that the series lacks: too much.
_MOST_GROWTH = 1e3
# An eigenvalue of a Jacobian means something from this many times the solver's noise on.
_NOISE = 100.0


@dataclass(frozen=True)
class CycleErrors:
    """The spectra are multipliers, or an equilibrium's eigenvalues."""

    overall: np.ndarray  # of the cycle's state and of its least damped mode, relative
    spectra: np.ndarray
    errors: np.ndarray  # of each entry of those
    noise: np.ndarray  # below which an entry says nothing

    def of(self, values: np.ndarray) -> np.ndarray:
        """Return the errors of some entries (rows, ranks) that were computed in another way."""
        gaps = np.nan_to_num(np.abs(values[:, :, None] - self.spectra[:, None]), nan=np.inf)
        return np.take_along_axis(self.errors, gaps.argmin(axis=2), axis=1)


def equilibrium_errors(
    refinement: Refinement, states: np.ndarray, parameters: np.ndarray
) -> CycleErrors:
    """An equilibrium itself is exact."""
    coarse, fine = refinement.coarse, refinement.fine
    spectra = _eigenvalues(jacobians(coarse, parameters, states))
    others = _eigenvalues(jacobians(fine, parameters, refinement.carried(states)))
    errors = refinement.margin * _distances(spectra, others)
    leading = np.nan_to_num(spectra.real).argmax(axis=1)[:, None]
    lags = lags_at(coarse.model, parameters).max(axis=1)
    overall = np.take_along_axis(errors, leading, 1)[:, 0] * lags
    return CycleErrors(overall, spectra, errors, np.zeros(len(states)))


def cycle_errors(
    refinement: Refinement, states: np.ndarray, parameters: np.ndarray, laps: np.ndarray
) -> CycleErrors:
    """`laps` are in periods, or for an unforced flow in its time."""
    coarse, fine, n = refinement.coarse, refinement.fine, len(refinement.coarse.model.own_states)
    lags = lags_at(coarse.model, parameters).max(axis=1)
    if is_timed := coarse.model.is_unforced_flow:
        states = off_events(coarse, states, parameters, laps)
        fine, (coarse, parameters) = (
            over_durations(fine, parameters, laps)[0],
            over_durations(coarse, parameters, laps),
        )
        laps = np.ones(len(laps))
    laps = laps.astype(int)
    settling = np.ceil(FLUSHING * lags / (laps * coarse.durations(parameters))).astype(int)
    with np.errstate(all="ignore"):
        spectra, lapped = _multipliers(coarse, states, parameters, laps, is_timed)
        growth = np.abs(spectra).max(axis=1) ** settling
        carried, can = refinement.carried(states), growth < _MOST_GROWTH
        if can.any():
            periods = (settling * laps)[can]
            carried[can] = fine.advance(carried[can], parameters[can], periods).states
            lapped[can] = coarse.advance(states[can], parameters[can], periods).states
        others, ends = _multipliers(fine, carried, parameters, laps, is_timed)
        ends[can], growth = carried[can], np.where(can, growth, np.abs(spectra).max(axis=1))
        gaps = (np.abs(ends[:, :n] - lapped[:, :n]) / refinement.sizes(states)).max(axis=1)
        errors = refinement.margin * _distances(spectra, others)
        leading = np.nan_to_num(np.abs(spectra)).argmax(axis=1)[:, None]
        shares = np.take_along_axis(errors / np.maximum(np.abs(spectra), 1), leading, 1)[:, 0]
        overall = np.maximum(refinement.margin * gaps / np.maximum(growth, 1), shares)
    noise = _NOISE * coarse.noise * np.maximum(np.abs(spectra).max(axis=1), 1)
    return CycleErrors(overall, spectra, errors, noise)


def _multipliers(
    system: System, states: np.ndarray, parameters: np.ndarray, laps: np.ndarray, is_timed: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return them with the states after a lap. That of a limit cycle's own direction becomes 0."""
    found = system.linearise(states, parameters, (), Span(laps))
    matrices = found.jacobian * system.sizes / system.sizes[:, None]
    if is_timed:
        along = right_sides(system, parameters, found.states) / system.sizes
        along /= np.linalg.norm(along, axis=1, keepdims=True)
        matrices = matrices - along[:, :, None] * (along[:, None] @ matrices)
    return _eigenvalues(matrices), found.states.copy()


def _eigenvalues(matrices: np.ndarray) -> np.ndarray:
    is_sound = np.isfinite(matrices).all(axis=(1, 2))
    values = np.linalg.eigvals(np.where(is_sound[:, None, None], matrices, 0.0))
    return np.where(is_sound[:, None], values, np.nan)


def _distances(values: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.abs(values[:, :, None] - others[:, None]).min(axis=2)
