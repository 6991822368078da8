"""The formulas under `attractors.basins.at`, which tie states of a slice to its axes."""

from forcedpp.config.building import Builder
from forcedpp.config.schema import Config
from forcedpp.config.statement import formula_at
from forcedpp.model.graph import Node

KEY = ("attractors", "basins", "at")


def ties_of(config: Config, builder: Builder) -> dict[str, Node]:
    """Return each formula in the states that are not under `at`: the others are written out."""
    given = config.attractors.basins.at
    formulas = {
        name: formula_at(builder.document, (*KEY, name), value, f"the value of {name} in the slice")
        for name, value in given.items()
        if name in builder.statement.equations
    }
    return {
        name: builder.in_other_states(formula, formulas)
        for name, formula in formulas.items()
        if isinstance(given[name], str)
    }
