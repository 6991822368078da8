"""Triangles for surfaces that are known by their points alone, or by a centre line."""

import numpy as np

from forcedpp.plots.thinning import Lattice

MOST_POINTS = 6000  # of a mesh: each takes a third of a millisecond
FINEST_LATTICE = 72  # cells along an axis, of which a mesh takes one point each
NEIGHBOURS = 20
LONGEST_EDGE = 4.0  # in cells of the lattice: points further apart have a hole between them
JITTER = 1e-3  # of a cell: four points on a circle would have two triangulations


def mesh_through(
    points: np.ndarray, spacing: np.ndarray, overlap: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Return some of the points of a surface in space, and the triangles between them.

    `spacing` is how far apart the points may be along each axis. Each point's neighbours are
    triangulated in their tangent plane, and a triangle is kept if two of its corners ask for it:
    the tangential Delaunay complex of Boissonnat and Ghosh (2014), without its repair step. Where
    triangles may `overlap`, as opaque ones may, all are kept, and that leaves no holes at folds.
    """
    from scipy.spatial import Delaunay, KDTree, QhullError

    if len(points) <= NEIGHBOURS:
        return points, np.empty((0, 3), int)
    low, high = points.min(axis=0), points.max(axis=0)
    cell = np.maximum(spacing, (high - low) / FINEST_LATTICE) + np.finfo(float).tiny
    while True:
        shape = np.maximum((high - low) / cell, 1).astype(int)
        kept = points[np.unique(Lattice(low, high, shape, [False] * 3).cells(points), True)[1]]
        if len(kept) <= MOST_POINTS:
            break
        cell = 1.25 * cell
    places = (kept - low) / cell + JITTER * np.random.default_rng(0).random(kept.shape)
    asked = [np.empty((0, 3), int)]
    for near in KDTree(places).query(places, min(NEIGHBOURS, len(kept)))[1]:
        around = places[near] - places[near].mean(axis=0)
        try:
            star = Delaunay(around @ np.linalg.svd(around, full_matrices=False)[2][:2].T).simplices
        except QhullError:  # they lie on a line
            continue
        asked.append(np.sort(near[star[(star == 0).any(axis=1)]], axis=1))
    triangles, votes = np.unique(np.concatenate(asked), axis=0, return_counts=True)
    edges = np.linalg.norm(places[triangles] - places[np.roll(triangles, 1, axis=1)], axis=2)
    return kept, triangles[((votes > 1) | overlap) & (edges.max(axis=1, initial=0) < LONGEST_EDGE)]


def ribbon(rungs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the points and triangles of a surface whose row i of points is `rungs[i]`."""
    count, across = rungs.shape[:2]
    corner = (np.arange(count - 1)[:, None] * across + np.arange(across - 1)).ravel()
    halves = [
        [corner, corner + 1, corner + across],
        [corner + 1, corner + across + 1, corner + across],
    ]
    return rungs.reshape(-1, 3), np.concatenate([np.column_stack(half) for half in halves])
