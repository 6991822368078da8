"""Settings of `fpp invasion`."""

from typing import Any

from pydantic import Field, field_validator

from forcedpp.config.fields import Section, StoredExpression
from forcedpp.config.sections.attractors import MOST_PERIODS

MOST_STARTS = 10**4  # all those of one point share a job
FEWEST_AVERAGED = 64  # eight for each of the batches that give the error


class InvasionSection(Section):
    """Whether a rare group of states grows on the attractors of the others, the residents.

    Lengths count forcing periods, a map's steps, or thirds of a lap of an unforced flow.
    """

    states: list[str] = []
    """The group that is rare."""
    new_cases: dict[str, StoredExpression] = {}
    """For some of the group, the terms of its equation or of its resets that count for R0."""
    starts: int | None = Field(None, ge=1, le=MOST_STARTS)
    """Starts at each point, the model's own among them, from which residents are sought: 128, or
    16 where one varied parameter acts on them, or 4 where more do."""
    transient: int = Field(500, ge=1, le=MOST_PERIODS)
    """Periods in which a resident may settle before it is tested for a torus or chaos."""
    extend: int | None = Field(None, ge=0, le=MOST_PERIODS)
    """The most further periods for a resident whose regime is unclear; by default as in a sweep."""
    average: int | None = Field(None, ge=FEWEST_AVERAGED, le=10 * MOST_PERIODS)
    """Periods over which growth is averaged on a torus or chaos: 8192, or 2048 along one
    parameter, or 512 over more; for a map, 16 times as many."""

    @field_validator("states", mode="before")
    @classmethod
    def _one_alone(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value
