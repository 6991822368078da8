"""An entry of `outputs`."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from forcedpp.config.fields import Expression, Section


class TotalEntry(Section):
    """An output that adds something up."""

    total: Expression
    """What is integrated over each period; in a map, summed over its steps."""


def _entry(value: Any) -> Any:
    if isinstance(value, list) or (isinstance(value, dict) and list(value) != ["total"]):
        raise ValueError("must be a formula, or {total: formula} for its total over each period")
    return value


OutputEntry = Annotated[Expression | TotalEntry, BeforeValidator(_entry)]
