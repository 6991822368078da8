"""Where a piece of a curve of cycles ends, and why: the domain that `arclength` traces it in."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.arclength.corrector import CONVERGED
from forcedpp.analyses.continuation.arclength.paths import Path, norm
from forcedpp.analyses.continuation.arclength.step_control import LEAST_STEP
from forcedpp.analyses.continuation.arclength.tracing import COLLAPSED, Halt
from forcedpp.analyses.continuation.bifurcations.canards import crawled, swell
from forcedpp.analyses.continuation.bifurcations.defining_systems import Branch, Fold, TongueLine
from forcedpp.analyses.continuation.bifurcations.domain_boundaries import (
    Stop,
    beyond,
    first_barrier,
)
from forcedpp.analyses.continuation.bifurcations.kinds import End, Kind
from forcedpp.analyses.continuation.bifurcations.meshes import (
    MOST_STRETCH,
    better_mesh,
    finer_mesh,
    remeshed_path,
    states_at,
)
from forcedpp.analyses.continuation.bifurcations.newton import Monitor
from forcedpp.analyses.continuation.bifurcations.overlap import arcs_through
from forcedpp.analyses.continuation.bifurcations.passages import (
    Passages,
    cause_of_stall,
    clear_mesh,
    steps_to_grazing,
)
from forcedpp.analyses.continuation.bifurcations.period_collapse import (
    asymmetries,
    merger,
    shrunk,
    spreads,
)
from forcedpp.analyses.continuation.bifurcations.records import Mesh
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.continuation.bifurcations.thin_tongues import (
    has_turned,
    line_from,
    thin_below,
    thin_part,
)
from forcedpp.analyses.phase_space.faces import feasible
from forcedpp.analyses.phase_space.flows import right_sides
from forcedpp.kernels.status import Status

# States beyond this many times their size are on their way to underflow, or to infinity if the
# place has no more than the last figure's share in the tangent.
_HUGE, _TINY, _POLE = 1e6, 1e-200, 1e-3
# A cycle with a negative population is given up sooner. It means nothing, and may turn very stiff.
_HUGE_IF_INFEASIBLE = 10.0
# A limit cycle that takes this many times as long as it did is closing in on a homoclinic orbit.
# The second factor is enough where Newton's method has failed, or the place stands still.
_SLOWED, _SLOWING = 30.0, 1.5
# A place stands still if it moves by less than this: over so many points for a homoclinic orbit,
# and over the last number for a canard, which may hold folds and come to an end.
_STILL, _STILL_HOMOCLINIC, _STILL_CANARD = 1e-7, 12, 150
# Beside a saddle a cycle's least speed is below this share of its greatest, among so many samples.
_CREEPING, _SPEED_SAMPLES = 1e-4, 256
# A failure is put down to a merger if a spread is below this, and to an edge that is this near.
_NEARLY_MERGED, _BESIDE_EDGE = 5e-2, 1e-2

BY_HALT = {halt: End[halt.name] for halt in Halt}
_BY_STATUS = {
    Status.UNDEFINED: End.UNDEFINED,
    Status.DIVERGED: End.UNBOUNDED,
    Status.NO_RETURN: End.NO_RETURN,
    Status.EXHAUSTED: End.EXHAUSTED,
    Status.PILED_UP: End.PILES_UP,
}


@dataclass
class Course:
    """One direction of a curve, over all its pieces so far."""

    shooting: Shooting  # of the start
    home: Path
    fewest: int  # segments in a period: more than the study's once fewer have failed
    places: list[np.ndarray] = field(default_factory=list)
    crawled: float = 0.0  # the share of its allowance of canards that it has used

    @cached_property
    def duration(self) -> float:
        return float(self.shooting.durations(self.home.values)[0])

    def stands_still(self, points: int) -> bool:
        places = self.places
        if len(places) <= points or abs(places[-1][0] - places[-points][0]) >= _STILL:
            return False
        return bool(np.ptp(places[-points:], axis=0).max() < _STILL)


class CycleDomain:
    def __init__(self, defining: Branch, course: Course) -> None:
        self.defining, self.shooting, self.course = defining, defining.shooting, course

    def vanishing(self, chart: Chart, values: np.ndarray) -> Iterable[np.ndarray]:
        found = list(spreads(self.shooting, chart, values).values())
        return found + (asymmetries(self.shooting, chart, values) if self._may_meet_image else [])

    @property
    def _has_passages(self) -> bool:
        return self.shooting.period > 0 and self.shooting.study.has_passages

    @property
    def _may_meet_image(self) -> bool:
        """A branch passes through its pitchfork, but a curve's conditions are singular there."""
        return self.defining.kind != Kind.BRANCH and self.shooting.study.merges_images

    def collapse(self, point: Path, below: float) -> Stop | None:
        if reason := merger(self.defining, point, below):
            return Stop(reason)
        if self._may_meet_image:
            found = asymmetries(self.shooting, self.shooting.chart(point.values), point.values)
            if any(norm(each)[0] < below for each in found):
                return Stop(End.SYMMETRIC)
        return None

    def admit(self, steps: Path, monitors: np.ndarray) -> tuple[Path, Stop | None]:
        seen = Passages.of(self.shooting, steps.values) if self._has_passages else None
        if seen:  # finer segments would not take the stretch out of a saltation
            monitors[seen.is_steep[1:], Monitor.STRETCH] = MOST_STRETCH
        count, stop = self._usable(steps, monitors)
        grazes = steps_to_grazing(self.defining, steps, seen) if seen else None
        if grazes is not None and grazes <= count:
            count, stop = grazes, Stop(End.GRAZES)
        is_whole = count == len(monitors)
        steps, monitors = steps[: count + 1], monitors[:count]
        if not count:
            return steps[1:], stop
        if np.count_nonzero(outside := beyond(self.defining, steps.values[1:])):
            first = int(outside.argmax())
            point, stop = first_barrier(self.defining, steps[first : first + 2])
            steps = steps[: first + 1] + point
        if closed := self._closing(steps):
            return closed, Stop(End.CLOSED)
        self.course.places += list(steps.values[1:, self.shooting.place])
        if reason := self._runaway(steps[-1:]):
            return steps[1:], Stop(reason)
        self.course.crawled += crawled(self.shooting, steps)
        if self.course.crawled > 1 and not stop:
            return steps[1:], Stop(End.CANARD)
        has_landed = is_whole and (np.abs(steps.values[-1, self.shooting.place] - 0.5) == 0.5).any()
        if stop or has_landed:
            return steps[1:], stop
        shifted = clear_mesh(self.shooting, seen, count) if seen else None
        return steps[1:], self._change(steps.values[-1], monitors, shifted)

    def named(self, halt: Halt, path: Path, monitors: np.ndarray | None) -> Stop:
        """Where even the least step fails, give the likeliest reason."""
        from_edge = self.shooting.from_edge(path.values[-1])
        if halt == Halt.SINGULAR_EDGE and from_edge < LEAST_STEP:
            return Stop(End.EDGE)
        if halt != Halt.STALLED:
            return Stop(BY_HALT[halt])
        if self._has_passages:
            seen = Passages.of(self.shooting, path.values[-1:])
            if len(path) == 1 and (mesh := clear_mesh(self.shooting, seen, 0)):
                return Stop(End.STALLED, mesh=mesh, thins=isinstance(self.defining, TongueLine))
            if cause := cause_of_stall(self.shooting, path[-1:]):
                return Stop(cause)
        stop = self.collapse(path[-1:], _NEARLY_MERGED)
        if stop and stop.reason == End.SHRINKS:  # a cycle that lingers at its section is not small
            sizes = np.ptp(self._samples(path.values[-1]), axis=0) / self.shooting.study.scales
            stop = stop if sizes.max() < 2 * np.pi * _NEARLY_MERGED else None
        # A small resonant cycle may fail for its thin tongue, with no merger near.
        if stop and not (
            type(self.defining) is Fold and line_from(self.defining, self.shooting, path[-1:])
        ):
            return stop
        last = path.values[-1]
        if self._has_slowed(last, _SLOWING) and (
            self._creeps(last) or self._has_slowed(last, 2 * _SLOWING)
        ):
            return Stop(End.SLOWS)
        if swell(self.shooting, last) * self.shooting.system.accuracy > CONVERGED:
            return Stop(End.IMPRECISE)
        if from_edge < _BESIDE_EDGE:
            return Stop(End.SINGULAR_EDGE)
        status = Status.RUNNING if monitors is None else Status(int(monitors[Monitor.STATUS]))
        return Stop(_BY_STATUS.get(status, End.STALLED))

    def _usable(self, steps: Path, monitors: np.ndarray) -> tuple[int, Stop | None]:
        """Return how many steps this defining system can be trusted for, and what ends it there."""
        shooting = self.shooting
        if shooting.is_return_map:
            for last in shrunk(shooting, steps.values, COLLAPSED)[:1].tolist():
                if stop := self.collapse(steps[[last + 1]], COLLAPSED):
                    return last + 1, stop
        if isinstance(self.defining, TongueLine):
            if (count := thin_part(self.defining, steps[1:])) is not None:
                return count, Stop(End.WIDENS)
        elif self.defining.kind == Kind.FOLD:
            strengths = monitors[:, Monitor.STRENGTH]
            for first in (strengths < thin_below(shooting)).nonzero()[0][:1].tolist():
                if strengths[-1] <= strengths[0] and (
                    line := line_from(self.defining, shooting, steps[[first + 1]])
                ):
                    return first + 1, Stop(End.STALLED, thins=True, line=line)
        is_stretched = monitors[:, Monitor.STRETCH] > MOST_STRETCH
        if is_stretched.any() and finer_mesh(shooting, steps.values[0], 2):
            return int(is_stretched.argmax()) + 1, None
        return len(steps) - 1, None

    def _change(
        self, values: np.ndarray, monitors: np.ndarray, shifted: Mesh | None
    ) -> Stop | None:
        """Return the joint at which the curve should go on with other equations, if it should."""
        if mesh := shifted or better_mesh(self.shooting, values, monitors, self.course.fewest):
            return Stop(End.STALLED, mesh=mesh, thins=isinstance(self.defining, TongueLine))
        if isinstance(self.defining, TongueLine) and has_turned(self.defining, values):
            return Stop(End.STALLED, thins=True)
        return None

    def _closing(self, steps: Path) -> Path | None:
        """Return the steps' new points up to the start, if they come back to it."""
        shooting, course = self.shooting, self.course
        leaving = max(2 - len(course.places), 0)  # the first two arcs are only leaving home
        if len(steps) < leaving + 2 or self._moves_away(steps):
            return None
        home = remeshed_path(course.shooting, course.home, shooting.mesh)
        (arc,), (shift,) = arcs_through(shooting, steps[leaving:], home.values)
        if arc < 0:
            return None
        last = steps.values[leaving + arc]
        values = shooting.on_turn_of(shooting.shifted(home.values, shift), last)
        return steps[1 : leaving + arc + 1] + Path(values, shooting.shifted(home.tangents, shift))

    def _moves_away(self, steps: Path) -> bool:
        """Tell whether the parameters get ever further from home, the way that they set out."""
        home, there, place = self.course.home, self.course.shooting.place, self.shooting.place
        heading = home.tangents[0, there]
        progress = (steps.values[:, place] - home.values[:, there]) @ heading
        onward = (progress[1:] > progress[:-1]).all() and (
            steps.tangents[:, place] @ heading > 0
        ).all()
        return bool(progress[0] >= 0 and onward)

    def _runaway(self, point: Path) -> End | None:
        """Tell whether the cycle goes on changing without end, or while the place stands still."""
        shooting, values = self.shooting, point.values[0]
        sizes = np.abs(shooting.cycles(values)) / shooting.study.scales
        if sizes.max() > _HUGE_IF_INFEASIBLE:
            pace = norm(point.charted(shooting.chart(point.values))[1][0, shooting.place])
            is_feasible = feasible(shooting.system, shooting.cycles(values), shooting.study.scales)
            if pace < (_POLE if is_feasible else _POLE**0.5) and (
                sizes.max() > _HUGE or not is_feasible
            ):
                return End.UNBOUNDED
        if np.count_nonzero((sizes < _TINY) & (sizes > 0) & shooting.study.metric.populations):
            return End.DIES_OUT
        is_still = self.course.stands_still(_STILL_HOMOCLINIC)
        if self._has_slowed(values, _SLOWING if is_still else _SLOWED) and self._creeps(values):
            return End.SLOWS
        if is_still and self.course.stands_still(_STILL_CANARD):
            return End.CANARD
        return None

    def _has_slowed(self, values: np.ndarray, factor: float) -> bool:
        if not self.shooting.is_return_map:
            return False
        return bool(self.shooting.durations(values[None])[0] > factor * self.course.duration)

    def _samples(self, values: np.ndarray) -> np.ndarray:
        shares = np.arange(_SPEED_SAMPLES) / _SPEED_SAMPLES
        return states_at(self.shooting, values, shares * self.shooting.durations(values[None]))

    def _creeps(self, values: np.ndarray) -> bool:
        shooting, states = self.shooting, self._samples(values)
        rates = right_sides(shooting.system, shooting.parameters(values), states)
        speeds = norm(rates / np.ptp(states, axis=0).clip(_TINY))
        return bool(speeds.min() < _CREEPING * speeds.max())
