"""A whole branch of circles from one start: in both directions, and from leg to leg."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.circles import fourier
from forcedpp.analyses.circles.embedding import Embedding
from forcedpp.analyses.circles.endings import BranchHistory, CircleDomain, dying, outline
from forcedpp.analyses.circles.invariance import Invariance
from forcedpp.analyses.circles.legs import CircleLeg, Marks, examined
from forcedpp.analyses.circles.records import Circle, CircleBranch, CircleStart, Ending, Rotation
from forcedpp.analyses.circles.resolution import Ladder
from forcedpp.analyses.circles.rotation import WIDE_TONGUE
from forcedpp.analyses.continuation.arclength.paths import Path, norm, unit
from forcedpp.analyses.continuation.arclength.tracing import Tracer
from forcedpp.analyses.continuation.bifurcations.kinds import End
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.diagram.transects import Meter

# How far from its point a first circle is sought, in its coordinates. It is taken once its place
# is within half a step of the point's.
_OFFSETS = 1e-2 / 4.0 ** np.arange(6)
# Beside a doubling, the corners that a kink leaves hardly fade. So that first circle lies further.
_FURTHER_WITH_KINK = 6
# The diffusion changes by this factor, if that shrinks the error by as much.
_EVENING = 4.0
# A branch that stalls tries to leap ahead by these lengths in turn, over a resonance.
_LEAPS = (4e-3, 4e-3, 8e-3, 8e-3, 1.6e-2, 1.6e-2)


@dataclass(frozen=True)
class BranchJob:
    study: Study
    start: CircleStart
    marks: Marks
    work: float
    known: Sequence[CircleBranch] = ()  # those that it may run into


@dataclass(frozen=True)
class Followed:
    branch: CircleBranch | None  # None if no circle was found at the start
    work: float


def follow(job: BranchJob) -> Followed:
    meter, start = Meter.of(job.study.system, job.work), job.start
    with np.errstate(all="ignore"):
        branch = None
        if first := _first(job.study, start, meter):
            branch = _branch(job, first)
    return Followed(branch, job.work - meter.left)


def _branch(job: BranchJob, first: CircleLeg) -> CircleBranch:
    start, circle = job.start, first.problem.circle(first.path.values[0])
    own = first.row(0)
    history = BranchHistory(hold=own.hold)
    if not start.origin:
        shape = outline(first.problem.embedding, circle)
        history = BranchHistory(job.known, shape, circle.place, own.hold)
    legs, last_end = _walk(first, history)
    first_end = Ending(End.BIFURCATION if start.origin else End.CLOSED)
    if not start.origin and last_end.reason != End.CLOSED:
        before, first_end = _walk(
            first.reversed(), BranchHistory(job.known, hold=own.hold, peaks=history.peaks)
        )
        legs = [leg.reversed() for leg in before[::-1]] + legs
    rows, points, unnamed = examined(
        [leg for leg in legs if len(leg.path) > 1] or [first], job.marks
    )
    if start.origin:
        rows.insert(0, replace(start.origin, stable=rows[0].stable))
    ends = first_end, last_end
    return CircleBranch(circle.form, start.source, tuple(rows), tuple(points), ends, tuple(unnamed))


def _first(study: Study, start: CircleStart, meter: Meter) -> CircleLeg | None:
    """Return the first circle, with a tangent that leads away from its point or up the axis."""
    circle = start.circle
    if start.direction is None:
        found = _resolved(study, circle, np.append(0 * circle.series, [0.0, 1.0]), meter)
        return found if found and _is_sound(found) else None
    for offset in _OFFSETS * (_FURTHER_WITH_KINK if circle.has_kink else 1):
        guess = replace(circle, series=circle.series + offset * start.direction)
        if found := _resolved(study, guess, np.append(start.direction, [0.0, 0.0]), meter):
            place = found.path.values[0, -1]
            is_near = abs(place - circle.place) < study.limits.step / 2 and 0 <= place <= 1
            if is_near and _is_sound(found):
                return found
    return None


def _is_sound(first: CircleLeg) -> bool:
    """With a kink any tongue may tear a circle, and a first one has no neighbour to tell."""
    width = first.examination(first.path.values[0]).rotation.width
    return width == 0 if first.problem.reference.has_kink else width < WIDE_TONGUE


def _resolved(study: Study, guess: Circle, normal: np.ndarray, meter: Meter) -> CircleLeg | None:
    """Return the circle in the plane through a guess, with as many harmonics as it needs."""
    ladder = Ladder(Embedding(study, guess.form))
    circle = ladder.refitted(guess, guess.harmonics)
    while True:
        problem = Invariance(study, circle, meter)
        found = problem.in_plane(problem.values(circle), _resized(normal, circle))
        if not found.converged[0]:
            return None
        circle = problem.circle(found.values[0])
        if found.monitors[0, 0] <= ladder.allowed(circle, circle.harmonics):
            return CircleLeg(problem, found.path)
        if circle.harmonics == ladder.rungs[-1]:
            return None
        circle = ladder.refitted(circle, circle.harmonics + 1)


def _walk(first: CircleLeg, history: BranchHistory) -> tuple[list[CircleLeg], Ending]:
    """Follow one direction."""
    legs, start, step = list[CircleLeg](), first, None
    study, meter = first.problem.study, first.problem.meter
    while True:
        room = study.limits.max_points - sum(len(leg.path) - 1 for leg in legs)
        domain = CircleDomain(start.problem, history)
        tracer = Tracer(start.problem, domain, start.path, room, step)
        path, stop = tracer.run()
        legs.append(CircleLeg(start.problem, path, domain.rows))
        if stop.reason == End.TONGUE and stop.tongue:
            return _up_to_tongue(legs, stop.tongue), Ending(End.TONGUE, stop.tongue)
        if stop.is_strained and (found := _evened(legs[-1])):
            start, step = _heading(found, path.tangents[-1]), tracer.control.step
            continue
        if stop.reason == End.DIES_OUT:
            return legs, Ending(End.DIES_OUT, onward=_without_dying(legs[-1]))
        if not stop.reason:
            last = replace(start.problem.circle(path.values[-1]), has_kink=stop.has_kink)
            guess = Ladder(start.problem.embedding).refitted(last, stop.harmonics)
            if found := _resolved(study, guess, path.tangents[-1], meter):
                start, step = _heading(found, path.tangents[-1]), tracer.control.step
                continue
        reason = stop.reason or End.WRINKLES
        if reason not in (End.STALLED, End.WRINKLES, End.TORN):
            return legs, Ending(reason)
        if tongue := legs[-1].examination(path.values[-1]).tongue_ahead():
            return legs, Ending(End.TONGUE, tongue)
        if not (leap := _leap(legs, history, stop.tongue) if meter.left > 0 else None):
            return legs, Ending(reason, stop.tongue)
        start, step = leap, None


def _evened(leg: CircleLeg) -> CircleLeg | None:
    """Return a leg's last circle with another diffusion, if that does as well as more harmonics.

    Near a tongue the phases crowd, and more diffusion evens them out. Too much of it makes the
    phase map uneven, which takes harmonics of its own.
    """
    problem, values, tangent = leg.problem, leg.path.values[-1], leg.path.tangents[-1]
    circle = problem.circle(values)
    if circle.has_kink or problem.embedding.has_kink(circle):
        return None
    error = leg.examination(values).error
    is_last = circle.harmonics == Ladder(problem.embedding).rungs[-1]
    least = 1 / _EVENING if is_last else 1  # with less, each narrow tongue takes many steps
    for factor in 1 / _EVENING, _EVENING:
        if error > problem.embedding.system.noise and factor * circle.diffusion >= least:
            other = Invariance(
                problem.study, replace(circle, diffusion=factor * circle.diffusion), problem.meter
            )
            found = other.in_plane(values, tangent)
            if found.converged[0] and found.monitors[0, 0] < error / _EVENING:
                return CircleLeg(other, found.path)
    return None


def _without_dying(leg: CircleLeg) -> CircleStart:
    circle = leg.problem.circle(leg.path.values[-1])
    form, gone = circle.form, dying(leg.problem.study, circle.form, leg.row(-1))
    fewer = replace(form, logarithmic=form.logarithmic & ~gone, present=form.present & ~gone)
    return CircleStart(replace(circle, form=fewer, series=circle.series[~gone[form.present]]))


def _resized(vector: np.ndarray, circle: Circle) -> np.ndarray:
    """Return the unknowns, or a direction among them, with as many harmonics as a circle has."""
    series = fourier.resized(vector[:-2].reshape(len(circle.series), -1), circle.harmonics)
    return np.append(series, vector[-2:])


def _heading(leg: CircleLeg, direction: np.ndarray) -> CircleLeg:
    """Give a first point this direction, since its own tangent follows every resonance."""
    return CircleLeg(
        leg.problem, Path(leg.path.values, _resized(direction, leg.problem.reference)[None])
    )


def _leap(
    legs: list[CircleLeg], history: BranchHistory, tongue: Rotation | None
) -> CircleLeg | None:
    """Go on in the direction of the last stretch, and add the point reached to the last leg.

    The way is felt with harmonics below the period of any tongue, since those don't resonate.
    """
    problem, path = legs[-1].problem, legs[-1].path
    last, ladder = problem.circle(path.values[-1]), Ladder(problem.embedding)
    most = min(tongue.steps - 1, last.harmonics) if tongue else last.harmonics
    rough = replace(last, series=fourier.resized(last.series, most))
    behind = np.array([_resized(v, rough) for leg in legs[-3:] for v in leg.path.values])
    far = (norm(behind - behind[-1]) > _LEAPS[0]).nonzero()[0]
    heading = behind[-1] - behind[far[-1]] if len(far) else _resized(path.tangents[0], rough)
    scout, values = Invariance(problem.study, rough, problem.meter), behind[-1]
    for length in _LEAPS:
        found = scout.in_plane(values + length * unit(heading), heading)
        if not (found.converged[0] and found.moved[0] < length and 0 < found.values[0, -1] < 1):
            return None
        heading, values = found.values[0] - values, found.values[0]
        direction = unit(_resized(heading, last))
        found = problem.in_plane(_resized(values, last), direction)
        if not (
            found.converged[0] and found.monitors[0, 0] <= ladder.allowed(last, last.harmonics)
        ):
            continue
        if not legs[-1].examination(found.values[0]).rotation.tears(history.hold):
            legs[-1] = replace(legs[-1], path=path + Path(found.values, direction[None]))
            return _heading(CircleLeg(problem, found.path), direction)
    return None


def _up_to_tongue(legs: list[CircleLeg], tongue: Rotation) -> list[CircleLeg]:
    """Return the legs with their last point on the edge of the tongue that they have entered."""
    for count in range(len(legs), 0, -1):
        if cut := legs[count - 1].up_to_tongue(tongue):
            return [*legs[: count - 1], cut]
    return legs
