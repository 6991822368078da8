"""The pictures that suit what a results file holds."""

from collections.abc import Iterator
from itertools import chain, combinations, zip_longest

from forcedpp.errors import InputError
from forcedpp.plots.catalogue import all_diagrams, holder
from forcedpp.plots.diagram import Depth
from forcedpp.plots.picture import Layer
from forcedpp.results.comparison import model_differences, side_by_side, value_differences
from forcedpp.results.layout import command_of
from forcedpp.results.mismatches import listed
from forcedpp.results.reading import Results


def natural_stacks(results: Results) -> list[list[Layer]]:
    """Return the layers of each picture. Layers that belong together share a picture."""
    layers = [
        Layer(diagram, analysis)
        for kind in all_diagrams().values()
        if kind.tables and (analysis := holder(kind(), results)) is not None
        for diagram in kind.natural(analysis)
    ]
    stacks: list[list[Layer]] = []
    for layer in sorted(filter(_applies, layers), key=lambda layer: layer.diagram.depth):
        stack = next((s for s in stacks if all(_together(layer, other) for other in s)), None)
        if stack is None:
            stacks.append([layer])
        else:
            stack.append(layer)
    stacks = list(map(with_companions, stacks))
    return sorted(stacks, key=lambda stack: results.analyses.index(stack[0].analysis.name))


def with_companions(stack: list[Layer]) -> list[Layer]:
    """Add the diagrams that these layers ask for, in place of any others of their kind."""
    asked = [(layer, other) for layer in stack for other in _companions(layer)]
    found = {b.diagram.name: b for a, b in asked if _same_system(a, b, b.plane)}
    names = {other.diagram.name for _, other in asked}
    return [layer for layer in stack if layer.diagram.name not in names] + [*found.values()]


def _companions(layer: Layer) -> Iterator[Layer]:
    """Yield those that the file has on the same axes. An axis with no name suits any other."""
    for diagram in layer.diagram.companions(layer.analysis) if _applies(layer) else ():
        analysis = holder(diagram, layer.analysis.results)
        if analysis is not None and _applies(other := Layer(diagram, analysis)):
            pairs = zip_longest(other.plane, layer.plane)
            if all(theirs in (ours, "") for theirs, ours in pairs):
                yield other


def other_diagrams(results: Results, shown: list[list[Layer]]) -> list[str]:
    """Return the names of the diagrams that the file has the data for, but that are not shown."""
    names = {layer.diagram.name for stack in shown for layer in stack}
    return [
        name
        for name, kind in all_diagrams().items()
        if name not in names
        and kind.tables
        and (analysis := holder(kind(), results)) is not None
        and _applies(Layer(kind(), analysis))
    ]


def _applies(layer: Layer) -> bool:
    try:
        return bool(layer.plane)
    except InputError:
        return False


def kept_apart(stacks: list[list[Layer]]) -> list[str]:
    """Return a note on each pair of analyses that other values alone keep out of one picture."""
    notes, layers = [], [layer for stack in stacks for layer in stack]
    suited = (pair for pair in combinations(layers, 2) if _suit(*pair))
    for one, other in chain(((a, b) for a in layers for b in _companions(a)), suited):
        first, second = one.analysis, other.analysis
        words = side_by_side(first, second)
        if model_differences(first, second):
            continue
        if changed := value_differences(one.shown, other.shown, other.plane, words):
            pair = f"{command_of(first.name)} and {command_of(second.name)}"
            notes.append(f"{pair} are drawn apart, since their values differ:{listed(changed)}")
    return list(dict.fromkeys(notes))


def _together(one: Layer, other: Layer) -> bool:
    return _suit(one, other) and _same_system(one, other, one.plane)


def _suit(one: Layer, other: Layer) -> bool:
    both_backgrounds = one.diagram.depth == other.diagram.depth == Depth.BACKGROUND
    return one.plane == other.plane and not both_backgrounds


def _same_system(first: Layer, second: Layer, plane: tuple[str, ...]) -> bool:
    """Return whether two analyses are of one model at the same values, in windows that overlap."""
    one, other = first.shown, second.shown
    windows = {axis.name: axis for axis in other.axes}
    for axis in one.axes:
        twin = windows.get(axis.name, axis)
        if axis.name in plane and (axis.high < twin.low or twin.high < axis.low):
            return False
    is_other_model = model_differences(first.analysis, second.analysis)
    return not (is_other_model or value_differences(one, other, plane))
