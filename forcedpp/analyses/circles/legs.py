"""A part of a branch with one number of harmonics: its rows, and the bifurcations among them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from forcedpp.analyses.circles.examination import Examination
from forcedpp.analyses.circles.invariance import Invariance
from forcedpp.analyses.circles.records import Bundle, CirclePoint, CircleRow, Rotation
from forcedpp.analyses.circles.resolution import Ladder
from forcedpp.analyses.circles.starts import doubled
from forcedpp.analyses.continuation.arclength.locating import Zeros, locate
from forcedpp.analyses.continuation.arclength.paths import Arcs, Path, norm
from forcedpp.analyses.continuation.bifurcations.kinds import Kind

# A mark that is this near a computed point is that point.
_ON_POINT = 1e-12
# The shares of an arc among which a mark is looked for.
_SHARES = np.linspace(0, 1, 65)
# Resonances can part a fold's turn from the zero of its exponent, by up to so many rows.
_NEARBY = 3
# With a kink an exponent is ragged at this share of its error, and its zero is sought no further.
_NOISE_WITH_KINK = 0.01


@dataclass(frozen=True)
class Marks:
    """The places that get a row of their own. Those that the user has given get the best one."""

    places: np.ndarray
    are_given: np.ndarray


@dataclass(frozen=True)
class CircleLeg:
    problem: Invariance
    path: Path
    rows: Mapping[bytes, CircleRow] = field(default_factory=dict)  # those known, by their values

    def reversed(self) -> "CircleLeg":
        return replace(self, path=self.path.reversed())

    def row(self, i: int) -> CircleRow:
        values = self.path.values[i]
        return self.rows.get(values.tobytes()) or self.examination(values).row()

    def examination(self, values: np.ndarray) -> Examination:
        return Examination(self.problem.embedding, self.problem.circle(values))

    def up_to_tongue(self, tongue: Rotation) -> "CircleLeg | None":
        """Return the leg as far as it last enters a tongue, or None if it lies within that."""

        def clearances(path: Path, _: object = None) -> np.ndarray:
            maps = (self.examination(values).phase_map for values in path.values)
            low, high = np.transpose([each.gains(tongue.laps, tongue.steps) for each in maps])
            return np.maximum(low, -high)

        path, tests = self.path, clearances(self.path)
        if not (tests > 0).any():
            return None
        if (i := int((tests > 0).nonzero()[0][-1])) == len(path) - 1:
            return self
        edge = locate(
            self.problem, path[[i]], path[[i + 1]], tests[[i]], tests[[i + 1]], clearances
        )
        return replace(self, path=path[: i + 1] + edge.path)


def examined(
    legs: list[CircleLeg], marks: Marks
) -> tuple[list[CircleRow], list[CirclePoint], list[float]]:
    """Return the rows, the bifurcations, and the places where stability changes in another way.

    Each leg begins with the last circle of the one before it.
    """
    arcs = [(leg, i) for leg in legs for i in range(len(leg.path) - 1)]
    computed = [*arcs, (legs[-1], len(legs[-1].path) - 1)]
    rows = [leg.row(i) for leg, i in computed]
    placed = dict(zip(map(float, range(len(rows))), rows, strict=True))
    for mark, is_given in zip(marks.places, marks.are_given, strict=True):
        gaps = np.array([row.place - mark for row in rows])
        gaps[np.abs(gaps) < _ON_POINT] = 0
        for k in ((gaps == 0) | (gaps * np.append(gaps[1:], 0) < 0)).nonzero()[0]:
            leg, i = computed[k]
            share, guess = _guess_at(leg, i, mark) if gaps[k] else (0.0, leg.path.values[i])
            row = _marked(leg, guess, is_given)
            if row and not row.rotation.tears(max(each.hold for each in rows[k : k + 2])):
                placed[k + share] = row
    points, unnamed = [], []
    for crossing in _crossings(rows):
        zero = _zero(*arcs[crossing.arc], crossing, rows)
        if point := _named(arcs[crossing.arc][0], crossing, zero, rows):
            points.append(point)
            placed[crossing.arc + zero.shares[0]] = point.row
        else:
            unnamed.append(float(zero.path.values[0, -1]))
    return [placed[position] for position in sorted(placed)], points, unnamed


def _guess_at(leg: CircleLeg, i: int, place: float) -> tuple[float, np.ndarray]:
    """Return the share of an arc at which it passes a place, and the point there."""
    arcs = Arcs(leg.problem.chart(leg.path.values[:1]), leg.path[[i]], leg.path[[i + 1]])
    gaps = arcs.at(_SHARES)[:, -1] - place
    k = int((gaps[:-1] * gaps[1:] <= 0).argmax())
    share = _SHARES[k] + _SHARES[1] * gaps[k] / (gaps[k] - gaps[k + 1])
    return share, np.append(arcs.at(np.array([share]))[0, :-1], place)


def _marked(leg: CircleLeg, guess: np.ndarray, is_given: bool) -> CircleRow | None:
    """Return the row at a guess's own place. A circle with a kink gets more harmonics there."""
    problem, ladder, error = leg.problem, Ladder(leg.problem.embedding), np.inf
    circle = problem.circle(guess)
    finer = ladder.rungs[-1] if is_given else ladder.at_least(2 * circle.harmonics)
    for harmonics in sorted({circle.harmonics, finer if circle.has_kink else circle.harmonics}):
        if harmonics > circle.harmonics:
            if problem.meter.left < 0:
                break
            problem = Invariance(problem.study, ladder.refitted(circle, harmonics), problem.meter)
            guess = problem.values(problem.reference)
        found = problem.in_plane(guess, np.eye(1, len(guess), len(guess) - 1)[0])
        if not (found.converged[0] and found.monitors[0, 0] < error):
            break
        error, circle = found.monitors[0, 0], problem.circle(found.values[0])
    return Examination(problem.embedding, circle).row(is_marked=True) if error < np.inf else None


