"""Resonance tongues, from their roots.

Near a root there is a resonant cycle at every phase, if the parameters may move a little. One of
them is followed outwards at a fixed phase, until the tongue is wide enough to be resolved. The
branch along a line across it there goes round through all phases, and has a fold on each edge. At a
1:3 point, and at some 1:4 points, the folds lie further off, and the line finds them too.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.continuation.arclength.corrector import correct
from forcedpp.analyses.continuation.arclength.paths import Path, norm, unit
from forcedpp.analyses.continuation.arclength.step_control import LEAST_STEP
from forcedpp.analyses.continuation.bifurcations.defining_systems import (
    Branch,
    NeimarkSacker,
    TongueLine,
)
from forcedpp.analyses.continuation.bifurcations.inspection import Inspection
from forcedpp.analyses.continuation.bifurcations.kinds import End, Kind
from forcedpp.analyses.continuation.bifurcations.normal_forms import Expansion
from forcedpp.analyses.continuation.bifurcations.points import lifted
from forcedpp.analyses.continuation.bifurcations.records import Curve, Piece, Point, Seed
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.bifurcations.thin_tongues import swings, thin_part, wide_above
from forcedpp.analyses.continuation.bifurcations.two_way import Start, walk
from forcedpp.analyses.continuation.diagram.assembly import assemble
from forcedpp.analyses.continuation.diagram.demands import Demand, Obstacle, place_of
from forcedpp.analyses.continuation.diagram.starts import settle
from forcedpp.analyses.continuation.diagram.switching import (
    curve_seed,
    is_near_stability,
    linearised_at,
)
from forcedpp.analyses.phase_space.laps import windings

# The radius in the chart at which a cycle is sought beside a Neimark-Sacker curve; the next if one
# fails.
_RADII = np.array([0.02, 0.05, 0.005])
# The phase of that cycle, as a share of the turn after which it repeats. It avoids 0 and 1/2, where
# a symmetric problem has its edges.
PHASE = 0.15
# The folds of a strong resonance need not reach its root.
_STRONG = {3: Kind.RESONANCE_3, 4: Kind.RESONANCE_4}
# A multiplier that is this far from 1 shows its folds at the coarse tolerance.
_PLAIN = 3e-3
# A line across a tongue has no more points than this.
_MOST_POINTS = 300
# A thin line repeats a known curve if it stays this near.
SAME_LINE = 2e-3
# A map's tongue is at its tip where the multiplier's swing is below this many times the accuracy.
_NO_SWING = 1e3


@dataclass(frozen=True)
class Tongue:
    seeds: list[Seed]  # of its edges, and of any other curve that the line across it met
    demands: list[Demand]
    line: Curve | None = None  # stands for a tongue that stays thin throughout


def open_tongue(study: Study, root: Seed, known: list[Curve]) -> Tongue:
    """The seed's `across` points outwards. Its `origin` is the root on a Neimark-Sacker curve."""
    assert root.source
    demand = Demand(root.source, place_of(study, root), Kind.FOLD, root.period, Obstacle.NEWTON)
    shooting = Shooting(study, root.mesh)
    if (start := _first_cycle(shooting, root)) is None:
        return Tongue([], [demand])
    point, is_strong = start.point, root.source in _STRONG.values()
    line = start.defining
    assert isinstance(line, TongueLine)
    if thin_part(line, point) is None:
        legs = walk(start)
        found = [swings(leg.defining.shooting, leg.path)[0] for leg in legs]
        widest = int(np.argmax([np.fmax.reduce(each) for each in found]))
        if not np.fmax.reduce(found[widest]) > wide_above(shooting):
            curve = assemble(legs)
            places = curve.profile.places
            is_new = len(places) > 1 and all(c.distances(places).max() > SAME_LINE for c in known)
            return Tongue([], [demand], curve if is_new else None)
        shooting = legs[widest].defining.shooting
        point = legs[widest].path[[int(np.nanargmax(found[widest]))]]
    axes = (0, 1) if is_strong else (shooting.axis_across(point),)
    seeds = [seed for axis in axes for seed in _crossed(shooting, point.values[0], axis)]
    return Tongue(seeds, [replace(demand, obstacle=None) if is_strong else demand])


def _first_cycle(shooting: Shooting, root: Seed) -> Start | None:
    assert root.across is not None and root.phase is not None
    for guess in root.guesses[:, None]:
        line = TongueLine(shooting, guess[0], root.phase)
        chart = shooting.chart(guess)
        normal = unit(root.across / chart.stretch(guess))[:, None]
        found = correct(line, chart, chart.inward(guess), normal, 12, patient=True)
        place = found.values[0, shooting.place]
        if found.converged[0] and np.abs(place - 0.5).max() < 0.5 + LEAST_STEP:
            return Start(line, found.path, found.monitors, guess[0])
    return None


