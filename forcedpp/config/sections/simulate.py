"""Settings of `fpp simulate`."""

from pydantic import Field

from forcedpp.config.fields import Length, Point, Section
from forcedpp.config.sections.sweep import MOST_PERIODS, MOST_SAMPLES


class SimulateSection(Section):
    """One orbit, or a few. Lengths count forcing periods, or time units of an unforced flow."""

    transient: Length = Field(500, ge=0, le=MOST_PERIODS)
    """Periods dropped."""
    keep: Length = Field(2000, le=MOST_SAMPLES)
    """Periods in the strobe section, and averaged over for exponents."""
    series: Length | None = Field(None, le=MOST_SAMPLES)
    """How many of the kept periods make the time series: at most 100, or for a map 100,000."""
    resolution: int = Field(100, ge=1, le=100_000)
    """Points of a flow's time series in each period."""
    extend: Length | None = Field(None, ge=0, le=MOST_PERIODS)
    """The most further periods while the verdict is unclear: 16 times transient + keep,
    or for a map 64 times."""
    starts: list[Point] | None = Field(None, min_length=1, max_length=1000)
    """Several starts in place of the model's. A state that is left out keeps the model's value."""
    budget: int | None = Field(None, ge=1)
    """The most solver steps for one orbit of a flow after `keep`, beyond which it is undecided."""
    section: str | None = None
    """For an unforced flow: the section is where this expression rises through 0."""
