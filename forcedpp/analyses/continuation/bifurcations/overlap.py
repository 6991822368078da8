"""Whether a cycle is one that is known: at a later period, on another mesh, or in a mirror."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from forcedpp.analyses.continuation.arclength.paths import Arcs, Path, norm
from forcedpp.analyses.continuation.bifurcations.meshes import on_section, remeshed
from forcedpp.analyses.continuation.bifurcations.records import Piece
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.continuation.bifurcations.study import Study

# Two cycles are the same if they are this close, relative to the size of each state.
SAME_CYCLE = 1e-4
# A point lies on an arc if it is within this share of the arc's length, or within the floor.
# Steps are short enough that the cubic is ten times as close to the true curve.
_ON_ARC, _ON_ARC_FLOOR = 5e-3, 2e-6
# Of a cycle's points, so many that are nearest to an arc's first node are tried as that node.
_SHIFTS = 4


def cycle_distance(study: Study, one: np.ndarray, other: np.ndarray) -> tuple[float, int]:
    """Return the least distance between two cycles' strobes, and the shift of `other` for it."""
    periods = np.arange(len(other))
    shifts = other[(periods[:, None] + periods) % len(other)]
    distances = norm(study.metric.offsets(shifts, one) / np.hypot(study.scales, one)).max(axis=1)
    return float(distances.min()), int(distances.argmin())


def mirror_images(shooting: Shooting, values: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the cycles as each of the model's symmetries maps them."""
    for symmetry in shooting.study.symmetries:
        image = values.copy()
        nodes = np.roll(
            shooting.cycles(values), -symmetry.is_shifted * shooting.pieces // 2, axis=1
        )
        image[:, : shooting.size] = symmetry.of(nodes).reshape(len(values), -1)
        if shooting.is_return_map:
            mesh, image = on_section(shooting, image, shooting.mesh.section)
            image = remeshed(shooting.on(mesh), image, shooting.mesh)
        yield image


def with_images(shooting: Shooting, values: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the cycles, and then their images if those count as the same."""
    yield values
    if shooting.study.merges_images:
        yield from mirror_images(shooting, values)


def copies(shooting: Shooting, values: np.ndarray) -> int:
    """Return how many distinct cycles one stands for."""
    strobes = [shooting.strobes(image[0]) for image in with_images(shooting, values[None])]
    return sum(
        all(cycle_distance(shooting.study, each, other)[0] > SAME_CYCLE for other in strobes[:i])
        for i, each in enumerate(strobes)
    )


def _near_arcs(places: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return the pairs of a point and an arc that may hold it, by their places alone."""
    away = norm(places - points[:, None])
    spans = np.concatenate([[0], norm(np.diff(places, axis=0)), [0]])
    # At a fold the arc overshoots both its ends, by less than its neighbours are long.
    reach = spans[:-2] + spans[1:-1] + spans[2:] + _ON_ARC_FLOOR
    return (np.minimum(away[:, :-1], away[:, 1:]) <= reach).nonzero()


def arcs_through(
    shooting: Shooting, path: Path, points: np.ndarray, stride: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Return for each cycle an arc of the path that holds it, or -1, and its shift in periods.

    Only the nodes that are a multiple of `stride` from the first are compared.
    """
    found, shifts = np.full(len(points), -1), np.zeros(len(points), int)
    owners, near = _near_arcs(path.values[:, shooting.place], points[:, shooting.place])
    if not len(near):
        return found, shifts
    study, n = shooting.study, shooting.dimension
    targets, tried = points[owners], np.full(len(near), 0)
    if shooting.period > 1:
        middles = (path.values[near, None, :n] + path.values[near + 1, None, :n]) / 2
        offsets = study.metric.offsets(shooting.lap_starts(targets), middles)
        nearest = norm(offsets / study.scales).argsort(axis=1)[:, :_SHIFTS]
        owners, near = owners.repeat(nearest.shape[1]), near.repeat(nearest.shape[1])
        tried = nearest.ravel()
        targets = shooting.shifted(points[owners], tried)
    starts, (first, which) = path[near], np.unique(near, return_inverse=True)
    chart = shooting.chart(path.values[first])[which]
    arcs, targets = (
        Arcs(chart, starts, path[near + 1]),
        chart.inward(shooting.on_turn_of(targets, starts.values)),
    )
    weights = np.ones(points.shape[1])
    if stride > 1:
        weights[: shooting.size] = (
            np.repeat(np.arange(shooting.nodes) % stride == 0, n) * stride**0.5
        )
    hits = arcs.distances(targets, weights) < _ON_ARC * arcs.length + _ON_ARC_FLOOR
    for hit in hits.nonzero()[0][::-1].tolist():  # each cycle keeps its first
        found[owners[hit]], shifts[owners[hit]] = near[hit], tried[hit]
    return found, shifts


def lie_on(shooting: Shooting, pieces: Sequence[Piece], points: np.ndarray) -> np.ndarray:
    """Tell for each cycle whether one of the pieces holds it."""
    held = np.zeros(len(points), bool)
    for images in with_images(shooting, points) if pieces else ():
        for piece in pieces:
            if held.all():
                return held
            held[~held] = _lie_on_piece(shooting, piece, images[~held])
    return held


def _lie_on_piece(shooting: Shooting, piece: Piece, points: np.ndarray) -> np.ndarray:
    if piece.mesh == shooting.mesh:
        return arcs_through(shooting, piece.path, points)[0] >= 0
    held, other = np.zeros(len(points), bool), shooting.on(piece.mesh)
    rows = np.unique(_near_arcs(piece.profile.places, points[:, shooting.place])[0])
    if not len(rows) or piece.mesh.touch != shooting.mesh.touch:
        return held
    points = points[rows]
    if piece.mesh.shift != shooting.mesh.shift:
        held[rows] = arcs_through(other, piece.path, remeshed(shooting, points, piece.mesh))[0] >= 0
        return held
    if piece.mesh.section != shooting.mesh.section:
        mesh, points = on_section(shooting, points, piece.mesh.section)
        shooting = shooting.on(mesh)
    # Nodes that only one mesh has are not compared, so any value will do for them.
    shared = 1 if shooting.is_return_map else math.gcd(shooting.pieces, other.pieces)
    if shooting.study.steps in (shooting.pieces, other.pieces):
        shared = 1  # a map's steps may not part evenly
    stride = other.pieces // shared
    nodes = shooting.cycles(points)[:, :: shooting.pieces // shared].repeat(stride, axis=1)
    points = np.hstack([nodes.reshape(len(rows), -1), points[:, shooting.size :]])
    held[rows] = arcs_through(other, piece.path, points, stride)[0] >= 0
    return held
