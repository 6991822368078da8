"""The branches and curves that issue from bifurcation points, and from the ends of curves."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from forcedpp.analyses.continuation.arclength.corrector import correct
from forcedpp.analyses.continuation.arclength.paths import norm, unit
from forcedpp.analyses.continuation.bifurcations.conditions import branching_equation
from forcedpp.analyses.continuation.bifurcations.defining_systems import Branch
from forcedpp.analyses.continuation.bifurcations.inspection import COMPLEX, CRITICAL
from forcedpp.analyses.continuation.bifurcations.kinds import BRANCH_POINTS, End, Kind
from forcedpp.analyses.continuation.bifurcations.linearisation import (
    WEAKLY_UNFOLDED,
    Linearised,
    linearise,
)
from forcedpp.analyses.continuation.bifurcations.multiplicity import multiplicity
from forcedpp.analyses.continuation.bifurcations.normal_forms import Expansion
from forcedpp.analyses.continuation.bifurcations.overlap import mirror_images
from forcedpp.analyses.continuation.bifurcations.passages import grazing_near
from forcedpp.analyses.continuation.bifurcations.period_collapse import spread_sizes
from forcedpp.analyses.continuation.bifurcations.points import crossing_kind, pair_kind, values_of
from forcedpp.analyses.continuation.bifurcations.records import Curve, Mesh, Point, Seed
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.cycles.periodic_qr import multipliers
from forcedpp.analyses.phase_space.metric import nearest_turn

# Distances in the chart from a point to the seeds of what issues from it. A branch is regular
# close to its origin; the defining system of a curve degenerates faster there.
_BRANCH_OFFSETS = np.array([2e-3, 4e-4, 8e-5, 1.6e-5, 3e-6])
_CURVE_OFFSETS = np.array([5e-3, 1.5e-2, 1.5e-3, 4e-4, 4e-2])
_CROSSING_OFFSETS = np.array([1e-2, -1e-2, 1e-3, -1e-3])
# A Neimark-Sacker curve is seeded this far in cos θ from the resonance at which it ends.
_INSIDE = np.array([1e-3, 1e-5, 1e-7])
# The share of a direction below which its part in a population is rounding.
_STRAY = 1e-7
# A state whose swing is this share of the largest has maxima that can count a small cycle.
_TAKES_PART = 1e-3
# Nothing is started from a point with more unstable multipliers than this. In a large model each
# multiplier has its own flip, and the branches of all their combinations are past counting.
_MOST_UNSTABLE = 2

_THROUGH = {
    Kind.RESONANCE_1: (Kind.FOLD,),
    Kind.BOGDANOV_TAKENS: (Kind.FOLD,),
    Kind.RESONANCE_2: (Kind.FLIP,),
    Kind.FOLD_FLIP: (Kind.FOLD, Kind.FLIP),
    Kind.FOLD_NEIMARK_SACKER: (Kind.FOLD,),
    Kind.FOLD_HOPF: (Kind.FOLD,),
    Kind.FLIP_NEIMARK_SACKER: (Kind.FLIP,),
}
_WITH_PAIRS = (
    Kind.FOLD_NEIMARK_SACKER,
    Kind.FLIP_NEIMARK_SACKER,
    Kind.DOUBLE_NEIMARK_SACKER,
    Kind.FOLD_HOPF,
    Kind.DOUBLE_HOPF,
)


def offspring(study: Study, curve: Curve) -> tuple[list[Seed], list[Seed]]:
    """Return the seeds that a curve gives, and those that are held back as too unstable."""
    issuing = _branches_from if curve.kind == Kind.BRANCH else _curves_from
    longest = max(study.limits.max_period, curve.period)
    seeds: list[Seed] = []
    held: list[Seed] = []
    for point in curve.points:
        (seeds if is_near_stability(study, point) else held).extend(
            replace(seed, attracting=point.attracting)
            for seed in issuing(study, point, curve.kind)
            if seed.period <= longest
        )
    # A Jordan pair may be too sensitive to confirm. A curve that is found there speaks for itself.
    for point in (p for p in curve.unconfirmed if p.kind in (Kind.RESONANCE_1, Kind.RESONANCE_2)):
        seeds += [
            replace(seed, attracting=point.attracting, source=None)
            for seed in issuing(study, point, curve.kind)
            if seed.period <= longest
        ]
    attracting = bool(curve.profile.attracting.any())
    others = [
        *_beyond_end(study, curve, 0),
        *_beyond_end(study, curve, -1),
        *_mirrored(study, curve),
    ]
    others = [seed for seed in others if seed.period >= study.limits.min_period]
    return seeds + [replace(seed, attracting=attracting) for seed in others], held


def _mirrored(study: Study, curve: Curve) -> Iterator[Seed]:
    mesh, middle = curve.row(len(curve.profile.places) // 2)
    if curve.kind == Kind.BRANCH and not study.merges_images:
        for image in mirror_images(Shooting(study, mesh), middle.values):
            yield Seed(curve.kind, mesh, image)


def is_near_stability(study: Study, point: Point) -> bool:
    """An invader's multiplier does not count, so that each face has its own diagram."""
    n = study.system.dimension
    if point.attracting or n <= _MOST_UNSTABLE + 1:
        return True
    found = multipliers(linearised_at(study, point).blocks_on_face[0, :, :, :n], least=1.0)
    unstable = (np.abs(found) if point.period else found.real) > 1 + CRITICAL
    return int(unstable.sum()) <= _MOST_UNSTABLE


