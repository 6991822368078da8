"""What issues from the axis of zero forcing: H, the unforced Hopf point, and the tongues' roots.

At the root j:k an unforced limit cycle makes j laps in k forcing periods. Tk stands for 1:k.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.continuation.arclength.locating import locate
from forcedpp.analyses.continuation.bifurcations.defining_systems import Branch
from forcedpp.analyses.continuation.bifurcations.kinds import Kind
from forcedpp.analyses.continuation.bifurcations.meshes import states_at
from forcedpp.analyses.continuation.bifurcations.points import lifted, values_of
from forcedpp.analyses.continuation.bifurcations.records import Mesh, Piece, Point, Seed
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.bifurcations.window import Window
from forcedpp.analyses.continuation.diagram.demands import Demand, Obstacle
from forcedpp.analyses.continuation.diagram.growth import BifurcationDiagram
from forcedpp.analyses.continuation.diagram.preparation import unforced_study
from forcedpp.analyses.continuation.diagram.seeding import Sighting, branch_seeds, scattered
from forcedpp.analyses.continuation.diagram.survey import grid_places
from forcedpp.analyses.continuation.diagram.switching import is_near_stability, offspring
from forcedpp.analyses.continuation.diagram.tongues import PHASE
from forcedpp.analyses.phase_space.flows import right_sides, without_forcing
from forcedpp.analyses.phase_space.region import Region
from forcedpp.analyses.phase_space.scales import rough
from forcedpp.analyses.phase_space.sections import Oscillations

# A Neimark-Sacker curve is seeded at these shares of the window from the axis.
_FORCINGS = np.array([5e-3, 5e-4])
# Orbits and blind guesses along the axis.
_ORBITS, _GUESSES = 8, 16
# The periods after which an orbit that still moves by this share of its size is on a limit cycle.
_TRANSIENT, _MOVING = 100, 1e-2
# The radians of the forcing for which those orbits are watched, to choose a section.
_WATCHED = 64
# No tongue is started whose cycle makes more laps than this, since those crowd without end where
# the forcing is slow.
_MOST_LAPS = 32
# Unforced cycles are followed up to this period, if at a flip they are too slow for a root by less
# than the second factor.
_LONGEST, _LEEWAY = 4, 1.1


@dataclass(frozen=True)
class Limit:
    """A job: the unforced flow where the parameter on `axis` is zero."""

    study: Study
    region: Region
    faces: np.ndarray
    axis: int


@dataclass(frozen=True)
class Roots:
    points: list[Point]
    seeds: list[Seed]
    demands: list[Demand]


def forcing_axes(study: Study) -> list[int]:
    """Return the axes whose zero lies in the window and takes time out of a flow's equations."""
    model, window = study.system.model, study.window
    idle = _held_at_zero(window)
    if model.kind != "flow" or model.period is None or without_forcing(model, idle):
        return []
    return [
        axis
        for axis, index in enumerate(window.free)
        if window.low[axis] <= 0 <= window.high[axis] and without_forcing(model, [index, *idle])
    ]


def _held_at_zero(window: Window) -> list[int]:
    """A model may have further forcings, which are switched off."""
    return [j for j, value in enumerate(window.base.tolist()) if not value and j not in window.free]


def roots_of(limit: Limit) -> Roots:
    roots = Roots([], [], [])
    with np.errstate(all="ignore"):
        diagram = _unforced_diagram(limit)
        for point in diagram.points():
            if point.kind == Kind.HOPF and is_near_stability(diagram.study, point):
                _add_hopf(roots, limit, lifted(point, diagram.study.window, limit.study.window))
        for piece in (piece for curve in diagram.curves if curve.period for piece in curve.pieces):
            _add_tongues(roots, limit, Shooting(diagram.study, piece.mesh), piece)
    return roots


def _unforced_diagram(limit: Limit) -> BifurcationDiagram:
    study, window, model = limit.study, limit.study.window, limit.study.system.model
    index = window.free[limit.axis]
    line = window.line(np.zeros(2), 1 - limit.axis)
    line.base[index] = 0
    period = float(np.ravel(study.system.durations(line.parameters(np.full(1, 0.5))))[0])
    unforced = without_forcing(model, [index, *_held_at_zero(window)])
    assert unforced and study.system.scales
    # A tongue's root takes a few forcing periods, which makes that the flow's time scale.
    scales = replace(study.system.scales, time=period / (2 * np.pi))
    system = replace(study.system, model=unforced, max_step=None, interval=period, scales=scales)
    parameters = line.parameters(grid_places(_ORBITS, 1))
    faces = limit.faces[~study.is_lone(~limit.faces)]  # a lone state can't oscillate
    missing = np.vstack([np.zeros(system.dimension, bool), *faces]).repeat(_ORBITS, axis=0)
    parameters = np.resize(parameters, (len(missing), parameters.shape[1]))
    starts = np.where(missing, 0.0, model.start_at(parameters))
    ends = study.coarse.system.advance(starts, parameters, _TRANSIENT).states
    watching = rough(system).with_interval(scales.time)
    seen = Oscillations.of(watching, ends, parameters, _WATCHED)
    section = seen.common_section()
    along = replace(
        study,
        system=system,
        window=line,
        limits=replace(study.limits, max_period=1, step=2 * study.limits.step, skips_lone=True),
        bare=True,
        symmetries=tuple(replace(each, is_shifted=False) for each in study.symmetries),
    )
    diagram = BifurcationDiagram(along := unforced_study(along, section))
    sightings = _attractors(along, ends, parameters, seen.sections(section))
    diagram.complete(branch_seeds(along, sightings + scattered(along, limit.region, [0], _GUESSES)))
    flips = [point.duration for point in diagram.points() if point.kind == Kind.FLIP]
    # A doubled cycle has a root only where it takes no longer than the longest period.
    if 2 * min(flips, default=np.inf) < study.limits.max_period * period * _LEEWAY:
        diagram.study = replace(along, limits=replace(along.limits, max_period=_LONGEST))
        diagram.complete(
            [s for curve in diagram.curves for s in offspring(diagram.study, curve)[0]]
        )
    return diagram


