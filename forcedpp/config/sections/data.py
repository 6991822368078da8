"""An entry of `data`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from forcedpp.config.fields import Number, Section
from forcedpp.config.limits import MOST_ROWS

# The keys that say where the numbers come from, for each of the two sources.
TYPED, FILED = ("values", "times"), ("file", "time", "column", "decimal", "dates")


class DataEntry(Section):
    """A function of time, from values that are typed here or read from a CSV file."""

    values: list[Number] | None = Field(None, min_length=1, max_length=MOST_ROWS)
    """The values. Without times they are evenly spaced over the period, from t = 0."""
    times: list[Number] | None = Field(None, min_length=1, max_length=MOST_ROWS)
    """The time of each value, rising."""
    file: str | None = None
    """A CSV file, from the folder of the file that names it."""
    time: str | int | None = None
    """The heading or number of the file's column of times, or `none` for evenly spaced rows."""
    column: str | int | None = None
    """The heading or number of the file's column of values."""
    interpolate: Literal["spline", "linear", "hold"] = "spline"
    """Between two times: a cubic spline, a straight line, or the earlier value."""
    repeat: bool = True
    """Whether it repeats with the period. If not, only a plain run or an ensemble can use it."""
    unit: Number | None = Field(None, gt=0)
    """One unit of the times in model time, such as 1/365. Dates count days."""
    gaps: Literal["refuse", "bridge"] = "refuse"
    """With bridge, missing rows and missing values are interpolated across."""
    decimal: Literal["point", "comma"] | None = None
    """The file's decimal sign. It is needed only if the numbers can be read both ways."""
    dates: Literal["day-first", "month-first"] | None = None
    """The order in a date such as 01/02/2024. It is needed only if both make sense."""

    @model_validator(mode="after")
    def _has_one_source(self) -> "DataEntry":
        if self.values is None and self.file is None:
            raise ValueError("needs 'values', a list of numbers, or 'file', a CSV file")
        source, others = ("values", FILED) if self.values else ("file", TYPED)
        for key in others:
            if getattr(self, key) is not None:
                advice = {"time": " A list of times is 'times'.", "times": " A column is 'time'."}
                raise ValueError(f"has '{source}', so it can't have '{key}'.{advice.get(key, '')}")
        if self.values and self.times and len(self.values) != len(self.times):
            counts = f"{len(self.times):,} and {len(self.values):,}"
            raise ValueError(f"must have as many times as values, and has {counts}")
        return self


def _entry(value: Any) -> Any:
    if value is not None and not isinstance(value, dict):
        raise ValueError("must be {values: [...]} or {file: ..., time: ..., column: ...}")
    return value


SeriesEntry = Annotated[DataEntry, BeforeValidator(_entry)]