def _crossed(shooting: Shooting, values: np.ndarray, axis: int) -> list[Seed]:
    """Return the seeds of the curves that a cycle's branch along one axis meets."""
    whole, place = shooting.study, values[shooting.place]
    limits = replace(whole.limits, max_points=_MOST_POINTS)
    study = replace(whole, window=whole.window.line(place, axis), limits=limits, bare=True)
    if Inspection(Branch(shooting), Path(values[None], values[None])).departures[0] > _PLAIN:
        study = replace(study.coarse, rough=True)
    seed = Seed(Kind.BRANCH, shooting.mesh, np.append(values[: shooting.size], place[axis])[None])
    (start,) = settle(study, [seed])
    points = assemble(walk(start)).points if start else ()
    return [curve_seed(whole, lifted(point, study.window, whole.window)) for point in points]


def tongues_from(study: Study, curve: Curve) -> tuple[list[Point], list[Seed]]:
    """Return the roots that a curve shows, and the seeds of the tongues that go on from it."""
    roots: list[Point] = []
    seeds: list[Seed] = []
    if curve.kind == Kind.NEIMARK_SACKER and curve.multiplicity == 1:
        for order in range(3, study.limits.max_period // curve.period + 1):
            for turns in (j for j in range(1, order // 2 + 1) if math.gcd(j, order) == 1):
                found = [r for piece in curve.pieces for r in _roots(study, piece, turns, order)]
                roots += found if order > 3 else []
                seeds += [_beside(study, r, order) for r in found if is_near_stability(study, r)]
    for end in (0, -1):
        if curve.pieces[end].is_thin:
            mesh, point = curve.row(end)
            shooting = Shooting(study, mesh)
            if curve.ends[end] == End.WIDENS:
                seeds += _crossed(shooting, point.values[0], shooting.axis_across(point))
            elif curve.ends[end] == End.EDGE and study.steps:
                roots += _tip_of_map(shooting, point, bool(curve.profile.attracting[end]))
    return roots, seeds


def _tip_of_map(shooting: Shooting, point: Path, attracting: bool) -> Iterator[Point]:
    """Yield the root if the cycle is one of a continuum, as in a rigid rotation."""
    if swings(shooting, point)[0][0] < _NO_SWING * shooting.system.accuracy:
        cycle, period = shooting.cycles(point.values[0]), shooting.period
        label = f"T{period}"
        if shooting.system.model.angles:
            turns = windings(
                shooting.system, cycle[:1], shooting.parameters(point.values), np.array([period])
            )
            label = f"{turns[0, 0]:.0f}:{period}"
        place = point.values[0, shooting.place]
        yield Point(Kind.TONGUE_ROOT, shooting.mesh, cycle, place, attracting, 0, label=label)


def _roots(study: Study, piece: Piece, turns: int, order: int) -> Iterator[Point]:
    shooting, angle, values = (
        Shooting(study, piece.mesh),
        2 * np.pi * turns / order,
        piece.path.values,
    )
    gaps = values[:, -1] - np.cos(angle)
    for i in ((gaps[:-1] > 0) != (gaps[1:] > 0)).nonzero()[0]:
        share = gaps[i] / (gaps[i] - gaps[i + 1])
        guess = ((1 - share) * values[i] + share * values[i + 1])[None]
        chart, fixed = shooting.chart(guess), np.eye(guess.shape[1])[None, -1:]
        found = correct(NeimarkSacker(shooting), chart, chart.inward(guess), fixed)
        if found.converged[0]:
            cycle, place = shooting.cycles(found.values[0]), found.values[0, shooting.place]
            root = Point(
                Kind.TONGUE_ROOT, piece.mesh, cycle, place, bool(piece.profile.attracting[i]), 0
            )
            yield replace(root, angle=angle, label=f"{turns}:{order}")


def _beside(study: Study, root: Point, order: int) -> Seed:
    """Seed a resonant cycle that goes round the cycle of a Neimark-Sacker point."""
    map_ = Expansion(linearised_at(study, root))
    q = map_.in_user_coordinates(map_.null_vectors(np.exp(1j * root.angle))[0])[0]
    q = q * np.exp(2j * np.pi * PHASE / order)
    wave = np.append(np.outer(np.exp(1j * root.angle * np.arange(order)), q), np.zeros(2))
    shooting = Shooting(study, replace(root.mesh, period=root.period * order))
    centre = np.append(np.tile(root.cycle.ravel(), order), root.place)
    wave[: shooting.size] *= ~shooting.absent(centre[None])[0]
    wave /= norm(wave / shooting.chart(centre[None]).stretch(centre))
    return Seed(
        Kind.TONGUE_ROOT,
        shooting.mesh,
        centre + _RADII[:, None] * wave.real,
        wave.real,
        centre,
        phase=wave.imag[: shooting.size],
        attracting=root.attracting,
        source=_STRONG.get(order, Kind.TONGUE_ROOT),
    )
