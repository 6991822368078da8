"""Locate the local bifurcations of attracting cycles along seeded lines across a window.

At each place on a line, orbits run from several starts, and Newton's method confirms the cycles
that they approach. Every attracting cycle is then followed to both neighbouring places, and on
from there for as long as it attracts. Where it does not arrive, bisection finds its end.

So each change of the attractor that a start reaches is explained. Either a cycle ends between the
two places, or it goes on and the start has crossed a basin boundary. Where neither place has a
short cycle, any change is a crisis or another global one, and is not located.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from scripts.battery.cycles import SAME_POINT, Cycle, cycle_near
from scripts.battery.draw import Array, Draw
from scripts.battery.strobe import Strobe

# The longest period that `fpp continue` follows by default.
MAX_PERIOD = 4
# These make a scan cost a few seconds.
LINES, PLACES, STARTS = 6, 100, 4
# An orbit is looked at after each of these numbers of periods. A map's cost next to nothing.
TRANSIENTS = {"flow": (24, 40), "map": (200, 800)}
# An orbit only gives a guess, so it is integrated coarsely.
ORBIT_TOLERANCE = 1e-4
# An orbit that returns this closely is worth Newton's method, which may move it by REACH.
RETURN, REACH = 0.15, 0.5
# A species that falls, and is below this share of its typical size, may be dying out.
DYING = 1e-2
# A step along a line that moves a cycle by more than this may have jumped to another cycle.
LONGEST_MOVE = 0.25
# Shares of a line to which a loss of stability is bracketed, and to which a cycle's end is. The
# second is finer because a fold's multiplier nears 1 only as the root of the distance.
CROSSING_BRACKET, END_BRACKET = 2e-5, 1e-7
# A cycle that shows no critical multiplier in a bracket this narrow is given up.
LEAST_BRACKET = 1e-11
# At a cycle's end the leading multiplier must be this close to the unit circle.
CRITICAL = 0.02
# Bifurcations of one kind and period that are closer than this share of a line count once.
SAME_PLACE = 2e-4


@dataclass(frozen=True)
class Bifurcation:
    """`critical` is "+1", "-1" or "pair", or "unresolved" for a cycle lost with none of these."""

    critical: str
    period: int
    place: list[float]
    state: list[float]


@dataclass(frozen=True)
class Scan:
    """`changes` counts the changes of attractor between neighbours by their causes."""

    bifurcations: list[Bifurcation]
    unresolved: list[Bifurcation]
    changes: dict[str, int]


def critical_of(multiplier: complex) -> str:
    if abs(abs(multiplier) - 1) > CRITICAL:
        return "unresolved"
    return "pair" if multiplier.imag else "+1" if multiplier.real > 0 else "-1"


class Line:
    """The attracting cycles at evenly spaced places between two points of the window's edge."""

    def __init__(self, strobe: Strobe, first: Array, last: Array, places: int) -> None:
        self.strobe, self.first, self.last = strobe, first, last
        # The places keep off the edges, where a model may be degenerate.
        self.shares = (np.arange(places) + 0.5) / places
        self.cycles: list[list[Cycle]] = [[] for _ in range(places)]
        self.continued: dict[tuple[Cycle, int], Cycle | None] = {}
        self.ends: list[tuple[float, Bifurcation]] = []

    def place(self, share: float) -> Array:
        return self.first + share * (self.last - self.first)

    def known(self, index: int, state: Array, within: float) -> Cycle | None:
        for cycle in self.cycles[index]:
            if self.strobe.distance(cycle.points, state).min() < within:
                return cycle
        return None

    def reached(self, index: int, state: Array) -> Cycle | None:
        """Return the attracting cycle that an orbit approaches, if it has a short period."""
        place = self.place(self.shares[index])
        for transient in TRANSIENTS[self.strobe.draw.model.kind]:
            orbit = self.strobe.orbit(place, state, transient, ORBIT_TOLERANCE)
            state = orbit[-1]
            for tail in self.tails(orbit):
                returns = self.strobe.distance(tail[-1], tail[-2::-1])
                if known := self.known(index, tail[-1], RETURN):
                    return known
                for period in 1 + np.flatnonzero(returns < RETURN):
                    cycle = cycle_near(self.strobe, place, tail[-1], int(period), REACH)
                    if cycle and cycle.stable:
                        return self.added(index, cycle)
        return None

    def tails(self, orbit: Array) -> list[Array]:
        """Return an orbit's last points, and the same without the species that seem to die out."""
        tail = orbit[-MAX_PERIOD - 1 :]
        # Every period up to 4 divides this lag.
        falling = self.strobe.change(orbit[-13], orbit[-1]) < -RETURN
        gone = orbit[-1] < self.strobe.floors
        dying = [
            members
            for members in self.strobe.rare(tail.max(axis=0), DYING)
            if (falling | gone)[members].all()
        ]
        return [np.where(np.any(dying, axis=0), 0.0, tail), tail] if dying else [tail]

    def added(self, index: int, cycle: Cycle) -> Cycle:
        """Add a cycle unless it is known, and follow it both ways for as long as it attracts."""
        if known := self.known(index, cycle.points[0], SAME_POINT):
            return known
        self.cycles[index].append(cycle)
        waiting = [(index, cycle)]
        while waiting:
            here, current = waiting.pop()
            # A cycle is also followed back, since a branch that runs into a pitchfork goes on as
            # the symmetric cycle, whose loss of stability shows only from the other side.
            for there in (here - 1, here + 1):
                if not 0 <= there < len(self.shares):
                    continue
                arrived = self.followed(current, self.shares[here], self.shares[there])
                known = arrived and self.known(there, arrived.points[0], SAME_POINT)
                self.continued[current, there] = known or arrived
                if arrived and not known:
                    self.cycles[there].append(arrived)
                    waiting.append((there, arrived))
        return cycle

    def followed(self, cycle: Cycle, share: float, goal: float) -> Cycle | None:
        """Return the cycle at `goal`, or record where on the way it ceases to attract."""
        step, growth = goal - share, 2
        while share != goal:
            target = goal if abs(step) >= abs(goal - share) else share + step
            place = self.place(target)
            trial = cycle_near(self.strobe, place, cycle.points[0], cycle.period, LONGEST_MOVE)
            if trial and trial.period != cycle.period:
                trial = None
            if trial and trial.stable:
                cycle, share, step, growth = trial, target, step * growth, 2
                continue
            critical = critical_of(cycle.leading)
            if trial and critical_of(trial.leading) == critical != "unresolved":
                bracket = CROSSING_BRACKET
            elif critical == "+1":
                bracket = END_BRACKET
            else:
                # A cycle can cease to exist only at a multiplier +1.
                critical, bracket = "unresolved", LEAST_BRACKET
            if abs(target - share) < bracket:
                end = Bifurcation(
                    critical, cycle.period, self.place(share).tolist(), cycle.points[0].tolist()
                )
                self.ends.append((share, end))
                return None
            step, growth = (target - share) / 2, 1
        return cycle

    def distinct_ends(self) -> list[Bifurcation]:
        """Return each end once. A doubled cycle's end at the flip of its half is that flip."""
        kept: list[tuple[float, Bifurcation]] = []
        for share, end in sorted(self.ends, key=lambda pair: pair[1].period):
            same = [(end.critical, end.period)]
            if end.critical == "+1" and end.period % 2 == 0:
                same.append(("-1", end.period // 2))
            if not any(
                abs(share - at) < SAME_PLACE and (other.critical, other.period) in same
                for at, other in kept
            ):
                kept.append((share, end))
        return [end for _, end in kept]

    def changes(self, reached: list[Cycle | None]) -> Counter[str]:
        """Count the causes of the changes in what one start reaches from place to place."""
        causes: Counter[str] = Counter()
        for index, (left, right) in enumerate(pairwise(reached)):
            across = [
                self.continued[cycle, there]
                for cycle, there in ((left, index + 1), (right, index))
                if cycle
            ]
            if not across:
                causes["no short cycle on either side"] += 1
            elif None in across:
                causes["a cycle ends"] += 1
            elif not (left and right and across[0] is right):
                causes["a basin boundary or a long transient"] += 1
        return causes


def scattered(strobe: Strobe, random: np.random.Generator) -> Array:
    """Return a start with populations up to e³ times smaller than typical, and none absent."""
    spread = random.uniform(-1, 1, len(strobe.start))
    if strobe.species:
        return strobe.typical * np.exp(np.where(strobe.populations, 2 * spread - 1, spread / 2))
    return 2 * spread * strobe.typical


@np.errstate(all="ignore")
def scanned(draw: Draw, seed: int, lines: int = LINES, places: int = PLACES) -> Scan:
    """Scan slanted lines, which run along the two axes in turn and are spread across the other."""
    strobe, random = Strobe(draw), np.random.default_rng([seed, 1])
    ends: list[Bifurcation] = []
    changes: Counter[str] = Counter()
    for number in range(lines):
        band, axis = divmod(number, 2)
        across = (band + random.uniform(0.05, 0.95, 2)) / ((lines + 1) // 2)
        first, last = draw.place(np.roll(np.column_stack([[0, 1], across]), axis, axis=1))
        line = Line(strobe, first, last, places)
        for start in [strobe.start, *(scattered(strobe, random) for _ in range(STARTS - 1))]:
            changes += line.changes([line.reached(index, start) for index in range(places)])
        ends += line.distinct_ends()
    return Scan(
        [end for end in ends if end.critical != "unresolved"],
        [end for end in ends if end.critical == "unresolved"],
        dict(changes),
    )
