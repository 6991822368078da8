"""The lengths of `fpp simulate` and `fpp sweep`, as counts of the intervals that they run in.

An unforced flow's lengths are in model time where they are given. Their defaults count the flow's
own unit of time, so that a circuit in seconds needs no settings.
"""

from dataclasses import dataclass

from forcedpp.analyses.classification.verdicts import Schedule
from forcedpp.analyses.phase_space.scales import time_unit
from forcedpp.config.sections.simulate import SimulateSection
from forcedpp.config.sections.sweep import LENGTHS, MOST_SAMPLES, SweepSection
from forcedpp.errors import SettingError
from forcedpp.kernels.system import System
from forcedpp.model.definition import Model

# Whole lengths are run in intervals of 1, unless the flow's own unit is below this.
_FASTEST_IN_ONES = 0.01
# Other lengths may take intervals this many powers of ten below that unit to fit.
_MOST_DECADES = 2


@dataclass(frozen=True)
class Lengths:
    system: System
    counts: dict[str, int]  # of the keys that have a value
    schedule: Schedule


def lengths_of(system: System, settings: SimulateSection | SweepSection, name: str) -> Lengths:
    values = {key: value for key, value in settings if key in LENGTHS and value is not None}
    counts, returns = {key: int(value) for key, value in values.items()}, None
    if system.model.is_unforced_flow:
        given = {key: values[key] for key in values if key in settings.model_fields_set}
        unit, interval = _unit_and_interval(time_unit(system), list(given.values()))
        system = system.retimed(interval)
        for key, value in values.items():
            counts[key] = max(round(given.get(key, value * unit) / interval), value > 0)
            if interval < 1 and counts[key] > MOST_SAMPLES:
                cause = (
                    f"an unforced flow's lengths are in model time, and {value:g} is"
                    f" {value / system.time_scale:.0e} times this model's time scale."
                    " Give less, or leave it out"
                )
                raise SettingError(cause, name, key)
        returns = _returns(settings, "transient"), _returns(settings, "keep")
    lengths = counts["transient"], counts["keep"], counts.get("extend")
    transients = not isinstance(settings, SweepSection) or settings.damping
    schedule = Schedule(*lengths, budget=settings.budget, returns=returns, transients=transients)
    return Lengths(system, counts, schedule)


def kept_samples(model: Model, settings: SimulateSection | SweepSection) -> int:
    """Return how many samples an orbit has: one for each period, or for each return."""
    return _returns(settings, "keep") if model.is_unforced_flow else int(settings.keep)


def _returns(settings: SimulateSection | SweepSection, key: str) -> int:
    length = getattr(settings, key)
    return length if isinstance(length, int) else type(settings).model_fields[key].default


def _unit_and_interval(unit: float, given: list[float]) -> tuple[float, float]:
    """Return what the default lengths count, and an interval that divides the given ones."""
    if any(given) and unit >= _FASTEST_IN_ONES and all(length % 1 == 0 for length in given):
        return 1.0, 1.0
    for decades in range(_MOST_DECADES + 1):
        interval = unit / 10**decades
        if all(abs(length / interval - round(length / interval)) < 1e-6 for length in given):
            break
    return unit, interval
