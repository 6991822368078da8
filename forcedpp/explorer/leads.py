"""The starts that a results file suggests at a place, so that a click finds what is pictured."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from forcedpp.config.loading import load
from forcedpp.explorer.questions import Lead, SweptPoint
from forcedpp.explorer.sites import Site
from forcedpp.model.evaluation import evaluate
from forcedpp.plots.colours import Colours
from forcedpp.plots.diagrams.limit_sets import attractor_colours, varied_in, verdict_words
from forcedpp.plots.selection import points_of
from forcedpp.results.reading import Analysis

MOST_LEADS = 64  # from stored attractors and branches: more would slow a click down
ROUNDING = 1e-9  # of the largest state
SWEEPS_ORBIT = "the sweep's orbit"


def leads_at(
    site: Site, place: Sequence[float], colours: Colours
) -> tuple[tuple[Lead, ...], SweptPoint | None]:
    """Return the leads, and the point at which the sweep must be run if its grid lacks it."""
    values, analysis = site.values_at(place), site.analysis
    if site.is_basins:
        clicked = Lead(_on_slice(analysis, values), "the clicked start")
        return (clicked, *_with_basins(analysis, colours)[:MOST_LEADS]), None
    stored = [
        Lead(tuple(state))
        for layer in site.picture.layers
        for state in _stored_states(layer.analysis, values)[:MOST_LEADS].tolist()
    ]
    if not site.is_swept:
        return (Lead(None, "the model's start"), *stored), None
    if swept := list(_swept(analysis, values)):
        return (*swept, *stored), None
    coordinates = tuple(values[axis.name] for axis in analysis.axes)
    return tuple(stored), SweptPoint(analysis.settings, coordinates)


def _swept(analysis: Analysis, values: Mapping[str, float]) -> Iterator[Lead]:
    """Yield where the sweep's orbits ended. A carried one goes on from the nearest point."""
    table, is_carried = analysis.table("sweep"), analysis.settings["sweep"]["carry"] != "none"
    gaps = [np.abs(grid - values[name]) for name, grid in table.axes.items()]
    at, is_on_grid = [int(gap.argmin()) for gap in gaps], not any(gap.min() for gap in gaps)
    if not (is_on_grid or is_carried):
        return
    lanes = [(0,), (1,)] if table.own_axes else [()]
    for cell in ((*lane, *at) for lane in lanes):
        if not table.reached(cell):
            continue
        name = SWEEPS_ORBIT if is_on_grid else "the stored sweep's nearest orbit"
        name += f", carried {table.read('direction', cell)}" * is_carried
        verdict = verdict_words(str(table.read("regime", cell)), int(table.read("period", cell)))
        state = tuple(float(table.named(each, cell)) for each in analysis.states)
        yield Lead(state, name, verdict * is_on_grid)


def _on_slice(analysis: Analysis, values: Mapping[str, float]) -> tuple[float, ...]:
    """Return the start with these values on the axes, and the other states held or tied."""
    others, names = analysis.summary.get("basins", {}), analysis.states
    problem = load(analysis.settings)
    usual = problem.model.start_at(np.array(problem.model.values, float))
    given = dict(zip(names, usual, strict=False)) | others.get("at", {}) | dict(values)
    start = np.array([given[name] for name in names], float)
    for name in others.get("tied", {}):
        value = evaluate([problem.ties[name]], states=start)[0]
        # As in the picture, rounding may not take an amount below 0.
        is_amount = analysis.summary["region"].get(name, [-1])[0] >= 0
        start[names.index(name)] = 0 if is_amount and -ROUNDING * start.max() < value < 0 else value
    return tuple(start.tolist())


def _with_basins(analysis: Analysis, colours: Colours) -> list[Lead]:
    if "attractors" not in analysis.tables:
        return []
    table = analysis.table("attractors")
    shown = attractor_colours(colours, analysis).tolist()
    rows = zip(points_of(table, analysis.states).tolist(), table["attractor"], shown, strict=True)
    return [Lead(tuple(state), basin=(int(number), colour)) for state, number, colour in rows]


def _stored_states(analysis: Analysis, values: Mapping[str, float]) -> np.ndarray:
    """Return a point of each stable branch and each attractor that lies about these values."""
    if "branches" in analysis.tables:
        table, name = analysis.table("branches"), analysis.axes[0].name
        gaps, stable = table.named(name) - values[name], table["stable"]
        is_crossed = (gaps[1:] * gaps[:-1] <= 0) & (np.diff(table["branch"]) == 0)
        before = np.flatnonzero(is_crossed & (stable[1:] | stable[:-1]))
        return points_of(table, analysis.states)[np.where(stable[before], before, before + 1)]
    if "attractors" in analysis.tables and len(table := analysis.table("attractors")):
        rows = np.ones(len(table), bool)
        for name in varied_in(analysis):
            grid = np.unique(analysis.table("census").named(name))
            rows &= table.named(name) == grid[np.abs(grid - values[name]).argmin()]
        return points_of(table, analysis.states)[rows]
    return np.empty((0, len(analysis.states)))
