"""A second calculation of each bifurcation point, before it is reported.

The test functions come from the segments that Newton's method used. Here the multipliers are found
anew, with their errors, at a finer tolerance and from other pieces of the period. A point stands
only if it has the critical multipliers of its kind, and if a flow could have them. Where the
point is a zero of a normal form's coefficient, that must change sign at the finer tolerance too.
"""

from collections.abc import Sequence

import numpy as np

from forcedpp.analyses.continuation.arclength.corrector import correct
from forcedpp.analyses.continuation.arclength.paths import Path, norm
from forcedpp.analyses.continuation.bifurcations.inspection import CRITICAL, Inspection
from forcedpp.analyses.continuation.bifurcations.kinds import CRITICAL_COUNTS, Kind
from forcedpp.analyses.continuation.bifurcations.meshes import closed_orbits
from forcedpp.analyses.continuation.bifurcations.records import Point, Profile
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.cycles.floquet import floquet
from forcedpp.analyses.cycles.spectrum import sides_of
from forcedpp.analyses.phase_space.metric import Metric

# Each segment is cut into this many pieces, so that the solver takes other steps.
_CUT = 3
# A multiplier counts only if its error is within this many times the distance allowed.
_VAGUE = 10.0
# Points of a branch that are this near in the window enclose a bifurcation well enough.
_ENCLOSING = 1e-7


def is_possible(shooting: Shooting, kind: Kind) -> bool:
    """A flow keeps orientation, so the product of its multipliers is positive (Liouville).

    Hence a forced flow on a line has no flip, and one in the plane no fold-flip, but for events.
    """
    _, at_minus_one, critical = CRITICAL_COUNTS[kind]
    free = shooting.dimension - shooting.is_return_map - critical
    may_reverse = shooting.system.model.kind == "map" or bool(shooting.system.model.events)
    return free > 0 or (free == 0 and (may_reverse or at_minus_one != 1))


def coefficient_changes_sign(seen: Inspection, arcs: np.ndarray) -> np.ndarray:
    """Tell whether it still does so about each of these arcs of a path, at the finer tolerance.

    The nearest points at which it has a sign are corrected again. A value that then moves by much
    of itself had none: that happens where two curves lie too close together to be told apart.
    """
    before, noise = seen.test("coefficient")
    (signed,) = (np.abs(before) > noise).nonzero()
    # A zero on the window's edge has a point on one side only, which then stands for both.
    pairs = signed[
        np.clip(np.searchsorted(signed, arcs + 0.5)[:, None] + [-1, 0], 0, len(signed) - 1)
    ]
    rows, again = pairs.ravel(), seen.defining.on(seen.shooting.fine)
    path, chart = seen.path[rows], seen.chart[rows]
    found = correct(again, chart, chart.inward(path.values), None)
    path = Path(np.where(found.converged[:, None], found.path.values, path.values), path.tangents)
    reference = seen.orientation[0][rows] if seen.is_oriented else None
    values = Inspection(again, path, reference).test("coefficient")[0].reshape(pairs.shape)
    is_steady = (np.abs(values) > _VAGUE * np.abs(values - before[pairs])).all(axis=1)
    return is_steady & ((values.prod(axis=1) < 0) | (pairs[:, 0] == pairs[:, 1]))


def is_enclosed(profile: Profile, point: Point) -> bool:
    """Tell whether a branch surely changes its stability at the place of a fold or flip.

    In a canard the multiplier takes all values while the place stands still. It is then too
    sensitive to be confirmed at the point itself, but not a little to each side.
    """
    rows = norm(profile.places - point.place) < _ENCLOSING
    moduli, errors = np.abs(profile.multipliers[rows]), profile.multiplier_errors[rows]
    sides = sides_of(moduli, _VAGUE * errors)
    counts = (sides > 0).sum(axis=1)[(sides != 0).all(axis=1)]
    return point.kind in (Kind.FOLD, Kind.FLIP) and len(set(counts.tolist())) > 1


def confirmed(shooting: Shooting, points: Sequence[Point]) -> list[bool]:
    """Tell which of the points of one smooth piece of a curve stand."""
    possible = [is_possible(shooting, point.kind) for point in points]
    if shooting.study.rough or not points:
        return possible
    system = shooting.fine.system
    values = np.array([np.append(point.cycle, point.place) for point in points])
    reach = max(CRITICAL, 3 * shooting.system.noise**0.5)
    found = floquet(system, closed_orbits(shooting, values), Metric.of(system), reach, _CUT)
    multipliers = np.where(found.errors <= _VAGUE * reach, found.values, np.nan)
    growth = np.abs(multipliers) if shooting.period else multipliers.real
    gaps = np.abs([multipliers - 1, multipliers + 1, growth - 1])
    counts = (gaps <= reach + found.errors).sum(axis=2).T
    enough = (counts >= [CRITICAL_COUNTS[point.kind] for point in points]).all(axis=1)
    return (enough & possible).tolist()
