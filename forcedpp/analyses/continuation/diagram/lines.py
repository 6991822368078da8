"""Branches along lines in a window of two parameters. Their bifurcation points seed the curves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.continuation.arclength.paths import norm
from forcedpp.analyses.continuation.bifurcations.kinds import End, Kind
from forcedpp.analyses.continuation.bifurcations.points import lifted
from forcedpp.analyses.continuation.bifurcations.records import Curve, Mesh, Point, Seed
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.bifurcations.window import Window
from forcedpp.analyses.continuation.diagram.demands import (
    JOINED_PLACE,
    Demand,
    Obstacle,
    is_met,
    place_of,
)
from forcedpp.analyses.continuation.diagram.growth import BifurcationDiagram
from forcedpp.analyses.continuation.diagram.seeding import (
    Sighting,
    branch_seeds,
    near_returns,
    scattered,
)
from forcedpp.analyses.continuation.diagram.switching import curve_seed, is_near_stability
from forcedpp.analyses.phase_space.region import Region

# Blind guesses for each period along a line, and the transients that are scanned for near returns.
_GUESSES, _TRANSIENTS = 16, 24
# Cycles of this period and more come in narrow windows. A line that has any scans so many more
# transients. What only those find is followed last, so that it takes the room of nothing else.
WINDOW_PERIOD, _MORE_TRANSIENTS = 3, 96
# A short line is crossed in a few steps, and has few points.
_SHORT_STEP, _SHORT_POINTS = 0.1, 100
# A window of stability that is narrower than this share of an axis is followed as if unstable.
_SLIVER = 1e-5
# A curve is probed wherever it attracts and no line has crossed it within this distance. The probe
# reaches so far to each side, and starts so far along itself from a branch point.
_PROBED_WITHIN, _PROBE_REACH, _BESIDE = 0.3, 0.06, np.array([0.02, -0.02])


@dataclass(frozen=True)
class Search:
    region: Region
    blind: list[int]  # the periods for which guesses are scattered
    returning: list[int]  # and those for which near returns are sought
    is_thorough: bool = True


@dataclass(frozen=True)
class Line:
    """A job. Its sightings may have any parameters on the line, and its seeds are in its window."""

    study: Study
    window: Window
    sightings: Sequence[Sighting] = ()
    seeds: Sequence[Seed] = ()
    search: Search | None = None
    careful: bool = False
    short: bool = False  # a cell or two long


@dataclass(frozen=True)
class Crossings:
    seeds: list[Seed]  # of the curves that cross the line
    demands: list[Demand]  # of the flips of attractors, for their doubled cycles
    branches: int
    stable_throughout: bool  # whether the first branch is stable along the whole line
    is_global: bool  # or whether it ends at a homoclinic orbit, or as a canard


def cross(line: Line) -> Crossings:
    study = replace(line.study.coarse, window=line.window, bare=True, rough=True)
    if line.short:
        limits = replace(study.limits, step=_SHORT_STEP, max_points=_SHORT_POINTS)
        study = replace(study, limits=limits)
    sightings, diagram = list(line.sightings), BifurcationDiagram(study)
    if search := line.search:
        sightings += scattered(study, search.region, search.blind, _GUESSES)
        sightings += near_returns(study, search.region, search.returning, _TRANSIENTS)
    seeds = [*line.seeds, *branch_seeds(study, sightings, line.careful)]
    diagram.complete(
        [seed if seed.attracting else replace(seed, attracting=True) for seed in seeds]
    )
    seeds, demands, known = _curve_seeds(line, diagram), _demands(line, diagram), diagram.curves[:]
    has_windows = any(curve.period >= WINDOW_PERIOD for curve in known)
    if search and search.is_thorough and has_windows and not diagram.is_costly(WINDOW_PERIOD):
        more = near_returns(study, search.region, search.returning, _MORE_TRANSIENTS)
        diagram.complete(branch_seeds(study, more))
        rare = replace(diagram, curves=diagram.curves[len(known) :])
        seeds += [replace(seed, attracting=False) for seed in _curve_seeds(line, rare)]
    first = known[0] if known else None
    return Crossings(
        seeds,
        demands,
        len(known),
        bool(first and first.profile.attracting.all() and np.ptp(first.profile.places) > 0.99),
        bool(first and {End.SLOWS, End.CANARD} & set(first.ends)),
    )


def _curve_seeds(line: Line, diagram: BifurcationDiagram) -> list[Seed]:
    """The user's own seeds are followed however unstable they are."""
    whole = line.study.window
    length = np.ptp(whole.places(line.window.parameters(np.eye(2, 1))), axis=0).max()
    return [
        replace(
            curve_seed(line.study, lifted(point, line.window, whole)),
            attracting=point.attracting
            and not _is_in_sliver(point, diagram.curves, _SLIVER / length),
        )
        for point in diagram.points()
        if point.kind != Kind.GRAZING or point.mesh.touch  # one at a corner has no equations
        if line.careful or is_near_stability(diagram.study, point)
    ]


