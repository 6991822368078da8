"""Naming the events on a curve, and telling when two points are one."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from forcedpp.analyses.continuation.arclength.corrector import correct
from forcedpp.analyses.continuation.arclength.paths import Path, norm
from forcedpp.analyses.continuation.bifurcations import normal_forms
from forcedpp.analyses.continuation.bifurcations.conditions import crossing_slopes
from forcedpp.analyses.continuation.bifurcations.defining_systems import (
    KINDS,
    Branch,
    Hopf,
    NeimarkSacker,
    RealMultiplier,
    Transcritical,
)
from forcedpp.analyses.continuation.bifurcations.detection import Event
from forcedpp.analyses.continuation.bifurcations.inspection import CRITICAL, Inspection, tied_within
from forcedpp.analyses.continuation.bifurcations.kinds import Kind
from forcedpp.analyses.continuation.bifurcations.linearisation import Linearised, linearise
from forcedpp.analyses.continuation.bifurcations.multiplicity import (
    cluster_sizes,
    multiplicities,
    multiplicity,
)
from forcedpp.analyses.continuation.bifurcations.normal_forms import Expansion
from forcedpp.analyses.continuation.bifurcations.overlap import (
    SAME_CYCLE,
    cycle_distance,
    with_images,
)
from forcedpp.analyses.continuation.bifurcations.records import Point
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.bifurcations.window import Window

# At a fold the branch is at right angles to the parameter, within this.
_UPRIGHT = 1e-4
# So is one branch of a pitchfork, within this.
_SYMMETRIC = 1e-5
# A branch point is polished from no farther than this, and to this step.
REACH, _POLISHED = 0.02, 1e-11
# A population below this share of its size at a branch point is on its threshold.
_ON_THRESHOLD = 1e-8
# A second coefficient below this share of the first is rounding, as in an area-preserving map.
_VANISHES = 1e-7
# Two points of one kind are the same if their cycles are, and their places are this close.
SAME_PLACE = 1e-6


def _cusp(map_: Expansion) -> tuple[np.ndarray, np.ndarray]:
    return normal_forms.cubic(map_, *map_.eigenvectors(1.0)).value, np.full(1, np.nan)


# The coefficients of points of codimension two, and the powers of time in them for equilibria.
_NORMAL_FORMS: Mapping[Kind, tuple[Callable[[Expansion], tuple[np.ndarray, np.ndarray]], int]] = {
    Kind.CUSP: (_cusp, 1),
    Kind.BOGDANOV_TAKENS: (normal_forms.resonance_1, 2),
    Kind.RESONANCE_1: (normal_forms.resonance_1, 0),
    Kind.RESONANCE_2: (normal_forms.resonance_2, 0),
    Kind.RESONANCE_3: (normal_forms.resonance_3, 0),
    Kind.RESONANCE_4: (normal_forms.resonance_4, 0),
}


def values_of(point: Point, *extras: float) -> np.ndarray:
    return np.concatenate([point.cycle.ravel(), point.place, extras])


def strobes_of(study: Study, point: Point) -> np.ndarray:
    return Shooting(study, point.mesh).strobes(values_of(point))


def lifted(point: Point, line: Window, window: Window) -> Point:
    """Return a point of a line with its place in the whole window."""
    return replace(point, place=window.places(line.parameters(point.place)))


def pair_kind(shooting: Shooting) -> type[Hopf] | type[NeimarkSacker]:
    return NeimarkSacker if shooting.period else Hopf


def name_event(defining: Branch, event: Event, attracting: bool) -> Point | None:
    """Return the bifurcation point that a zero of a test function is, if any."""
    shooting, values = defining.shooting, event.point.values
    test, error, on_branch = event.test, event.error, defining.kind == Kind.BRANCH
    if test == "circle" and abs(event.multiplier.imag) < tied_within(shooting):
        # Real multipliers cross together, as symmetry makes them, and no determinant sees it.
        test = "plus" if event.multiplier.real > 0 else "minus"
    if (kind := defining.events.get(test)) is None:
        return None
    near = {"plus": 1.0, "turn": 1.0, "minus": -1.0, "circle": event.multiplier}.get(test)
    if near is None:
        return describe(defining, kind, values[0], attracting, error)
    if on_branch and abs(near - 1) < CRITICAL:
        for size in cluster_sizes(event.multipliers):
            if polished := _branch_point(shooting, values, size):
                return describe(defining, polished[0], polished[1][0], attracting, _POLISHED, size)
    is_own = isinstance(defining, RealMultiplier) and near == defining.multiplier
    known = 1 + is_own * defining.multiplicity
    count = multiplicity(shooting, values[0], event.multipliers, near, known)
    if is_own and count >= known:  # two curves cross, and there is no Jordan pair
        kind = defining.kind
    elif on_branch and kind in (Kind.FOLD, Kind.PITCHFORK):
        # The slope decides only for an event that lies on a computed point.
        slope = event.point.charted(shooting.chart(values))[1][0, shooting.size]
        goes_on = event.heading > 0 if event.heading else abs(slope) > _UPRIGHT
        if test == "turn" or goes_on:
            if polished := _branch_point(shooting, values):
                kind, values, error, count = *polished, _POLISHED, 1
            elif test == "turn":
                return None
            elif event.heading > 0 or abs(slope) > 100 * _UPRIGHT:
                kind = Kind.TRANSCRITICAL
    elif on_branch and kind in (Kind.NEIMARK_SACKER, Kind.HOPF):
        values = np.append(values, [[pair_kind(shooting).unknown_for(event.multiplier)]], axis=1)
    return describe(defining, kind, values[0], attracting, error, count)


def _branch_point(
    shooting: Shooting, near: np.ndarray, size: int = 1
) -> tuple[Kind, np.ndarray] | None:
    """Polish a crossing of branches by its own defining system, which is regular there.

    That fails unless the multiplier 1 has the multiplicity `size`.
    """
    guess, crossing = np.append(near, [[0.0]], axis=1), Transcritical(shooting, multiplicity=size)
    chart, none = shooting.chart(near), np.empty((1, 0, guess.shape[1]))
    found = correct(crossing, chart, chart.inward(guess), none, 10, _POLISHED)
    if not (found.converged[0] and found.moved[0] < REACH):
        return None
    values = shooting.snapped(found.values, _ON_THRESHOLD)
    if multiplicities(crossing, values) != [size]:
        return None
    return crossing_kind(linearise(shooting, values), size), values


def crossing_kind(local: Linearised, size: int = 1) -> Kind:
    """Tell at a branch point whether what is born there stands upright on the parameters."""
    by_states, by_place = crossing_slopes(local, size)
    return Kind.PITCHFORK if norm(by_states) <= _SYMMETRIC * norm(by_place) else Kind.TRANSCRITICAL


def describe(
    defining: Branch, kind: Kind, values: np.ndarray, attracting: bool, error: float, count: int = 1
) -> Point:
    """Return a point of a curve with the coefficients of its own kind.

    `count` is the multiplicity of the multiplier that has just become critical.
    """
    count = max(count, defining.multiplicity)
    shooting, study = defining.shooting, defining.shooting.study
    path = Path(values[None], np.zeros((1, len(values))))
    own = KINDS[kind](shooting) if kind in KINDS else defining
    first = second = np.nan
    if count > 1:
        pass  # no normal form for a simple multiplier holds
    elif kind in _NORMAL_FORMS:
        form, power = _NORMAL_FORMS[kind]
        local = linearise(shooting, path.values)
        first, second = (float(part[0]) for part in form(Expansion(local)))
        if abs(second) < _VANISHES * abs(first):
            second = 0.0
        if shooting.period == 0:
            first, second = first / study.interval**power, second / study.interval
    elif kind in (Kind.GENERALIZED_FLIP, Kind.CHENCINER, Kind.GENERALIZED_HOPF):
        first = 0.0
    elif kind in KINDS and not study.bare:
        first = float(Inspection(own, path).reported_coefficients()[0])
    return Point(
        kind,
        shooting.mesh,
        shooting.cycles(values),
        values[shooting.place],
        attracting,
        float(error),
        first,
        second,
        float(own.angles(path.values)[0]),
        float(shooting.durations(path.values)[0]),
        multiplicity=count,
    )


def distinct(study: Study, points: Iterable[Point]) -> list[Point]:
    """Return each point once, in its most accurate version."""
    kept: list[Point] = []
    for point in points:
        twin = next((i for i, other in enumerate(kept) if is_same(study, point, other)), None)
        if twin is None:
            kept.append(point)
        else:
            best = min(kept[twin], point, key=lambda p: (-p.multiplicity, max(p.error, _POLISHED)))
            angle = np.fmax(kept[twin].angle, point.angle) if np.isnan(best.angle) else best.angle
            attracting = point.attracting or kept[twin].attracting
            kept[twin] = replace(best, attracting=attracting, angle=float(angle))
    return kept


def is_same(study: Study, one: Point, other: Point) -> bool:
    if (one.kind, one.period) != (other.kind, other.period):
        return False
    if one.cycle is other.cycle and one.place is other.place:  # even if it can't be followed
        return True
    if norm(one.place - other.place) > SAME_PLACE + 10 * (one.error + other.error):
        return False
    if one.mesh.section != other.mesh.section:
        return bool(abs(one.duration / other.duration - 1) < SAME_CYCLE)
    shooting, strobes = Shooting(study, other.mesh), strobes_of(study, one)
    return any(
        cycle_distance(study, strobes, shooting.strobes(image[0]))[0] < SAME_CYCLE
        for image in with_images(shooting, values_of(other)[None])
    )
