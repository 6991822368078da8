"""The legs of a traced curve become one record, with its bifurcation points among its rows."""

from dataclasses import replace
from itertools import compress

import numpy as np

from forcedpp.analyses.continuation.arclength.paths import Path
from forcedpp.analyses.continuation.bifurcations.confirmation import confirmed, is_enclosed
from forcedpp.analyses.continuation.bifurcations.defining_systems import KINDS, Branch, TongueLine
from forcedpp.analyses.continuation.bifurcations.detection import Event, detect
from forcedpp.analyses.continuation.bifurcations.domain_boundaries import are_feasible
from forcedpp.analyses.continuation.bifurcations.inspection import CRITICAL, Inspection
from forcedpp.analyses.continuation.bifurcations.kinds import End, Kind
from forcedpp.analyses.continuation.bifurcations.meshes import closed_orbits
from forcedpp.analyses.continuation.bifurcations.overlap import copies
from forcedpp.analyses.continuation.bifurcations.passages import grazing_near
from forcedpp.analyses.continuation.bifurcations.points import describe, distinct, name_event
from forcedpp.analyses.continuation.bifurcations.records import Curve, Piece, Point, Profile
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.bifurcations.two_way import Leg
from forcedpp.analyses.cycles.floquet import floquet
from forcedpp.analyses.phase_space.flows import over_durations
from forcedpp.analyses.phase_space.lenient import Touch
from forcedpp.kernels.status import Status

# An event this near a computed point, as a share of the step, needs no row of its own.
_ON_ROW = 1e-9
# A branch that stalls where it gains or loses an event has come this near the place.
_AT_CORNER = 1e-6


