"""Which unstable manifolds cross which stable ones, at some places on a line."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from forcedpp.analyses.continuation.diagram.transects import Meter
from forcedpp.analyses.tangencies.connections import Connection
from forcedpp.analyses.tangencies.gates import Gates, gates_of
from forcedpp.analyses.tangencies.plane import PlanarMap
from forcedpp.analyses.tangencies.saddles import SaddleBranch, saddles_at
from forcedpp.analyses.tangencies.strands import SPACING, GrownArcs, Seeds, grown

# An unstable manifold starts at this share of its own saddle's gate, where it is still straight.
_START = 0.01
# A passage is seen up to so many radii beside a gate.
_WIDE = 3
# It has left that gate after this many times the laps that a linear map would take.
_LEAVING = 2
# An orbit that has come to a gate is led along it until it is within that share too.
_MOST_LAPS = 2000
# A population that falls below 0 by this share of a start's offset has left the model's domain.
_NEGATIVE = 1e-9


class Pair(NamedTuple):
    """One side of a saddle's unstable manifold, and the stable manifold of a saddle."""

    source: int
    side: int
    target: int

    @property
    def is_homoclinic(self) -> bool:
        return self.source == self.target


@dataclass(frozen=True)
class Passage:
    """Where an unstable manifold first crosses a gate, or else first passes it."""

    share: float
    step: int
    miss: float = 0.0  # with its side, as a share of the widest that is seen


@dataclass
class Look:
    """What the manifolds do at one place."""

    place: float
    saddles: list[int]  # those that have manifolds there
    crossings: dict[Pair, Passage] = field(default_factory=dict)
    misses: dict[Pair, Passage] = field(default_factory=dict)

    def lost_at(self, other: "Look") -> list[Pair]:
        """Return the pairs that cross here, and not at another place."""
        return sorted(self.crossings.keys() - closure(other.crossings))


def closure(pairs: Iterable[Pair]) -> set[Pair]:
    """Return all that must cross as well. By Palis's lambda lemma, crossings are transitive."""
    closed = set(pairs)
    for middle in {pair.target for pair in closed}:
        onward = {pair.target for pair in closed if pair.source == middle}
        into = [pair for pair in closed if pair.target == middle]
        closed |= {pair._replace(target=target) for pair in into for target in onward}
    return closed


class Tangle:
    """The saddles at some places, with their gates and the seeds of their unstable manifolds."""

    def __init__(
        self, plane: PlanarMap, branches: Sequence[SaddleBranch], places: np.ndarray
    ) -> None:
        self.plane, self.places = plane, places
        self.gates = [gates_of(plane, saddles_at(plane, branch, places)) for branch in branches]
        self.sides = [(1,) if branch.flips else (1, -1) for branch in branches]

    def _seeds(self, strands: Sequence[tuple[int, int, int]]) -> Seeds:
        """Each strand is the number of a place, a source and a side."""
        columns = []
        for row, source, side in strands:
            gates = self.gates[source]
            saddles, multiplier = gates.saddles, gates.saddles.multipliers[row, 0]
            offset = side * _START * gates.radii[row] * saddles.unstable[row]
            stretch = multiplier if multiplier > 0 else multiplier**2
            columns.append(
                (saddles.points[row], offset, stretch, saddles.parameters[row], saddles.period)
            )
        return Seeds(*map(np.array, zip(*columns, strict=True)))

    def _is_feasible(self, row: int, source: int, side: int) -> bool:
        saddles = self.gates[source].saddles
        is_absent = self.plane.study.system.amounts & (saddles.cycles[row, 0] == 0)
        return not (side * saddles.unstable[row, is_absent] < -_NEGATIVE).any()

    def look(self, length: float, meter: Meter, sources: Iterable[int] | None = None) -> list[Look]:
        """Grow the unstable manifolds of these sources, or of all, to this length."""
        looks = [
            Look(float(place), [k for k, gates in enumerate(self.gates) if gates.radii[row]])
            for row, place in enumerate(self.places)
        ]
        wanted = set(range(len(self.gates)) if sources is None else sources)
        strands = [
            (row, source, side)
            for row, look in enumerate(looks)
            for source in look.saddles
            for side in self.sides[source]
            if source in wanted and self._is_feasible(row, source, side)
        ]
        if not strands:
            return looks
        seeds, table = self._seeds(strands), np.array(strands)
        laps = _LEAVING * (1 + np.log(_WIDE / _START) / np.log(seeds.stretches))
        watches = [
            _Watch(self, target, table, (table[:, 1] == target) * laps * seeds.periods, looks)
            for target in range(len(self.gates))
        ]
        for arcs in grown(self.plane, seeds, length, meter):
            meter.left -= len(watches) * len(arcs.rows) / 4
            for watch in watches:
                watch.see(arcs)
        return looks

    def passages(self, pair: Pair, length: float, meter: Meter) -> list[Passage]:
        """Return the crossings at the first place in order, one for each connecting orbit."""
        found, spans, first = [], [(np.nan, np.nan)], np.zeros(1, int)
        for arcs in grown(self.plane, self._seeds([(0, pair.source, pair.side)]), length, meter):
            seen = _Sight.of(self.plane, self.gates[pair.target], arcs, first, first == 0)
            for i in seen.crosses.nonzero()[0].tolist():
                passage, (lows, highs) = seen.crossing(i), np.transpose(spans)
                # An orbit crosses the gate again after each lap, from the same stretch of shares.
                if not ((lows <= passage.share) & (passage.share <= highs)).any():
                    found.append(passage)
                    spans.append((seen.arcs.shares[i], seen.arcs.shares[i + 1]))
        return found

    def witness(self, pair: Pair, passage: Passage) -> Connection:
        """Return the orbit of a passage at the first place, led on along the gate in small gaps."""
        plane, gates, first = self.plane, self.gates[pair.target], np.zeros(1, int)
        system, saddles = plane.study.sketching.system, gates.saddles
        start = self._seeds([(0, pair.source, pair.side)]).at(first, np.array([passage.share]))
        start = plane.states(start)
        parts = [start, system.trace(start, saddles.parameters[0], passage.step).states[0]]
        for _ in range(_MOST_LAPS):
            offset = plane.offsets(plane.points(parts[-1][-1:]), saddles.points)
            _, along = gates.split(first, offset)
            parts[-1][-1:] = plane.states(gates.on_gate(first, along))
            if not abs(along[0]) > _START * gates.radii[0]:
                break
            parts.append(
                system.trace(parts[-1][-1:], saddles.parameters[0], saddles.period).states[0]
            )
        source = self.gates[pair.source].saddles.cycles[0]
        return Connection(source, saddles.cycles[0], np.concatenate(parts), self.places[[0]])


