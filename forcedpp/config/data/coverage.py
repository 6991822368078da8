"""Whether the rows of a series are in order, leave no gap, and make up one period."""

from dataclasses import replace

import numpy as np

from forcedpp.config.data.samples import Samples
from forcedpp.config.sections.data import DataEntry
from forcedpp.errors import InputError
from forcedpp.model.tables import NUDGE

# Fewer rows than this are a shape that someone has drawn, such as a pulse, and have no usual step.
_FEWEST_REGULAR = 6
# Rows are regular if this share of their steps lie within the second of the median, as months do.
_MOSTLY, _UNEVENNESS = 0.75, 0.15
_GAP = 1.5  # usual steps: halfway from one step to a missing row
# Irregular rows fall short of the period if they cover less than this share: school terms that are
# given in weeks for a model in days cover a seventh.
_LEAST_COVER = 0.25
# A last row this near to the period's end, as a share of the least step, is there but for rounding.
_CLOSING = 0.01
_SAME_VALUE = 1e-9  # of the largest value; a spreadsheet's sin(2 pi) is not 0
_LARGEST = 1e200  # the cubic terms of a spline through larger values may overflow
_BRIDGE = "write 'gaps: bridge' to interpolate across"


def checked(name: str, samples: Samples, entry: DataEntry, period: float | None) -> Samples:
    """Return the rows that count, or raise `InputError`. `period` is None if they don't repeat."""
    for row in np.flatnonzero(np.abs(samples.values) > _LARGEST).tolist():
        raise InputError(f"this value of {name} is too large.", samples.value_place(row))
    if samples.times is not None:
        _check_order(name, samples)
    samples = _without_missing(name, samples, entry, period)
    if samples.times is None:
        return samples
    if period is not None:
        samples = _within_period(name, samples, period)
    return samples if entry.gaps == "bridge" else _without_gaps(name, samples, entry, period)


def _check_order(name: str, samples: Samples) -> None:
    assert samples.times is not None
    steps, labels = np.diff(samples.times), samples.labels
    blur = NUDGE * np.abs(samples.times).max()
    for row in np.flatnonzero(steps <= blur).tolist():
        cause = f"the times of {name} must rise, and {labels[row + 1]} comes after {labels[row]}."
        if steps[row] == 0:
            cause = f"{name} has the time {labels[row]} twice."
        elif steps[row] > 0:
            cause = f"{name} has times too near for its span: {labels[row]} and {labels[row + 1]}."
        elif samples.times[row + 1] == samples.times[0]:
            cause += " If another year or place begins here, give one of them, or their means."
        else:
            cause += " Sort the rows by time."
        raise InputError(cause, samples.time_place(row + 1))


def _without_missing(
    name: str, samples: Samples, entry: DataEntry, period: float | None
) -> Samples:
    is_missing = np.isnan(samples.values)
    if not is_missing.any():
        return samples
    if is_missing.all():
        raise InputError(f"{name} has no values.", samples.value_place(0))
    if entry.gaps != "bridge":
        row, others = int(is_missing.argmax()), int(is_missing.sum()) - 1
        when = f" at {samples.labels[row]}" if samples.labels else " in this row"
        more = f", nor in {others:,} more of its rows" if others else ""
        cause = f"{name} has no value{when}{more}. Fill the gap, or {_BRIDGE}."
        raise InputError(cause, samples.value_place(row))
    if samples.times is None:
        assert period
        times = np.arange(len(is_missing)) * period / len(is_missing)
        samples = replace(samples, times=times, labels=[f"{time:.10g}" for time in times])
    return samples.only(~is_missing)


def _within_period(name: str, samples: Samples, period: float) -> Samples:
    """Drop a last row that is the first again, and refuse any other from a second period."""
    times, values, labels = samples.times, samples.values, samples.labels
    assert times is not None
    if len(times) == 1:
        return samples
    left = times[0] + period - times
    is_closing = abs(left[-1]) <= _CLOSING * np.diff(times).min()
    if is_closing and abs(values[-1] - values[0]) <= _SAME_VALUE * np.abs(values).max():
        return samples.only(np.arange(len(times)) < len(times) - 1)
    if is_closing:
        cause = (
            f"the time {labels[-1]} is one period after {labels[0]}, so {name} must have the same"
            f" value at both, and has {values[-1]:.10g} and {values[0]:.10g}. Take out one of the"
            f" two rows, or {_fitting(samples, period)}."
        )
        raise InputError(cause, samples.value_place(len(times) - 1))
    if left[-1] < 0:
        laps = (times[-1] - times[0] + np.median(np.diff(times))) / period
        cause = (
            f"{name} runs from {labels[0]} to {labels[-1]}, which makes {laps:.3g} periods of"
            f" {period:.10g}. Give the rows of one period, or the means of several. For a plain"
            " run through all of them, write 'repeat: false'."
        )
        cause += f" If they are one period, {_fitting(samples, period)}."
        raise InputError(cause, samples.time_place(int(np.argmax(left <= 0))))
    return samples


def _without_gaps(name: str, samples: Samples, entry: DataEntry, period: float | None) -> Samples:
    times, labels = samples.times, samples.labels
    assert times is not None
    steps, longest = np.diff(times), np.inf
    if len(times) >= _FEWEST_REGULAR:
        usual = float(np.median(steps))
        if np.mean(np.abs(steps - usual) <= _UNEVENNESS * usual) >= _MOSTLY:
            longest = _GAP * usual
    for row in np.flatnonzero(steps > longest).tolist():
        cause = (
            f"{name} has a gap from {labels[row]} to {labels[row + 1]}, which is"
            f" {steps[row] / usual:.2g} of its usual steps. Add what is missing, or {_BRIDGE}."
        )
        raise InputError(cause, samples.time_place(row + 1))
    if period is None or len(times) == 1:
        return samples
    span = times[-1] - times[0]
    if period - span <= longest and span >= _LEAST_COVER * period:
        return samples
    cause = f"{name} runs from {labels[0]} to {labels[-1]}, and so does not fill the period of"
    cause += f" {period:.10g}."
    if len(times) >= _FEWEST_REGULAR:
        other = f" If not, {_fitting(samples, period)}."
        advice = f" If rows are missing, add them or {_BRIDGE}.{other}"
        raise InputError(cause + advice, samples.time_place(len(times) - 1))
    is_pulse = len(times) == 2 and entry.interpolate == "hold"
    if is_pulse or (entry.interpolate == "linear" and samples.values[0] == samples.values[-1]):
        return samples
    note = f"{cause} If its times are not in the model's units, give 'unit'."
    return replace(samples, notes=(*samples.notes, note))


def _fitting(samples: Samples, period: float) -> str:
    """Return the advice that makes the rows one period."""
    assert samples.times is not None
    if samples.is_dated:
        return "give 'unit', the length of a day in model time"
    if not np.allclose(np.diff(samples.times), 1):
        return "give 'unit', the model time in one unit of the times, such as 1/365"
    untimed = "'time: none'" if samples.file else "no times"
    return (
        f"give 'unit: {period:.10g}/{len(samples.times)}', the model time in one unit of the times"
        f" (or {untimed}, to space the rows evenly from t = 0)"
    )