def curve_seed(study: Study, point: Point) -> Seed:
    """Return the seed of the curve that a point of codimension one lies on."""
    extras = [0.0] if point.kind in BRANCH_POINTS else []
    if point.kind in (Kind.NEIMARK_SACKER, Kind.HOPF):
        pair = np.exp(1j * point.angle) if point.period else 1 + 1j * point.angle * study.interval
        extras = [pair_kind(Shooting(study, point.mesh)).unknown_for(pair)]
    guess = values_of(point, *extras)[None]
    seed = Seed(point.kind, point.mesh, guess, sides=point.sides, switch=point.switch)
    return replace(seed, attracting=point.attracting)


def linearised_at(study: Study, point: Point) -> Linearised:
    shooting, values = Shooting(study, point.mesh), values_of(point)[None]
    return linearise(shooting, values)


def _branches_from(study: Study, point: Point, _: Kind) -> Iterator[Seed]:
    if point.multiplicity > 1:
        return
    if point.kind == Kind.FLIP and 2 * point.period <= study.limits.max_period:
        seed = _doubled(linearised_at(study, point), Kind.BRANCH, _BRANCH_OFFSETS)
        yield replace(seed, source=point.kind)
    elif point.kind == Kind.HOPF:
        yield _born_cycle(linearised_at(study, point), point, Kind.BRANCH, _BRANCH_OFFSETS)
    elif point.kind in BRANCH_POINTS:
        yield from _crossing(linearised_at(study, point))


