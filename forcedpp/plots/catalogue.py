"""Find the diagrams, and the analysis in a results file that each is drawn from."""

import importlib
import pkgutil
from functools import cache

from forcedpp.errors import InputError, Place
from forcedpp.plots import diagrams
from forcedpp.plots.diagram import Diagram, choose
from forcedpp.results.additions import check_age
from forcedpp.results.reading import Analysis, Results


@cache
def all_diagrams() -> dict[str, type[Diagram]]:
    """Return every named diagram in the package `diagrams`, by name."""
    found = {}
    for module in pkgutil.iter_modules(diagrams.__path__, f"{diagrams.__name__}."):
        for value in vars(importlib.import_module(module.name)).values():
            if isinstance(value, type) and issubclass(value, Diagram) and "name" in vars(value):
                found[value.name] = value
    return dict(sorted(found.items()))


def diagram_named(name: str) -> type[Diagram]:
    return all_diagrams()[choose(name, list(all_diagrams()), "diagram")]


def holder(diagram: Diagram, results: Results) -> Analysis | None:
    """Return the analysis that has the tables which a diagram needs, each as NAME or GROUP/NAME."""
    groups, _, tables = zip(
        *(table.rpartition("/") for table in diagram.needs(results)), strict=True
    )
    for name in groups[:1] if groups[0] in results else results.analyses:
        if set(tables) <= set(results[name].tables):
            return results[name]
    return None


def analysis_for(diagram: Diagram, results: Results) -> Analysis:
    analysis = holder(diagram, results)
    if analysis is None:
        needed = diagram.needs(results)
        if not diagram.tables:  # the user named it
            choose(needed[0], results.tables, "table")
        held = {table for name in results.analyses for table in results[name].tables}
        lacking = next((table for table in needed if table not in held), needed[-1])
        check_age(results, lacking.rpartition("/")[2])
        command, comma, condition = diagram.source.partition(",")
        raise InputError(
            f"the diagram '{diagram.name}' needs the table '{lacking}', which this file lacks. "
            f"It comes from `fpp {command}`{comma}{condition}.",
            Place(results.name),
        )
    return analysis
