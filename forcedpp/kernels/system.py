"""The map interface: advance a batch of states at a batch of parameters, with derivatives.

States have the shape (orbits, n) and are in the user's coordinates; parameters have the shape
(orbits, P) or (P,). An orbit's bits never depend on the others in its batch. Where an orbit's
status is not `RUNNING`, its results are NaN.
"""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from forcedpp.kernels.blueprint import draw_up, per_capita_rates
from forcedpp.kernels.jet_calls import JetCall, JetShape
from forcedpp.kernels.layout import FLOOR, Settings
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.solver import Method, Solver
from forcedpp.kernels.status import Status
from forcedpp.model.definition import Model
from forcedpp.model.graph import Node
from forcedpp.model.rounding import rounding_scales

# What rounding leaves of one step of a map, with room for a few dozen operations.
_MAP_ACCURACY = 1e-14
# A return within this many times the accuracy can't be told from an exact one.
_NOISE = 30.0
# Steps span at most this share of a forcing period, so that none straddles a whole season.
_LONGEST_STEP = 0.5
# A unit is the power of this that is nearest to a size. Any within a factor of 32 serves, and most
# models then have units of 1, which cost nothing.
_UNIT_RADIX = 1024.0
# A gradient shares one lane if it has no more numbers than this. Beyond, its stages leave the
# processor's first cache, and its code is slow to compile.
_MOST_IN_A_LANE = 96


@dataclass(frozen=True)
class Span:
    """A stretch of time in pieces of a period. `Span(k)` is the k-th iterate of the map.

    A forced map of period T takes 1 or T pieces, and a return map takes 1.
    """

    count: int | np.ndarray = 1
    first: int | np.ndarray = 0
    pieces: int = 1


ONE_PERIOD = Span()
# For a return map: from anywhere on a lap to the section, however near that is.
REST_OF_LAP = Span(1, 1, 2)


@dataclass(frozen=True)
class Image:
    states: np.ndarray
    status: np.ndarray
    times: np.ndarray


@dataclass(frozen=True)
class Linearisation:
    states: np.ndarray
    jacobian: np.ndarray  # (orbits, n, n + free parameters)
    status: np.ndarray
    times: np.ndarray


@dataclass(frozen=True)
class Jet:
    """`terms[:, m]` is the mixed derivative along the directions whose bits are set in m.

    So with directions a, b, c, term 0 is the image, 1 is A a, 3 is B(a, b) and 7 is C(a, b, c).
    """

    terms: np.ndarray
    status: np.ndarray
    times: np.ndarray
    switches: np.ndarray  # the same terms for each switch's argument, at a map's first step
    sides: np.ndarray  # the sides taken there


@dataclass(frozen=True)
class Gradient:
    """The derivatives of a jet's highest term by each state and each free parameter."""

    states: np.ndarray  # the images
    slopes: np.ndarray  # (..., n + free parameters, n)
    status: np.ndarray
    times: np.ndarray
    switches: np.ndarray  # (..., n + free parameters, terms, switches), as in a jet


@dataclass(frozen=True)
class Batch:
    """The shape of the many small calls that an analysis will make, so that few kernels serve all.

    Every kernel is the one for so many `orbits`, and every jet's but the Jacobian's is the one
    that moves all the `free` parameters.
    """

    orbits: int
    free: tuple[int, ...]


@dataclass(frozen=True)
class Scales:
    """What `analyses.phase_space.scales` measures of a model. Without it, all sizes count as 1."""

    sizes: tuple[float, ...]  # of the states on their attractors
    parameter_sizes: tuple[float, ...]
    time: float  # an unforced flow's own: the time of a radian of its oscillation, or of its decay
    amounts: tuple[bool, ...]  # the states that can't turn negative
    mortal: tuple[bool, ...]  # those that belong to a group which stays 0 once it is
    section: int = 0  # an unforced flow's own, as `analyses.phase_space.sections` numbers them


