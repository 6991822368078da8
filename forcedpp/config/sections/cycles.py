"""Settings of `fpp cycles`."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from forcedpp.config.fields import Bounds, Section
from forcedpp.config.limits import MOST_STARTS
from forcedpp.config.sections.sweep import Listed

LONGEST_PERIOD = 10_000

Period = Annotated[int, Field(ge=1, le=LONGEST_PERIOD, strict=True)]


class CyclesSection(Section):
    """A search for every periodic orbit of some periods, at the config's parameter values."""

    periods: tuple[Period, ...] | None = Field(None, min_length=1)
    """The least periods to look for, in forcing periods or steps. By default, 1 to 4."""
    max_period: int | None = Field(None, ge=1, le=LONGEST_PERIOD)
    """Look for all the periods up to this one, as well as any in `periods`."""
    region: Bounds = {}
    """Ranges of states that replace the model's. A cycle with a point inside is listed."""
    starts: int | None = Field(None, ge=1, le=MOST_STARTS)
    """The most seeds for one period. The search stops sooner once it finds nothing new."""
    seed: int = Field(0, ge=0)
    """Another number gives other seeds, and so an independent check of the list."""
    section: str | None = None
    """For an unforced flow: count where this rises through 0, and not a state's maxima."""
    multipliers: Listed = "leading"
    """All of up to 32 states and else the 6 largest; or the largest, all, or so many."""

    @field_validator("periods", mode="before")
    @classmethod
    def _one_period(cls, value: Any) -> Any:
        return [value] if isinstance(value, int) else value

    @property
    def wanted(self) -> list[int]:
        longest = self.max_period or (0 if self.periods else 4)
        return sorted({*(self.periods or ()), *range(1, longest + 1)})
