"""Finding the zeros of all test functions along one smooth piece of a curve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.continuation.arclength.corrector import correct
from forcedpp.analyses.continuation.arclength.locating import VANISHED, interpolated, locate
from forcedpp.analyses.continuation.arclength.paths import Arcs, Path
from forcedpp.analyses.continuation.bifurcations.confirmation import coefficient_changes_sign
from forcedpp.analyses.continuation.bifurcations.defining_systems import Branch
from forcedpp.analyses.continuation.bifurcations.inspection import Inspection, tied_within
from forcedpp.analyses.continuation.bifurcations.kinds import Kind

# A step is halved if a test would cross zero twice in it with this many times its curvature,
_CAUTION = 3.0
# down to this length, and so many times.
_SHORTEST, _MOST_HALVINGS = 1e-6, 10
# Tests that have asked for more new points than this are noise, which dips at any length.
_MOST_ADDED = 100


@dataclass(frozen=True)
class Event:
    test: str
    position: float  # the number of the point before, plus the share of the arc
    point: Path
    error: float
    attracting: bool  # no multiplier is unstable there
    heading: int  # of a branch's parameter across the arc: 1 goes on, -1 turns back, 0 is unclear
    multiplier: complex  # the one on the unit circle, for a `circle` test
    row: int  # of its point among those of all zeros
    multipliers: np.ndarray  # all of them


@dataclass(frozen=True)
class Detected:
    along: Inspection  # of the path, refined where needed
    events: Sequence[Event] = ()
    zeros: Inspection | None = None  # of all the located zeros, of which some are no events
    doubted: Sequence[int] = ()  # the arcs in which a coefficient changes sign only by noise


def detect(defining: Branch, path: Path, open_ends: tuple[bool, bool]) -> Detected:
    """Find the events of a path. Open ends may be events too."""
    seen = Inspection(defining, path)
    names = seen.names()
    if len(path) < 2 or not names:
        return Detected(seen)
    tests, signs = _tabulate(seen, names)
    for _ in range(_MOST_HALVINGS):
        is_noise = len(seen.path) > len(path) + _MOST_ADDED
        if is_noise or (finer := _halved(seen, names, tests, signs)) is None:
            break
        seen = finer
        tests, signs = _tabulate(seen, names)
    arcs, columns = _brackets(seen, names, tests, signs, open_ends)
    sound = np.array([names[column] != "coefficient" for column in columns], bool)
    if not sound.all():
        sound[~sound] = coefficient_changes_sign(seen, arcs[~sound])
    doubted, arcs, columns = arcs[~sound].tolist(), arcs[sound], columns[sound]
    if not len(arcs):
        return Detected(seen, doubted=doubted)
    which = [names[column] for column in columns]
    return replace(_located(seen, arcs, which, tests[:, columns]), doubted=doubted)


def _tabulate(seen: Inspection, names: list[str]) -> tuple[np.ndarray, np.ndarray]:
    found = [seen.test(name) for name in names]
    signs = [np.where(np.abs(value) > noise, np.sign(value), 0) for value, noise in found]
    return np.stack([value for value, _ in found], axis=1), np.stack(signs, axis=1)


def _halved(
    seen: Inspection, names: list[str], tests: np.ndarray, signs: np.ndarray
) -> Inspection | None:
    """Halve the steps in which a test may dip through zero and back."""
    path = seen.path
    if len(path) < 3:
        return None
    chart = seen.chart[:-1]
    arcs = Arcs(chart, path[:-1], path[1:])
    lengths = arcs.length[:, None]
    bends = np.diff(np.diff(tests, axis=0) / lengths, axis=0) / (lengths[1:] + lengths[:-1])
    bends = np.concatenate([bends[:1], bends, bends[-1:]]) * signs
    depths = _CAUTION * np.fmax(bends[:-1], bends[1:]) * lengths**2
    roots = np.sqrt(np.abs(tests))
    dips = (signs[:-1] * signs[1:] > 0) & (depths > (roots[:-1] + roots[1:]) ** 2)
    halved = dips.any(axis=1)
    if seen.shooting.study.rough and not halved.any():
        return None
    if "turn" in names:  # at a pitchfork a multiplier touches 1, and nothing is to be resolved
        crosses = dict(zip(names, (signs[:-1] * signs[1:] <= 0).T, strict=True))
        halved &= crosses["plus"] | ~crosses["turn"]
    if seen.defining.kind == Kind.BRANCH and not seen.shooting.study.rough:
        # A whole stretch of stability may lie in a step whose ends are unstable in different ways.
        passes = (signs[:-1] * signs[1:] < 0)[:, [name in ("plus", "minus") for name in names]]
        halved |= passes.sum(axis=1) > 1
    rows = (halved & (arcs.length > _SHORTEST)).nonzero()[0]
    if not len(rows):
        return None
    # Not quite the middle, which in a symmetric problem is the singular point itself.
    guesses = arcs.at(np.full(len(lengths), 0.47))[rows]
    found = correct(seen.defining, chart[rows], guesses, arcs.chord[rows, None])
    sound = found.converged & (found.moved < 0.1 * arcs.length[rows])
    if not sound.any():
        return None
    order = np.append(np.arange(len(path)), rows[sound] + 0.5).argsort()
    return seen.with_points(found.path[sound], order)


def _brackets(
    seen: Inspection,
    names: list[str],
    tests: np.ndarray,
    signs: np.ndarray,
    open_ends: tuple[bool, bool],
) -> tuple[np.ndarray, np.ndarray]:
    """Return the arcs in which tests change sign, and the columns of those tests."""
    if (signs == signs[0]).all():
        return np.empty(0, int), np.empty(0, int)
    latest = np.maximum.accumulate(np.where(signs != 0, np.arange(len(signs))[:, None], 0))
    held = np.take_along_axis(signs, latest, 0)
    changes = held[:-1] * held[1:] < 0
    for is_open, end, inner in zip(open_ends, (0, -1), (1, -2), strict=True):
        if is_open:
            changes[end] |= (signs[end] == 0) & (signs[inner] != 0) & np.isfinite(seen.blur[end])
    changes &= np.isfinite(tests[:-1] + tests[1:])
    column = dict(zip(names, changes.T, strict=True))
    if "turn" in column:
        column["turn"] &= ~column["plus"]
    circles = [name for name in names if name.startswith("circle")]
    passing = sum(column[name] * 1 for name in ("plus", "minus") if name in column)
    explained = sum(column[name] * 1 for name in circles) <= passing
    tie, is_located = tied_within(seen.shooting), np.zeros(len(changes), bool)
    upper = seen.others.real + 1j * np.abs(seen.others.imag)
    repeats = np.abs(np.diff(upper, axis=1, prepend=np.inf)) < tied_within(seen.shooting, 1.0)
    for rank, name in enumerate(circles):
        # A real multiplier has its own tests, and a complex one shares its conjugate's.
        height = seen.others[:, rank].imag
        real, lower = np.abs(height) < tie, height < -tie
        column[name] &= ~(real[:-1] & real[1:] & explained) & ~(lower[:-1] & lower[1:])
        # A multiple one is located once.
        is_located &= repeats[:-1, rank] & repeats[1:, rank]
        column[name] &= ~is_located
        is_located |= column[name]
    arcs, columns = changes.nonzero()
    for k, (arc, j) in enumerate(zip(arcs.tolist(), columns.tolist(), strict=True)):
        # Where some values before the arc are within their noise, the zero lies among those.
        run = tests[latest[arc, j] : arc + 2, j]
        if len(flips := (run[:-1] * run[1:] <= 0).nonzero()[0]):
            arcs[k] = latest[arc, j] + flips[-1]
    return arcs, columns


def _located(seen: Inspection, arcs: np.ndarray, names: list[str], tests: np.ndarray) -> Detected:
    """Locate the zero of a test in each of these arcs. `tests` is (points, arcs)."""
    defining, chart, each = seen.defining, seen.chart[arcs], np.arange(len(arcs))
    before, after = tests[arcs, each], tests[arcs + 1, each]
    reference = seen.orientation[0][arcs] if seen.is_oriented else None
    there = None

    def measure(path: Path, rows: np.ndarray) -> np.ndarray:
        nonlocal there
        there = Inspection(defining, path, None if reference is None else reference[rows])
        found = {name: there.test(name)[0] for name in {names[row] for row in rows}}
        return np.array([found[names[row]][i] for i, row in enumerate(rows)])

    starts, ends = seen.path[arcs], seen.path[arcs + 1]
    hints = interpolated(chart, seen.path, arcs, tests)
    zeros = locate(defining, starts, ends, before, after, measure, hints)
    vanished = np.abs(zeros.residuals) <= VANISHED * np.maximum(np.abs(before), np.abs(after))
    if there is None or not np.array_equal(there.path.values, zeros.path.values):
        there = Inspection(defining, zeros.path, reference)
    # A branch point is singular, so it is left to be polished by its own system.
    vanished |= np.array(names) == "turn"
    slopes, noise = seen.test("turn")
    ways = np.where(np.abs(slopes) > noise, np.sign(slopes), 0).astype(int)
    headings = (ways[arcs] * ways[arcs + 1]).tolist()
    tangents = Arcs(chart, starts, ends).slope(zeros.shares) * chart.stretch(zeros.path.values)
    events, neutral = [], there.neutral.tolist()
    for row in vanished.nonzero()[0]:
        name, *rank = names[row].split()
        if name == "coefficient":
            around = np.abs(seen.coefficients[0][arcs[row] : arcs[row] + 2]).max()
            if not abs(there.coefficients[0][row]) <= VANISHED * around:
                continue
        multiplier = complex(there.others[row, int(rank[0])]) if rank else 0
        position = arcs[row] + zeros.shares[row]
        point, error = zeros.path[[row]], zeros.errors[row]
        if name in ("plus", "turn"):  # where two branches cross, Newton's tangent is arbitrary
            point = Path(point.values, tangents[[row]])
        events.append(
            Event(
                name,
                position,
                point,
                error,
                neutral[row],
                headings[row],
                multiplier,
                row,
                there.multipliers[row],
            )
        )
    return Detected(seen, sorted(events, key=lambda event: event.position), there)
