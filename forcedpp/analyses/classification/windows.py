"""Running a window with tangents, so that the tests of `aperiodic` get what they read.

A flow keeps a record for each period or few, and its next window may take those in. A map's step
costs far less than its record, so its kernel gathers the parts and the sums, and keeps none.
"""

from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.classification.aperiodic import (
    BATCHES,
    Evidence,
    birkhoff_test,
    lyapunov_test,
    may_be_tori,
)
from forcedpp.analyses.classification.averages import sums_of_records, weightings
from forcedpp.analyses.classification.lengths import Window
from forcedpp.analyses.phase_space.envelope import CRESTS
from forcedpp.kernels.legs import Leg, Sums
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.system import System


def parts_of(window: Window) -> int:
    return BATCHES if window.leg >= BATCHES else CRESTS


def run_window(orbits: Orbits, window: Window, tangents: int) -> Leg:
    """Run the window's new leg."""
    if orbits.solver.blueprint.is_flow:
        return orbits.advance(window.leg, window.stride, tangents)
    weights = weightings(max(window.records, BATCHES))
    return orbits.summed(window.leg, window.stride, tangents, weights, parts_of(window))


@dataclass(frozen=True)
class Observed:
    """A window that has been run."""

    system: System
    window: Window
    leg: Leg  # its new periods
    whole: Leg
    begun: Orbits | None  # the orbits as they began, if the leg has neither records nor sums

    @classmethod
    def of(
        cls, system: System, window: Window, leg: Leg, past: Leg | None, begun: Orbits | None
    ) -> "Observed":
        turns = system.model.turns
        whole = leg = leg.in_parts(parts_of(window), window.stride, turns)
        if past:
            whole = past.latest(window.kept).followed_by(leg).in_parts(BATCHES, 1, turns)
        return cls(system, window, leg, whole, begun)

    def evidence(self, weights: np.ndarray, logarithmic: np.ndarray) -> Evidence:
        """A state's changes count with its weight, which is 0 for one that is gone."""
        window, periods = self.window, self.window.periods
        evidence = lyapunov_test(self.whole, periods, weights, logarithmic)
        if len(rows := may_be_tori(evidence, periods, self.leg, window.leg)):
            plain, living = evidence.stretch[rows], weights[rows] > 0
            found = birkhoff_test(self._sums(rows), plain, periods, window.stride, living)
            evidence.enter(rows[found.quasi_periodic], **vars(found[found.quasi_periodic]))
        return evidence.in_order()

    def _sums(self, rows: np.ndarray) -> Sums:
        if self.whole.sums:
            return self.whole.sums[rows]
        if not self.begun:
            return sums_of_records(self.whole[rows], self.system.model.turns)
        sums = run_window(self.begun[rows], self.window, self.whole.total_growth.shape[1]).sums
        assert sums
        return sums