def _demands(line: Line, diagram: BifurcationDiagram) -> list[Demand]:
    demands = []
    for flip in (
        p for c in diagram.curves for p in c.points if p.kind == Kind.FLIP and p.attracting
    ):
        if 2 * flip.period <= line.study.limits.max_period:
            demand = Demand(
                flip.kind,
                flip.place,
                Kind.BRANCH,
                2 * flip.period,
                Obstacle.MULTIPLE if flip.multiplicity > 1 else Obstacle.NEWTON,
            )
            obstacle = (
                None if is_met(demand, diagram.curves) else diagram.explained(demand).obstacle
            )
            place = lifted(flip, line.window, line.study.window).place
            demands.append(replace(demand, place=place, obstacle=obstacle))
    for fold in (p for c in diagram.curves for p in c.points if p.kind == Kind.FOLD):
        if fold.multiplicity > 1:
            place = lifted(fold, line.window, line.study.window).place
            demands.append(Demand(fold.kind, place, fold.kind, fold.period, Obstacle.MULTIPLE_FOLD))
    return demands


def _is_in_sliver(point: Point, branches: list[Curve], width: float) -> bool:
    """Tell whether the cycle attracts only between this point and another beside it."""
    near = (
        [p for p in branch.points if p.attracting and abs(p.place[0] - point.place[0]) < width]
        for branch in branches
        if branch.period == point.period
    )
    return any(len({p.kind for p in points}) > 1 for points in near)


def short_line(
    study: Study, mesh: Mesh, values: np.ndarray, axis: int, low: float, high: float
) -> Line:
    """Return the job that follows a cycle along an axis, between two shares of the window."""
    shooting = Shooting(study, mesh)
    window = study.window.line(values[shooting.place], axis).between(low, high)
    guess = np.append(values[: shooting.size], window.places(shooting.parameters(values)))
    return Line(study, window, seeds=[Seed(Kind.BRANCH, mesh, guess[None])], short=True)


def probes(study: Study, curve: Curve, crossed: Sequence[Seed]) -> Iterator[Line]:
    """Yield short lines across a curve, far from the seeds that lines have given for it.

    What is born on the curve may lose its stability again within less than a cell of the survey.
    """
    is_last_flip = curve.kind == Kind.FLIP and 2 * curve.period > study.limits.max_period
    if is_last_flip or curve.kind in (Kind.NEIMARK_SACKER, Kind.GRAZING):
        return
    alike = (s for s in crossed if (s.period, s.kind.family) == (curve.period, curve.kind.family))
    done = np.reshape([place_of(study, seed) for seed in alike], (-1, 2))
    done = done[curve.distances(done) < JOINED_PLACE]
    places = curve.profile.places
    is_thin = [np.full(len(p.path) - p.repeats, p.is_thin) for p in curve.pieces]
    wanted = curve.profile.attracting & ~np.concatenate(is_thin)
    wanted[[0, -1]] = False
    while (wanted := wanted & (norm(places - done[:, None]) > _PROBED_WITHIN).all(axis=0)).any():
        row = int(np.median(rows := wanted.nonzero()[0]))
        row = int(rows[np.abs(rows - row).argmin()])
        done, (mesh, point) = np.vstack([done, places[row]]), curve.row(row)
        axis = Shooting(study, mesh).axis_across(point)
        middle = places[row, axis]
        line = short_line(
            study, mesh, point.values[0], axis, middle - _PROBE_REACH, middle + _PROBE_REACH
        )
        if curve.kind != Kind.FOLD:
            (seed,) = line.seeds
            fixed = np.eye(seed.guesses.shape[1])[-1]
            line = replace(
                line,
                seeds=[
                    replace(seed, guesses=seed.guesses + _BESIDE[:, None] * fixed, across=fixed)
                ],
            )
        yield line
