"""How long an attractor is simulated, and how much of that makes a legible time series."""

import math
from collections.abc import Sequence

from forcedpp.analyses.classification.verdicts import REPEATING
from forcedpp.analyses.phase_space.scales import time_unit
from forcedpp.explorer.computing.finding import Found
from forcedpp.explorer.questions import Settings
from forcedpp.kernels.system import System

# In beats: forcing periods, steps of a map, or laps at an unforced flow's own time scale.
TRANSIENT = 100
KEPT = {"flow": 2000, "map": 5000}  # for the section of a set that does not repeat
KEPT_UNFORCED, KEPT_OF_A_CYCLE = 300, 100
IN_A_PORTRAIT = {"flow": 60, "map": 100}
IN_A_SERIES = {"flow": 30, "map": 60}
FEWEST_BEATS = {"flow": 4, "map": 12}
LAPS, MOST_BEATS = 3, 1000  # of a cycle
POINTS, RESOLUTIONS = 12_000, (10, 400)  # of a flow's whole series, and of each interval of it
OFF_WHOLE = 1e-7  # of an interval: too little to count


def shown_time(found: Found, system: System, period: float) -> float:
    """Return the model time that a series shows. `period` is that of the forcing."""
    return _beats(found, system, IN_A_SERIES) * _beat(system, period)


def simulate_lengths(found: Sequence[Found], system: System) -> Settings:
    """Return the lengths for the section `simulate`, which serve all these sets."""
    model = system.model
    series = max(_beats(each, system, IN_A_PORTRAIT) for each in found)
    keep = KEPT_UNFORCED if model.is_unforced_flow else KEPT[model.kind]
    if all(each.regime in REPEATING for each in found):
        keep = KEPT_OF_A_CYCLE
    unit = time_unit(system) if model.is_unforced_flow else 1
    beats = {"transient": TRANSIENT, "keep": max(keep, series), "series": series}
    counts = {key: math.ceil(count * _beat(system, 1) / unit) for key, count in beats.items()}
    lengths: Settings = {key: float(f"{count * unit:.12g}") for key, count in counts.items()}
    if unit == 1:
        lengths = dict(counts)
    elif not any(length % 1 for length in lengths.values()):
        # Whole lengths would be run in intervals of 1, and not of the flow's own unit.
        lengths["transient"] += OFF_WHOLE * unit
    if model.kind == "flow":
        lengths["resolution"] = min(max(POINTS // counts["series"], RESOLUTIONS[0]), RESOLUTIONS[1])
    return lengths


def _beat(system: System, period: float) -> float:
    return 2 * math.pi * system.time_scale if system.model.is_unforced_flow else period


def _beats(found: Found, system: System, aperiodic: dict[str, int]) -> float:
    kind = system.model.kind
    if found.regime not in REPEATING:
        return aperiodic[kind]
    lap: float = found.period
    if system.model.is_unforced_flow:
        lap = found.duration / _beat(system, 1) if found.duration > 0 else 0
    return min(max(LAPS * lap, FEWEST_BEATS[kind]), max(MOST_BEATS, lap + 1))
