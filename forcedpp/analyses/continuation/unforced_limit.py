"""What issues from the axis of zero forcing: H, the unforced Hopf point, and the tongues' roots.

T_k is where an unforced limit cycle takes k forcing periods.
"""

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.continuation.arcs import Path
from forcedpp.analyses.continuation.atlas import Atlas
from forcedpp.analyses.continuation.kinds import Branch
from forcedpp.analyses.continuation.locating import locate
from forcedpp.analyses.continuation.points import distinct
from forcedpp.analyses.continuation.preparation import unforced_study
from forcedpp.analyses.continuation.records import Curve, Kind, Point, Seed
from forcedpp.analyses.continuation.seeding import Sighting, branch_seeds, lifted, scattered
from forcedpp.analyses.continuation.shooting import Shooting
from forcedpp.analyses.continuation.study import Study
from forcedpp.analyses.continuation.survey import grid_places
from forcedpp.analyses.continuation.switching import is_near_stability
from forcedpp.analyses.continuation.tongues import PHASES, edge_seeds
from forcedpp.analyses.jobs import SerialRunner
from forcedpp.analyses.phase_space.flows import right_sides, without_forcing
from forcedpp.analyses.phase_space.region import Region
from forcedpp.analyses.phase_space.scales import rough
from forcedpp.analyses.phase_space.sections import Oscillations
from forcedpp.kernels.system import Span

# Seeds are placed at these shares of the window from the axis, the next if one fails.
_FORCINGS = (5e-3, 5e-4)
# Orbits and blind guesses along the axis.
_ORBITS, _GUESSES = 8, 16
# The periods after which an orbit that still moves by this share of its size is on a limit cycle.
_TRANSIENT, _MOVING = 100, 1e-2
# The radians of the forcing for which those orbits are watched, to choose a section.
_WATCHED = 64
# A ring's phases are whole multiples of this part of a forcing period.
_TICKS = 160


@dataclass(frozen=True)
class Limit:
    """A job: the unforced flow where the parameter on `axis` is zero."""

    study: Study
    region: Region
    axis: int


@dataclass(frozen=True)
class Roots:
    points: list[Point]
    seeds: list[Seed]


def forcing_axes(study: Study) -> list[int]:
    """Return the axes whose zero lies in the window and takes time out of a flow's equations."""
    model, window = study.system.model, study.window
    if model.kind != "flow" or model.period is None:
        return []
    return [
        axis
        for axis, index in enumerate(window.free)
        if window.low[axis] <= 0 <= window.high[axis] and without_forcing(model, index)
    ]


def roots_of(limit: Limit) -> Roots:
    study, window = limit.study, limit.study.window
    with np.errstate(all="ignore"):
        atlas = _unforced_atlas(limit)
        line = atlas.study.window
        hopf = (point for point in atlas.points() if point.kind == Kind.HOPF)
        found = [replace(p, label="H") for p in hopf if is_near_stability(atlas.study, p)]
        for curve in (curve for curve in atlas.curves if curve.period):
            found += _whole_periods(study, atlas.study, curve)
        points = [lifted(point, line, window) for point in distinct(atlas.study, found)]
        seeds = []
        for point in points:
            issuing = _torus_seeds if point.kind == Kind.HOPF else _tongue_seeds
            tries = (issuing(study, point, _forced(point, limit.axis, f)) for f in _FORCINGS)
            seeds += next(filter(None, tries), [])
    return Roots(points, seeds)


def _unforced_atlas(limit: Limit) -> Atlas:
    study, window, model = limit.study, limit.study.window, limit.study.system.model
    index = window.free[limit.axis]
    line = window.line(np.zeros(2), 1 - limit.axis)
    line.base[index] = 0
    period = float(np.ravel(study.system.durations(line.parameters(np.full(1, 0.5))))[0])
    unforced = without_forcing(model, index)
    assert unforced and study.system.scales
    # A tongue's root takes a few forcing periods, which makes that the flow's time scale.
    scales = replace(study.system.scales, time=period / (2 * np.pi))
    system = replace(study.system, model=unforced, max_step=None, interval=period, scales=scales)
    parameters = line.parameters(grid_places(_ORBITS, 1))
    ends = study.coarse.system.advance(model.start_at(parameters), parameters, _TRANSIENT).states
    section = Oscillations.of(
        rough(system).with_interval(scales.time), ends, parameters, _WATCHED
    ).common_section()
    limits = replace(study.limits, max_period=1, step=2 * study.limits.step)
    along = replace(study, system=system, window=line, limits=limits, bare=True)
    along = unforced_study(along, section)
    sightings = _attractors(along, ends, parameters) + scattered(line, limit.region, [0], _GUESSES)
    atlas = Atlas(along)
    for _ in atlas.grow(branch_seeds(along, sightings), SerialRunner()):
        pass
    return atlas