def assemble(legs: list[Leg]) -> Curve:
    parts = [_examine(leg) for leg in legs]
    shooting = legs[0].defining.shooting
    pieces = [
        replace(piece, repeats=i > 0 and leg.stops[0].is_joint)
        for i, (leg, (piece, _, _)) in enumerate(zip(legs, parts, strict=True))
    ]
    curve = Curve(
        legs[0].defining.kind,
        tuple(piece for piece in pieces if len(piece.path) > piece.repeats),
        (legs[0].stops[0].reason, legs[-1].stops[1].reason),
        tuple(distinct(shooting.study, [point for part in parts for point in part[1]])),
        tuple(point for part in parts for point in part[2]),
        multiplicity=legs[0].defining.multiplicity,
    )
    if curve.kind == Kind.BRANCH and curve.unconfirmed:
        enclosed = np.array([is_enclosed(curve.profile, point) for point in curve.unconfirmed])
        points = distinct(shooting.study, [*curve.points, *compress(curve.unconfirmed, enclosed)])
        doubted = tuple(compress(curve.unconfirmed, ~enclosed))
        curve = replace(curve, points=tuple(points), unconfirmed=doubted)
    if shooting.study.bare or not shooting.study.merges_images:
        return curve
    mesh, middle = curve.row(len(curve.profile.places) // 2)
    return replace(curve, copies=copies(Shooting(shooting.study, mesh), middle.values[0]))


def _examine(leg: Leg) -> tuple[Piece, list[Point], list[Point]]:
    """Return the piece, the bifurcation points, and those that could not be confirmed."""
    defining = leg.defining
    first, last = (
        stop.reason in (End.EDGE, End.CLOSED) or stop.mesh is not None for stop in leg.stops
    )
    detected = detect(defining, leg.path, (first, last))
    seen = detected.along
    path, profile = seen.path, _profile(seen)
    points: list[Point] = []
    doubted = [
        describe(defining, defining.events["coefficient"], path.values[arc], False, np.nan)
        for arc in detected.doubted
    ]
    inserted: list[Event] = []
    for event in detected.events:
        before = min(int(event.position), len(seen.path) - 2)
        nearby = profile.attracting[max(before - int(event.position == before), 0) : before + 2]
        if point := name_event(defining, event, event.attracting or bool(nearby.any())):
            points.append(point)
            if abs(event.position - round(event.position)) > _ON_ROW and not (
                inserted and event.position - inserted[-1].position < _ON_ROW
            ):
                inserted.append(event)
    for stop, end, inner in zip(leg.stops, (0, -1), (slice(2), slice(-2, None)), strict=True):
        if stop.kind and defining.kind != Kind.BORDER_COLLISION:
            attracting = bool(profile.attracting[inner].any())
            point = describe(defining, stop.kind, seen.path.values[end], attracting, stop.error)
            point = replace(point, sides=defining.shooting.sides, switch=stop.switch)
            points.insert(len(points) if end else 0, point)
    if inserted and detected.zeros and not defining.shooting.study.bare:
        order = np.append(np.arange(len(path)), [e.position for e in inserted]).argsort()
        path = sum((event.point for event in inserted), path)[order]
        profile = (profile + _profile(detected.zeros)[[event.row for event in inserted]])[order]
    stands = confirmed(defining.shooting, points)
    for stop, end in zip(leg.stops, (0, -1), strict=True):
        if stop.reason == End.GRAZES and defining.kind == Kind.BRANCH:
            path, profile, point = _with_grazing(defining, path, profile, end)
            points.insert(len(points) if end else 0, point)
            stands.insert(len(stands) if end else 0, True)
    return (
        Piece(defining.shooting.mesh, path, profile, isinstance(defining, TongueLine)),
        list(compress(points, stands)),
        doubted + list(compress(points, np.logical_not(stands))),
    )


def _with_grazing(
    branch: Branch, path: Path, profile: Profile, end: int
) -> tuple[Path, Profile, Point]:
    """Return a branch with the grazing cycle added at its first or last end, and that point.

    At a corner of the orbit there is no touch to solve for, but the branch itself ends there.
    """
    if not (found := grazing_near(branch.shooting, path.values[end])):
        attracting = bool(profile.attracting[end])
        return (
            path,
            profile,
            describe(branch, Kind.GRAZING, path.values[end], attracting, _AT_CORNER),
        )
    own, last = Branch(found[0]), Path(found[1].values, path.tangents[[end]])
    row = _profile(Inspection(own, last))
    point = describe(
        own, Kind.GRAZING, last.values[0], bool(row.attracting[0]), own.resolution.accuracy
    )
    return (path + last, profile + row, point) if end else (last + path, row + profile, point)


def _profile(seen: Inspection) -> Profile:
    defining, shooting, path = seen.defining, seen.shooting, seen.path
    attracting, found = seen.stable, seen.multipliers
    errors = np.full(found.shape, np.nan)
    if defining.kind == Kind.BORDER_COLLISION and shooting.sides is not None:
        attracting = attracting | _stable_beyond(seen)
    if defining.kind == Kind.BRANCH and not shooting.study.bare:
        found, errors = _resolved_multipliers(seen)
    if shooting.mesh.touch == Touch.HIT:  # a multiplier is infinite where an event is about to go
        attracting, found, errors = attracting & False, found * np.nan, errors * np.nan
    return Profile(
        shooting.strobes(path.values),
        path.values[:, shooting.place],
        found,
        errors,
        attracting,
        seen.reported_coefficients(),
        defining.angles(path.values),
        seen.local.times.sum(axis=1) if shooting.is_return_map else np.full(len(path), np.nan),
        _ranges(defining, path.values),
        np.ones(len(path), bool) if shooting.study.bare else are_feasible(shooting, path.values),
    )


def _ranges(defining: Branch, values: np.ndarray, is_end: bool = False) -> np.ndarray:
    """Return each state's least and greatest value. At its end a limit cycle may be a point.

    A state that a conserved sum stands for is among them.
    """
    shooting, study = defining.shooting, defining.shooting.study
    if defining.kind != Kind.BRANCH or study.bare:
        dimension = study.sums.whole.dimension if study.sums else shooting.dimension
        return np.full((len(values), 2, dimension), np.nan)
    cycles, system = closed_orbits(shooting, values), shooting.system
    low = high = cycles.nodes
    if study.sums:
        low = high = study.sums.restored(cycles.nodes, cycles.parameters[:, None])
    if system.model.kind == "flow":
        starts, parameters = (
            low.reshape(-1, low.shape[2]),
            cycles.parameters.repeat(low.shape[1], 0),
        )
        times = cycles.segment_times(system) if shooting.is_return_map else None
        system = study.sums.like(system) if study.sums else system
        if times is not None:
            system, parameters = over_durations(system, parameters, times)
        orbits = system.orbits(starts, parameters)
        orbits.rows["first"] = np.arange(len(starts)) % cycles.segments
        _, extent = orbits.observe(1, pieces=cycles.segments)
        lost, fallback = (orbits.status != Status.RUNNING)[:, None], starts if is_end else np.nan
        low, high = (
            np.where(lost, fallback, each).reshape(low.shape)
            for each in (extent.minimum, extent.maximum)
        )
    return np.stack([low.min(axis=1), high.max(axis=1)], axis=1)


def _stable_beyond(seen: Inspection) -> np.ndarray:
    """Tell whether the cycle on a border is stable with the formula of the other side."""
    defining, sides = seen.defining, np.array(seen.shooting.sides)
    if seen.shooting.system.switch_is_floor[defining.switch % sides.shape[1]]:
        return np.zeros(len(seen.path), bool)
    sides.flat[defining.switch] = 1 - sides.flat[defining.switch]
    other = Inspection(defining.holding(sides), seen.path)
    return other.stable & (np.abs(other.local.gaps).max(axis=1) < np.sqrt(other.noise))


def _resolved_multipliers(seen: Inspection) -> tuple[np.ndarray, np.ndarray]:
    """Return all the multipliers and their errors. A return map has a last one of 0."""
    shooting = seen.shooting
    found = floquet(
        shooting.system,
        closed_orbits(shooting, seen.path.values),
        shooting.study.metric,
        first_cut=seen.first_cut,
        leading=shooting.study.limits.multipliers,
    )
    padding = ((0, 0), (0, int(shooting.is_return_map)))
    return np.pad(found.values, padding), np.pad(found.errors, padding)


def extended(study: Study, curve: Curve, values: np.ndarray, end: int) -> Curve:
    """Return the curve with the singular point added at which its first or last end lies."""
    piece = curve.pieces[end]
    shooting, outward = Shooting(study, piece.mesh), values - piece.path.values[end]
    point = Path(values[None], (outward if end else -outward)[None])
    seen, blank = Inspection(KINDS[curve.kind](shooting), point), np.full(1, np.nan)
    multipliers = seen.multipliers * (np.nan if shooting.is_return_map else 1)
    row = Profile(
        shooting.strobes(point.values),
        point.values[:, shooting.place],
        multipliers,
        np.full(multipliers.shape, np.nan if shooting.is_return_map else CRITICAL),
        np.zeros(1, bool),
        blank,
        seen.defining.angles(point.values),
        blank,
        _ranges(seen.defining, point.values, is_end=True),
        are_feasible(shooting, point.values),
    )
    if end:
        piece = replace(piece, path=piece.path + point, profile=piece.profile + row)
    else:
        piece = replace(piece, path=point + piece.path, profile=row + piece.profile)
    pieces = (*curve.pieces[:-1], piece) if end else (piece, *curve.pieces[1:])
    return replace(curve, pieces=pieces).ending(end, End.BIFURCATION)