@dataclass(frozen=True)
class _Crossing:
    """The exponent of a `rank` is surely of other signs at the rows `first` and `last`."""

    rank: int
    first: int
    last: int
    arc: int  # between those, on which it changes sign
    is_double: bool = False  # the next exponent is the same


def _crossings(rows: list[CircleRow]) -> list[_Crossing]:
    exponents = np.array([row.exponents for row in rows])
    errors, found = np.array([row.exponent_errors for row in rows]), list[_Crossing]()
    for rank, own in enumerate(exponents.T):
        for first, last in pairwise((np.abs(own) > errors[:, rank]).nonzero()[0].tolist()):
            if own[first] * own[last] > 0:
                continue
            pair = np.ix_([first, last], [rank - 1, rank])
            twins = [i for i, c in enumerate(found) if c.rank == rank - 1 and first <= c.arc < last]
            if twins and (np.ptp(exponents[pair], axis=1) <= errors[pair].sum(axis=1)).all():
                found[twins[0]] = replace(found[twins[0]], is_double=True)
            else:
                changes = first + (own[first:last] * own[first + 1 : last + 1] <= 0).nonzero()[0]
                found.append(_Crossing(rank, first, last, int(changes[len(changes) // 2])))
    return sorted(found, key=lambda crossing: crossing.arc)


def _zero(leg: CircleLeg, i: int, crossing: _Crossing, rows: list[CircleRow]) -> Zeros:
    ends, rank = rows[crossing.arc : crossing.arc + 2], crossing.rank
    noise = _NOISE_WITH_KINK * leg.problem.reference.has_kink * ends[0].exponent_errors[rank]

    def exponents(path: Path, _: np.ndarray) -> np.ndarray:
        found = np.array([leg.examination(values).exponents[0][rank] for values in path.values])
        return np.where(np.abs(found) < noise, 0.0, found)

    before, after = (row.exponents[[rank]] for row in ends)
    zero = locate(leg.problem, leg.path[[i]], leg.path[[i + 1]], before, after, exponents)
    if not leg.examination(zero.path.values[0]).rotation.tears(max(row.hold for row in ends)):
        return zero
    # No circle exists there, so the nearer one beside the tongue stands for it.
    nearer = int(abs(after[0]) < abs(before[0]))
    return replace(zero, path=leg.path[[i + nearer]], shares=np.array([float(nearer)]))


def _named(
    leg: CircleLeg, crossing: _Crossing, zero: Zeros, rows: list[CircleRow]
) -> CirclePoint | None:
    seen, rank = leg.examination(zero.path.values[0]), crossing.rank
    direction, before, after = seen.direction(rank), rows[crossing.first], rows[crossing.last]
    nearby = rows[max(crossing.first - _NEARBY, 0) : crossing.last + 1 + _NEARBY]
    moves = np.diff([row.place for row in nearby])
    # In a tongue the exponent is that of a cycle on the circle, which has bifurcations of its own.
    is_plain = not (seen.circle.has_kink or any(row.rotation.steps for row in nearby))
    is_invasion = norm(direction.vectors[:, ~seen.circle.form.present]).min() > 0.5
    if crossing.is_double:
        kind = Kind.CIRCLE_NEIMARK_SACKER
    elif direction.bundle == Bundle.ONE_SIDED or direction.is_reversed:
        kind = Kind.CIRCLE_DOUBLING
    elif moves[0] * moves[-1] < 0:
        kind = Kind.CIRCLE_FOLD
    elif direction.bundle == Bundle.TWO_SIDED and (is_plain or is_invasion):
        kind = Kind.CIRCLE_BRANCH_POINT
    else:
        return None
    row = replace(seen.row(), stable=False)
    pace = max(abs((each.place - row.place) / each.exponents[rank]) for each in (before, after))
    pace = max(pace, abs((after.place - before.place) / (after.exponents - before.exponents)[rank]))
    error = pace * (row.exponent_errors[rank] + abs(row.exponents[rank]))
    start = doubled(seen, direction, row) if kind == Kind.CIRCLE_DOUBLING else None
    return CirclePoint(kind, row, direction.bundle, before.stable or after.stable, error, start)
