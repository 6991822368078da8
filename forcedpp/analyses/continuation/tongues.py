"""The fold edges of resonance tongues, from a ring of resonant cycles near the tongue's root.

Near the root there is a cycle at every phase, if the parameters may move a little. Their places go
round a narrow loop across the tongue, and a multiplier passes through 1 where that meets an edge.
"""

from collections.abc import Iterator
from math import gcd

import numpy as np

from forcedpp.analyses.continuation.algebra import norm, unit
from forcedpp.analyses.continuation.corrector import correct
from forcedpp.analyses.continuation.inspection import Inspection
from forcedpp.analyses.continuation.kinds import Branch, NeimarkSacker
from forcedpp.analyses.continuation.normal_forms import Expansion
from forcedpp.analyses.continuation.records import Curve, Kind, Point, Seed
from forcedpp.analyses.continuation.shooting import Shooting
from forcedpp.analyses.continuation.study import Study
from forcedpp.analyses.continuation.switching import linearised_at

# The phases of a ring, as shares of the turn after which its cycles repeat. They avoid 0 and 1/2,
# where a symmetric problem has its edges.
PHASES = (np.arange(17) + 0.3) / 16
# Radii of rings in the chart. A tongue of order q is only radius^(q-2) wide, so a high one shows
# on a wide ring only.
_RADII = (0.01, 0.03, 0.09)
# Below this order a resonance has no tongue.
_LEAST_ORDER = 4


def edge_seeds(shooting: Shooting, guesses: np.ndarray, held: np.ndarray) -> list[Seed]:
    """Return fold seeds from a ring's guesses, corrected with two directions held for each."""
    defining, chart = Branch(shooting), shooting.chart(guesses)
    normals = unit(held / chart.stretch(guesses)[:, None])
    ring = correct(defining, chart, chart.inward(guesses), normals, 12, patient=True)
    if not ring.converged.all():
        return []
    seen = Inspection(defining, ring.path)
    test, noise = seen.test("plus")[0], seen.blur
    seeds = []
    for i in ((test[:-1] * test[1:] < 0) & (np.abs(np.diff(test)) > noise[1:])).nonzero()[0]:
        share = test[i] / (test[i] - test[i + 1])
        guess = (1 - share) * ring.values[i] + share * ring.values[i + 1]
        seeds.append(Seed(Kind.FOLD, shooting.period, guess[None]))
    return seeds


def tongues_on(study: Study, curve: Curve) -> Iterator[tuple[Point, list[Seed]]]:
    """Yield the root and the edges' seeds at each rational angle of a Neimark-Sacker curve."""
    for order in range(_LEAST_ORDER, study.limits.max_period // curve.period + 1):
        for turns in (j for j in range(1, order // 2 + 1) if gcd(j, order) == 1):
            for root in _roots(study, curve, turns, order):
                rings = (_ring(study, root, order, radius) for radius in _RADII)
                yield root, next(filter(None, rings), [])


def _roots(study: Study, curve: Curve, turns: int, order: int) -> Iterator[Point]:
    shooting, angle = Shooting(study, curve.period), 2 * np.pi * turns / order
    gaps = curve.values[:, -1] - np.cos(angle)
    for i in ((gaps[:-1] > 0) != (gaps[1:] > 0)).nonzero()[0]:
        share = gaps[i] / (gaps[i] - gaps[i + 1])
        guess = ((1 - share) * curve.values[i] + share * curve.values[i + 1])[None]
        chart, fixed = shooting.chart(guess), np.eye(guess.shape[1])[None, -1:]
        found = correct(NeimarkSacker(shooting), chart, chart.inward(guess), fixed)
        if found.converged[0]:
            cycle, place = shooting.cycles(found.values[0]), found.values[0, shooting.place]
            attracting, label = bool(curve.attracting[i]), f"{turns}:{order}"
            yield Point(
                Kind.TONGUE_ROOT,
                curve.period,
                cycle,
                place,
                attracting,
                0,
                angle=angle,
                label=label,
            )


def _ring(study: Study, root: Point, order: int, radius: float) -> list[Seed]:
    map_ = Expansion(linearised_at(study, root))
    q = map_.null_vectors(np.exp(1j * root.angle))[0]
    q = map_.in_user_coordinates(q / norm(q))[0]
    laps = np.exp(1j * root.angle * np.arange(order))
    wave = np.append(np.outer(laps, q), np.zeros(len(root.place))) / np.sqrt(order)
    shooting = Shooting(study, root.period * order)
    centre = np.append(np.tile(root.cycle.ravel(), order), root.place)
    wave *= radius / norm(wave / shooting.chart(centre[None]).stretch(centre))
    guesses = centre + (np.exp(2j * np.pi * PHASES / order)[:, None] * wave).real
    held = np.tile([wave.real, wave.imag], (len(PHASES), 1, 1))
    return edge_seeds(shooting, guesses, held)
