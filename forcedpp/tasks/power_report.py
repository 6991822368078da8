"""An orbit's power spectrum as the table `power_spectrum`, and its dominant periods as words."""

from collections.abc import Iterator

import numpy as np

from forcedpp.analyses.orbit_power import OrbitPower, dominant_periods
from forcedpp.analyses.power_spectrum import PowerSpectrum
from forcedpp.model.definition import Model
from forcedpp.model.history import is_hidden, shown
from forcedpp.results.parts import Rows
from forcedpp.tasks.places import by_state, variables

_LISTED = 4  # periods that the summary names, and names for each


def power_rows(model: Model, orbit: int, spectrum: PowerSpectrum | None) -> Rows:
    """An orbit that has no spectrum has no rows."""
    names = variables(model)
    spectrum = spectrum or PowerSpectrum(np.empty(0), np.empty((len(names), 0)))
    own = {
        "orbit": np.full(len(spectrum.frequencies), orbit, np.int32),
        "frequency": spectrum.frequencies,
        "period": spectrum.periods,
    }
    return Rows(by_state(names, spectrum.density.T), own)


def dominant(model: Model, spectrum: OrbitPower | None) -> dict[str, float]:
    """Return the dominant period of each state and output that has one."""
    if spectrum is None or spectrum.is_aliased:
        return {}
    pairs = zip(variables(model), dominant_periods(spectrum).tolist(), strict=True)
    return {name: period for name, period in pairs if np.isfinite(period) and not is_hidden(name)}


def dominant_lines(model: Model, spectrum: OrbitPower | None) -> Iterator[str]:
    if spectrum and spectrum.is_aliased:
        yield "The orbit swings faster than its power spectrum is sampled: raise `resolution`"
    periods = dominant(model, spectrum)
    groups: dict[str, list[str]] = {}
    for name, period in periods.items():
        groups.setdefault(f"{float(f'{period:.3g}'):g}", []).append(name)
    if len(groups) == 1 and len(periods) == len(shown(variables(model))):
        yield f"Dominant period: {next(iter(groups))}"
    elif groups:
        parts = [f"{period} in {_some(names, ', ')}" for period, names in groups.items()]
        yield f"Dominant period: {_some(parts, '; ')}"


def _some(words: list[str], separator: str) -> str:
    more = f"{separator}and {len(words) - _LISTED} more" * (len(words) > _LISTED)
    return separator.join(words[:_LISTED]) + more
