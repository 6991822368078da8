"""Settings of `fpp invasion`."""

from forcedpp.config.fields import Expression, Section


class InvasionSection(Section):
    """Whether a rare group of states grows on the attractors of the others."""

    states: list[str] = []
    """The group that is rare."""
    new_cases: dict[str, Expression] = {}
    """For some of the group, the terms of the equation that count for R0."""