def _curves_from(study: Study, point: Point, found_on: Kind) -> Iterator[Seed]:
    if point.kind == Kind.BORDER_COLLISION:
        yield curve_seed(study, point)
        return
    local, mesh, kind = linearised_at(study, point), point.mesh, point.kind
    pairs = pair_kind(local.shooting)
    found = multipliers(local.blocks[0, :, :, : local.shooting.dimension], least=1.0)
    at_one, at_minus_one = (
        multiplicity(local.shooting, local.values[0], found, near) if point.multiplicity > 1 else 1
        for near in (1.0, -1.0)
    )
    for through in _THROUGH.get(kind, ()):
        if through != found_on and not (through == Kind.FOLD and found_on in BRANCH_POINTS):
            yield Seed(through, mesh, values_of(point)[None], source=kind)
            # On a face, or by a symmetry, the multiplier 1 belongs to a branch point.
            if through == Kind.FOLD and local.unfoldings[0] < WEAKLY_UNFOLDED:
                yield Seed(crossing_kind(local, at_one), mesh, values_of(point, 0.0)[None])
    off = np.abs((np.abs(found) if mesh.period else found.real) - 1)
    turning = found[(off < COMPLEX) & (found.imag > CRITICAL)] if kind in _WITH_PAIRS else []
    for pair in turning:
        yield Seed(pairs.kind, mesh, values_of(point, pairs.unknown_for(pair))[None], source=kind)
    for bound, inward in ((pairs.lowest, 1), (pairs.highest, -1)):
        if bound and bound[1] == kind and found_on != pairs.kind:
            guesses = np.array([values_of(point, bound[0] + inward * gap) for gap in _INSIDE])
            yield Seed(pairs.kind, mesh, guesses, np.eye(guesses.shape[1])[-1], source=kind)
    if at_minus_one > 1:
        return
    if kind == Kind.GENERALIZED_FLIP:
        yield replace(_doubled(local, Kind.FOLD, _CURVE_OFFSETS), source=kind)
    elif kind == Kind.GENERALIZED_HOPF:
        yield _born_cycle(local, point, Kind.FOLD, _CURVE_OFFSETS)
    elif kind in (Kind.RESONANCE_2, Kind.FOLD_FLIP):
        yield _doubled(local, Kind.NEIMARK_SACKER, _CURVE_OFFSETS, 1.0)
    elif kind == Kind.FLIP_NEIMARK_SACKER:
        for pair in turning:
            yield _doubled(local, Kind.NEIMARK_SACKER, _CURVE_OFFSETS, (pair**2).real)


def _issuing(
    shooting: Shooting, kind: Kind, origin: np.ndarray, states: np.ndarray, offsets: np.ndarray
) -> Seed:
    """Return a seed that leaves `origin` by moving its states in a direction."""
    across = np.zeros(len(origin))
    across[: len(states)] = _cleaned(shooting, states)
    across /= norm(across / shooting.chart(origin[None]).stretch(origin))
    return Seed(kind, shooting.mesh, origin + offsets[:, None] * across, across, origin)


def _cleaned(shooting: Shooting, states: np.ndarray) -> np.ndarray:
    shares = np.abs(shooting.cycles(states)).max(axis=0) / shooting.study.scales
    stray = shooting.study.metric.populations & (shares < _STRAY * shares.max())
    return np.where(np.tile(stray, shooting.nodes), 0, states)


def _doubled(local: Linearised, kind: Kind, offsets: np.ndarray, *extras: float) -> Seed:
    """Seed the cycle of twice the period, which alternates along the eigenvector of -1."""
    shooting, map_ = local.shooting, Expansion(local)
    q = map_.in_user_coordinates(map_.null_vectors(-1.0)[0])[0]
    origin = np.concatenate([local.values[0, : shooting.size], local.values[0], extras])
    twice = Shooting(shooting.study, replace(shooting.mesh, period=2 * shooting.period))
    return _issuing(twice, kind, origin, np.append(q, -q), offsets)


def _born_cycle(local: Linearised, point: Point, kind: Kind, offsets: np.ndarray) -> Seed:
    """Seed the limit cycle of a Hopf point, where it meets a section that suits it."""
    study, map_ = local.shooting.study, Expansion(local)
    q = map_.in_user_coordinates(map_.null_vectors(1 + 1j * point.angle * study.interval)[0])[0]
    swings = np.abs(q) / study.scales
    suits = study.section < len(q) and swings[study.section] > _TAKES_PART * swings.max()
    section = study.section if suits else int(swings.argmax())
    crest = (q * np.exp(-1j * np.angle(q[section]))).real
    seed = _issuing(Shooting(study, Mesh(1, 1, section)), kind, local.values[0], crest, offsets)
    # What is held must be the amplitude, which no move of the equilibrium itself may change.
    slopes = -local.matrix(1.0).solve(local.by_place)[0]
    moves = np.linalg.qr(np.hstack([slopes, np.eye(len(slopes))]).T)[0]
    stretch = local.chart.stretch(local.values)[0]
    across = seed.across / stretch
    across = unit(across - moves @ (across @ moves)) * stretch
    seed = replace(
        seed, source=point.kind, across=across if np.isfinite(across).all() else seed.across
    )
    return seed if kind == Kind.BRANCH else _closed_first(study, seed)


