"""Every cycle of given periods through a region, by Newton's method from ever more seeds.

Each round doubles the seeds of a period, until a whole round finds nothing new and every cycle has
been reached several times. How often each was reached also estimates how many were missed, as a
count of species does.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.cycles.cycle import (
    LOOSEST_ERROR,
    Cycle,
    Register,
    from_largest,
    least_period,
)
from forcedpp.analyses.cycles.periodic_qr import FEW_STATES
from forcedpp.analyses.cycles.seeds import seed_orbits, thinned
from forcedpp.analyses.cycles.shooting import Closed, close_each_once, close_orbits, cycles_from
from forcedpp.analyses.jobs import Runner, SerialRunner
from forcedpp.analyses.phase_space.flows import at_rest, euler_map, local_rates
from forcedpp.analyses.phase_space.metric import Metric
from forcedpp.analyses.phase_space.region import Region
from forcedpp.analyses.phase_space.thresholds import is_overdue
from forcedpp.kernels.system import System

# A list counts as whole only when its rarest cycle was reached this often: another that is as easy
# to reach would have been missed with a chance of exp(-5), under 1 %.
ENOUGH_HITS = 5
FIRST_ROUND = 512
# A section has a dimension fewer, and its seeds cost the most.
FIRST_ROUND_ON_A_SECTION = 128
# The points in all the seeds of one period, at most, unless the user sets a number of seeds.
POINT_BUDGET = {"map": 2**21, "flow": 2**16}
# The Jacobian entries that one job holds, which keeps a job's arrays near the processor's cache.
JOB_ENTRIES = 2**18
JOB_SEEDS = (32, 256)
# At this share of a region's points, orbits part at most this many times as fast as is usual.
_MOST_POINTS, _STEEPEST = 0.99, 16.0


@dataclass(frozen=True)
class Finding:
    """The cycles of one least period, stable ones first, with how many seeds reached each."""

    period: int
    cycles: tuple[Cycle, ...]
    hits: tuple[int, ...]
    starts: int
    saturated: bool  # the search stopped because it found nothing new, and not at its budget

    @property
    def missing(self) -> float:
        """Estimate the number of cycles not found, from those reached only once or twice.

        This is the bias-corrected Chao1 estimator, which errs low where the chances are uneven.
        """
        once, twice = self.hits.count(1), self.hits.count(2)
        return once * (once - 1) / (2 * (twice + 1))


@dataclass(frozen=True)
class Batch:
    system: System
    parameters: np.ndarray
    region: Region
    period: int
    first: int
    count: int
    seed: int


@dataclass(frozen=True)
class Catch:
    """The distinct cycles that one batch of seeds led to."""

    orbits: np.ndarray
    errors: np.ndarray
    hits: np.ndarray


class _Search:
    """The state of the search for one period."""

    def __init__(self, system: System, region: Region, period: int, budget: int) -> None:
        self.period, self.budget = period, budget
        self.isolated = Register(Metric.of(system, region.width))
        self.family = Register(Metric.of(system, region.width))  # one member stands for all
        self.starts = 0
        first = FIRST_ROUND if system.section is None else FIRST_ROUND_ON_A_SECTION
        self._first = max(thinned(first, system), JOB_SEEDS[0])
        self.saturated = False
        self._known, self._doubled = 0, False
        self._size = int(np.clip(JOB_ENTRIES // (period * system.dimension**2), *JOB_SEEDS))

    @property
    def finished(self) -> bool:
        return self.saturated or self.starts >= self.budget

    def next_round(self) -> list[tuple[int, int]]:
        """Return the first seed and the number of seeds of each of the next round's batches."""
        first = self.starts
        self.starts = min(2 * first or min(self._first, max(self.budget // 2, 1)), self.budget)
        self._doubled = self.starts == 2 * first
        return [
            (i, min(self._size, self.starts - i)) for i in range(first, self.starts, self._size)
        ]

    def add(self, catch: Catch) -> None:
        for orbit, error, hits in zip(catch.orbits, catch.errors, catch.hits, strict=True):
            if error < LOOSEST_ERROR:
                self.isolated.add(orbit, float(error), int(hits))
            elif self.family.hits:
                self.family.hits[0] += int(hits)
            else:
                self.family.add(orbit, float(error), int(hits))

    def end_round(self) -> None:
        hits = self.isolated.hits
        no_news = self._doubled and len(hits) == self._known
        self.saturated = no_news and min(hits, default=ENOUGH_HITS) >= ENOUGH_HITS
        self._known = len(hits)


def nearly_linear(system: System, parameters: np.ndarray, region: Region) -> System:
    """Return an unforced flow's map over a time in which most orbits turn or part but little.

    Its fixed points are the equilibria, and Newton's method finds even a very unstable one.
    """
    rates = local_rates(system, parameters, region.scatter(FIRST_ROUND))
    fastest = np.median(np.maximum(rates.real, np.abs(rates.imag)).max(axis=1))
    # A stiff flow may repel fast in only a small part of the region, and have an equilibrium there.
    fastest = max(fastest, np.quantile(rates.real.max(axis=1), _MOST_POINTS) / _STEEPEST)
    return system.with_interval(1 / (4 * max(float(fastest), 1 / system.time_scale)))


def default_starts(system: System, period: int) -> int:
    return thinned(max(POINT_BUDGET[system.model.kind] // max(period, 4), 4 * FIRST_ROUND), system)


def find_cycles(
    system: System,
    parameters: np.ndarray,
    region: Region,
    periods: Sequence[int],
    runner: Runner | None = None,
    starts: int | None = None,
    seed: int = 0,
    leading: int | None = None,
) -> Iterator[Finding]:
    """Yield the cycles of each period that have a point in the region, in order of period.

    `starts` is the most seeds for one period. Only the `leading` multipliers keep their digits.
    """
    runner = runner or SerialRunner()
    waiting = [
        _Search(system, region, period, starts or default_starts(system, period))
        for period in sorted(set(periods))
    ]
    while waiting:
        running = {search.period: search for search in waiting if not search.finished}
        batches = [
            Batch(system, parameters, region, period, first, count, seed)
            for period, search in running.items()
            for first, count in search.next_round()
        ]
        for batch, catch in zip(batches, runner.map(shoot, batches, "cycles"), strict=True):
            running[batch.period].add(catch)
        for search in running.values():
            search.end_round()
        while waiting and waiting[0].finished:
            yield _finding(system, parameters, region, waiting.pop(0), leading)


def shoot(batch: Batch) -> Catch:
    system, region, period = batch.system, batch.region, batch.period
    seeds = seed_orbits(
        system, batch.parameters, region, period, batch.count, batch.first, batch.seed
    )
    is_timed = system.model.is_unforced_flow and system.section is None
    close = close_each_once if system.dimension > FEW_STATES else close_orbits
    close = _stiff_equilibria if is_timed and system.method == "implicit" else close
    closed = close(system, batch.parameters, seeds, region.width)
    kept = closed.converged & region.contains(closed.orbits, system.model.turns).any(axis=1)
    if is_timed:
        # A limit cycle whose period divides the interval is a fixed point of that map too.
        kept[kept] = at_rest(system, batch.parameters, closed.orbits[kept, 0], region.width)
    if system.model.events:
        kept &= ~is_overdue(system.model, closed.orbits, batch.parameters).all(axis=1)
    metric = Metric.of(system, region.width)
    register = Register(metric)
    for orbit, error in zip(closed.orbits[kept], closed.errors[kept], strict=True):
        if least_period(orbit, error, metric) == period:
            register.add(orbit, float(error))
    orbits = np.reshape(register.orbits, (-1, period, system.dimension))
    return Catch(orbits, np.array(register.errors), np.array(register.hits, int))


def _stiff_equilibria(
    system: System, parameters: np.ndarray, orbits: np.ndarray, scale: np.ndarray
) -> Closed:
    """Solve on the field itself, since a stiff flow's map is far from linear over any time.

    The map takes over where the rounding of fast rates keeps the field from closing.
    """
    closed = close_orbits(euler_map(system, system.interval), parameters, orbits, scale)
    if len(rest := np.flatnonzero(~closed.converged)):
        again = close_orbits(system, parameters, closed.orbits[rest], scale)
        closed.orbits[rest], closed.errors[rest] = again.orbits, again.errors
    return closed


def _finding(
    system: System, parameters: np.ndarray, region: Region, search: _Search, leading: int | None
) -> Finding:
    registers = (search.isolated, search.family)
    orbits = [from_largest(orbit) for register in registers for orbit in register.orbits]
    errors = [error for register in registers for error in register.errors]
    hits = [count for register in registers for count in register.hits]
    cycles: list[Cycle] = []
    if orbits:
        closed = Closed(np.array(orbits), np.array(errors))
        cycles = cycles_from(system, parameters, closed, region.width, leading)
    order = sorted(range(len(cycles)), key=lambda i: (not cycles[i].stable, *cycles[i].points[0]))
    return Finding(
        search.period,
        tuple(cycles[i] for i in order),
        tuple(hits[i] for i in order),
        search.starts,
        search.saturated,
    )
