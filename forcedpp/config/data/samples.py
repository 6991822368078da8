"""The times and values of a series as they were given, each with its place."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from forcedpp.config.document import Document, Key
from forcedpp.config.sections.data import DataEntry
from forcedpp.errors import Place

ROUND_COUNTS = (12, 24, 52, 365)  # of the months, hours, weeks or days in one period


@dataclass(frozen=True)
class Samples:
    """A row for each value. A value that is missing is NaN."""

    values: np.ndarray
    times: np.ndarray | None  # in model time; None if they are evenly spaced from 0
    labels: list[str]  # each time as it was typed
    time_place: Callable[[int], Place]
    value_place: Callable[[int], Place]
    file: Path | None = None
    is_dated: bool = False
    notes: tuple[str, ...] = ()

    def only(self, is_kept: np.ndarray) -> "Samples":
        assert self.times is not None
        rows = np.flatnonzero(is_kept).tolist()
        return replace(
            self,
            values=self.values[rows],
            times=self.times[rows],
            labels=[self.labels[row] for row in rows],
            time_place=lambda row: self.time_place(rows[row]),
            value_place=lambda row: self.value_place(rows[row]),
        )


def typed_samples(entry: DataEntry, document: Document, key: Key) -> Samples:
    return Samples(
        np.array(entry.values),
        np.array(entry.times) * (entry.unit or 1) if entry.times else None,
        [f"{time:.10g}" for time in entry.times or ()],
        lambda row: document.place(*key, "times", row),
        lambda row: document.place(*key, "values", row),
    )