def _closed_first(study: Study, seed: Seed) -> Seed:
    """Add as guesses the small cycles themselves, each found with one parameter held."""
    assert seed.across is not None
    shooting, guesses = Shooting(study, seed.mesh), seed.guesses.repeat(2, axis=0)
    chart, axes = shooting.chart(guesses), np.eye(guesses.shape[1])[shooting.place]
    normals = np.stack(
        [unit(seed.across / chart.stretch(guesses)), np.resize(axes, guesses.shape)], 1
    )
    found = correct(Branch(shooting), chart, chart.inward(guesses), normals, patient=True)
    return replace(seed, guesses=np.vstack([found.values[found.converged], seed.guesses]))


def _crossing(local: Linearised) -> Iterator[Seed]:
    """Seed both branches through a branch point; the one already known merges with its seed."""
    shooting, origin = local.shooting, local.values[0]
    basis, form = branching_equation(local)
    strengths, axes = np.linalg.eigh(form)
    weights = np.sqrt(np.abs(strengths[::-1]))
    stretch = shooting.chart(local.values).stretch(origin)
    for sign in (1, -1) if weights.any() else ():
        direction = axes @ (weights * [1, sign]) @ basis
        across = direction / norm(direction) * stretch
        across[: shooting.size] = _cleaned(shooting, across[: shooting.size])
        yield Seed(Kind.BRANCH, shooting.mesh, origin + _CROSSING_OFFSETS[:, None] * across, across)


def _beyond_end(study: Study, curve: Curve, end: int) -> Iterator[Seed]:
    """Seed what a curve has run into: a shorter or symmetric cycle, an equilibrium, or a face."""
    mesh, point = curve.row(end)
    shooting, values, reason = Shooting(study, mesh), point.values[0], curve.ends[end]
    cycle, place = shooting.cycles(values), values[shooting.place]
    if mesh.touch:
        return
    if reason == End.GRAZES and curve.kind == Kind.BRANCH:
        fixed = np.eye(len(values))[-1]  # beyond a kink of a reset the branch goes on, either way
        for way in (1, -1):
            yield Seed(Kind.BRANCH, mesh, (values + way * _BRANCH_OFFSETS[0] * fixed)[None], fixed)
    elif reason == End.GRAZES:
        if found := grazing_near(shooting, values):
            yield Seed(Kind.GRAZING, found[0].mesh, found[1].values)
    elif reason == End.DIES_OUT and curve.kind == Kind.BRANCH:
        yield Seed(Kind.BRANCH, mesh, shooting.snapped(values[None], CRITICAL))
    elif reason == End.SHRINKS and curve.kind == Kind.BRANCH:
        yield Seed(Kind.BRANCH, Mesh(0), np.append(cycle[0], place)[None])
    elif reason == End.SYMMETRIC:
        yield Seed(Kind.PITCHFORK, mesh, np.concatenate([cycle.ravel(), place, [0.0]])[None])
    elif reason == End.PERIOD_DROPS:
        sizes = spread_sizes(shooting, values[None])
        shorter = min(filter(None, sizes), key=lambda period: sizes[period][0])
        laps = cycle.reshape(curve.period // shorter, -1, shooting.dimension)
        mean = nearest_turn(laps, laps[0], study.metric.turns).mean(axis=0)
        kind = Kind.BRANCH if curve.kind == Kind.BRANCH else Kind.FLIP
        if kind == Kind.BRANCH or 2 * shorter == curve.period:
            yield Seed(kind, replace(mesh, period=shorter), np.append(mean, place)[None])
