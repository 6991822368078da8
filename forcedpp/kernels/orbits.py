"""A batch of long orbits that is advanced call after call."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from forcedpp.kernels.layout import SMALLEST, Variant, rows_at
from forcedpp.kernels.solver import Effort, Solver, user_states
from forcedpp.kernels.status import Status

# The fields that belong to the orbit, and not to one call.
_LASTING = ("first", "parameters", "status", "state", "sign", "fading", "weight")
_LASTING_OF_FLOWS = ("step", "budget", "effort", "singular", "allowance")
_PLAIN = Variant()


@dataclass(frozen=True)
class Leg:
    """What one call found. Records have the axes (orbit, record, ...)."""

    coordinates: np.ndarray  # records of the state, with log |x| for a logarithmic one
    growth: np.ndarray  # records of each tangent's log stretch since the leg began
    times: np.ndarray  # records of the model time since the leg began
    duration: np.ndarray
    total_growth: np.ndarray
    closest: np.ndarray  # the closest return to the leg's start, in the orbits' weights
    lag: np.ndarray  # the periods that it took
    steps: np.ndarray  # tried by the solver
    top: np.ndarray  # each logarithmic coordinate's highest along a flow; otherwise -inf

    @cached_property
    def _by_record(self) -> np.ndarray:
        """The coordinates with the records first. Whole states are copied, which is faster."""
        states = self.coordinates
        if states.strides[2] != states.itemsize:
            states = np.ascontiguousarray(states)
        whole = states.view(f"V{states.shape[2] * states.itemsize}")
        return whole.swapaxes(0, 1).copy().view(float)

    def extremes(self, parts: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the highest and lowest coordinates in each equal part, as (part, orbit, state)."""
        pieces = np.split(self._by_record, len(self._by_record) * np.arange(1, parts) // parts)
        highest = np.array([piece.max(axis=0) for piece in pieces])
        return highest, np.array([piece.min(axis=0) for piece in pieces])

    def thinned(self, stride: int) -> Leg:
        names = ("coordinates", "growth", "times")
        return replace(self, **{n: getattr(self, n)[:, stride - 1 :: stride] for n in names})

    def followed_by(self, later: Leg) -> Leg:
        """Return both as one. The closest return is that within the longer."""
        longer = max(self, later, key=lambda leg: leg.times.shape[1])
        return Leg(
            np.hstack([self.coordinates, later.coordinates]),
            np.hstack([self.growth, self.total_growth[:, None] + later.growth]),
            np.hstack([self.times, self.duration[:, None] + later.times]),
            self.duration + later.duration,
            self.total_growth + later.total_growth,
            longer.closest,
            longer.lag,
            self.steps + later.steps,
            np.maximum(self.top, later.top),
        )


@dataclass(frozen=True)
class Extent:
    """Each state's range and mean over a leg; for a flow, between the strobe samples too."""

    minimum: np.ndarray
    mean: np.ndarray
    maximum: np.ndarray
    maxima: np.ndarray  # (orbit, maximum, state), padded with NaN; a flow's alone


class Orbits:
    """States stay in the kernel's coordinates, so a population may sink below any double."""

    def __init__(self, solver: Solver, rows: np.ndarray, frames: np.ndarray | None = None) -> None:
        self.solver, self.rows, self.frames = solver, rows, frames
        self.logarithmic = np.array(solver.blueprint.logarithmic)

    @classmethod
    def start(cls, solver: Solver, states: np.ndarray, parameters: np.ndarray) -> Orbits:
        orbits = cls(solver, solver.rows(_PLAIN, len(states)))
        orbits.rows["parameters"] = parameters
        orbits.place(states)
        return orbits

    def place(self, states: np.ndarray) -> None:
        """Put the orbits at these states, in the user's coordinates."""
        rows, logarithmic = self.rows, self.logarithmic
        rows["state"] = states
        if logarithmic.any():
            absent = logarithmic & (states == 0)
            rows["sign"], rows["fading"] = np.sign(states), absent
            sizes = np.abs(np.where(absent, 1.0, states))[:, logarithmic]
            rows["state"][:, logarithmic] = np.log(sizes)
        rows["status"] = np.where(np.isfinite(states).all(axis=1), 0, Status.UNDEFINED)
        self.frames = None

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, chosen: np.ndarray) -> Orbits:
        """Return a copy of some of the orbits."""
        frames = None if self.frames is None else self.frames[chosen]
        return Orbits(self.solver, rows_at(self.rows, chosen), frames)

    def copy(self) -> Orbits:
        return self[np.arange(len(self))]

    @property
    def parameters(self) -> np.ndarray:
        return self.rows["parameters"]

    @property
    def status(self) -> np.ndarray:
        return self.rows["status"].astype(np.int8)

    @property
    def is_implicit(self) -> np.ndarray:
        if not self.solver.blueprint.is_flow:
            return np.zeros(len(self), bool)
        return self.rows["effort"] == Effort.IMPLICIT

    @property
    def states(self) -> np.ndarray:
        """Return the present states, or NaN for an orbit that has stopped."""
        states = self.in_user_coordinates(self.rows["state"])
        states[self.rows["status"] != Status.RUNNING] = np.nan
        return states

    def in_user_coordinates(self, coordinates: np.ndarray) -> np.ndarray:
        signs = self.rows["sign"] if coordinates.ndim == 2 else self.rows["sign"][:, None]
        return user_states(self.solver.blueprint, coordinates, signs)

    def allow_steps(self, steps: float) -> None:
        """Give each orbit of a flow so many more solver steps, after which it stops."""
        if self.solver.blueprint.is_flow:
            self.rows["allowance"] = steps

    def weigh_against(self, sizes: np.ndarray, ignored: np.ndarray | bool = False) -> None:
        """Measure returns against these sizes, and in each logarithm that is not `ignored`."""
        plain = 1 / np.maximum(sizes, SMALLEST)
        self.rows["weight"] = np.where(self.logarithmic, np.logical_not(ignored), plain)

    @property
    def weights(self) -> np.ndarray:
        return self.rows["weight"]

    def set_fading(self, fading: np.ndarray) -> None:
        """Say which logarithmic states are dying out; see `variational.tangent_units`."""
        fading = self.logarithmic & (fading | (self.rows["sign"] == 0))
        if self.frames is not None:
            changed = (fading != self.rows["fading"]).any(axis=1)
            self.frames[changed] = _generic_frame(*self.frames.shape[1:])
        self.rows["fading"] = fading

    def advance(
        self, count: int | np.ndarray, stride: int = 0, tangents: int = 0, pieces: int = 1
    ) -> Leg:
        """Advance by `count` pieces of a period, with a record after every `stride`."""
        return self._run(Variant(tangents), count, stride, pieces, 0)[0]

    def observe(
        self,
        count: int | np.ndarray,
        stride: int = 0,
        tangents: int = 0,
        maxima: bool = False,
        pieces: int = 1,
    ) -> tuple[Leg, Extent]:
        """Advance likewise, and find each state's extent on the way."""
        variant, before = Variant(tangents, observe=True), self.copy()
        room = 2 * int(np.max(count, initial=1)) + 2 if maxima else 0
        while True:
            leg, rows, peaks = self._run(variant, count, stride, pieces, room)
            most = int(rows["peaks"][rows["status"] == Status.RUNNING].max(initial=0))
            if not maxima or most <= room:
                break
            room, self.rows, self.frames = most, before.rows.copy(), before.frames
        with np.errstate(all="ignore"):
            if not self.solver.blueprint.is_flow:
                mean = rows["integral"] / rows["time"][:, None]
                return leg, Extent(rows["low"], mean, rows["high"], peaks)
            mean = rows["integral"] * (self.solver.periods(self.parameters) / rows["time"])[:, None]
        turn = np.where(self.logarithmic, rows["sign"], 1.0)
        low, high = (self.in_user_coordinates(turn * rows[name]) for name in ("low", "high"))
        return leg, Extent(
            low, mean, high, self.in_user_coordinates(turn[:, None] * peaks[:, :most])
        )

    def _run(
        self, variant: Variant, count: int | np.ndarray, stride: int, pieces: int, room: int
    ) -> tuple[Leg, np.ndarray, np.ndarray]:
        solver, is_flow = self.solver, self.solver.blueprint.is_flow
        lasting: tuple[str, ...] = _LASTING + (_LASTING_OF_FLOWS if is_flow else ())
        if variant == _PLAIN:  # the orbits' own rows serve
            rows, lasting = self.rows, ()
        else:
            rows = solver.rows(variant, len(self))
        for name in lasting:
            rows[name] = self.rows[name]
        for name in ("time", "steps") if is_flow else ("time",):
            rows[name] = 0.0
        rows["count"], rows["closest"], rows["top"] = count, np.inf, -np.inf
        if variant.tangents:
            rows["frame"] = self._unit_frames(variant.tangents)
        if variant.observe:
            rows["low"], rows["high"] = np.inf, -np.inf
        records = int(np.max(count, initial=0)) // stride if stride else 0
        settings = solver.settings._replace(
            pieces=pieces, stride=stride, records=records, maxima=room
        )
        output = solver.run(variant, rows, settings)
        if is_flow:
            rows["allowance"] -= rows["steps"]
        for name in lasting:
            self.rows[name] = rows[name]
        self.frames = rows["frame"].copy() if variant.tangents else None
        found = output.records
        leg = Leg(
            found["state"],
            found["growth"],
            found["time"],
            rows["time"].copy(),
            rows["growth"],
            rows["closest"].copy(),
            rows["lag"].astype(int),
            rows["steps" if is_flow else "time"].copy(),
            rows["top"].copy(),
        )
        return leg, rows, output.maxima

    def _unit_frames(self, count: int) -> np.ndarray:
        generic = _generic_frame(count, len(self.logarithmic))
        if self.frames is None or self.frames.shape[1] != count:
            return generic
        with np.errstate(all="ignore"):
            frames = self.frames / np.sqrt((self.frames**2).sum(axis=2, keepdims=True))
        frames[~np.isfinite(frames).all(axis=(1, 2))] = generic
        return frames


@cache
def _generic_frame(count: int, dimension: int) -> np.ndarray:
    """Return orthonormal vectors that lie in no subspace that a model's symmetry could keep."""
    entries = np.sqrt(np.arange(2.0, 2 + dimension**2)) * 1e3 % 1 - 0.5
    return np.linalg.qr(entries.reshape(dimension, dimension) + np.eye(dimension) / 3)[0].T[:count]
