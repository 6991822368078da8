"""Pseudo-arclength continuation of any defining system, a fan of steps at a time.

Several points ahead are guessed at once. They are corrected together, which fills the kernel's
lanes and shares the cost of each Newton iteration, and are accepted up to the first one that fails
or strains the step.
"""

from collections.abc import Sequence

import numpy as np

from forcedpp.analyses.continuation.algebra import norm
from forcedpp.analyses.continuation.arcs import Path
from forcedpp.analyses.continuation.barriers import Stop, beyond, first_barrier
from forcedpp.analyses.continuation.chart import Chart
from forcedpp.analyses.continuation.corrector import Corrected
from forcedpp.analyses.continuation.endings import closing, failure, has_slowed, runaway
from forcedpp.analyses.continuation.fans import correct_fans
from forcedpp.analyses.continuation.kinds import Branch
from forcedpp.analyses.continuation.mergers import kept_spreads, merger, shrunk, spreads
from forcedpp.analyses.continuation.pacing import LEAST_STEP, SKEW, Pace
from forcedpp.analyses.continuation.prediction import Fan, predict
from forcedpp.analyses.continuation.records import End
from forcedpp.kernels.status import Status

# A curve that cannot land on an edge ends this near it.
_NEAR_EDGE = 1e-4
# A cycle has merged with a shorter one, or shrunk to a point, once its spread is below this.
_MERGED = 2e-3
# The map's noise blurs a singular end over this many times its square root.
_BLUR = 10
# So a spread of so many blurs is a merger too, or of the second number where Newton's method fails.
_MERGED_BLURS, _FAILING_BLURS = 2, 4
# In one step a spread keeps this share of itself, so that a merger is never stepped over.
_KEPT_SPREAD = 0.1


class Tracer:
    """Follows one smooth piece of a curve, in the direction of the start's tangent."""

    def __init__(self, defining: Branch, start: Path, home: Path, room: int) -> None:
        self.defining, self.shooting = defining, defining.shooting
        self.path, self.home, self.room = start, home, room
        self.pace = Pace(self.shooting, start.values.shape[1])
        self.blur = _BLUR * self.shooting.system.accuracy**0.5
        self.is_closing_in, self.status = False, Status.RUNNING
        self.stop: Stop | None = None

    def run(self, companion: "Tracer | None" = None) -> tuple[Path, Stop]:
        """Go to the end. A companion on the same defining system gets on in the same batches."""
        while self.stop is None:
            _advance([self, companion] if companion and companion.stop is None else [self])
        return self.path, self.stop

    def aim(self) -> Fan | None:
        fan = predict(self.shooting, self.path, self.pace.step, self.pace.width)
        if fan.to_edge < LEAST_STEP:
            self.stop = Stop(End.EDGE)
            return None
        return fan

    def take(self, fan: Fan, found: Corrected) -> None:
        self.stop = self._take(fan, found)
        if self.stop is None and self.pace.step < LEAST_STEP:
            self.stop = Stop(failure(self.defining, self.path, self.status))
        if self.stop is None and len(self.path) >= self.room:
            self.stop = Stop(End.MOST_POINTS)

    def is_beside_edge(self, fan: Fan) -> bool:
        return fan.to_edge < max(_NEAR_EDGE, self.blur)

    def _take(self, fan: Fan, found: Corrected) -> Stop | None:
        steps = self.path[-1:] + found.path
        strains, lengths = self.pace.strains(fan.chart, steps)
        inside = (np.abs(found.values[:, self.shooting.place] - 0.5) <= 0.5 + LEAST_STEP).all(1)
        sound = found.converged & (strains < 1) & inside
        along = spreads(self.shooting, fan.chart, steps.values)
        kept = kept_spreads(along, len(fan))
        taken = [*(sound & (kept >= _KEPT_SPREAD)).tolist(), False].index(False)
        for last in shrunk(along, _MERGED)[:1].tolist():
            if last < taken and (reason := merger(self.defining, steps[[last + 1]], _MERGED)):
                return self._accept(steps[: last + 2]) or Stop(reason)
        if taken and (stop := self._accept(steps[: taken + 1])):
            return stop
        if taken == len(fan) and fan.to_edge < np.inf:
            return self._landed()
        is_merging = taken < len(fan) and bool(sound[taken])
        if is_merging or self.is_closing_in:
            blurs = _MERGED_BLURS if found.converged[: taken + 1].all() else _FAILING_BLURS
            if reason := merger(self.defining, self.path[-1:], max(_MERGED, blurs * self.blur)):
                return Stop(reason)
        if taken < len(fan):
            self.status = Status(found.status[taken]) or self.status
        self.is_closing_in = is_merging
        if is_merging:  # spreads are linear in the distance
            self.pace.stop_short(lengths[taken] / (1 - kept[taken]), 2 * _KEPT_SPREAD)
            return None
        if self.is_beside_edge(fan):
            return self._last_step(fan.chart, steps, found.converged[-1] and inside[-1])
        if taken:
            self.status = Status.RUNNING
        self.pace.adapt(taken, found.converged, lengths / strains, fan.to_edge)
        return None

    def _accept(self, steps: Path) -> Stop | None:
        """Add the points after the first, up to anything that ends the curve."""
        shooting, stop = self.shooting, None
        outside = beyond(self.defining, steps.values[1:])
        if np.count_nonzero(outside):
            first = int(outside.argmax())
            point, stop = first_barrier(self.defining, steps[first : first + 2])
            steps = steps[: first + 1] + point
        if closed := closing(shooting, self.home, steps, len(self.path)):
            self.path += closed
            return Stop(End.CLOSED)
        self.path += steps[1:]
        if reason := runaway(shooting, steps.values[-1]):
            return Stop(reason)
        return stop or (Stop(End.SLOWS) if has_slowed(shooting, self.path) else None)

    def _last_step(self, chart: Chart, steps: Path, reaches_edge: bool) -> Stop:
        """End beside an edge. So short a step may strain by rounding, but it keeps its tangent."""
        leaving, arriving = steps[[0, -1]].charted(chart)[1]
        if not (reaches_edge and norm(arriving - leaving) < SKEW):
            return Stop(End.SINGULAR_EDGE)
        return self._accept(self.path[-1:] + steps[-1:]) or self._landed()

    def _landed(self) -> Stop:
        edge = self.path.values[-1, self.shooting.place]
        edge[...] = np.where(np.abs(edge - np.round(edge)) < LEAST_STEP, np.round(edge), edge)
        return Stop(End.EDGE)


def _advance(tracers: Sequence[Tracer]) -> None:
    aimed = [(tracer, fan) for tracer in tracers if (fan := tracer.aim())]
    if aimed:
        fans = [fan for _, fan in aimed]
        whole = [tracer.is_beside_edge(fan) for tracer, fan in aimed]
        corrected = correct_fans(tracers[0].defining, fans, whole)
        for (tracer, fan), found in zip(aimed, corrected, strict=True):
            tracer.take(fan, found)
