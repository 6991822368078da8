"""From seeds to points that lie on their curves."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from forcedpp.analyses.continuation.arclength.corrector import Corrected, correct
from forcedpp.analyses.continuation.arclength.paths import norm, unit
from forcedpp.analyses.continuation.arclength.tracing import COLLAPSED
from forcedpp.analyses.continuation.bifurcations.defining_systems import (
    KINDS,
    Branch,
    Transcritical,
)
from forcedpp.analyses.continuation.bifurcations.domain_boundaries import are_overdue, beyond
from forcedpp.analyses.continuation.bifurcations.inspection import Inspection
from forcedpp.analyses.continuation.bifurcations.kinds import Kind
from forcedpp.analyses.continuation.bifurcations.linearisation import WEAKLY_UNFOLDED, linearise
from forcedpp.analyses.continuation.bifurcations.multiplicity import multiplicities
from forcedpp.analyses.continuation.bifurcations.overlap import lie_on
from forcedpp.analyses.continuation.bifurcations.period_collapse import REPEATED, spread_sizes
from forcedpp.analyses.continuation.bifurcations.records import Piece, Seed
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.bifurcations.two_way import Start
from forcedpp.analyses.cycles.seeds import thinned
from forcedpp.analyses.phase_space.region import Region

# Enough damped steps to cross the region, and to converge after that. Along a line, a cycle
# that one guess misses is met by another.
_ITERATIONS, _ROUGH_ITERATIONS = 20, 12
# A curve starts before a multiplier has moved this far from its origin, so no event lies between.
_DEPARTURE = 0.1
# A seed next to its origin moves by no more than this many times its distance from there.
_NEARBY = 2.0
# That of a curve may always move by this, since its parameters have to find their own way.
_CURVE_REACH = 0.02
# At a fold the parameters move the equations by at least this, along the left null vector.
_UNFOLDED = 1e-9
# If that is weak, further steps must change it by less than this share.
_STEADY = 0.1
# How far rounding may put a place outside the window, and the most that the way back may take.
_OUTSIDE, _TO_EDGE = 1e-9, 1e-6
# The entries of the jets that are held at once.
_MOST_ENTRIES = 1_000_000
# So few seeds share the kernel's lanes, and are not worth sifting.
_FEW = 4
# About so many seeds are followed before the rest are looked at.
_SCOUTS = 32


def unknown(
    study: Study, seeds: Sequence[Seed], known: list[Piece]
) -> Iterator[tuple[Seed, Start]]:
    """Yield the starts that lie on no known curve. The caller adds to `known` as it goes."""
    # Most seeds of branches repeat others or lead nowhere, which shows at a coarse tolerance.
    sifted = seeds[0].kind == Kind.BRANCH and len(seeds) > _FEW and study.coarse is not study
    exact = [seed for seed in seeds if seed.origin is not None or not sifted]
    rest = [seed for seed in seeds if seed.origin is None and sifted]
    # A few seeds go first, since their curves hold most of the others as they stand.
    scouts = np.arange(len(rest)) % (1 + len(rest) // thinned(_SCOUTS, study.system)) == 0
    groups = exact, list(compress(rest, scouts)), list(compress(rest, ~scouts))
    for group, settled_in in zip(groups, (study, study.coarse, study.coarse), strict=True):
        # The guesses of a seed that issues from a point or crosses there lie beside a known curve.
        is_plain = np.array([s.origin is None and len(s.guesses) == 1 for s in group], bool)
        is_plain |= settled_in is not study
        held = np.zeros(len(group), bool)
        plain = list(compress(group, is_plain))
        held[is_plain] = _are_known(study, known, plain, [seed.guesses[0] for seed in plain])
        group = list(compress(group, ~held))
        pairs = zip(group, settle(settled_in, group), strict=True)
        waiting, checked = [(seed, start) for seed, start in pairs if start], 0
        while waiting:
            values = [start.point.values[0] for _, start in waiting]
            held = _are_known(study, known[checked:], [seed for seed, _ in waiting], values)
            waiting, checked = list(compress(waiting, ~held)), len(known)
            if not waiting:
                break
            seed, start = waiting.pop(0)
            if settled_in is study:
                yield seed, start
                continue
            (again,) = settle(study, [replace(seed, guesses=start.point.values)])
            if again and not _are_known(study, known, [seed], list(again.point.values))[0]:
                yield seed, again


def _are_known(
    study: Study, known: list[Piece], seeds: list[Seed], values: list[np.ndarray]
) -> np.ndarray:
    held = np.zeros(len(seeds), bool)
    for mesh in dict.fromkeys(seed.mesh for seed in seeds) if known else ():
        rows = [i for i, seed in enumerate(seeds) if seed.mesh == mesh]
        held[rows] = lie_on(Shooting(study, mesh), known, np.array([values[i] for i in rows]))
    return held


def settle(study: Study, seeds: Sequence[Seed]) -> list[Start | None]:
    """Correct seeds of one kind and period. Those that fail or leave the window give None."""
    batches: dict[object, list[int]] = {}
    held = 0
    for index, seed in enumerate(seeds):
        held += seed.guesses.size * study.system.dimension**2
        alone = None if seed.sides is None else index
        key = seed.kind, seed.mesh, seed.across is None, alone, held // _MOST_ENTRIES
        batches.setdefault(key, []).append(index)
    starts: dict[int, Start | None] = {}
    for indices in batches.values():
        starts.update(zip(indices, _settle_alike(study, [seeds[i] for i in indices]), strict=True))
    return [starts[index] for index in range(len(seeds))]


def _settle_alike(study: Study, seeds: list[Seed]) -> list[Start | None]:
    """Each seed gets the system for the multiplicity at its guess, or else at its start."""
    first = seeds[0]
    simple = KINDS[first.kind](Shooting(study, first.mesh, first.sides), first.switch)
    sizes = dict(enumerate(multiplicities(simple, np.array([seed.guesses[0] for seed in seeds]))))
    starts: list[Start | None] = [None] * len(seeds)
    for _ in range(2):
        tried, sizes = sizes, {}
        for size in sorted(set(tried.values())):
            # Where parts of a model fold together, branches cross too, and no one curve is regular.
            if size > 1 and first.kind == Kind.FOLD:
                continue
            chosen = {row: seeds[row] for row in tried if tried[row] == size}
            for row, start, own in _settled_as(simple, size, chosen):
                if own == size:
                    starts[row] = start
                else:
                    sizes[row] = own
    return starts


def _settled_as(simple: Branch, size: int, seeds: dict[int, Seed]) -> list[tuple[int, Start, int]]:
    """Correct seeds for a multiplicity. Return each start with its key and its true one."""
    defining = type(simple)(simple.shooting, simple.switch, size)
    tried = zip(seeds, _settled(defining, list(seeds.values())), strict=True)
    if not (found := {row: start for row, start in tried if start}):
        return []
    values = np.array([start.point.values[0] for start in found.values()])
    return list(zip(found, found.values(), multiplicities(simple, values), strict=True))


def _settled(defining: Branch, seeds: list[Seed]) -> list[Start | None]:
    first, shooting = seeds[0], defining.shooting
    owners = np.repeat(np.arange(len(seeds)), [len(seed.guesses) for seed in seeds])
    guesses = np.concatenate([seed.guesses for seed in seeds])
    across = None if first.across is None else np.array([seed.across for seed in seeds])[owners]
    issuing = np.array([seed.origin is not None for seed in seeds])[owners]
    found, sound = _corrected(defining, guesses, across, issuing)
    path, moved = found.path, found.moved
    if sound.any():
        # On a population's zero the tangent must be exactly within it, so correct once more.
        rows = sound.nonzero()[0]
        snapped = shooting.snapped(path.values[rows])
        changed = (shooting.absent(snapped) & ~shooting.absent(guesses[rows])).any(axis=1)
        if changed.any():
            rows = rows[changed]
            again, sound[rows] = _corrected(defining, snapped[changed], None, issuing[rows])
            path.values[rows], path.tangents[rows] = again.values, again.tangents
    starts: list[Start | None] = [None] * len(seeds)
    is_piecewise = shooting.system.switch_count and first.sides is None
    rows = (sound if is_piecewise else sound & ~beyond(defining, path.values)).nonzero()[0]
    if issuing[rows].any():
        # A multiplier is 1 where a cycle issues from another.
        departures = np.where(issuing[rows], Inspection(defining, path[rows]).departures, 0)
        rows = rows[np.maximum(departures, _DEPARTURE).argsort(stable=True)]
    for row in rows.tolist():
        seed = seeds[owners[row]]
        if starts[owners[row]] or moved[row] > _reach(shooting, seed, guesses[row]):
            continue
        if seed.box is not None and not _is_sought(seed.box, shooting, path.values[row]):
            continue
        holding = defining
        if is_piecewise:
            holding = defining.holding(shooting.natural_sides(path.values[row]))
        if not (is_piecewise and beyond(holding, path.values[[row]])[0]):
            starts[owners[row]] = Start(holding, path[[row]], found.monitors[[row]], seed.origin)
    return starts


def _corrected(
    defining: Branch, guesses: np.ndarray, across: np.ndarray | None, issuing: np.ndarray
) -> tuple[Corrected, np.ndarray]:
    shooting = defining.shooting
    chart = shooting.chart(guesses)
    iterations = _ROUGH_ITERATIONS if shooting.study.rough else _ITERATIONS
    normals = None if across is None else unit(across / chart.stretch(guesses))[:, None]
    found = correct(defining, chart, chart.inward(guesses), normals, iterations, patient=True)
    places = found.values[:, shooting.place]
    sound = found.converged & (np.abs(places - 0.5) <= 0.5 + _TO_EDGE).all(axis=1)
    if len(rows := (sound & (np.abs(places - 0.5) > 0.5).any(axis=1)).nonzero()[0]):
        found.values[rows] = _on_edge(defining, found.values[rows])
    sound &= (np.abs(places - 0.5) <= 0.5 + _OUTSIDE).all(axis=1)
    np.clip(places, 0, 1, out=places)
    if sound.any():
        rows, values = sound.nonzero()[0], found.values[sound]
        sound[rows] &= ~are_overdue(shooting, values)
        for size in spread_sizes(shooting, values).values():
            sound[rows] &= (size > REPEATED) | issuing[rows]
        if defining.kind == Kind.FOLD:
            sound[rows] &= _is_true_fold(defining, values)
    return found, sound


def _on_edge(defining: Branch, values: np.ndarray) -> np.ndarray:
    """Move points that lie just outside along their curves to the edge, if that is regular."""
    place, chart = defining.shooting.place, defining.shooting.chart(values)
    axes = place.start + np.abs(values[:, place] - 0.5).argmax(axis=1)
    guesses = chart.inward(values)
    guesses[:, place] = np.clip(guesses[:, place], 0, 1)
    found = correct(defining, chart, guesses, np.eye(values.shape[1])[axes, None])
    return np.where((found.converged & (found.moved < _TO_EDGE))[:, None], found.values, values)


def _is_sought(box: np.ndarray, shooting: Shooting, values: np.ndarray) -> bool:
    """Tell whether a blind guess has ended where it was to look."""
    study, nodes = shooting.study, shooting.cycles(values)
    if study.limits.skips_lone and study.is_lone(nodes[0]):
        return False
    return bool(Region(*box).contains(nodes, study.metric.turns).any())


def _is_true_fold(defining: Branch, values: np.ndarray) -> np.ndarray:
    """Tell folds from branch points, where a multiplier is 1 too but no parameter unfolds it.

    Newton's method nears a branch point only linearly, so a weak unfolding must outlast more steps.
    """
    shooting = defining.shooting
    strengths = linearise(shooting, values).unfoldings
    if len(weak := (strengths < WEAKLY_UNFOLDED).nonzero()[0]):
        chart = shooting.chart(values[weak])
        later = correct(defining, chart, chart.inward(values[weak]), None, 4, 0.0, patient=True)
        lasts = np.abs(linearise(shooting, later.values).unfoldings / strengths[weak] - 1) < _STEADY
        # Noise can hold it there, so the branch point's own system is asked as well.
        guesses = np.pad(chart.inward(values[weak]), ((0, 0), (0, 1)))
        crossing = correct(Transcritical(shooting), chart, guesses, None)
        strengths[weak] *= lasts & ~(crossing.converged & (crossing.moved < COLLAPSED))
    return strengths > _UNFOLDED


def _reach(shooting: Shooting, seed: Seed, guess: np.ndarray) -> float:
    if seed.origin is None:
        return np.inf
    both = shooting.chart(guess[None]).inward(np.array([guess, seed.origin]))
    return max(_NEARBY * float(norm(both[0] - both[1])), _CURVE_REACH * (seed.kind != Kind.BRANCH))
