"""What a diagram is: its options, the tables it needs, and how it draws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import TYPE_CHECKING, Any, ClassVar, Self

from forcedpp.config.spelling import quoted, suggestion, unknown_choice
from forcedpp.errors import InputError
from forcedpp.plots.options import Colour, Names, Options
from forcedpp.results.arrays import by_array, condensed, members, whole_name

if TYPE_CHECKING:
    from forcedpp.plots.canvas import Canvas
    from forcedpp.results.reading import Analysis, Results


# The options that hold the names of states, parameters or columns.
_NAMING = {"state", "states", "column", "columns", "parameter", "x", "y", "z", "by", "at", "where"}


class Depth(IntEnum):
    """What lies over what. A natural picture has at most one background."""

    BACKGROUND = 0
    CLOUD = 1
    LINES = 2
    MARKS = 3


class Diagram(Options):
    """One layer of a picture. Its fields are its options, and its docstring is its help."""

    name: ClassVar[str]
    tables: ClassVar[tuple[str, ...]]
    """It is drawn from the analysis that holds all of these."""
    source: ClassVar[str]
    """The command that writes those tables, such as `sweep`. A condition may follow a comma."""
    depth: ClassVar[Depth] = Depth.LINES

    def spelt_out(self, analysis: Analysis) -> Self:
        """Return it with the names in its options as the tables have them, such as I[1] for I."""
        given = {key: getattr(self, key) for key in self.model_fields_set & _NAMING}
        if not given or not any(
            "[" in name for name in (*analysis.variables, *analysis.parameters)
        ):
            return self
        headers = (header for name in analysis.tables for header in analysis.table(name).columns)
        known = list(dict.fromkeys([*analysis.variables, *analysis.parameters, *headers]))

        def every(name: str) -> list[str]:
            return members(name, known, analysis.indices) or [name]

        def one(name: str) -> str:
            found = every(name)
            return found[0] if len(found) == 1 else whole_name(name)

        changes: dict[str, Any] = {}
        for key, value in given.items():
            if isinstance(value, tuple) and all(isinstance(name, str) for name in value):
                changes[key] = tuple(each for name in value for each in every(name))
            elif isinstance(value, dict):
                changes[key] = {one(name): each for name, each in value.items()}
            elif isinstance(value, str):
                changes[key] = one(value)
        return self.model_copy(update=changes)

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        """Return the names on the two or three axes, or raise `InputError` saying what is amiss.

        Diagrams with the same names can lie on the same axes.
        """
        raise NotImplementedError

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        """Draw the data. Axis labels, limits, scales and the legend are the canvas's job."""
        raise NotImplementedError

    def logarithmic(self, analysis: Analysis) -> set[str]:
        """Return the names whose values are even in the logarithm, as their axes should be."""
        return {axis.name for axis in analysis.axes if axis.logarithmic}

    def needs(self, results: Results) -> tuple[str, ...]:
        """Return the tables that it is drawn from, with these options."""
        return self.tables

    def command(self) -> str:
        """Return the command that writes those tables."""
        return self.source.partition(",")[0]

    def beneath(self, analysis: Analysis) -> Sequence[Diagram]:
        """Return diagrams to go in strips under this one, on the same horizontal axis."""
        return ()

    def companions(self, analysis: Analysis) -> Sequence[Diagram]:
        """Return diagrams of other analyses that go on this one wherever the file has them.

        They must be of the same system. A figure file has only the layers that it lists.
        """
        return ()

    def parameters(self, analysis: Analysis) -> Mapping[str, Any]:
        """Return the values that another analysis must share to be in the same picture."""
        return analysis.parameters

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        """Return what `fpp plot RESULTS` shows of this kind, for an analysis with the tables.

        Those whose `plane` raises `InputError` are left out.
        """
        return (cls(),)


class Styled(Diagram):
    """A diagram of lines or points, whose colours and legend entries the user may replace."""

    colour: Colour | None = None
    """One colour for the whole layer."""
    label: str | None = None
    """One legend entry for the whole layer; an empty text gives none."""

    def entry(self, usual: str | None) -> str | None:
        return usual if self.label is None else self.label


class StateDiagram(Styled):
    """A diagram in state space, in two dimensions or three."""

    states: Names | None = None
    """The two or three states or outputs on the axes. By default, the first three states, with
    one element for each array."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        states = tuple(self.states or usual_states(analysis, 3, 2))
        for name in states:
            choose_variable(name, analysis)
        if len(states) not in (2, 3):
            named = f", and not {len(states)}" * bool(self.states and len(states) > 3)
            raise InputError(f"the diagram '{self.name}' needs two or three states{named}")
        return states


def choose(name: str | None, names: Sequence[str], noun: str) -> str:
    """Return `name` if it is among `names`, and the first of them if it is None."""
    if name is None:
        return names[0]
    if name in names:
        return name
    if len(elements := by_array(names).get(whole_name(name), [])) > 1:
        if "[" in name:
            raise InputError(
                f"unknown {noun} {quoted(name)}. There is {', '.join(condensed(elements))}."
            )
        raise InputError(f"{name} is an array. Choose one element, such as {elements[0]}.")
    if any("[" in each for each in names):
        advice = suggestion(name, by_array(names)) or f" Choose from {', '.join(condensed(names))}."
        raise InputError(f"unknown {noun} {quoted(name)}.{advice}")
    raise InputError(unknown_choice(noun, name, names))


def usual_states(analysis: Analysis, most: int, fewest: int = 1) -> tuple[str, ...]:
    """Return the first states, with one element for each array unless those are too few."""
    firsts = [group[0] for group in by_array(analysis.states).values()]
    return tuple(firsts if len(firsts) >= fewest else analysis.states)[:most]


def choose_variable(name: str | None, analysis: Analysis) -> str:
    """Return the state or output of this name, and the first state if it is None."""
    return choose(name, analysis.variables, "state or output" if analysis.outputs else "state")
