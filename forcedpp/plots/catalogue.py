"""Find the diagrams, and the analysis in a results file that each is drawn from."""

import importlib
import pkgutil
from functools import cache

from forcedpp.errors import InputError, Place
from forcedpp.plots import diagrams
from forcedpp.plots.diagram import Diagram, choose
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


def holder(kind: type[Diagram], results: Results) -> Analysis | None:
    """Return the analysis that has the tables which this kind of diagram needs."""
    for name in results.analyses:
        if set(kind.tables) <= set(results[name].tables):
            return results[name]
    return None


def analysis_for(kind: type[Diagram], results: Results) -> Analysis:
    analysis = holder(kind, results)
    if analysis is None:
        held = {table for name in results.analyses for table in results[name].tables}
        lacking = next((table for table in kind.tables if table not in held), kind.tables[-1])
        command, comma, condition = kind.source.partition(",")
        raise InputError(
            f"the diagram '{kind.name}' needs the table '{lacking}', which this file lacks. "
            f"It comes from `fpp {command}`{comma}{condition}.",
            Place(results.name),
        )
    return analysis