@dataclass(frozen=True)
class System:
    """A model as a map: over one forcing period, one step, one interval, or back to a section."""

    model: Model
    tolerance: float = 1e-9
    _: KW_ONLY
    max_step: float | None = None  # in periods, or in intervals
    escape: float = 1e30
    method: Method = "auto"
    interval: float = 1.0  # the time that an unforced flow advances by
    section: Node | None = None
    most_steps: int | None = None  # in one piece of a period, before an orbit is given up
    batch: Batch | None = None
    scales: Scales | None = None
    phase: float = 0.0  # the share of a period at which a flow with events or switches is sampled

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def with_tolerance(self, tolerance: float) -> System:
        """The result is kept, since its first use costs as much as many later ones."""
        if tolerance not in self._by_tolerance:
            self._by_tolerance[tolerance] = replace(self, tolerance=tolerance)
        return self._by_tolerance[tolerance]

    @cached_property
    def _by_tolerance(self) -> dict[float, System]:
        return {}

    def with_interval(self, interval: float) -> System:
        longest = self.max_step and self.max_step * self.interval / interval
        return replace(self, interval=interval, max_step=longest, section=None)

    def retimed(self, interval: float) -> System:
        """Return the system with another interval. Unlike `with_interval`, it keeps its section."""
        return replace(self.with_interval(interval), section=self.section)

    def with_section(self, section: Node) -> System:
        """Return the map to the next upward zero of `section`, for an unforced flow.

        It keeps all n coordinates; the flow's own multiplier 1 becomes 0. The section may also be
        `at_events`.
        """
        return replace(self, section=section)

    @cached_property
    def solver(self) -> Solver:
        scales = self.scales
        others = _nearest_units(
            scales.parameter_sizes if scales else np.ones(len(self.model.values))
        )
        units = [*self.units.tolist(), *others.tolist()]
        floors = np.where(self.floored, FLOOR, -1.0).tolist()
        blueprint, constants = draw_up(
            self.model, self.interval, self.section, units, floors, len(Settings._fields)
        )
        longest = _LONGEST_STEP if self.model.period else np.inf
        longest = min(longest, self.max_step or np.inf)
        settings = Settings(
            self.tolerance, longest, self.escape, exact_return=self.noise, phase=self.phase
        )
        orbits = self.batch.orbits if self.batch else None
        sources = tuple(self.model.sources.tolist()) if self.model.delays else ()
        return Solver(
            blueprint, tuple(constants), settings, self.method, self.most_steps, orbits, sources
        )

    @cached_property
    def dimension(self) -> int:
        return len(self.model.states)

    @property
    def accuracy(self) -> float:
        """Return the relative error to expect of one period."""
        return self.tolerance if self.model.kind == "flow" else _MAP_ACCURACY

    @property
    def noise(self) -> float:
        """Return the relative distance below which two points of an orbit are one."""
        return _NOISE * self.accuracy

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.array(self.scales.sizes) if self.scales else np.ones(self.dimension)

    @cached_property
    def units(self) -> np.ndarray:
        """Return the round sizes in which the kernels compare tangents and derivatives."""
        return _nearest_units(self.sizes)

    @property
    def time_scale(self) -> float:
        return self.scales.time if self.scales else 1.0

    @cached_property
    def factors(self) -> np.ndarray:
        """Return which states are factors of their own equations, and so stay 0 once they are."""
        return np.array([rate is not None for rate in per_capita_rates(self.model)])

    @cached_property
    def mortal(self) -> np.ndarray:
        """Return which states may die out: alone, or as a group, as E and I do."""
        return np.array(self.scales.mortal) if self.scales else self.factors

    @cached_property
    def amounts(self) -> np.ndarray:
        return np.array(self.scales.amounts) if self.scales else self.factors

    @cached_property
    def populations(self) -> np.ndarray:
        """Return the states that are measured against themselves, however small they get.

        In a map, a member of a group may be 0 at one step and not at the next. A history is known
        only to a share of its largest value.
        """
        return self.factors | (self.mortal & ~self.model.is_history & (self.model.kind == "flow"))

    @cached_property
    def floored(self) -> np.ndarray:
        """Return the populations of a flow that have no logarithm to sink in, as E and I."""
        return self.populations & ~self.factors

    @cached_property
    def switch_is_floor(self) -> np.ndarray:
        """Return for each of a map's switches whether it turns at every whole number, or at 0."""
        blueprint = self.solver.blueprint
        switches = [] if blueprint.is_flow else blueprint.state_switches
        return np.array([switch.op == "floor" for switch in switches], bool)

    @property
    def switch_count(self) -> int:
        return len(self.switch_is_floor)

    def switch_sizes(self, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """Return the size of the terms that each of a map's switches compares, near a state."""
        arguments = [switch.args[0] for switch in self.solver.blueprint.state_switches]
        sizes = self.solver.evaluate(rounding_scales(arguments), parameters, states)
        return np.where(self.switch_is_floor | ~(np.isfinite(sizes) & (sizes > 0)), 1.0, sizes)

    def durations(self, parameters: np.ndarray) -> np.ndarray:
        """Return the model time of one period: for a map, its steps."""
        return self.solver.periods(parameters)

    def orbits(self, states: np.ndarray, parameters: np.ndarray) -> Orbits:
        return Orbits.start(self.solver, np.asarray(states, float), parameters)

    def advance(
        self, states: np.ndarray, parameters: np.ndarray, periods: int | np.ndarray = 1
    ) -> Image:
        orbits = self.orbits(states, parameters)
        leg = orbits.advance(periods)
        return Image(orbits.states, orbits.status, leg.duration)

    def trace(
        self,
        states: np.ndarray,
        parameters: np.ndarray,
        records: int | np.ndarray,
        stride: int = 1,
        pieces: int = 1,
        first: int | np.ndarray = 0,
    ) -> Image:
        """Return the state after every `stride` pieces from the `first`, until an orbit stops."""
        orbits = self.orbits(states, parameters)
        orbits.rows["first"] = first
        leg = orbits.advance(records * stride, stride, pieces=pieces)
        return Image(orbits.in_user_coordinates(leg.coordinates), orbits.status, leg.times)

    def linearise(
        self,
        states: np.ndarray,
        parameters: np.ndarray,
        free: tuple[int, ...] = (),
        span: Span = ONE_PERIOD,
        sides: np.ndarray | None = None,
    ) -> Linearisation:
        """Return the images, and their derivatives by the state and the free parameters."""
        none = np.empty((len(states), 0, self.dimension + len(free)))
        found = self.gradient(states, parameters, none, free, span, sides)
        if np.count_nonzero(found.status):
            has_stopped = found.status != Status.RUNNING
            found.states[has_stopped] = found.slopes[has_stopped] = np.nan
        return Linearisation(found.states, found.slopes.swapaxes(1, 2), found.status, found.times)

    def jet(
        self,
        states: np.ndarray,
        parameters: np.ndarray,
        directions: np.ndarray,
        free: tuple[int, ...] = (),
        span: Span = ONE_PERIOD,
        sides: np.ndarray | None = None,
    ) -> Jet:
        """Return derivatives along `directions`, of the shape (..., order, n + len(free)).

        The leading axes count the orbits, and all else is broadcast against them. `sides` holds a
        map's switches at the first step; NaN lets one fall as it will.
        """
        order = directions.shape[-2]
        call = self._jet_call(JetShape(order, tuple(free), span.pieces))
        terms, status, rows = call.run(
            states, parameters, directions, span.first, span.count, sides
        )
        return Jet(
            terms[..., : 1 << order, :], status, rows["time"], rows["switches"], rows["sides"]
        )

    def gradient(
        self,
        states: np.ndarray,
        parameters: np.ndarray,
        directions: np.ndarray,
        free: tuple[int, ...] = (),
        span: Span = ONE_PERIOD,
        sides: np.ndarray | None = None,
    ) -> Gradient:
        """Take the arguments of `jet`, and add each axis in turn as one more direction.

        Along no directions that is the Jacobian. A small model's axes share their orbit's lane.
        """
        *shape, given, width = directions.shape
        shared = 1 << given
        if self._axes_share_a_lane and shared * (1 + width) * self.dimension <= _MOST_IN_A_LANE:
            call = self._jet_call(JetShape(given + 1, tuple(free), span.pieces, has_axes=True))
            terms, status, rows = call.run(
                states, parameters, directions, span.first, span.count, None
            )
            slopes, n = terms[..., 2 * shared - 1 :: shared, :], self.dimension
            if call.variant.free != tuple(free):
                slopes = slopes[..., [*range(n), *(n + column for column in call.moved)], :]
            switches = np.empty((*shape, width, 2 * shared, 0))
            return Gradient(terms[..., 0, :], slopes, status, rows["time"], switches)
        each = np.empty((*shape, width, given + 1, width))
        each[..., :given, :], each[..., given, :] = directions[..., None, :, :], np.eye(width)
        if np.ndim(span.count) or np.ndim(span.first):
            span = Span(
                np.asarray(span.count)[..., None], np.asarray(span.first)[..., None], span.pieces
            )
        held = None if sides is None else sides[..., None, :]
        jet = self.jet(states[..., None, :], parameters[..., None, :], each, free, span, held)
        images, slopes = jet.terms[..., 0, 0, :], jet.terms[..., -1, :]
        return Gradient(images, slopes, jet.status.max(axis=-1), jet.times[..., 0], jet.switches)

    @cached_property
    def _axes_share_a_lane(self) -> bool:
        """A map's switches come with each axis's own jet, and stiff solves gain nothing."""
        return self.method != "implicit" and not self.switch_count

    @cached_property
    def _jet_calls(self) -> dict[JetShape, JetCall]:
        return {}

    def _jet_call(self, shape: JetShape) -> JetCall:
        if shape not in self._jet_calls:
            usual = self.batch.free if self.batch else None
            self._jet_calls[shape] = JetCall(self.solver, shape, usual)
        return self._jet_calls[shape]


def _nearest_units(sizes: ArrayLike) -> np.ndarray:
    return _UNIT_RADIX ** np.round(np.log(sizes) / math.log(_UNIT_RADIX))
