"""Settings of `fpp simulate`."""

from typing import Any

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from forcedpp.config.fields import Length, Point, Section
from forcedpp.config.sections.sweep import MOST_PERIODS, MOST_SAMPLES, Listed

# What only a verdict needs, and a plain run therefore passes over.
FOR_A_VERDICT = ("transient", "keep", "series", "extend", "section", "lyapunov")


class SimulateSection(Section):
    """One orbit, or a few. Lengths count forcing periods, or time units of an unforced flow."""

    time: Length | None = Field(None, gt=0)
    """A plain run from t = 0 over this much model time, with no verdict. t need not repeat."""
    transient: Length = Field(500, ge=0, le=MOST_PERIODS)
    """Periods dropped."""
    keep: Length = Field(2000, le=MOST_SAMPLES)
    """Periods in the strobe section, and averaged over for exponents."""
    series: Length | None = Field(None, le=MOST_SAMPLES)
    """How many of the kept periods make the time series: at most 100, or for a map 100,000."""
    resolution: int = Field(100, ge=1, le=100_000)
    """Points of a flow's time series in each period, or with no period in a unit of time."""
    extend: Length | None = Field(None, ge=0, le=MOST_PERIODS)
    """The most further periods while the verdict is unclear: 16 times transient + keep,
    or for a map 64 times."""
    starts: list[Point] | None = Field(None, min_length=1, max_length=1000)
    """Several starts in place of the model's. A state that is left out keeps the model's value."""
    budget: int | None = Field(None, ge=1)
    """The most solver steps for one orbit of a flow after `keep`, beyond which it is undecided."""
    section: str | None = None
    """For an unforced flow: the section is where this expression rises through 0."""
    lyapunov: Listed = "leading"
    """All exponents of up to 32 states and else the 6 largest; or the largest, all, or so many."""

    @model_validator(mode="before")
    @classmethod
    def _plain(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("time") is not None:
            return {key: value for key, value in data.items() if key not in FOR_A_VERDICT}
        return data

    @model_serializer(mode="wrap")
    def _without_unused(self, handler: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """A plain run's resolution defaults to one that suits its length, which no number says."""
        unused = {"time", "lyapunov"} if self.lyapunov == "leading" else {"time"}
        if self.time is not None:
            unused = {*FOR_A_VERDICT, *{"resolution"} - self.model_fields_set}
        return {key: value for key, value in handler(self).items() if key not in unused}
