"""Pieces of a traced curve become one record, with its bifurcation points among its rows."""

from dataclasses import replace

import numpy as np

from forcedpp.analyses.continuation.arcs import Path
from forcedpp.analyses.continuation.detection import Event, detect
from forcedpp.analyses.continuation.inspection import Inspection
from forcedpp.analyses.continuation.kinds import KINDS, Branch
from forcedpp.analyses.continuation.points import describe, distinct, name_event
from forcedpp.analyses.continuation.records import Curve, End, Kind, Point
from forcedpp.analyses.continuation.shooting import Shooting
from forcedpp.analyses.continuation.study import Study
from forcedpp.analyses.continuation.walking import Piece
from forcedpp.analyses.cycles.periodic_qr import multipliers
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import Span

# An event this near a computed point, as a share of the step, needs no row of its own.
_ON_ROW = 1e-9
# A segment of a flow is cut finer while it contracts one direction by more than this.
_CONTRACTION, _FINEST_CUT = 1e-5, 256

Rows = dict[str, np.ndarray]


def assemble(pieces: list[Piece]) -> Curve:
    parts = [_examine(piece) for piece in pieces]
    rows = {name: np.concatenate([part[name] for part, _ in parts]) for name in parts[0][0]}
    defining = pieces[0].defining
    points = distinct(defining.shooting.study, [point for _, found in parts for point in found])
    ends = pieces[0].stops[0].reason, pieces[-1].stops[1].reason
    return Curve(defining.kind, defining.shooting.period, **rows, ends=ends, points=tuple(points))


def _examine(piece: Piece) -> tuple[Rows, list[Point]]:
    defining = piece.defining
    first, last = (stop.reason in (End.EDGE, End.CLOSED) for stop in piece.stops)
    detected = detect(defining, piece.path, (first, last))
    seen = detected.along
    rows = _rows(seen)
    points: list[Point] = []
    inserted: list[Event] = []
    for event in detected.events:
        before = min(int(event.position), len(seen.path) - 2)
        nearby = rows["attracting"][max(before - int(event.position == before), 0) : before + 2]
        if point := name_event(defining, event, event.attracting or bool(nearby.any())):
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
    return rows, points


def _with_events(rows: Rows, at_zeros: Rows, events: list[Event]) -> Rows:
    chosen = [event.row for event in events]
    more = {name: column[chosen] for name, column in at_zeros.items()}
    more["tangents"] = np.concatenate([event.point.tangents for event in events])
    order = np.append(np.arange(len(rows["values"])), [e.position for e in events]).argsort()
    return {name: np.concatenate([rows[name], more[name]])[order] for name in rows}


def _rows(seen: Inspection) -> Rows:
    defining, shooting, path = seen.defining, seen.shooting, seen.path
    attracting, found = seen.stable, seen.multipliers
    if defining.kind == Kind.BORDER_COLLISION and shooting.sides is not None:
        attracting = attracting | _stable_beyond(seen)
    if defining.kind == Kind.BRANCH and not shooting.study.bare:
        found = _resolved_multipliers(seen)
    return {
        "values": path.values,
        "tangents": path.tangents,
        "multipliers": found,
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


def _resolved_multipliers(seen: Inspection) -> np.ndarray:
    """Return the multipliers with the small ones accurate, cutting a flow's periods if need be."""
    shooting, n = seen.shooting, seen.shooting.dimension
    blocks = np.nan_to_num(seen.local.blocks[..., :n])
    found, cuts = multipliers(seen.local.blocks[..., :n]), 1
    if shooting.system.model.kind == "map" or shooting.is_return_map:
        return found
    rows = np.arange(len(found))
    while cuts < _FINEST_CUT:
        singular = np.linalg.svd(blocks, compute_uv=False)
        least = (singular[..., -1] / np.maximum(singular[..., 0], 1)).min(axis=1)
        rows, cuts = rows[least < _CONTRACTION], 4 * cuts
        if not len(rows):
            break
        jacobians = _cut(shooting, seen.path.values[rows], cuts)
        found[rows], blocks = multipliers(jacobians), np.nan_to_num(jacobians)
    return found


def _cut(shooting: Shooting, values: np.ndarray, cuts: int) -> np.ndarray:
    """Return the Jacobians of each segment's parts, with populations in relative terms."""
    n, pieces, system = shooting.dimension, shooting.study.pieces, shooting.system
    states = shooting.cycles(values).reshape(-1, n)
    parameters = np.repeat(shooting.parameters(values), shooting.nodes, axis=0)
    first = np.tile(np.arange(shooting.nodes) % pieces, len(values)) * cuts
    jacobians = np.empty((len(states), cuts, n, n))

    def sizes(states: np.ndarray) -> np.ndarray:
        return np.where(system.populations & (states != 0), np.abs(states), shooting.study.scales)

    for cut in range(cuts):
        step = system.linearise(states, parameters, (), Span(1, first + cut, pieces * cuts))
        jacobians[:, cut] = step.jacobian * sizes(states)[:, None] / sizes(step.states)[..., None]
        states = step.states
    return jacobians.reshape(len(values), -1, n, n)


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
