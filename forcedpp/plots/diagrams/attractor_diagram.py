"""A census along one parameter: all its attractors, and their shares of the starts."""

from collections.abc import Sequence
from functools import partial
from typing import Self

import numpy as np

from forcedpp.errors import InputError
from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Mark, Paint, Readings, Steps
from forcedpp.plots.diagram import Depth, Diagram, Styled, choose_variable
from forcedpp.plots.diagrams.basins import FATES
from forcedpp.plots.diagrams.limit_sets import (
    MOST_KEYS,
    attractor_colours,
    kinds_in,
    log_spaced,
    varied_in,
    wanted,
)
from forcedpp.plots.options import Integers
from forcedpp.plots.selection import geometric, points_of
from forcedpp.results.reading import Analysis

MOST_NUMBERS = 4  # of attractors in one legend entry


def _parameter(diagram: Diagram, analysis: Analysis) -> str:
    varied = varied_in(analysis)
    if len(varied) != 1:
        raise InputError(f"the diagram '{diagram.name}' needs a census along one parameter")
    return varied[0]


def _span(canvas: Canvas, values: np.ndarray) -> tuple[float, float]:
    """Return half a step beyond the first and the last value, so that their points are whole."""
    pad = 0 if canvas.logarithmic[0] else np.diff(values).min(initial=np.ptp(values)) / 2
    return values.min() - pad, values.max() + pad


def _logarithmic(analysis: Analysis) -> set[str]:
    census = analysis.table("census")
    return geometric({name: census.named(name) for name in varied_in(analysis)})


def _groups(
    canvas: Canvas, analysis: Analysis, chosen: np.ndarray, numbered: bool = True
) -> list[tuple[str, str, np.ndarray]]:
    """Return the words, the colour and the rows of each group of attractors that look alike."""
    table, colours = analysis.table("attractors"), attractor_colours(canvas.colours, analysis)
    numbers, kinds, periods = table["attractor"], kinds_in(table), table["period"]
    order = np.lexsort(
        (
            numbers,
            kinds,
            np.where(kinds == "equilibrium", 0, periods),
            (periods == 0) & (kinds != "equilibrium"),
        )
    )
    groups = []
    for colour in dict.fromkeys(colours[order[chosen[order]]].tolist()):
        rows = chosen & (colours == colour)
        own = list(map(str, np.unique(numbers[rows])))
        listed = ", ".join(own[:MOST_NUMBERS] + ["…"] * (len(own) > MOST_NUMBERS))
        kind = str(kinds[rows][0])
        has_twin = (chosen & ~rows & (kinds == kind)).any()
        groups.append((f"{listed}: {kind}" if numbered or has_twin else kind, colour, rows))
    return groups


def _lists(kinds: np.ndarray, places: np.ndarray, count: int) -> dict[str, np.ndarray]:
    return {"attractors": np.array(["; ".join(kinds[places == k]) or "none" for k in range(count)])}


class AttractorDiagram(Styled):
    """The orbit diagram of every attractor along a parameter, with the basin fractions beneath."""

    name = "attractor-diagram"
    tables = ("attractors", "attractor_points")
    source = "attractors, with one varied parameter"
    depth = Depth.CLOUD

    state: str | None = None
    """The state or output on the vertical axis. By default, the first state."""
    attractors: Integers | None = None
    """Only the attractors with these numbers."""
    fractions: bool = True
    """Whether the basin fractions go beneath."""
    numbers: bool = True
    """Whether the legend gives the attractors' numbers, even where their kinds tell them apart."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return (_parameter(self, analysis), choose_variable(self.state, analysis))

    def logarithmic(self, analysis: Analysis) -> set[str]:
        return super().logarithmic(analysis) | _logarithmic(analysis) | log_spaced(analysis)

    def beneath(self, analysis: Analysis) -> Sequence[Diagram]:
        return (BasinFractions(keys=False),) if self.fractions else ()

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        at_maxima = "attractor_maxima" in analysis.tables
        table = analysis.table("attractors")
        members = analysis.table("attractor_maxima" if at_maxima else "attractor_points")
        canvas.remark("at the maxima of the first state that varies" * at_maxima)
        points = points_of(members, canvas.plane)
        numbers, values = table["attractor"], analysis.table("census").named(canvas.plane[0])
        size = float(np.clip(22 / np.sqrt(len(values)), 1.0, 4))
        places, columns = (
            np.searchsorted(values, t.named(canvas.plane[0])) for t in (table, members)
        )
        row_at = np.zeros((len(values), numbers.max(initial=0) + 1), int)
        row_at[places, numbers] = np.arange(len(table))
        owners = row_at[columns, members["attractor"]]
        groups = _groups(canvas, analysis, wanted(numbers, self.attractors), self.numbers)
        # The sets of many points go first, so that they don't hide the cycles.
        for words, colour, rows in sorted(
            groups, key=lambda group: -group[2][owners].sum() / group[2].sum()
        ):
            canvas.cloud(points[rows[owners]], self.colour or colour, size=size, meaning=words)
        for words, colour, _ in groups[:MOST_KEYS]:
            canvas.key(self.entry(words), Mark(self.colour or colour, edge=0))
        canvas.add(Readings(values, facts=partial(_lists, kinds_in(table), places, len(values))))
        canvas.window(0, *_span(canvas, values))


class BasinFractions(Diagram):
    """The share of the starts that reaches each attractor, stacked, along a parameter."""

    name = "basin-fractions"
    tables = ("census",)
    source = "attractors, with one varied parameter"
    depth = Depth.BACKGROUND

    keys: bool = True
    """Whether the legend names the attractors."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return (_parameter(self, analysis), "basin fraction")

    def logarithmic(self, analysis: Analysis) -> set[str]:
        return super().logarithmic(analysis) | _logarithmic(analysis)

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        return () if "attractors" in analysis.tables else (cls(),)

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        values = analysis.table("census").named(canvas.plane[0])
        low, high = _span(canvas, values)
        edges = np.r_[low, (values[1:] + values[:-1]) / 2, high]
        floor = np.zeros(len(values))
        for rank, (label, colour, shares) in enumerate(self._layers(canvas, analysis, values)):
            if shares.any():
                is_keyed = label in FATES.values() or self.keys and rank < MOST_KEYS
                steps = Steps(edges, floor, floor + shares, Paint(colour), level=0)
                canvas.add(steps, label, steps.paint if is_keyed else None)
                floor = steps.high
        canvas.window(0, low, high)
        canvas.window(1, 0, 1)

    def _layers(
        self, canvas: Canvas, analysis: Analysis, values: np.ndarray
    ) -> list[tuple[str, str, np.ndarray]]:
        layers = []
        if "attractors" in analysis.tables:
            table = analysis.table("attractors")
            columns = np.searchsorted(values, table.named(_parameter(self, analysis)))
            for words, colour, rows in _groups(canvas, analysis, np.ones(len(table), bool)):
                shares = np.bincount(columns, table["basin_fraction"] * rows, len(values))
                layers.append((words, palette.wash(colour), shares))
        census = analysis.table("census")
        return layers + [(label, palette.FATES[f], census[f]) for f, label in FATES.items()]
