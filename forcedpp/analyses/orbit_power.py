"""The power spectrum of one orbit: which samples go into it, and which period dominates.

In: the points of an orbit at the ends of its periods, or a series that is even in time. Out: a
`PowerSpectrum` with a row for each state and then each output. A total counts by its rate, a
passive state without its steady gain, and an angle by its sine about its mean direction.
"""

import math
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.phase_space.flows import right_sides
from forcedpp.analyses.phase_space.metric import nearest_turn
from forcedpp.analyses.phase_space.outputs import output_values
from forcedpp.analyses.phase_space.passive import Reduction
from forcedpp.analyses.power_spectrum import PowerSpectrum, power_spectrum, steady
from forcedpp.kernels.system import System

# The most samples of a segment. The table has half as many rows for each orbit.
LONGEST_SEGMENT = 2**16
# The most numbers that are sampled, which take some 200 MB on their way.
MOST_NUMBERS = 2**22
# A segment is this share of the periods: with their overlap that makes 15, which leaves a quarter
# of the scatter of chaos.
SEGMENT_SHARE = 1 / 8
# But it has at least so many periods, laps of a cycle and samples, to keep lines apart.
_FEWEST_PERIODS, _FEWEST_LAPS, _FEWEST_SAMPLES = 64, 8, 1024
# Hann's window spreads a mean or a drift over so many of the lowest frequencies.
_DRIFT_BINS = 2
# So many samples tell whether a flow is faster than they are.
_CHECKED = 2000


@dataclass(frozen=True)
class OrbitPower(PowerSpectrum):
    is_aliased: bool = False  # the flow swings faster than it was sampled


def of_periods(
    system: System, parameters: np.ndarray, ends: np.ndarray, pieces: int, lap: float
) -> OrbitPower | None:
    """Sample each period in so many pieces. `lap` is the periods of a cycle, or 0.

    Each period is run anew from its own start, so the samples are of that very orbit, in chaos too.
    """
    model, period = system.model, float(system.durations(parameters))
    if model.kind == "flow":
        pieces = min(pieces, LONGEST_SEGMENT // _FEWEST_PERIODS)
    width = system.dimension + len(model.outputs)
    starts = ends[:-1][: max(MOST_NUMBERS // (pieces * width), 1)]
    states = starts[:, None]
    if pieces > 1:
        distinct, which = np.unique(starts, axis=0, return_inverse=True)  # a cycle has few
        inner = system.trace(distinct, parameters, pieces - 1, 1, pieces).states[which.ravel()]
        states = np.concatenate([states, inner], axis=1)
    beat = 2 * np.pi * system.time_scale / period if model.is_unforced_flow else 1
    fewest = max(_FEWEST_PERIODS * beat, _FEWEST_LAPS * lap, _FEWEST_SAMPLES / pieces)
    periods = min(max(SEGMENT_SHARE * len(starts), fewest), len(starts), LONGEST_SEGMENT / pieces)
    # In whole laps, each line of a cycle falls on one of the frequencies.
    unit = lap if 0 < lap <= periods else 1
    length = round(max(math.floor(periods / unit), 1) * unit * pieces)
    floors = np.where(system.populations, 0.0, system.sizes)
    flat = states.reshape(-1, system.dimension)
    return of_samples(system, parameters, flat, period / pieces, floors, length)


def of_samples(
    system: System,
    parameters: np.ndarray,
    states: np.ndarray,
    step: float,
    floors: np.ndarray | float = 0.0,
    length: int = LONGEST_SEGMENT,
) -> OrbitPower | None:
    """Return the spectrum of states `step` apart, from the start of a period, if they have one.

    What varies only by the solver's noise of its size, or of its floor, has no power.
    """
    if len(states) < 2 * _DRIFT_BINS or not np.isfinite(states).all():
        return None
    model, n = system.model, system.dimension
    outputs = output_values(model, states, parameters, step * np.arange(len(states)))
    series = np.vstack([states.T, outputs.T])
    sizes = np.abs(series).max(axis=1)
    sizes[:n] = np.maximum(sizes[:n], floors)
    sizes[:n] = np.where(model.turns > 0, model.turns / (2 * np.pi), sizes[:n])
    steady(series[:n], model.turns, Reduction.of(system).passive)
    series[np.ptp(series, axis=1) <= system.noise * sizes] = 0.0
    with np.errstate(all="ignore"):
        found = power_spectrum(series, step, length)
    is_aliased = _outruns(system, parameters, states, step) & series[:n].any(axis=1)
    return OrbitPower(found.frequencies, found.density, bool(is_aliased.any()))


def _outruns(system: System, parameters: np.ndarray, states: np.ndarray, step: float) -> np.ndarray:
    """Tell which states mostly move faster by their equations than from sample to sample.

    For a sine at the highest frequency that samples can show, the ratio is π/2.
    """
    if system.model.kind == "map":
        return np.zeros(system.dimension, bool)
    rows = np.random.default_rng(0).integers(len(states) - 1, size=_CHECKED)
    seen = np.abs(nearest_turn(states[rows + 1] - states[rows], 0.0, system.model.turns))
    rates = np.abs(right_sides(system, parameters, states[rows], step * rows))
    # One sharp turn can raise the mean, and noise during a long rest the median. So both count.
    is_typical = np.median(rates, axis=0) * step > np.pi / 2 * np.median(seen, axis=0)
    return is_typical & (rates.mean(axis=0) * step > np.pi / 2 * seen.mean(axis=0))


def dominant_periods(spectrum: PowerSpectrum) -> np.ndarray:
    """Return the period of each row's highest peak, or NaN if that is no more than a drift.

    Under Hann's window the amplitudes beside a peak give a sine's frequency between the bins:
    Grandke, IEEE Transactions on Instrumentation and Measurement 32 (1983).
    """
    amplitudes, rows = np.sqrt(np.nan_to_num(spectrum.density)), np.arange(len(spectrum.density))
    peaks = _DRIFT_BINS + amplitudes[:, _DRIFT_BINS:].argmax(axis=1)
    mirrored = np.pad(amplitudes, ((0, 0), (0, 1)), "reflect")
    below, top, above = (mirrored[rows, peaks + offset] for offset in (-1, 0, 1))
    with np.errstate(all="ignore"):
        bins = peaks + 2 * (above - below) / (below + 2 * top + above)
    return np.where(top > below, 1 / (bins * spectrum.frequencies[1]), np.nan)
