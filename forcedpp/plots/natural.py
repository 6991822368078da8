"""The pictures that suit what a results file holds."""

from forcedpp.errors import InputError
from forcedpp.plots.catalogue import all_diagrams, holder
from forcedpp.plots.diagram import Depth
from forcedpp.plots.picture import Layer
from forcedpp.results.reading import Analysis, Results


def natural_stacks(results: Results) -> list[list[Layer]]:
    """Return the layers of each picture. Layers that belong together share a picture."""
    layers = [
        Layer(diagram, analysis)
        for kind in all_diagrams().values()
        if (analysis := holder(kind, results)) is not None
        for diagram in kind.natural(analysis)
    ]
    stacks: list[list[Layer]] = []
    for layer in sorted(filter(_applies, layers), key=lambda layer: layer.diagram.depth):
        stack = next((s for s in stacks if all(_together(layer, other) for other in s)), None)
        if stack is None:
            stacks.append([layer])
        else:
            stack.append(layer)
    return sorted(stacks, key=lambda stack: results.analyses.index(stack[0].analysis.name))


def other_diagrams(results: Results, shown: list[list[Layer]]) -> list[str]:
    """Return the names of the diagrams that the file has the data for, but that are not shown."""
    names = {layer.diagram.name for stack in shown for layer in stack}
    return [
        name
        for name, kind in all_diagrams().items()
        if name not in names
        and (analysis := holder(kind, results)) is not None
        and _applies(Layer(kind(), analysis))
    ]


def _applies(layer: Layer) -> bool:
    try:
        return bool(layer.plane)
    except InputError:
        return False


def _together(one: Layer, other: Layer) -> bool:
    both_backgrounds = one.diagram.depth == other.diagram.depth == Depth.BACKGROUND
    return (
        one.plane == other.plane
        and not both_backgrounds
        and _same_system(one.analysis, other.analysis, one.plane)
    )


def _same_system(one: Analysis, other: Analysis, plane: tuple[str, ...]) -> bool:
    """Return whether two analyses hold the same values fixed, and look at overlapping windows."""
    windows = {axis.name: axis for axis in other.axes}
    for axis in one.axes:
        twin = windows.get(axis.name, axis)
        if axis.name in plane and (axis.high < twin.low or twin.high < axis.low):
            return False
    fixed = set(one.parameters) & set(other.parameters) - set(plane)
    return all(one.parameters[name] == other.parameters[name] for name in fixed)
