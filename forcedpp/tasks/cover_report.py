"""The tables and the summary of `fpp cover`."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from forcedpp.analyses.cover.morse import MorseGraph
from forcedpp.analyses.cover.subdivision import (
    MOST_COMPONENTS,
    Covering,
)
from forcedpp.config.problem import Problem
from forcedpp.config.spelling import counted
from forcedpp.results.parts import Part, Rows
from forcedpp.tasks.places import by_state, ranges_of, spelt_point

MOST_PIECEWISE = 5000  # boxes of a component whose pieces the summary counts
ROWS_IN_A_PART = 500_000
LISTED = 12  # components in the summary
CAVEAT = "The images of the boxes are sampled and padded, so this is evidence and not a proof."


def depth_row(covering: Covering) -> Rows:
    row = {
        "depth": covering.grid.depth,
        "examined": covering.examined,
        "kept": len(covering.keys),
        "components": len(covering.order),
        "failed": covering.failed,
    }
    return Rows({}, {name: np.array([value]) for name, value in row.items()})


def box_parts(covering: Covering, states: Sequence[str]) -> Iterator[Part]:
    for first in range(0, len(covering.keys) or 1, ROWS_IN_A_PART):
        rows = slice(first, first + ROWS_IN_A_PART)
        centres = by_state(states, covering.grid.centres(covering.keys[rows]))
        yield Part({"boxes": Rows(centres, {"component": covering.labels[rows] + 1})})


def _hulls(covering: Covering) -> tuple[np.ndarray, np.ndarray]:
    """Return the least and the greatest coordinates of each component."""
    grid = covering.grid
    low = np.full((len(covering.order), len(grid.width)), np.inf)
    high = -low
    for first in range(0, len(covering.keys), ROWS_IN_A_PART):
        rows = slice(first, first + ROWS_IN_A_PART)
        for axis, centres in enumerate(grid.centres(covering.keys[rows]).T):
            np.minimum.at(low[:, axis], covering.labels[rows], centres)
            np.maximum.at(high[:, axis], covering.labels[rows], centres)
    return low - grid.width / 2, high + grid.width / 2


def closing_part(problem: Problem, graph: MorseGraph, artefacts: int, stop: str) -> Part:
    covering, states = graph.covering, problem.model.states
    grid, (low, high) = covering.grid, _hulls(covering)
    sources, targets = np.nonzero(graph.edges)
    components = {
        "component": np.arange(1, len(low) + 1),
        "boxes": covering.sizes,
        "attracting": graph.attracting,
        "retained": graph.retained,
        "extent": ((high - low) / grid.region.width).max(axis=1),
        "iterate": covering.powers.astype(int),
    }
    connections = {"from": sources + 1, "to": targets + 1, "observed": graph.observed[graph.edges]}
    tables = {
        "components": Rows(by_state(states, (low + high) / 2), components),
        "connections": Rows({}, connections),
    }
    summary = {
        "region": ranges_of(states, grid.region),
        "depth": grid.depth,
        "box": dict(zip(states, grid.width.tolist(), strict=True)),
        "boxes": len(covering.keys),
        "components": len(low),
        "stop": stop,
        "artefacts": artefacts,
        "strays": graph.strays,
        "failed": covering.failed,
    }
    lines = [f"Region: {grid.region.describe(states)}."]
    lines += _described(graph, states, (low + high) / 2, components["extent"])
    return Part(tables, summary, (*lines, *_warnings(problem, graph, artefacts, stop), CAVEAT))


def _described(
    graph: MorseGraph, states: Sequence[str], middles: np.ndarray, extents: np.ndarray
) -> list[str]:
    covering, count = graph.covering, len(middles)
    if not count:
        return [f"No box is left at depth {covering.grid.depth}: no orbit recurs in the region."]
    found = f"{len(covering.keys):,} boxes in {counted(count, 'component')}"
    lines = [f"Depth {covering.grid.depth}: {found}."]
    for row, size in enumerate(covering.sizes[:LISTED]):
        place = f"about {spelt_point(states, middles[row])}"
        if size <= MOST_PIECEWISE:
            keys = covering.keys[covering.labels == row]
            if (pieces := _pieces(covering.grid.cells(keys))) > 1:
                first = spelt_point(states, covering.grid.centres(keys[:1])[0])
                place = f"in {pieces} pieces, one of them at {first}"
        place += f", {extents[row]:.2g} of the region across"
        targets = ", ".join(map(str, np.flatnonzero(graph.edges[row]) + 1))
        role = "attracting" if graph.attracting[row] else "not attracting"
        role += f", may lead to {targets}" if targets else ""
        lines.append(f"  {row + 1}: {size:,} {'box' if size == 1 else 'boxes'} {place}; {role}")
    if count > LISTED:
        lines.append(f"  and {count - LISTED} more, in the table `components`")
    return lines


def _pieces(cells: np.ndarray) -> int:
    """Return the number of groups of boxes that do not touch each other."""
    pairs = KDTree(cells).query_pairs(1, p=np.inf, output_type="ndarray")
    touching = coo_array((np.ones(len(pairs), bool), pairs.T), shape=(len(cells),) * 2)
    return connected_components(touching, directed=False)[0]


def _warnings(problem: Problem, graph: MorseGraph, artefacts: int, stop: str) -> Iterator[str]:
    section, covering = problem.config.cover, graph.covering
    if stop != "depth":
        need = {
            "boxes": "examine more boxes than allowed. Set cover.depth or cover.boxes to go on",
            "memory": f"not fit in {section.memory:g} GB (cover.memory). This depth is whole",
            "components": f"have more than {MOST_COMPONENTS} components. This depth is whole",
        }
        yield f"Stopped here, because depth {covering.grid.depth + 1} would {need[stop]}."
    if artefacts:
        yield f"Left out {counted(artefacts, 'small component')} that finer boxes did not confirm."
    if covering.failed:
        yield f"In {covering.failed:,} of the boxes examined, the map failed at some sample."
    if graph.strays:
        yield (
            f"{graph.strays} of {graph.orbits} test orbits ended in the region but in no box: they "
            "are slow to settle, or the covering has lost a set. Try a larger cover.padding."
        )