def _attractors(unforced: Study, ends: np.ndarray, parameters: np.ndarray) -> list[Sighting]:
    """Return the ends of some orbits as equilibria or, if they still move, as limit cycles."""
    system = unforced.system
    rates = right_sides(system, parameters, ends)
    moving = (np.abs(rates) * system.interval > _MOVING * unforced.scales).any(axis=1)
    none = np.empty((moving.sum(), 0, system.dimension))
    ends[moving] = unforced.coarse.system.jet(ends[moving], parameters[moving], none).terms[:, 0]
    return list(map(Sighting, moving.astype(int).tolist(), ends, parameters))


def _whole_periods(forced: Study, unforced: Study, curve: Curve) -> list[Point]:
    """Return the points of a branch of limit cycles that take a whole number of periods."""
    shooting = Shooting(unforced, curve.period)

    def ratios(values: np.ndarray) -> np.ndarray:
        return shooting.durations(values) / forced.system.durations(shooting.parameters(values))

    path = Path(curve.values, curve.tangents)[np.isfinite(curve.durations)]
    gaps = ratios(path.values)[:, None] - np.arange(1, forced.limits.max_period + 1)
    arcs, columns = ((gaps[:-1] > 0) != (gaps[1:] > 0)).nonzero()
    if not len(arcs):
        return []
    zeros = locate(
        Branch(shooting),
        path[arcs],
        path[arcs + 1],
        gaps[arcs, columns],
        gaps[arcs + 1, columns],
        lambda there, rows: ratios(there.values) - columns[rows] - 1,
    )
    stable = curve.attracting[np.isfinite(curve.durations)][arcs]
    rows = zip(columns + 1, zeros.path.values, stable, zeros.errors, strict=True)
    return [
        Point(Kind.TONGUE_ROOT, int(k), shooting.cycles(v)[:1], v[-1:], bool(s), e, label=f"T{k}")
        for k, v, s, e in rows
    ]


def _forced(root: Point, axis: int, forcing: float) -> np.ndarray:
    place = root.place.copy()
    place[axis] += forcing if place[axis] < 1 - forcing else -forcing
    return place


def _torus_seeds(study: Study, hopf: Point, place: np.ndarray) -> list[Seed]:
    angle = hopf.angle * np.ravel(study.system.durations(study.window.parameters(hopf.place)))[0]
    guess = np.concatenate([np.tile(hopf.cycle[0], study.pieces), place, [np.cos(angle)]])
    return [Seed(Kind.NEIMARK_SACKER, 1, guess[None])]


def _tongue_seeds(study: Study, root: Point, place: np.ndarray) -> list[Seed]:
    """Return the seeds of both edges, from the unforced cycle at each phase of the forcing."""
    shooting, system = Shooting(study, root.period), study.system
    parameters = study.window.parameters(root.place)
    ticks = np.round(PHASES * _TICKS).astype(int)[:, None] * study.pieces
    ticks = (ticks + _TICKS * np.arange(shooting.nodes)).ravel()
    starts = np.repeat(root.cycle, len(ticks), axis=0)
    none = np.empty((len(ticks), 0, system.dimension))
    span = Span(ticks, 0, _TICKS * study.pieces)
    nodes = system.jet(starts, parameters, none, (), span).terms[:, 0]
    guesses = np.column_stack([nodes.reshape(len(PHASES), -1), np.tile(place, (len(PHASES), 1))])
    held = np.zeros((len(PHASES), 2, guesses.shape[1]))
    velocities = right_sides(system, parameters, nodes)
    held[:, 0, : shooting.size] = velocities.reshape(len(PHASES), -1)
    held[:, 1, shooting.place] = place - root.place
    return edge_seeds(shooting, guesses, held)
