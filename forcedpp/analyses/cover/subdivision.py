"""Osipenko's symbolic image: halve the boxes, and keep those on closed paths of the box graph.

The map and its powers have the same chain-recurrent set, and a power resolves weak attraction
with far fewer boxes. So each component uses the highest power that keeps its images small.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from forcedpp.analyses.cover.components import leads_to, recurrence, touching
from forcedpp.analyses.cover.enclosures import (
    BoxMap,
    EnclosureJob,
    enclose,
    sample_offsets,
)
from forcedpp.analyses.cover.transitions import Transitions, runs_per_box, transitions
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.boxes import Grid
from forcedpp.analyses.phase_space.region import Region

FIRST_BITS = 12  # the first grid has at most 2^12 boxes: coarser images show little of the map
# Primes, since a power splits a cycle whose period shares a factor with it.
POWERS = (1, 3, 5, 7, 11, 17, 23, 31, 43, 61, 89, 127, 181, 257, 367, 509, 727, 1021)
PROBES = 256  # boxes of a component on which a power is tried
MEAN_REACH = 5.0  # boxes from the middle of an image to its end; the edges grow with it
PROBED_ERROR = 8.0  # boxes: the largest miss of the linearisation that a probe may show
TRUSTED_ERROR = 16.0  # and beyond this, the image of a box under a power may lie anywhere
SAMPLES_IN_A_JOB, STEPS_IN_A_JOB = 200_000, 1_000_000  # about a second
MOST_COMPONENTS = 4000  # their order is a dense matrix
# Bytes, as measured: for the interpreter and the jobs in flight, for a box, and for a run of edges.
BASE_BYTES, BOX_BYTES, RUN_BYTES = 500e6, 85, 8
FEWEST_RUNS = 2  # for each box, below which a depth is not even begun
AMPLE_RUNS = 1000  # and above which no sample is taken to see whether the edges fit
EDGE_PROBES, EDGE_MARGIN = 2048, 1.05  # the size of that sample, and room for its error
SMALL_COMPONENT = 2000  # boxes: one of this size or less may be an artefact of the grid
TRIAL_DEPTHS = 4  # further halvings in which an artefact has to vanish
TRIAL_BOXES = 200_000  # the most that are examined in each of them


class TooLarge(Exception):
    """A depth can't be done. Its argument is `memory` or `components`."""


@dataclass(frozen=True)
class Covering:
    """Sorted boxes with their components. `order[a, b]` says that a may lead to b."""

    grid: Grid
    keys: np.ndarray
    labels: np.ndarray
    order: np.ndarray
    powers: np.ndarray  # the power of the map that each component came from
    origins: np.ndarray  # and the component of the depth before
    examined: int = 0
    failed: int = 0  # boxes examined that had a sample whose orbit could not be computed

    @property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.labels, minlength=len(self.order))

    def only(self, components: np.ndarray) -> "Covering":
        """Return the covering by these components, numbered in the order given."""
        numbers = np.full(len(self.order), -1, np.int32)
        numbers[components] = np.arange(len(components))
        labels = numbers[self.labels]
        order = self.order[np.ix_(components, components)]
        each = self.powers[components], self.origins[components]
        kept = labels >= 0
        return Covering(
            self.grid, self.keys[kept], labels[kept], order, *each, self.examined, self.failed
        )


