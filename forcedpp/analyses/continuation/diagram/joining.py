"""The finished curves: each once, and each end moved to the point that it stopped just short of."""

from dataclasses import replace

import numpy as np

from forcedpp.analyses.continuation.arclength.paths import norm
from forcedpp.analyses.continuation.bifurcations.kinds import FAILURES, End, Kind
from forcedpp.analyses.continuation.bifurcations.meshes import remeshed
from forcedpp.analyses.continuation.bifurcations.overlap import cycle_distance, lie_on, with_images
from forcedpp.analyses.continuation.bifurcations.points import SAME_PLACE, values_of
from forcedpp.analyses.continuation.bifurcations.records import Curve, Point
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.diagram.assembly import extended
from forcedpp.analyses.continuation.diagram.demands import JOINED_PLACE
from forcedpp.analyses.continuation.diagram.growth import BifurcationDiagram
from forcedpp.analyses.continuation.diagram.tongues import SAME_LINE
from forcedpp.analyses.phase_space.metric import nearest_turn

# The cycles at such an end and at the point are this near.
_JOINED_CYCLE = 0.3
# The points of a curve that are looked for on another, to tell whether it repeats that.
_COMPARED = 16
# A place this near an edge is on it, and a scaled coefficient this small is zero.
_ROUNDING = 1e-9


def joined(diagram: BifurcationDiagram) -> list[Curve]:
    study, targets, curves = diagram.study, diagram.points() + diagram.roots, []
    with np.errstate(all="ignore"):
        for curve in _merged(study, diagram.curves):
            for end in (0, -1):
                if _is_at_tip(curve, end, diagram.roots):
                    curve = curve.ending(end, End.BIFURCATION)
                elif (values := _target(study, curve, end, targets)) is not None:
                    curve = extended(study, curve, values, end)
            curves.append(curve)
    return sorted(curves, key=lambda curve: (curve.period, list(Kind).index(curve.kind)))


def _is_at_tip(curve: Curve, end: int, roots: list[Point]) -> bool:
    place = curve.profile.places[end]
    return curve.pieces[end].is_thin and any(
        root.period == curve.period and norm(root.place - place) < SAME_PLACE for root in roots
    )


def _target(study: Study, curve: Curve, end: int, points: list[Point]) -> np.ndarray | None:
    mesh, last = curve.row(end)
    shooting, values = Shooting(study, mesh), last.values[0].copy()
    cycle, place = shooting.cycles(values), values[shooting.place]
    near = [
        p for p in points if _can_end_at(curve, end, p) and norm(p.place - place) < JOINED_PLACE
    ]
    for point in sorted(near, key=lambda point: norm(point.place - place)):
        own = Shooting(study, point.mesh)
        for image in with_images(own, values_of(point)[None]):
            if point.period:
                image = remeshed(own, image, replace(mesh, period=point.period))
            nodes = image[0, : -len(place)].reshape(-1, shooting.dimension)
            repeated = np.tile(nodes, (len(cycle) // len(nodes), 1))
            distance, shift = cycle_distance(study, cycle[:: mesh.pieces], repeated[:: mesh.pieces])
            if distance < _JOINED_CYCLE:
                repeated = np.roll(repeated, -shift * mesh.pieces, axis=0)
                cycle[...], place[...] = (
                    nearest_turn(repeated, cycle, study.metric.turns),
                    point.place,
                )
                return values
    return None


def _can_end_at(curve: Curve, end: int, point: Point) -> bool:
    if curve.ends[end] == End.SHRINKS:
        return point.period == 0 and point.kind != Kind.FOLD
    shorter = 0 < point.period < curve.period and curve.period % point.period == 0
    return curve.ends[end] == End.PERIOD_DROPS and shorter and point.kind != Kind.FOLD


def _merged(study: Study, curves: list[Curve]) -> list[Curve]:
    """Drop each curve that another holds. One that stopped early is traced again from beyond."""
    kept = dict(enumerate(curves))
    for at, curve in enumerate(curves):
        for i, other in kept.items():
            alike = (other.period, other.kind.family) == (curve.period, curve.kind.family)
            if i != at and alike and _holds(study, other, curve):
                more = (p for p in kept.pop(at).points if not _has_its_like(other, p))
                kept[i] = replace(other, points=(*other.points, *more))
                break
    return [curve for curve in kept.values() if not _is_continuum(study, curve)]


def _has_its_like(curve: Curve, point: Point) -> bool:
    return any(
        p.kind == point.kind and norm(p.place - point.place) < _ROUNDING for p in curve.points
    )


def _holds(study: Study, other: Curve, curve: Curve) -> bool:
    places = curve.profile.places
    stride = 1 + len(places) // _COMPARED
    if len(places) < 3 or other.distances(places[1:-1:stride]).max() > JOINED_PLACE:
        return False
    if any(piece.is_thin for piece in curve.pieces) and {End.WIDENS, *FAILURES} & set(curve.ends):
        return bool(
            other.distances(places).max() < SAME_LINE and len(other.profile.places) > len(places)
        )  # it began in the noise of a thin tongue, and never got out
    held = [
        lie_on(Shooting(study, piece.mesh), other.pieces, piece.path.values[1:-1:stride])
        for piece in curve.pieces
        if not piece.is_thin and len(piece.path) > 2
    ]
    # Noise hides some matches, in canards and where a tongue is nearly thin.
    return bool(held) and bool(np.concatenate(held).mean() >= 0.5)


def _is_continuum(study: Study, curve: Curve) -> bool:
    """Tell an edge of the window on which the cycles are not isolated, as where a rate is zero."""
    profile = curve.profile
    on_edge = (np.abs(np.abs(profile.places - 0.5) - 0.5) < _ROUNDING).all(axis=0).any()
    order = 1 if curve.kind == Kind.FOLD else 2
    curved = np.abs(profile.coefficients) * study.scales.max() ** order > _ROUNDING
    if curve.kind == Kind.NEIMARK_SACKER:
        return bool(on_edge and np.median(1 - np.cos(profile.angles)) < _ROUNDING)
    return bool(on_edge and curve.kind in (Kind.FOLD, Kind.PITCHFORK) and curved.mean() < 0.5)
