"""Pseudo-arclength continuation of any zero problem, a fan of steps at a time.

Several points ahead are guessed at once. They are corrected together, which fills the kernel's
lanes and shares the cost of each Newton iteration, and are accepted up to the first one that fails
or strains the step. A `Domain` says where the curve ends, and what each end is called.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import Generic, Protocol, TypeVar

import numpy as np

from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.arclength.corrector import Corrected
from forcedpp.analyses.continuation.arclength.fans import correct_fans
from forcedpp.analyses.continuation.arclength.paths import Path, norm
from forcedpp.analyses.continuation.arclength.predictor import Fan, predict
from forcedpp.analyses.continuation.arclength.step_control import LEAST_STEP, SKEW, StepControl
from forcedpp.analyses.continuation.arclength.zero_problem import ZeroProblem

# A curve that cannot land on an edge ends this near it.
NEAR_EDGE = 1e-4
# A curve has reached a singular end once a vector that vanishes there is shorter than this.
COLLAPSED = 2e-3
# The residual's noise blurs a singular end over this many times its square root.
_BLUR = 10
# So it is reached within so many blurs too, or the second number where Newton's method fails.
_COLLAPSED_BLURS, _FAILING_BLURS = 2, 4
# In one step such a vector keeps this share of itself, so that the end is never stepped over.
_KEPT = 0.1
# A curve has stalled in noise if so many steps in a row are no longer than this together.
_CRAWLING_STEPS, _CRAWLING_LENGTH = 60, 5e-3

Ending = TypeVar("Ending")
Named = TypeVar("Named", covariant=True)


class Halt(Enum):
    """The ends that any curve may have."""

    EDGE = auto()
    SINGULAR_EDGE = auto()
    STALLED = auto()
    MOST_POINTS = auto()


class Domain(Protocol[Named]):
    def admit(self, steps: Path, monitors: np.ndarray) -> tuple[Path, Named | None]:
        """Return the points to add to the path, and any end that they reach.

        The steps begin with the path's last point. The others have monitors.
        """
        ...

    def vanishing(self, chart: Chart, values: np.ndarray) -> Iterable[np.ndarray]:
        """Return for each kind of singular end a vector at each point, which is 0 at that end."""
        ...

    def collapse(self, point: Path, below: float) -> Named | None:
        """Return the singular end whose vector is so short at a point, if any."""
        ...

    def named(self, halt: Halt, path: Path, monitors: np.ndarray | None) -> Named:
        """Return the end for a halt. The monitors are those of the last guess that failed."""
        ...


class Tracer(Generic[Ending]):
    """Follows one smooth piece of a curve, in the direction of the start's tangent."""

    def __init__(
        self,
        problem: ZeroProblem,
        domain: Domain[Ending],
        start: Path,
        room: int,
        step: float | None = None,
    ) -> None:
        self.problem, self.domain, self.path, self.room = problem, domain, start, room
        self.control = StepControl(problem, start.values.shape[1], step)
        self.blur = _BLUR * problem.resolution.accuracy**0.5
        self.is_closing_in = False
        self.lengths: list[float] = []
        self.failed: np.ndarray | None = None
        self.end: Ending | None = None

    def run(self, companion: "Tracer[Ending] | None" = None) -> tuple[Path, Ending]:
        """Go to the end. A companion on the same problem gets on in the same batches."""
        while self.end is None:
            _advance([self, companion] if companion and companion.end is None else [self])
        return self.path, self.end

    def aim(self) -> Fan | None:
        behind = self.path[-1:] if self.problem.resolution.is_ragged else self.path
        fan = predict(self.problem, behind, self.control.step, self.control.width)
        if fan.to_edge < LEAST_STEP:
            self.end = self._named(Halt.EDGE)
            return None
        return fan

    def take(self, fan: Fan, found: Corrected) -> None:
        if self.problem.resolution.is_ragged:
            chords = np.diff(found.values, axis=0, prepend=self.path.values[-1:])
            found = replace(found, tangents=chords)
        self.end = self._take(fan, found)
        recent = self.lengths[-_CRAWLING_STEPS:]
        is_crawling = len(recent) == _CRAWLING_STEPS and sum(recent) < _CRAWLING_LENGTH
        if self.end is None and (is_crawling or not self.control.step >= self.control.least):
            self.end = self._named(Halt.STALLED)
        if self.end is None and len(self.path) >= self.room:
            self.end = self._named(Halt.MOST_POINTS)

    def is_beside_edge(self, fan: Fan) -> bool:
        return fan.to_edge < max(NEAR_EDGE, self.blur)

    def _named(self, halt: Halt) -> Ending:
        return self.domain.named(halt, self.path, self.failed)

    def _take(self, fan: Fan, found: Corrected) -> Ending | None:
        steps = self.path[-1:] + found.path
        strains, lengths = self.control.strains(fan.chart, steps)
        inside = (np.abs(found.values[:, self.problem.place] - 0.5) <= 0.5 + LEAST_STEP).all(1)
        sound = found.converged & (strains < 1) & inside
        kept = np.ones(len(fan))  # it is negative past a singular end
        for vectors in self.domain.vanishing(fan.chart, steps.values):
            before = vectors[:-1]
            kept = np.fmin(kept, np.vecdot(vectors[1:], before) / np.vecdot(before, before))
        taken = [*(sound & (kept >= _KEPT)).tolist(), False].index(False)
        self.lengths += lengths[:taken].tolist()
        is_landing = taken == len(fan) and fan.to_edge < np.inf
        if taken and (end := self._accept(steps[: taken + 1], found.monitors[:taken], is_landing)):
            return end
        is_collapsing = taken < len(fan) and bool(sound[taken])
        if is_collapsing or self.is_closing_in:
            blurs = _COLLAPSED_BLURS if found.converged[: taken + 1].all() else _FAILING_BLURS
            if end := self.domain.collapse(self.path[-1:], max(COLLAPSED, blurs * self.blur)):
                return end
        self.failed = found.monitors[taken] if taken < len(fan) else None
        self.is_closing_in = is_collapsing
        if is_collapsing:  # the vectors are linear in the distance
            self.control.stop_short(lengths[taken] / (1 - kept[taken]), 2 * _KEPT)
            return None
        if self.is_beside_edge(fan):
            return self._last_step(fan.chart, found, found.converged[-1] and inside[-1])
        self.control.adapt(taken, found.converged, lengths / strains, fan.to_edge)
        return None

    def _accept(self, steps: Path, monitors: np.ndarray, is_landing: bool) -> Ending | None:
        if is_landing:
            edge = steps.values[-1, self.problem.place]
            edge[...] = np.where(np.abs(edge - np.round(edge)) < LEAST_STEP, np.round(edge), edge)
        admitted, end = self.domain.admit(steps, monitors)
        self.path += admitted
        return end or (self._named(Halt.EDGE) if is_landing else None)

    def _last_step(self, chart: Chart, found: Corrected, reaches_edge: bool) -> Ending | None:
        """End beside an edge. So short a step may strain by rounding, but it keeps its tangent."""
        step = self.path[-1:] + found.path[-1:]
        leaving, arriving = step.charted(chart)[1]
        is_straight = self.problem.resolution.is_ragged or norm(arriving - leaving) < SKEW
        if not (reaches_edge and is_straight):
            return self._named(Halt.SINGULAR_EDGE)
        return self._accept(step, found.monitors[-1:], True)


def _advance(tracers: Sequence[Tracer[Ending]]) -> None:
    aimed = [(tracer, fan) for tracer in tracers if (fan := tracer.aim())]
    if aimed:
        fans = [fan for _, fan in aimed]
        whole = [tracer.is_beside_edge(fan) for tracer, fan in aimed]
        corrected = correct_fans(tracers[0].problem, fans, whole)
        for (tracer, fan), found in zip(aimed, corrected, strict=True):
            tracer.take(fan, found)
