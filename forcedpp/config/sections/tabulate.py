"""Settings of `fpp tabulate`."""

from typing import Annotated

from pydantic import Field

from forcedpp.config.fields import Count, Section


class TabulateSection(Section):
    """What is evaluated at each point of the grid in `vary`. A state means its start value."""

    expressions: dict[str, str] = Field(default_factory=dict)
    """Formulas in the model's names, each under the name of its column. Time is 0."""
    iterates: list[Annotated[Count, Field(gt=0)]] | None = Field(None, max_length=64)
    """The state after each of these numbers of periods. By default 1, if there is no expression."""
    schwarzian: bool = False
    """Whether to add the Schwarzian derivative of a model with one state."""
