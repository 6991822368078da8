"""Seeds of branches, from points of cycles and from a Newton search; and of curves, from lines."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.continuation.atlas import Atlas
from forcedpp.analyses.continuation.records import Kind, Point, Seed
from forcedpp.analyses.continuation.shooting import Shooting
from forcedpp.analyses.continuation.study import Study
from forcedpp.analyses.continuation.survey import Survey
from forcedpp.analyses.continuation.switching import curve_seed, is_near_stability
from forcedpp.analyses.continuation.window import Window
from forcedpp.analyses.jobs import SerialRunner
from forcedpp.analyses.phase_space.metric import wrapped
from forcedpp.analyses.phase_space.region import Region
from forcedpp.analyses.phase_space.sections import is_on_section

# A seed that fails may sit on a bifurcation, so it is also tried this far to each side.
_ASIDE = np.array([0.0, 1e-5, -1e-5, 1e-3, -1e-3])
_SHORT_LINE_STEP = 0.1
# A blind guess may end so many widths outside the region. An estimated region holds only the
# attractors, and so gets more.
_MARGIN, _ESTIMATED_MARGIN = 1.0, 3.0
# A point is on the section if it is within this share of the flow's own time of it.
_ON_SECTION = 1e-3


@dataclass(frozen=True)
class Sighting:
    """A point near a cycle."""

    period: int
    state: np.ndarray
    parameters: np.ndarray
    box: np.ndarray | None = None  # as in a seed


def sighted(study: Study, seen: Survey, rows: np.ndarray) -> list[Sighting]:
    """Return the cycles that the survey has settled on in these cells."""
    rows = rows[seen.settled[rows] & (seen.periods[rows] <= study.limits.max_period)]
    parameters = study.window.parameters(seen.places[rows])
    return list(map(Sighting, seen.periods[rows].tolist(), seen.states[rows], parameters))


def branch_seeds(study: Study, sightings: Iterable[Sighting], careful: bool = False) -> list[Seed]:
    """Return seeds along a window of one parameter. A careful one has several guesses."""
    by_period: dict[int, list[Sighting]] = {}
    for sighting in sightings:
        by_period.setdefault(sighting.period, []).append(sighting)
    seeds = []
    for period, group in by_period.items():
        parameters = np.array([sighting.parameters for sighting in group])
        states = np.array([sighting.state for sighting in group])
        if careful and period and study.euler:
            states = _on_section(study, states, parameters)
        nodes = _nodes(study, period, states, parameters)
        guesses = np.concatenate([nodes, study.window.places(parameters)], axis=1)
        fixed = np.eye(1, guesses.shape[1], nodes.shape[1])[0]
        aside = np.outer(_ASIDE if careful else [0.0], fixed)
        seeds += [
            Seed(Kind.BRANCH, period, guess + aside, fixed, box=sighting.box)
            for guess, sighting in zip(guesses, group, strict=True)
        ]
    return seeds


def _on_section(study: Study, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    """Move the points of limit cycles to the section, unless they are there already."""
    moved = study.coarse.system.advance(states, parameters).states
    stays = is_on_section(study.system, parameters, states, _ON_SECTION) | np.isnan(moved[:, 0])
    return np.where(stays[:, None], states, moved)


def _nodes(study: Study, period: int, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    """Return the orbit of each state at the shooting nodes, or the state where that is lost."""
    nodes = np.repeat(states[:, None], Shooting(study, period).nodes, axis=1)
    if nodes.shape[1] > 1:
        later = study.coarse.system.trace(
            states, parameters, nodes.shape[1] - 1, 1, study.pieces
        ).states
        nodes[:, 1:] = np.where(np.isfinite(later), later, nodes[:, 1:])
    return wrapped(nodes, study.system.model).reshape(len(states), -1)


def scattered(window: Window, region: Region, periods: Iterable[int], count: int) -> list[Sighting]:
    """Return blind guesses along a line, from which Newton's method finds unstable cycles too."""
    parameters = window.parameters((np.arange(count)[:, None] + 0.5) / count)
    margin = region.width * (_ESTIMATED_MARGIN if region.estimated else _MARGIN)
    box = np.array([region.low - margin, region.high + margin])
    return [
        Sighting(period, state, row, box)
        for period in periods
        for state, row in zip(region.scatter(count, seed=period), parameters, strict=True)
    ]


@dataclass(frozen=True)
class Line:
    """A job: the branches along a line in a window of two parameters."""

    study: Study
    window: Window
    sightings: list[Sighting]
    careful: bool = False
    short: bool = False  # a cell or two long, and so crossed in a few steps


@dataclass(frozen=True)
class Crossings:
    seeds: list[Seed]  # of the curves that cross the line
    branches: int
    stable_throughout: bool  # whether the first branch is stable along the whole line


def cross(line: Line) -> Crossings:
    study = replace(line.study.coarse, window=line.window, bare=True, rough=True)
    if line.short:
        study = replace(study, limits=replace(study.limits, step=_SHORT_LINE_STEP, max_points=100))
    atlas = Atlas(study)
    for _ in atlas.grow(branch_seeds(study, line.sightings, line.careful), SerialRunner()):
        pass
    # The user's own seeds are followed however unstable they are.
    points = [p for p in atlas.points() if line.careful or is_near_stability(study, p)]
    seeds = [curve_seed(line.study, lifted(p, line.window, line.study.window)) for p in points]
    first = atlas.curves[0] if atlas.curves else None
    stable = first is not None and first.attracting.all() and np.ptp(first.values[:, -1]) > 0.99
    return Crossings(seeds, len(atlas.curves), bool(stable))


def lifted(point: Point, line: Window, window: Window) -> Point:
    return replace(point, place=window.places(line.parameters(point.place)))