def _attractors(
    unforced: Study, ends: np.ndarray, parameters: np.ndarray, sections: np.ndarray
) -> list[Sighting]:
    """Return the ends of some orbits as equilibria or, if they still move, as limit cycles."""
    system = unforced.system
    rates = right_sides(system, parameters, ends)
    moving = (np.abs(rates) * system.interval > _MOVING * unforced.scales).any(axis=1)
    for section in np.unique(sections[moving]).tolist():
        rows = (moving & (sections == section)).nonzero()[0]
        none = np.empty((len(rows), 0, system.dimension))
        returning = unforced.coarse.returning(section)
        ends[rows] = returning.jet(ends[rows], parameters[rows], none).terms[:, 0]
    return list(map(Sighting, moving.astype(int).tolist(), ends, parameters, sections.tolist()))


def _inwards(place: np.ndarray, axis: int) -> list[np.ndarray]:
    """Return the directions in which the forcing can grow from a place on its axis."""
    ways = [way for way, room in ((1, 1 - place[axis]), (-1, place[axis])) if room > 0]
    return [way * np.eye(2)[axis] for way in ways]


def _add_hopf(roots: Roots, limit: Limit, hopf: Point) -> None:
    study, mesh = limit.study, limit.study.mesh(1)
    angle = hopf.angle * np.ravel(study.system.durations(study.window.parameters(hopf.place)))[0]
    root = replace(hopf, mesh=mesh, cycle=np.tile(hopf.cycle, (mesh.pieces, 1)), label="H")
    guesses = np.tile(values_of(root, np.cos(angle)), (len(_FORCINGS), 1))
    guesses[:, -3:-1] += _FORCINGS[:, None] * _inwards(hopf.place, limit.axis)[0]
    roots.points.append(root)
    roots.seeds.append(Seed(Kind.NEIMARK_SACKER, mesh, guesses, attracting=hopf.attracting))
    roots.demands.append(Demand(Kind.HOPF, hopf.place, Kind.NEIMARK_SACKER, 1, Obstacle.NEWTON))


def _add_tongues(roots: Roots, limit: Limit, shooting: Shooting, piece: Piece) -> None:
    """Add the roots on a piece of a branch of limit cycles."""
    forced, timed = limit.study, np.isfinite(piece.profile.durations)

    def laps_in_a_period(values: np.ndarray) -> np.ndarray:
        return forced.system.durations(shooting.parameters(values)) / shooting.durations(values)

    periods = np.arange(1, forced.limits.max_period + 1)
    laps, periods = np.nonzero(np.gcd.outer(np.arange(_MOST_LAPS + 2), np.append(0, periods)) == 1)
    laps, periods = laps[laps * periods > 0], periods[laps * periods > 0]
    path = piece.path[timed]
    gaps = laps_in_a_period(path.values)[:, None] - laps / periods
    arcs, columns = ((gaps[:-1] > 0) != (gaps[1:] > 0)).nonzero()
    if not len(arcs):
        return
    laps, periods = laps[columns], periods[columns]
    zeros = locate(
        Branch(shooting),
        path[arcs],
        path[arcs + 1],
        gaps[arcs, columns],
        gaps[arcs + 1, columns],
        lambda there, rows: laps_in_a_period(there.values) - laps[rows] / periods[rows],
    )
    for row in np.lexsort((laps, periods)).tolist():
        values, j, k = zeros.path.values[row], int(laps[row]), int(periods[row])
        place = forced.window.places(shooting.parameters(values))
        if j > _MOST_LAPS:
            roots.demands.append(
                Demand(Kind.TONGUE_ROOT, place, Kind.FOLD, k, Obstacle.SLOW_FORCING)
            )
            continue
        segments = j * shooting.nodes / (k * forced.pieces) if shooting.pieces > 1 else 1
        mesh = Mesh(k, forced.pieces * 2 ** math.ceil(math.log2(max(segments, 1))))
        period = float(np.ravel(forced.system.durations(shooting.parameters(values)))[0])
        times = period * (np.arange(k * mesh.pieces) / mesh.pieces + PHASE / j)
        cycle = states_at(shooting, values, times)
        attracting = bool(piece.profile.attracting[timed][arcs[row]])
        label = f"{j}:{k}" if j > 1 else f"T{k}"
        root = Point(
            Kind.TONGUE_ROOT, mesh, cycle, place, attracting, zeros.errors[row], label=label
        )
        roots.points.append(root)
        phase = right_sides(shooting.system, shooting.parameters(values), cycle).ravel()
        for way in _inwards(place, limit.axis):
            seed = Seed(root.kind, mesh, values_of(root)[None], np.append(0 * phase, way))
            roots.seeds.append(replace(seed, phase=phase, attracting=attracting, source=root.kind))
