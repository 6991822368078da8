"""The error that a flow's history brings, for each row of an analysis's results."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forcedpp.analyses.classification.verdicts import Verdicts
from forcedpp.analyses.cycles.history_errors import CycleErrors, cycle_errors, equilibrium_errors
from forcedpp.analyses.phase_space.histories import Refinement, exponent_errors, fastest_decay
from forcedpp.kernels.columns import shares_of
from forcedpp.kernels.system import System
from forcedpp.model.definition import Model
from forcedpp.model.history import lags_at
from forcedpp.results.parts import Column

COLUMN = "history_error"
# The entries of the Jacobians that are in memory at once.
_AT_ONCE = 2**21
# A multiplier that refining moves by more than this share of itself is not listed.
_UNRESOLVED = 0.25


def listed_exponents(
    model: Model, states: np.ndarray, parameters: np.ndarray, exponents: np.ndarray
) -> np.ndarray:
    """Return the history's own error in each exponent (rows, ranks), or NaN for a spurious one."""
    if model.kind == "flow":
        return exponent_errors(model, states, parameters, exponents)
    lags, sources = lags_at(model, parameters), np.array([delay.source for delay in model.delays])
    past = sum(lags[:, sources == source].max(axis=1) for source in set(sources.tolist()))
    room = len(model.own_states) + np.rint(past)
    return np.where(np.arange(exponents.shape[1]) < room[:, None], 0.0, np.nan)


