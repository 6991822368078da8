"""The Morse graph of a covering, checked against orbits that start in its boxes."""

from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.cover.enclosures import BoxMap
from forcedpp.analyses.cover.subdivision import Covering, two_steps
from forcedpp.analyses.jobs import Runner

# Orbits from each component: many where components are few, within a total for them all.
MOST_ORBITS, FEWEST_ORBITS, ALL_ORBITS = 128, 8, 4096
# An orbit is seen at each of its first RECORDS periods, and then as often again at every STRIDE-th.
# The 4608 periods in all are enough to leave a set that repels by 0.2% a period.
RECORDS, STRIDE = 256, 17
ORBITS_IN_A_JOB = 256


@dataclass(frozen=True)
class MorseGraph:
    """The components come in an order in which each leads only to earlier ones.

    `retained` is the share of a component's orbits that end in it. `edges` leaves out what follows
    from other edges, unless an orbit was `observed` to go that way and no such path was. `strays`
    counts the orbits that end in the region but in no box.
    """

    covering: Covering
    retained: np.ndarray
    edges: np.ndarray
    observed: np.ndarray
    orbits: int
    strays: int

    @property
    def attracting(self) -> np.ndarray:
        return self.retained == 1


def morse_graph(mapping: BoxMap, covering: Covering, runner: Runner) -> MorseGraph:
    count = len(covering.order)
    starts, owners, on_axes = _starts(mapping, covering)
    firsts = range(0, len(starts), ORBITS_IN_A_JOB)
    jobs = [(mapping, starts[first : first + ORBITS_IN_A_JOB]) for first in firsts]
    seen = np.zeros((count, count + 1), bool)  # the last column takes the label -1, for no box
    ends, strays = np.zeros(len(starts), int), 0
    for first, orbits in zip(firsts, runner.map(_orbits, jobs, "test orbits"), strict=True):
        rows = slice(first, first + len(orbits))
        visits = _components_at(covering, orbits)
        seen[owners[rows, None], visits] = True
        ends[rows] = visits[:, -1]
        stayed = covering.grid.region.contains(orbits[:, RECORDS:]).all(axis=1)
        strays += int((stayed & (visits[:, -1] < 0)).sum())
    free = owners[~on_axes]
    retained = np.bincount(free, ends[~on_axes] == free, count) / np.bincount(free, None, count)
    # A component inherits its parent's connections, which one that holds its orbits can't have.
    order = covering.order & (retained < 1)[:, None]
    observed = order & seen[:, :-1]
    edges = (order & ~two_steps(order)) | (observed & ~two_steps(observed))
    ranking = np.lexsort((-covering.sizes, order.sum(axis=1), retained < 1))
    pairs = np.ix_(ranking, ranking)
    return MorseGraph(
        covering.only(ranking),
        retained[ranking],
        edges[pairs],
        observed[pairs],
        len(starts),
        strays,
    )


def _starts(mapping: BoxMap, covering: Covering) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return starts in each component, its number for each, and which of them lie on an axis.

    Connections often run where a species is absent, which no random start would find.
    """
    grid, sizes = covering.grid, covering.sizes
    each = int(np.clip(ALL_ORBITS // max(len(sizes), 1), FEWEST_ORBITS, MOST_ORBITS))
    random = np.random.default_rng(0)
    owners = np.repeat(np.arange(len(sizes)), each)
    rows = (np.cumsum(sizes) - sizes)[owners] + random.integers(sizes[owners])
    centres = grid.centres(covering.keys[np.argsort(covering.labels, kind="stable")[rows]])
    starts = centres + (random.random(centres.shape) - 0.5) * grid.width
    absent = mapping.system.factors & (np.abs(centres) < grid.width)
    absent &= (random.random(centres.shape) < 0.5) & (np.arange(len(starts)) % 2 == 1)[:, None]
    return np.where(absent, 0.0, starts), owners, absent.any(axis=1)


def _orbits(job: tuple[BoxMap, np.ndarray]) -> np.ndarray:
    mapping, starts = job
    early = mapping.system.trace(starts, mapping.parameters, RECORDS).states
    late = mapping.system.trace(early[:, -1], mapping.parameters, RECORDS, STRIDE).states
    return np.concatenate([early, late], axis=1)


def _components_at(covering: Covering, states: np.ndarray) -> np.ndarray:
    """Return the component whose boxes hold each state, or -1."""
    inside = covering.grid.region.contains(states)
    keys = covering.grid.holding(states[inside])
    rows = np.minimum(np.searchsorted(covering.keys, keys), len(covering.keys) - 1)
    components = np.full(inside.shape, -1)
    components[inside] = np.where(covering.keys[rows] == keys, covering.labels[rows], -1)
    return components
