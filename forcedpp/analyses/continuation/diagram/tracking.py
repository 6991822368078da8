"""Each attracting cycle of the survey, carried from cell to cell until it is lost.

In: the cycles that any start has reached anywhere on the grid. Out: the pairs of neighbouring cells
between which such a cycle vanishes or turns unstable. Newton's method carries it, so neither a
small basin nor a slow transient hides it, and its multipliers decide what is stable.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.arclength.corrector import correct
from forcedpp.analyses.continuation.arclength.paths import Path, norm
from forcedpp.analyses.continuation.arclength.tracing import COLLAPSED
from forcedpp.analyses.continuation.bifurcations.defining_systems import Branch
from forcedpp.analyses.continuation.bifurcations.inspection import Inspection
from forcedpp.analyses.continuation.bifurcations.period_collapse import spread_sizes
from forcedpp.analyses.continuation.bifurcations.records import Mesh
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.diagram.seeding import guesses_for, sighted, without_repeats
from forcedpp.analyses.continuation.diagram.survey import Survey

# Cycles are corrected to this step in the chart, and two are one if their signatures are this near.
_ROUGHLY, _SAME = 1e-4, 2e-3
# A cycle has gone on if it ends within this share of its predicted move from the prediction.
_AS_PREDICTED = 0.5
# Where Newton's method fails to cross to the next cell, it tries again in so many steps.
_SUBSTEPS = 4
# A population whose peak is below this share of its size, after such a correction, is absent.
_ABSENT = 1e-8
# A state's signature is linear below this share of its size, and logarithmic above.
_KNEE = 0.05
_MOVES = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])


@dataclass(frozen=True)
class Loss:
    """A cycle that attracts in one cell, and not in the next."""

    inside: int
    outside: int
    mesh: Mesh
    values: np.ndarray


@dataclass(frozen=True)
class Tracks:
    losses: list[Loss]
    occupied: np.ndarray  # the cells in which a cycle attracts
    periods: np.ndarray  # in each cell, of the cycle that the model's own start has reached, or -1
    absent: np.ndarray  # the populations that this cycle lacks


@dataclass(frozen=True)
class _Cycles:
    """Corrected cycles on one mesh."""

    values: np.ndarray
    slopes: np.ndarray  # (B, varied, size): how the nodes move with the place, in the chart
    knees: np.ndarray
    converged: np.ndarray
    stable: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> "_Cycles":
        return _Cycles(*(column[rows] for column in vars(self).values()))


def track(job: tuple[Study, Survey, int]) -> Tracks:
    study, seen, points = job[0].coarse, job[1], job[2]
    grid = seen.places[: points**2]
    rows = (seen.on_cycle(study.limits.max_period) & ~seen.on_face).nonzero()[0]
    rows = without_repeats(study, seen, rows)
    spots = np.round((seen.places - grid[0]) / (grid[-1] - grid[0]) * (points - 1)).astype(int)
    cells = spots @ [points, 1]
    absent = np.zeros((len(grid), study.system.dimension), bool)
    tracks = Tracks([], np.zeros(len(grid), bool), np.full(len(grid), -1), absent)
    with np.errstate(all="ignore"):
        sightings = dict(zip(rows.tolist(), sighted(study, seen, rows), strict=True))
        # A slow spiral can look like a longer cycle, which Newton's method then finds repeated.
        while sightings:
            period = max(sighting.period for sighting in sightings.values())
            rows = np.array([row for row, each in sightings.items() if each.period == period])
            taken = [sightings.pop(row) for row in rows.tolist()]
            for indices, mesh, guesses in guesses_for(study, taken):
                sheet, own = _Sheets(Shooting(study, mesh), grid), rows[indices]
                found = sheet.corrected(guesses)
                for shorter, repeated in sheet.repeats(found.values).items():
                    for i in (repeated & found.converged).nonzero()[0].tolist():
                        state = found.values[i, : study.system.dimension]
                        sightings[own[i]] = replace(taken[indices[i]], period=shorter, state=state)
                own, found = own[found.stable], found[found.stable]
                sheet.spread(cells[own], found)
                tracks.losses.extend(sheet.losses)
                tracks.occupied[sheet.cells] = True
                is_own = own < len(grid)
                tracks.periods[own[is_own]] = period
                absent[own[is_own]] = study.system.mortal & ~sheet.shooting.cycles(
                    found.values[is_own]
                ).any(axis=1)
    return tracks


class _Sheets:
    """The attracting cycles of one mesh, over the grid."""

    def __init__(self, shooting: Shooting, grid: np.ndarray) -> None:
        self.shooting, self.grid, self.points = shooting, grid, math.isqrt(len(grid))
        self.cells = np.empty(0, int)
        self.signatures = np.empty((0, 4 * shooting.dimension))
        self.losses: list[Loss] = []

    def corrected(self, guesses: np.ndarray) -> _Cycles:
        shooting, chart = self.shooting, self.shooting.chart(guesses)
        held = np.tile(np.eye(2, guesses.shape[1], shooting.size), (len(guesses), 1, 1))
        found = correct(Branch(shooting), chart, chart.inward(guesses), held, 6, _ROUGHLY)
        values = np.where(found.converged[:, None], found.values, guesses)
        values = shooting.snapped(values, _ABSENT)
        slopes, knees = np.zeros((len(values), 2, shooting.size)), chart.knees.copy()
        stable = found.converged.copy()
        if len(rows := found.converged.nonzero()[0]):
            seen = Inspection(Branch(shooting), Path(values[rows], found.tangents[rows]))
            stable[rows] = seen.stable
            slopes[rows] = -seen.local.matrix(1.0).solve(seen.local.by_place)
            slopes *= ~shooting.absent(values)[:, None]
            knees[rows] = seen.chart.knees
            for repeated in self.repeats(values[rows]).values():
                stable[rows] &= ~repeated
        return _Cycles(values, slopes, knees, found.converged, stable)

    def repeats(self, values: np.ndarray) -> dict[int, np.ndarray]:
        """Return for each shorter period which cycles are really of that."""
        sizes = spread_sizes(self.shooting, values)
        return {period: size < COLLAPSED for period, size in sizes.items()}

    def spread(self, cells: np.ndarray, cycles: _Cycles) -> None:
        """Carry the cycles as far as they attract."""
        numbers, is_new = self._enter(cells, cycles)
        front, fresh = numbers[is_new], cycles[is_new]
        while len(front):
            spots = np.column_stack(np.divmod(self.cells[front], self.points))[:, None] + _MOVES
            rows, ways = ((spots >= 0) & (spots < self.points)).all(axis=2).nonzero()
            targets, sources = spots[rows, ways] @ [self.points, 1], front[rows]
            guesses = self._signatures(self._predicted(fresh[rows], self.grid[targets]))
            reach = _AS_PREDICTED * norm(guesses - self.signatures[sources]) + _SAME
            twins = self._find(targets, guesses, reach)
            if (twins >= 0).all():
                break
            cycles, targets, sources = (
                fresh[rows[twins < 0]],
                targets[twins < 0],
                sources[twins < 0],
            )
            carried = self._carried(cycles, self.grid[targets], 1)
            if len(again := (~carried.converged).nonzero()[0]):
                slowly = self._carried(cycles[again], self.grid[targets[again]], _SUBSTEPS)
                for name, column in vars(slowly).items():
                    getattr(carried, name)[again] = column
            self.losses += [
                Loss(
                    int(self.cells[sources[i]]),
                    int(targets[i]),
                    self.shooting.mesh,
                    cycles.values[i],
                )
                for i in (~carried.stable).nonzero()[0]
            ]
            kept, carried = carried.stable, carried[carried.stable]
            twins, is_new = self._enter(targets[kept], carried)
            front, fresh = twins[is_new], carried[is_new]

    def _predicted(self, cycles: _Cycles, places: np.ndarray) -> np.ndarray:
        chart = Chart(cycles.knees, self.shooting.gain)
        charted, size = chart.inward(cycles.values), self.shooting.size
        charted[:, :size] += ((places - charted[:, size:])[:, None] @ cycles.slopes)[:, 0]
        charted[:, size:] = places
        return chart.outward(charted)

    def _carried(self, cycles: _Cycles, places: np.ndarray, steps: int) -> _Cycles:
        """Return the cycles at other places. One that turns unstable on the way stops there."""
        cycles = cycles[np.arange(len(places))]
        for left in range(steps, 0, -1):
            if not len(rows := cycles.stable.nonzero()[0]):
                break
            here = cycles.values[rows, self.shooting.place]
            guesses = self._predicted(cycles[rows], here + (places[rows] - here) / left)
            found = self.corrected(guesses)
            before, aimed, got = map(self._signatures, (cycles.values[rows], guesses, found.values))
            went_on = norm(got - aimed) < _AS_PREDICTED * norm(aimed - before) + _SAME
            found.converged[~went_on] = found.stable[~went_on] = False
            for name, column in vars(found).items():
                getattr(cycles, name)[rows] = column
        return cycles

    def _signatures(self, values: np.ndarray) -> np.ndarray:
        """Return moments of each cycle's strobes, which no shift or whole turn changes."""
        study, strobes = self.shooting.study, self.shooting.strobes(values)
        turns = study.metric.turns
        angles = 2 * np.pi * strobes / np.where(turns > 0, turns, np.inf)
        knees = study.scales * np.where(study.system.amounts, _KNEE, 1)
        parts = np.where(turns > 0, np.cos(angles), np.arcsinh(strobes / knees)), np.sin(angles)
        coordinates = np.concatenate(parts, axis=2)
        return np.hstack([coordinates.mean(axis=1), coordinates.std(axis=1)])

    def _find(self, cells: np.ndarray, signatures: np.ndarray, reach: np.ndarray) -> np.ndarray:
        """Return the number of the nearest known cycle in each cell, or -1 if none is in reach."""
        order = self.cells.argsort(stable=True)
        first, stop = (
            np.searchsorted(self.cells[order], cells, side) for side in ("left", "right")
        )
        found, reach = np.full(len(cells), -1), reach.copy()
        for rank in range((stop - first).max(initial=0)):
            numbers = order[np.minimum(first + rank, len(order) - 1)]
            gaps = norm(signatures - self.signatures[numbers])
            nearer = (first + rank < stop) & (gaps < reach)
            found[nearer], reach[nearer] = numbers[nearer], gaps[nearer]
        return found

    def _enter(self, cells: np.ndarray, cycles: _Cycles) -> tuple[np.ndarray, np.ndarray]:
        """Return a number for each cycle, and whether it is the first with that number."""
        signatures, is_new = self._signatures(cycles.values), np.zeros(len(cells), bool)
        reach = np.full(len(cells), _SAME)
        while len(rows := ((numbers := self._find(cells, signatures, reach)) < 0).nonzero()[0]):
            rows = rows[np.unique(cells[rows], return_index=True)[1]]
            is_new[rows] = True
            self.cells = np.append(self.cells, cells[rows])
            self.signatures = np.vstack([self.signatures, signatures[rows]])
        return numbers, is_new
