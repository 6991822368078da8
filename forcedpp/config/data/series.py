"""A named series: checked, laid over model time, and ready for the expression graph."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from forcedpp.config.data.coverage import checked
from forcedpp.config.data.samples import ROUND_COUNTS, Samples, typed_samples
from forcedpp.config.document import Document, Key
from forcedpp.config.sections.data import DataEntry
from forcedpp.config.spelling import counted
from forcedpp.errors import InputError
from forcedpp.model.graph import TIME, Node
from forcedpp.model.interpolation import interpolated, lowest_point
from forcedpp.model.tables import Table

_METHODS = {"spline": "by a cubic spline", "linear": "by straight lines", "hold": "each held"}
_OVERSHOOT = 1e-9  # of the largest value; less is rounding


@dataclass(frozen=True, eq=False)
class Series:
    """`period` is that at the parameters as given, or None if the series does not repeat."""

    name: str
    entry: DataEntry
    samples: Samples
    period: float | None

    @cached_property
    def times(self) -> np.ndarray:
        if self.samples.times is not None:
            return self.samples.times
        assert self.period
        return np.arange(len(self.samples.values)) * self.period / len(self.samples.values)

    @property
    def span(self) -> float:
        return self.period or float(self.times[-1] - self.times[0])

    @cached_property
    def table(self) -> Table:
        values, knots = self.samples.values, (self.times - self.times[0]) / self.span
        if self.samples.times is None:  # so that the bits don't follow the period
            knots = np.arange(len(values)) / len(values)
        return interpolated(knots, values, self.entry.interpolate, self.entry.repeat)

    @property
    def has_set_times(self) -> bool:
        """Whether it repeats with times in model time, which fit one period only."""
        return bool(self.period) and self.samples.times is not None

    def node(self, period: Node | None) -> Node:
        """Return the value at `TIME`."""
        first = float(self.times[0])
        if period and self.period:
            return self.table.at(TIME / period - first / self.period % 1)
        return self.table.at((TIME - first) / self.span)

    def stored(self) -> dict[str, Any]:
        """Return the entry that gives the same series with no file."""
        entry, times = self.entry, self.samples.times
        return {
            **({} if times is None else {"times": times.tolist()}),
            "values": self.samples.values.tolist(),
            "interpolate": entry.interpolate,
            "repeat": entry.repeat,
            **({"gaps": "bridge"} if entry.gaps == "bridge" else {}),
        }

    def describe(self) -> str:
        values, times = self.samples.values, self.times
        source = f" in {self.samples.file}" if self.samples.file else ""
        when = f"at t = {times[0]:.6g}" + f" to {times[-1]:.6g}" * (len(times) > 1)
        if self.samples.is_dated:
            when += f" ({self.samples.labels[0]} to {self.samples.labels[-1]})"
        return (
            f"{self.name}: {counted(len(values), 'value')}{source} from {values.min():.6g} to"
            f" {values.max():.6g}, {when}, {_METHODS[self.entry.interpolate]}"
            + ("" if self.entry.repeat else ", not repeating")
        )

    def notes(self, kind: str, run_time: float | None) -> list[str]:
        """Return what is allowed but may not be meant. `run_time` is that of a plain run."""
        found = [*self.samples.notes, self._on_spacing(kind), self._on_overshoot(kind)]
        (first, last), values = self.times[[0, -1]], self.samples.values
        if self.period and first > self.period and first % self.period:
            found.append(
                f"{self.name} begins at the time {first:.10g}, which is t ="
                f" {first % self.period:.10g} in each period."
            )
        if self.period is None and first > 0:
            found.append(
                f"{self.name} begins at t = {first:.10g} and a run at t = 0. Until then it keeps"
                f" its first value, {values[0]:.10g}."
            )
        if self.period is None and run_time and run_time > 2 * last - self.times[-2]:
            found.append(
                f"{self.name} ends at t = {last:.10g} and the run at t = {run_time:.10g}. From"
                f" then on it keeps its last value, {values[-1]:.10g}."
            )
        return [note for note in found if note]

    def _on_spacing(self, kind: str) -> str:
        values, count = self.samples.values, len(self.samples.values)
        if self.samples.times is not None or not self.period or count == self.period:
            return ""
        spread = f"The {count:,} values of {self.name} are spread evenly over the period"
        if count > 2 and count - 1 in (self.period, *ROUND_COUNTS) and values[0] == values[-1]:
            return f"{spread}. If the last is the first again, one period later, take it out."
        if kind == "map" and self.period % count:
            return f"{spread} of {counted(round(self.period), 'step')}, so not each is on a step."
        return ""

    def _on_overshoot(self, kind: str) -> str:
        values = self.samples.values
        is_read_at_knots = kind == "map" and (np.diff(self.times) == 1).all()
        if self.entry.interpolate != "spline" or values.min() < 0 or is_read_at_knots:
            return ""
        place, value = lowest_point(self.table)
        if value >= -_OVERSHOOT * values.max():
            return ""
        return (
            f"No value of {self.name} is negative, but its spline falls to {value:.3g} at t ="
            f" {self.times[0] + place * self.span:.4g}. Write 'interpolate: linear', or"
            f" max({self.name}, 0), if it must not."
        )


def read_series(
    entry: DataEntry, document: Document, key: Key, kind: str, period: float | None
) -> Series:
    name = str(key[-1])
    if entry.repeat and period is None:
        cause = (
            f"{name} repeats with the period, and there is no period. Give it as 'period: ...', or"
            " write 'repeat: false' for a plain run through a record."
        )
        raise InputError(cause, document.key_place(*key))
    period = period if entry.repeat else None
    if entry.values:
        samples = typed_samples(entry, document, key)
    else:
        from forcedpp.config.data.files import filed_samples

        samples = filed_samples(entry, document, key, period)
    if samples.times is None:
        samples = _evenly_spaced(samples, entry, document, key, kind)
    samples = checked(name, samples, entry, period)
    if period is None and len(samples.values) < 2:
        raise InputError(f"{name} does not repeat, so it needs two values.", samples.value_place(0))
    return Series(name, entry, samples, period)


def _evenly_spaced(
    samples: Samples, entry: DataEntry, document: Document, key: Key, kind: str
) -> Samples:
    """Give times to rows that lie a `unit` apart. A map's are a step apart, if not a period's."""
    if entry.repeat and entry.unit is None:
        return samples
    if entry.unit is None and kind == "flow":
        cause = f"{key[-1]} does not repeat, so it needs times, or the 'unit' between two rows."
        raise InputError(cause, document.key_place(*key))
    times = np.arange(len(samples.values)) * (entry.unit or 1.0)
    labels = [f"t = {time:.10g}" for time in times]
    return replace(samples, times=times, labels=labels, time_place=samples.value_place)
