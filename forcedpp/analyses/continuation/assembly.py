"""Pieces of a traced curve become one record, with its bifurcation points among its rows."""

from dataclasses import replace
from itertools import compress

import numpy as np

from forcedpp.analyses.continuation.arcs import Path
from forcedpp.analyses.continuation.confirmation import coefficient_changes_sign, confirmed
from forcedpp.analyses.continuation.detection import Event, detect
from forcedpp.analyses.continuation.inspection import CRITICAL, Inspection
from forcedpp.analyses.continuation.kinds import KINDS, Branch
from forcedpp.analyses.continuation.points import describe, distinct, name_event
from forcedpp.analyses.continuation.records import Curve, End, Kind, Point
from forcedpp.analyses.continuation.shooting import Shooting
from forcedpp.analyses.continuation.study import Study
from forcedpp.analyses.continuation.walking import Piece
from forcedpp.analyses.cycles.floquet import floquet
from forcedpp.kernels.status import Status

# An event this near a computed point, as a share of the step, needs no row of its own.
_ON_ROW = 1e-9

Rows = dict[str, np.ndarray]


def assemble(pieces: list[Piece]) -> Curve:
    parts = [_examine(piece) for piece in pieces]
    rows = {name: np.concatenate([part[0][name] for part in parts]) for name in parts[0][0]}
    defining = pieces[0].defining
    points = distinct(defining.shooting.study, [point for part in parts for point in part[1]])
    return Curve(
        defining.kind,
        defining.shooting.period,
        **rows,
        ends=(pieces[0].stops[0].reason, pieces[-1].stops[1].reason),
        points=tuple(points),
        unconfirmed=tuple(point for part in parts for point in part[2]),
    )


def _examine(piece: Piece) -> tuple[Rows, list[Point], list[Point]]:
    """Return the rows, the bifurcation points, and those that could not be confirmed."""
    defining = piece.defining
    first, last = (stop.reason in (End.EDGE, End.CLOSED) for stop in piece.stops)
    detected = detect(defining, piece.path, (first, last))
    seen = detected.along
    rows = _rows(seen)
    points: list[Point] = []
    doubted: list[Point] = []
    inserted: list[Event] = []
    for event in detected.events:
        before = min(int(event.position), len(seen.path) - 2)
        nearby = rows["attracting"][max(before - int(event.position == before), 0) : before + 2]
        if point := name_event(defining, event, event.attracting or bool(nearby.any())):
            if event.test == "coefficient" and not coefficient_changes_sign(seen, event.position):
                doubted.append(point)
                continue
            points.append(point)
            if abs(event.position - round(event.position)) > _ON_ROW and not (
                inserted and event.position - inserted[-1].position < _ON_ROW
            ):
                inserted.append(event)
    for stop, end, inner in zip(piece.stops, (0, -1), (slice(2), slice(-2, None)), strict=True):
        if stop.kind and defining.kind != Kind.BORDER_COLLISION:
            attracting = bool(rows["attracting"][inner].any())
            point = describe(defining, stop.kind, seen.path.values[end], attracting, stop.error)
            point = replace(point, sides=defining.shooting.sides, switch=stop.switch)
            points.insert(len(points) if end else 0, point)
    if inserted and detected.zeros and not defining.shooting.study.bare:
        rows = _with_events(rows, _rows(detected.zeros), inserted)
    stands = confirmed(defining.shooting, points)
    return (
        rows,
        list(compress(points, stands)),
        doubted + list(compress(points, np.logical_not(stands))),
    )


def _with_events(rows: Rows, at_zeros: Rows, events: list[Event]) -> Rows:
    chosen = [event.row for event in events]
    more = {name: column[chosen] for name, column in at_zeros.items()}
    more["tangents"] = np.concatenate([event.point.tangents for event in events])
    order = np.append(np.arange(len(rows["values"])), [e.position for e in events]).argsort()
    return {name: np.concatenate([rows[name], more[name]])[order] for name in rows}


def _rows(seen: Inspection) -> Rows:
    defining, shooting, path = seen.defining, seen.shooting, seen.path
    attracting, found = seen.stable, seen.multipliers
    errors = np.full(found.shape, np.nan)
    if defining.kind == Kind.BORDER_COLLISION and shooting.sides is not None:
        attracting = attracting | _stable_beyond(seen)
    if defining.kind == Kind.BRANCH and not shooting.study.bare:
        found, errors = _resolved_multipliers(seen)
    return {
        "values": path.values,
        "tangents": path.tangents,
        "multipliers": found,
        "multiplier_errors": errors,
        "attracting": attracting,
        "coefficients": seen.reported_coefficients(),
        "angles": defining.angles(path.values),
        "durations": shooting.durations(path.values),
        "ranges": _ranges(defining, path.values),
    }


def _ranges(defining: Branch, values: np.ndarray, is_end: bool = False) -> np.ndarray:
    """Return each state's least and greatest value. At its end a limit cycle may be a point."""
    shooting, study = defining.shooting, defining.shooting.study
    low = high = shooting.cycles(values)
    if defining.kind != Kind.BRANCH or study.bare:
        return np.full((len(values), 2, shooting.dimension), np.nan)
    if shooting.system.model.kind == "flow":
        strobes = low[:, :: study.pieces]
        parameters = np.repeat(shooting.parameters(values), shooting.period, axis=0)
        orbits = shooting.system.orbits(strobes.reshape(len(parameters), -1), parameters)
        _, extent = orbits.observe(1)
        lost = (orbits.status != Status.RUNNING)[:, None]
        fallback = strobes.reshape(len(parameters), -1) if is_end else np.nan
        low, high = (
            np.where(lost, fallback, each).reshape(strobes.shape)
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
        shooting.system, shooting.closed_orbits(seen.path.values), shooting.study.metric
    )
    padding = ((0, 0), (0, int(shooting.is_return_map)))
    return np.pad(found.values, padding), np.pad(found.errors, padding)


def extended(study: Study, curve: Curve, values: np.ndarray, end: int) -> Curve:
    """Return the curve with the singular point added at which its first or last end lies."""
    outward = values - curve.values[end]
    tangent = outward if end else -outward
    seen = Inspection(
        KINDS[curve.kind](Shooting(study, curve.period)), Path(values[None], tangent[None])
    )
    added = {
        "values": values,
        "tangents": tangent,
        "multipliers": seen.multipliers[0] * (np.nan if seen.shooting.is_return_map else 1),
        "multiplier_errors": np.nan if seen.shooting.is_return_map else CRITICAL,
        "attracting": False,
        "coefficients": np.nan,
        "angles": seen.defining.angles(values[None])[0],
        "durations": np.nan,
        "ranges": _ranges(seen.defining, values[None], is_end=True)[0],
    }
    at = len(curve.values) if end else 0
    rows = {name: np.insert(getattr(curve, name), at, row, axis=0) for name, row in added.items()}
    ends = (curve.ends[0], End.BIFURCATION) if end else (End.BIFURCATION, curve.ends[1])
    return replace(curve, ends=ends, **rows)