def whole(region: Region, last_depth: int) -> Covering:
    """Return all the boxes of the grid before the first, as one component."""
    dimension = len(region.low)
    depth = min(FIRST_BITS // max(dimension, 2), last_depth) - 1
    keys = np.arange(1 << depth * dimension)
    labels, one = np.zeros(len(keys), np.int32), np.zeros(1, int)
    return Covering(Grid(region, depth), keys, labels, np.zeros((1, 1), bool), one + 1, one)


@dataclass(frozen=True)
class Subdivider:
    mapping: BoxMap
    runner: Runner
    highest_power: int
    memory: float  # bytes

    def finer(self, covering: Covering) -> Covering:
        """Return the covering at the next depth, or raise TooLarge."""
        try:
            split = self._split(covering)
            return self._rejoined(split) if len(split.keys) else split
        except MemoryError:
            raise TooLarge("memory") from None

    def without_artefacts(self, covering: Covering) -> Covering:
        """Return the covering less the small components that vanish on further halving."""
        doubtful = np.flatnonzero(covering.sizes <= SMALL_COMPONENT)
        trial, sources, vanished = covering.only(doubtful), doubtful, []
        for _ in range(TRIAL_DEPTHS):
            by_size = np.argsort(trial.sizes, kind="stable")
            fits = np.cumsum(trial.sizes[by_size]) << self.mapping.system.dimension <= TRIAL_BOXES
            untested = sources[by_size[~fits]]
            trial, sources = trial.only(by_size[fits]), sources[by_size[fits]]
            if not len(sources) or not trial.grid.divisible:
                break
            try:
                trial = self.finer(trial)
            except TooLarge:
                break
            doubtful = np.setdiff1d(doubtful, untested)
            sources = sources[trial.origins]
            vanished = list(np.setdiff1d(doubtful, sources))
        return covering.only(np.setdiff1d(np.arange(len(covering.order)), vanished).astype(int))

    def _split(self, covering: Covering) -> Covering:
        grid, count = covering.grid.finer(), len(covering.keys) << self.mapping.system.dimension
        if self._most_runs(count) < FEWEST_RUNS * count or count > np.iinfo(np.int32).max:
            raise MemoryError
        keys = covering.grid.children(covering.keys).ravel()
        by_key = np.argsort(keys)
        keys, family = keys[by_key], covering.labels[by_key >> self.mapping.system.dimension]
        del by_key
        powers = self._powers(grid, keys, family)
        if not self._fits(grid, keys, powers[family]):
            powers = np.ones_like(powers)  # the map itself has smaller images, and fewer edges
            if not self._fits(grid, keys, powers[family]):
                raise MemoryError
        graph = self._graph(grid, keys, powers[family], f"depth {grid.depth}")
        found = recurrence(graph, family)
        if len(found.families) > MOST_COMPONENTS:
            raise TooLarge("components")
        origins, kept = found.families, found.labels >= 0
        order = leads_to(graph, family, found) | covering.order[np.ix_(origins, origins)]
        labels, failed = found.labels[kept], int(graph.failed.sum())
        return Covering(grid, keys[kept], labels, order, powers[origins], origins, count, failed)

    def _rejoined(self, covering: Covering) -> Covering:
        """Join the components that only a power of the map has parted: the map permutes them."""
        kin = covering.origins[:, None] == covering.origins
        parted = np.flatnonzero((kin.sum(axis=1) > 1) & (covering.powers > 1))
        if not len(parted):
            return covering
        part = covering.only(parted)
        once = np.ones(len(part.keys), np.int16)
        graph = self._graph(part.grid, part.keys, once, f"depth {part.grid.depth}, joining")
        links = covering.order.copy()
        links[np.ix_(parted, parted)] |= touching(
            graph.offsets, graph.runs, part.labels, len(parted)
        )
        count, joined = connected_components(links & kin, connection="strong")
        order = np.zeros((count, count), bool)
        order[*(joined[ends] for ends in np.nonzero(covering.order))] = True
        np.fill_diagonal(order, False)
        first = np.unique(joined, return_index=True)[1]
        each = covering.powers[first], covering.origins[first]
        labels, tallies = joined[covering.labels], (covering.examined, covering.failed)
        return Covering(covering.grid, covering.keys, labels, _closure(order), *each, *tallies)

    def _most_runs(self, boxes: int) -> int:
        return int((self.memory - BASE_BYTES - BOX_BYTES * boxes) / RUN_BYTES)

    def _fits(self, grid: Grid, keys: np.ndarray, periods: np.ndarray) -> bool:
        """Tell from a sample of the boxes whether there is room for the edges of them all."""
        room = self._most_runs(len(keys)) / len(keys)
        if room > AMPLE_RUNS:
            return True
        rows = np.random.default_rng(0).integers(len(keys), size=EDGE_PROBES)
        sample = enclose(EnclosureJob(self.mapping, grid, keys[rows], periods[rows]))
        return EDGE_MARGIN * runs_per_box(grid, keys, sample) <= room

    def _graph(self, grid: Grid, keys: np.ndarray, periods: np.ndarray, label: str) -> Transitions:
        samples = min(SAMPLES_IN_A_JOB, STEPS_IN_A_JOB / self.mapping.effort)
        size = max(int(samples / len(sample_offsets(self.mapping.system.dimension))), 1)
        firsts = range(0, len(keys), size)
        jobs: Iterator[EnclosureJob] = (
            EnclosureJob(self.mapping, grid, keys[i : i + size], periods[i : i + size])
            for i in firsts
        )
        enclosures = self.runner.map(enclose, jobs, label, len(firsts))
        trusted = np.where(periods > 1, np.float32(TRUSTED_ERROR), np.float32(np.inf))
        return transitions(grid, keys, enclosures, trusted, self._most_runs(len(keys)))

    def _powers(self, grid: Grid, keys: np.ndarray, family: np.ndarray) -> np.ndarray:
        """Return for each family the highest power under which its probes' images stay small."""
        sizes = np.bincount(family)
        counts = np.minimum(sizes, PROBES)
        owners = np.repeat(np.arange(len(sizes)), counts)
        shares = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
        rows = (np.cumsum(sizes) - sizes)[owners] + (shares * sizes[owners]).astype(int)
        probes = keys[np.argsort(family, kind="stable")[rows]]
        powers = np.ones(len(sizes), np.int16)
        for power in POWERS[1:]:
            if power > self.highest_power or not len(probes):
                break
            images = enclose(EnclosureJob(self.mapping, grid, probes, np.full(len(probes), power)))
            reach = np.bincount(owners, images.reach.max(axis=1), len(sizes)) / counts
            small = reach <= MEAN_REACH
            small[owners[(images.error > PROBED_ERROR) | (images.reach[:, 0] < 0)]] = False
            probes, owners = probes[small[owners]], owners[small[owners]]
            powers[owners] = power
        return powers


def _closure(order: np.ndarray) -> np.ndarray:
    while not np.array_equal(wider := order | two_steps(order), order):
        order = wider
    return order


def two_steps(order: np.ndarray) -> np.ndarray:
    """Return which component leads to which by way of a third."""
    matrix = order.astype(np.float32)
    return matrix @ matrix > 0