@dataclass(frozen=True)
class HistoryErrors:
    """For a map, whose history is exact, all are 0."""

    system: System

    @cached_property
    def refinement(self) -> Refinement:
        return Refinement.of(self.system)

    def of_orbits(self, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        if self.system.model.kind == "map":
            return np.zeros(len(states))
        return self.refinement.errors(states, parameters)

    def entered(
        self, verdicts: Verdicts, parameters: np.ndarray
    ) -> tuple[Verdicts, dict[str, Column]]:
        """Return the verdicts with this error in those of their exponents, and its own column."""
        parameters = np.broadcast_to(parameters, (len(verdicts.state), parameters.shape[-1]))
        overall = self.of_orbits(verdicts.state, parameters)
        values, errors = self.exponents(
            verdicts.exponents, verdicts.errors, verdicts.state, parameters, overall
        )
        columns: dict[str, Column] = {COLUMN: overall} if self.system.model.kind == "flow" else {}
        return replace(verdicts, exponents=values, errors=errors), columns

    def exponents(
        self,
        values: np.ndarray,
        errors: np.ndarray,
        states: np.ndarray,
        parameters: np.ndarray,
        overall: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        model = self.system.model
        added = listed_exponents(model, states, parameters, values)
        if model.kind == "flow":
            lags, periods = self.refinement.periods_of_a_lag, self.refinement.coarse.durations
            added += np.nan_to_num(overall / (lags(parameters) * periods(parameters)))[:, None]
        return np.where(np.isnan(added), np.nan, values), errors + added

    def of_cycles(
        self, own: Mapping[str, Column], states: np.ndarray, parameters: np.ndarray, is_final: bool
    ) -> dict[str, np.ndarray]:
        """Return the columns that a table of cycles or attractors gains, or that change.

        A table that will be replaced only loses the modes that decay too fast to be the model's.
        """
        periods, model = np.asarray(own["period"]), self.system.model
        laps = np.asarray(own.get("time_period", periods), float)
        spectrum = _Spectrum(own)
        overall, is_sound = np.full(len(states), np.nan), np.isfinite(states).all(axis=1) & is_final
        is_sound &= (periods == 0) | (laps > 0)  # the singular end of a branch has no lap
        if model.kind == "map":
            spectrum.drop(np.isnan(listed_exponents(model, states, parameters, spectrum.values)))
            return spectrum.columns | self._exponent_columns(
                own, states, parameters, np.zeros(len(states))
            )
        if "regime" in own:
            overall = self.of_orbits(states, parameters)
            return {COLUMN: overall} | self._exponent_columns(own, states, parameters, overall)
        size, fastest = (
            _AT_ONCE // self.refinement.fine.dimension**2,
            fastest_decay(model, parameters),
        )
        times = laps if model.is_unforced_flow else laps * self.system.durations(parameters)
        with np.errstate(all="ignore"):
            rates = np.log(np.abs(spectrum.values)) / times[:, None]
        spectrum.drop(np.where(periods[:, None], rates, spectrum.values.real) < -fastest[:, None])
        for rows in shares_of(np.flatnonzero(is_sound & (periods == 0)), size + 1):
            found = equilibrium_errors(self.refinement, states[rows], parameters[rows])
            overall[rows] = found.overall
            spectrum.enter_eigenvalues(rows, found, fastest[rows])
        for rows in shares_of(np.flatnonzero(is_sound & (periods > 0)), size + 1):
            found = cycle_errors(self.refinement, states[rows], parameters[rows], laps[rows])
            overall[rows] = found.overall
            bounds = (
                exponent_errors(model, states[rows], parameters[rows], rates[rows])
                * times[rows, None]
            )
            spectrum.enter_multipliers(rows, found, bounds)
        return spectrum.columns | {COLUMN: np.where(is_sound & np.isnan(overall), np.inf, overall)}

    def _exponent_columns(
        self,
        own: Mapping[str, Column],
        states: np.ndarray,
        parameters: np.ndarray,
        overall: np.ndarray,
    ) -> dict[str, np.ndarray]:
        values, errors = _ranks(own, "lyapunov_{}"), _ranks(own, "lyapunov_{}_error")
        if not values.size:
            return {}
        values, errors = self.exponents(values, errors, states, parameters, overall)
        return _columns("lyapunov_{}", values) | _columns("lyapunov_{}_error", errors)


class _Spectrum:
    """The columns of multipliers and eigenvalues that a table has, as arrays (rows, ranks)."""

    _HEADERS = ("modulus", "argument", "real", "imaginary", "modulus_{}_error", "real_{}_error")

    def __init__(self, own: Mapping[str, Column]) -> None:
        headers = (each if "{}" in each else each + "_{}" for each in self._HEADERS)
        found = {header: _ranks(own, header) for header in headers}
        self.counts = {header: values.shape[1] for header, values in found.items()}
        width = max(self.counts.values())
        self.arrays = {
            header: np.pad(values, ((0, 0), (0, width - values.shape[1])), constant_values=np.nan)
            for header, values in found.items()
        }
        a = self.arrays
        polar = a["modulus_{}"] * np.exp(1j * a["argument_{}"])
        self.values = np.where(np.isnan(polar), a["real_{}"] + 1j * a["imaginary_{}"], polar)

    @property
    def columns(self) -> dict[str, np.ndarray]:
        return {
            name: column
            for header, values in self.arrays.items()
            for name, column in _columns(header, values[:, : self.counts[header]]).items()
        }

    def drop(self, is_spurious: np.ndarray, rows: np.ndarray | slice = slice(None)) -> None:
        """What comes after a spurious entry has no certain rank, and goes too."""
        for values in self.arrays.values():
            values[rows] = np.where(is_spurious.cumsum(axis=1) > 0, np.nan, values[rows])

    def enter_eigenvalues(self, rows: np.ndarray, found: CycleErrors, fastest: np.ndarray) -> None:
        values, errors = self.values[rows], found.of(self.values[rows])
        self.arrays["real_{}_error"][rows] += errors
        self.arrays["modulus_{}_error"][rows] += errors * self.arrays["modulus_{}"][rows]
        is_moved = errors > _UNRESOLVED * np.maximum(
            np.abs(values.real), _UNRESOLVED * fastest[:, None]
        )
        self.drop(is_moved, rows)

    def enter_multipliers(self, rows: np.ndarray, found: CycleErrors, bounds: np.ndarray) -> None:
        """`bounds` are relative errors for those that a plain product of Jacobians loses."""
        moduli, errors = np.abs(self.values[rows]), found.of(self.values[rows])
        errors = np.where(moduli > found.noise[:, None], errors, np.expm1(bounds) * moduli)
        for header in ("modulus_{}_error", "real_{}_error"):
            self.arrays[header][rows] += errors
        self.drop(~(errors <= _UNRESOLVED * moduli), rows)


def _ranks(own: Mapping[str, Column], header: str) -> np.ndarray:
    columns: list[np.ndarray] = []
    while (name := header.format(len(columns) + 1)) in own:
        columns.append(np.asarray(own[name], float))
    return np.reshape(columns, (len(columns), len(np.asarray(own["period"])))).T


def _columns(header: str, values: np.ndarray) -> dict[str, np.ndarray]:
    return {header.format(rank): column for rank, column in enumerate(values.T, 1)}
