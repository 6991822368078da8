"""The transition graph and its components, against brute force and SciPy."""

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components, shortest_path

from forcedpp.analyses.cover.components import leads_to, recurrence
from forcedpp.analyses.cover.enclosures import BoxMap, EnclosureJob, enclose
from forcedpp.analyses.cover.transitions import Transitions, transitions
from forcedpp.analyses.phase_space.boxes import Grid
from forcedpp.analyses.phase_space.region import region_of
from tests.systems import system_from


def matrix_of(graph):
    count = len(graph.wild)
    matrix = np.zeros((count, count), bool)
    for box in range(count):
        for start, stop in graph.runs[graph.offsets[box] : graph.offsets[box + 1]]:
            matrix[box, start:stop] = True
    matrix[graph.wild] = True
    return matrix


@pytest.mark.parametrize("seed", range(6))
def test_components_and_their_order_agree_with_scipy(seed):
    random, count = np.random.default_rng(seed), 900
    degrees = random.integers(0, 3, count)
    starts = np.clip(
        np.repeat(np.arange(count), degrees) + random.integers(-3, 3, degrees.sum()), 0, count - 3
    )
    runs = np.c_[starts, starts + random.integers(1, 4, len(starts))].astype(np.int32)
    wild = random.random(count) < 0.004 * (seed % 2)
    graph = Transitions(np.r_[0, np.cumsum(degrees)], runs, wild, wild)
    family = (random.random(count) < 0.1).astype(np.int32)
    matrix = matrix_of(graph) & (family[:, None] == family)
    _, sets = connected_components(matrix, connection="strong")
    closed = (np.bincount(sets)[sets] > 1) | matrix.diagonal()
    found = recurrence(graph, family)
    assert np.array_equal(found.labels >= 0, closed)
    labels, sets = found.labels[closed], sets[closed]
    assert np.array_equal(labels[:, None] == labels, sets[:, None] == sets)
    members = np.flatnonzero(closed)[np.unique(labels, return_index=True)[1]]
    distances = shortest_path(matrix, unweighted=True, indices=members)[:, members]
    assert np.array_equal(leads_to(graph, family, found), np.isfinite(distances) & (distances > 0))


@pytest.mark.parametrize(
    ("model", "depth"),
    [("henon", 6), ("food-chain", 4), ("logistic", 7), ("neubert-kot-parasitoid", 5)],
)
def test_every_point_of_a_box_goes_to_a_box_that_it_has_an_edge_to(model, depth):
    system = system_from({"model": model})[0]
    parameters = np.array(system.model.values)
    grid = Grid(region_of(system, parameters), depth)
    keys = np.arange(grid.side**system.dimension)
    job = EnclosureJob(BoxMap(system, parameters), grid, keys, np.ones(len(keys), int))
    matrix = matrix_of(transitions(grid, keys, [enclose(job)], np.full(len(keys), np.inf), 10**7))
    points = grid.region.scatter(200_000)
    images = system.advance(points, parameters).states
    inside = grid.region.contains(images)
    assert matrix[grid.holding(points[inside]), grid.holding(images[inside])].all()
    assert matrix.sum(axis=1).mean() < 4**system.dimension