@dataclass(frozen=True)
class _Sight:
    """The points of some arcs that are near a gate."""

    arcs: GrownArcs
    beside: np.ndarray  # in radii of the gate
    abreast: np.ndarray
    crosses: np.ndarray  # the segment to the next point does

    @classmethod
    def of(
        cls, plane: PlanarMap, gates: Gates, arcs: GrownArcs, places: np.ndarray, wanted: np.ndarray
    ) -> "_Sight":
        """Each strand has the number of its place, and is `wanted` or not."""
        reach = np.where(wanted, (2 + _WIDE) * gates.radii[places] + SPACING, -1)[arcs.rows]
        offsets = plane.offsets(arcs.points, gates.saddles.points[places].take(arcs.rows, axis=0))
        near = (np.maximum(*np.abs(offsets.T)) < reach).nonzero()[0]
        own = places[arcs.rows[near]]
        beside, along = gates.split(own, offsets[near]) / gates.radii[own]
        abreast = np.abs(along) < 1
        is_joined = (np.diff(near) == 1) & arcs.is_joined[near[:-1]] & abreast[:-1] & abreast[1:]
        return cls(arcs[near], beside, abreast, is_joined & (beside[:-1] * beside[1:] < 0))

    def crossing(self, i: int) -> Passage:
        (low, high), (before, after) = self.arcs.shares[i : i + 2], self.beside[i : i + 2]
        return Passage(
            float(low + (high - low) * before / (before - after)), int(self.arcs.steps[i])
        )


class _Watch:
    """Enters in the looks what all the strands do at one saddle's gates.

    A strand can miss a gate only after the step by which it has `left` its own saddle.
    """

    def __init__(
        self,
        whole: Tangle,
        target: int,
        strands: np.ndarray,
        left: np.ndarray,
        looks: list[Look],
    ) -> None:
        self.plane, self.target, self.strands, self.looks = whole.plane, target, strands, looks
        self.gates, self.left = whole.gates[target], left
        self.is_open = self.gates.radii[strands[:, 0]] > 0

    def see(self, arcs: GrownArcs) -> None:
        places, saddles = self.strands[:, 0], self.gates.saddles
        seen = _Sight.of(self.plane, self.gates, arcs, places, self.is_open)
        strands, steps, shares = seen.arcs.rows, seen.arcs.steps, seen.arcs.shares

        def firsts(chosen: np.ndarray) -> np.ndarray:
            rows = chosen.nonzero()[0]
            return rows[np.unique(strands[rows], return_index=True)[1]]

        for i in firsts(seen.crosses):
            look, pair = self._pair(strands[i])
            look.crossings[pair], self.is_open[strands[i]] = seen.crossing(i), False
        for i in firsts(
            seen.abreast & (np.abs(seen.beside) < _WIDE) & (steps > self.left[strands])
        ):
            laps, multiplier = (
                steps[i] // saddles.period,
                saddles.multipliers[places[strands[i]], 0],
            )
            miss = np.sign(multiplier) ** laps * seen.beside[i] / _WIDE
            look, pair = self._pair(strands[i])
            look.misses[pair] = Passage(float(shares[i]), int(steps[i]), float(miss))
            self.left[strands[i]] = np.inf

    def _pair(self, strand: int) -> tuple[Look, Pair]:
        row, source, side = self.strands[strand].tolist()
        return self.looks[row], Pair(source, side, self.target)
