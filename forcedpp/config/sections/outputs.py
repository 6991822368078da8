"""An entry of `outputs`."""

from forcedpp.config.fields import Expression, Section


class TotalEntry(Section):
    """An output that adds something up."""

    total: Expression
    """What is integrated over each period; in a map, summed over its steps."""


OutputEntry = Expression | TotalEntry
