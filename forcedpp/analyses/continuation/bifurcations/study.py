"""All that a job needs to know: the maps, the window, the sizes of the states and the limits."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from forcedpp.analyses.continuation.bifurcations.records import Mesh
from forcedpp.analyses.continuation.bifurcations.window import Window
from forcedpp.analyses.cycles.capture import finer
from forcedpp.analyses.phase_space.conservation import Elimination
from forcedpp.analyses.phase_space.flows import over_durations
from forcedpp.analyses.phase_space.lenient import Touch, lenient
from forcedpp.analyses.phase_space.metric import Metric
from forcedpp.analyses.phase_space.sections import return_map, stroboscope
from forcedpp.analyses.phase_space.symmetry import Symmetry
from forcedpp.analyses.phase_space.thresholds import has_passages
from forcedpp.kernels.system import System

# The integrator's tolerance for seeds, which are corrected later.
_COARSE_TOLERANCE = 1e-7
# And for manifolds and long orbits, which only show where to solve.
_SKETCH_TOLERANCE = 1e-9
# Newton's matrix sets only the rate of convergence. So its second derivatives may be this many
# times as coarse as the residual, and as coarse as the second number at most.
_GUIDING, _COARSEST_GUIDE = 1e3, 1e-5


def steps_of(system: System, window: Window) -> int:
    """Return the steps in a map's period; 0 for a flow."""
    is_map = system.model.kind == "map"
    return round(float(np.ravel(system.durations(window.base))[0])) if is_map else 0


@dataclass(frozen=True)
class Limits:
    max_period: int = 4
    step: float = 0.025
    max_points: int = 2000
    max_curves: int = 200
    max_steps: int | None = None  # of the integrator in one segment; by default measured
    min_period: int = 0
    skips_lone: bool = False  # a blind guess that ends on a lone state's face is left to others
    is_period_given: bool = True  # `max_period` is the user's own, and not the default
    multipliers: int | None = None  # the leading ones that a branch lists; by default all


@dataclass(frozen=True)
class Study:
    """A model over a window.

    Cycles are those of `system`, which for an unforced flow x' = f(x) is a return map. Such a
    flow's equilibria are the fixed points of `euler`, the map x + interval f(x): it needs no
    integration, and its multipliers 1 + interval λ give the eigenvalues λ with no aliasing.
    """

    system: System
    window: Window
    scales: np.ndarray  # the size of each state
    positive: np.ndarray  # the populations that are not followed below zero
    limits: Limits
    pieces: int = 1  # the fewest shooting segments in a period
    euler: System | None = None
    interval: float = 1.0
    section: int = 0  # that of `system`, as `phase_space.sections` numbers them
    bare: bool = False  # only places are wanted: no coefficients, ranges or small multipliers
    rough: bool = False  # and only few digits of those
    symmetries: tuple[Symmetry, ...] = ()
    merges_images: bool = False  # a cycle stands for its mirror images too
    sums: Elimination | None = None  # the conserved sums that were taken out of the model

    def mesh(self, period: int) -> Mesh:
        return Mesh(period, self.pieces, self.section) if period else Mesh(0)

    def is_lone(self, states: np.ndarray) -> np.ndarray:
        """Tell which states lie on a face with no room for tongues or subharmonics."""
        is_on_face = (self.system.mortal & (states == 0)).any(axis=-1)
        return is_on_face & (np.count_nonzero(states, axis=-1) <= (not self.steps))

    def returning(self, section: int) -> System:
        """Return the map to a section, for an unforced flow."""
        if section not in self._return_maps:
            self._return_maps[section] = return_map(stroboscope(self.system), section)
        return self._return_maps[section]

    @cached_property
    def _return_maps(self) -> dict[int, System]:
        return {self.section: self.system}

    @cached_property
    def has_passages(self) -> bool:
        return has_passages(self.system, self.window.free)

    def adapted(
        self, system: System, shift: float, touch: int | None, recording: bool = False
    ) -> System:
        """Return one of the study's maps from a later phase, and `lenient` if a touch is given."""
        if not shift and touch is None:
            return system
        if (key := (id(system), shift, touch, recording)) not in self._adapted:
            own = (
                system
                if touch is None
                else lenient(system, Touch(touch), self.window.free, recording)
            )
            self._adapted[key] = replace(own, phase=shift)
        return self._adapted[key]

    @cached_property
    def _adapted(self) -> dict[tuple[int, float, int | None, bool], System]:
        return {}

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def timed(self) -> System:
        """An unforced flow's map over a time that is given as a last parameter."""
        return over_durations(self.system, self.window.base, np.array([self.system.interval]))[0]

    @cached_property
    def steps(self) -> int:
        return steps_of(self.system, self.window)

    @cached_property
    def metric(self) -> Metric:
        return Metric.of(self.system, self.scales)

    @cached_property
    def switch_sizes(self) -> np.ndarray:
        middle = self.window.parameters(np.full(self.window.dimension, 0.5))
        return self.system.switch_sizes(self.scales, middle)

    @cached_property
    def fine(self) -> "Study":
        return replace(self, system=finer(self.system))

    @cached_property
    def coarse(self) -> "Study":
        return self._no_finer_than(_COARSE_TOLERANCE)

    @cached_property
    def sketching(self) -> "Study":
        return self._no_finer_than(_SKETCH_TOLERANCE)

    @cached_property
    def guiding(self) -> "Study":
        tolerance = min(_GUIDING * self.system.accuracy, _COARSEST_GUIDE)
        return self._no_finer_than(tolerance) if tolerance > _COARSE_TOLERANCE else self.coarse

    def _no_finer_than(self, tolerance: float) -> "Study":
        if self.system.accuracy >= tolerance or self.system.model.kind == "map":
            return self
        return replace(self, system=self.system.with_tolerance(tolerance))
