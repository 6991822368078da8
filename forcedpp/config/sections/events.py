"""An entry of `events`."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from forcedpp.config.fields import Expression, Section
from forcedpp.config.limits import MOST_EVENTS


class EventEntry(Section):
    """A reset: at set times, as a condition becomes true, or at set times if a condition holds."""

    at: Expression | Annotated[list[Expression], Field(min_length=1)] | None = None
    """A time of the period, or a list of them. It may follow parameters."""
    when: str | None = None
    """A condition, such as v > 1."""
    changes: dict[str, Expression] = Field(alias="set", min_length=1)
    """The new value of each state that changes, from the state just before."""

    @model_validator(mode="after")
    def _has_a_cause(self) -> "EventEntry":
        if self.at is None and self.when is None:
            raise ValueError("needs 'at', a time of the period, or 'when', a condition")
        return self


def _entries(value: Any) -> Any:
    if isinstance(value, dict):
        raise ValueError("must be a list, with '- ' before each event, as in '- {at: 0, set: ...}'")
    return [] if value is None else value


Events = Annotated[list[EventEntry], Field(max_length=MOST_EVENTS), BeforeValidator(_entries)]
