"""A batch of long orbits that is advanced call after call."""

from __future__ import annotations

from functools import cache
from itertools import pairwise

import numpy as np

from forcedpp.kernels.columns import any_in_row, copied, fill, taken
from forcedpp.kernels.fusing import fused
from forcedpp.kernels.layout import SMALLEST, WEIGHTINGS, Variant
from forcedpp.kernels.legs import Extent, Jumps, Leg, Parts, Sums, part_bounds
from forcedpp.kernels.solver import Effort, Solver, user_states
from forcedpp.kernels.status import Status

_PLAIN = Variant()
# A leg is run again if it has more jumps than two in a period and this many more.
_SPARE_JUMPS = 14


class Orbits:
    """States stay in the kernel's coordinates, so a population may sink below any double."""

    def __init__(self, solver: Solver, rows: np.ndarray, frames: np.ndarray | None = None) -> None:
        self.solver, self.rows, self.frames = solver, rows, frames
        self.logarithmic = np.array(solver.blueprint.logarithmic)

    @classmethod
    def start(cls, solver: Solver, states: np.ndarray, parameters: np.ndarray) -> Orbits:
        orbits = cls(solver, solver.rows(_PLAIN, len(states)))
        fill(orbits.rows["parameters"], parameters)
        orbits.place(states)
        return orbits

    def place(self, states: np.ndarray) -> None:
        """Put the orbits at these states, in the user's coordinates."""
        rows, logarithmic = self.rows, self.logarithmic
        fill(rows["state"], states)
        if logarithmic.any():
            absent = logarithmic & (states == 0)
            rows["sign"], rows["fading"] = np.sign(states), absent
            sizes = np.abs(np.where(absent, 1.0, states))[:, logarithmic]
            rows["state"][:, logarithmic] = np.log(sizes)
        rows["status"] = any_in_row(~np.isfinite(states)) * Status.UNDEFINED
        self.frames = None

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, chosen: np.ndarray) -> Orbits:
        """Return a copy of some of the orbits."""
        frames = None if self.frames is None else taken(self.frames, chosen)
        return Orbits(self.solver, taken(self.rows, chosen), frames)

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
        states[self.rows["status"].nonzero()[0]] = np.nan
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
        sizes = sizes if sizes.ndim == 2 else np.tile(sizes, (len(self), 1))
        fill(self.rows["weight"], _weights(sizes, np.asarray(ignored), self.logarithmic))

    @property
    def weights(self) -> np.ndarray:
        return self.rows["weight"]

    def set_fading(self, fading: np.ndarray) -> None:
        """Say which logarithmic states are dying out; see `variational.tangent_units`."""
        if not self.logarithmic.any():
            return
        fading = self.logarithmic & (fading | (self.rows["sign"] == 0))
        if self.frames is not None:
            changed = any_in_row(fading != self.rows["fading"])
            self.frames[changed] = _generic_frame(*self.frames.shape[1:])
        self.rows["fading"] = fading

    def advance(
        self,
        count: int | np.ndarray,
        stride: int = 0,
        tangents: int = 0,
        pieces: int = 1,
        parts: int = 0,
    ) -> Leg:
        """Advance by `count` pieces of a period, with a record after every `stride`.

        A map's kernel gathers the leg's `parts` from every period, which needs no records.
        """
        return self._run(Variant(tangents), count, stride, pieces, 0, parts)[0]

    def summed(
        self, count: int, stride: int, tangents: int, weights: np.ndarray, parts: int = 0
    ) -> Leg:
        """Advance a map likewise, and keep only sums of its records, with weights (set, record)."""
        return self._run(Variant(tangents, sums=True), count, stride, 1, 0, parts, weights)[0]

    def observe(
        self,
        count: int | np.ndarray,
        stride: int = 0,
        tangents: int = 0,
        maxima: bool = False,
        pieces: int = 1,
        parts: int = 0,
        jumps: bool = False,
    ) -> tuple[Leg, Extent]:
        """Advance likewise, and find each state's extent on the way, and a flow's `jumps`."""
        jumps = jumps and self.solver.blueprint.is_flow
        variant, before = Variant(tangents, observe=True), self.copy() if maxima or jumps else self
        usual = 2 * int(np.max(count, initial=1)) + 2
        room, jump_room = usual * maxima, (usual // pieces + _SPARE_JUMPS) * jumps
        while True:
            leg, rows, peaks = self._run(
                variant, count, stride, pieces, room, parts, None, jump_room
            )
            most = int(rows["peaks"][rows["status"] == 0].max(initial=0)) if maxima else 0
            made = int(rows["jumps"].max(initial=0)) if jumps else 0
            if most <= room and made <= jump_room:
                break
            room, jump_room = max(room, most), max(jump_room, made)
            self.rows, self.frames = before.rows.copy(), before.frames
        with np.errstate(all="ignore"):
            if not self.solver.blueprint.is_flow:
                low, high, total = (copied(rows[name]) for name in ("low", "high", "integral"))
                return leg, Extent(low, total / leg.duration[:, None], high, peaks)
            mean = rows["integral"] * (self.solver.periods(self.parameters) / rows["time"])[:, None]
        turn = np.where(self.logarithmic, rows["sign"], 1.0)
        low, high = (self.in_user_coordinates(turn * rows[name]) for name in ("low", "high"))
        return leg, Extent(
            low, mean, high, self.in_user_coordinates(turn[:, None] * peaks[:, :most])
        )

    def _run(
        self,
        variant: Variant,
        count: int | np.ndarray,
        stride: int,
        pieces: int,
        room: int,
        parts: int,
        weights: np.ndarray | None = None,
        jump_room: int = 0,
    ) -> tuple[Leg, np.ndarray, np.ndarray]:
        solver, is_flow, rows = self.solver, self.solver.blueprint.is_flow, self.rows
        rows["count"], rows["time"] = count, 0.0
        if is_flow:
            rows["steps"], rows["top"] = 0.0, -np.inf
        if variant != _PLAIN:
            rows = solver.rows(variant, len(self))
            _leading(rows, self.rows)[...] = _leading(self.rows, self.rows)
        if variant.tangents:
            rows["frame"] = self._unit_frames(variant.tangents)
        if variant.observe and is_flow:
            fill(rows["low"], np.inf)
            fill(rows["high"], -np.inf)
        longest = int(np.max(count, initial=0))
        settings = solver.settings._replace(
            pieces=pieces,
            stride=stride,
            records=longest // stride if stride else 0,
            maxima=room,
            parts=parts * (parts <= longest and not is_flow),
            jumps=jump_room,
        )
        output = solver.run(variant, rows, settings, weights)
        if is_flow:
            rows["allowance"] -= rows["steps"]
            rows["pace"] = np.where(count, rows["steps"] / np.maximum(count, 1), rows["pace"])
        if variant != _PLAIN:
            _leading(self.rows, self.rows)[...] = _leading(rows, self.rows)
        self.frames = rows["frame"].copy() if variant.tangents else None
        n, records, gathered = solver.blueprint.dimension, output.records.swapaxes(1, 2), None
        if settings.parts:
            lengths = tuple(b - a for a, b in pairwise(part_bounds(longest, parts)))
            highest, lowest, growth = np.split(output.parts, [n, 2 * n], axis=1)
            gathered = Parts(highest, lowest, growth, lengths)
        sums = jumps = None
        if jump_room:
            noted = output.parts.swapaxes(1, 2)
            jumps = Jumps(noted[..., :n], noted[..., n:-2], noted[..., -2], noted[..., -1])
        if variant.sums:
            first, rest = np.split(records[:, 0], [n], axis=1)
            sums = Sums(first, *np.split(rest.reshape(len(rows), -1, WEIGHTINGS), [n, 2 * n], 1))
            records = np.empty((len(rows), 0, n + variant.tangents + 1))
        leg = Leg(
            records[..., :n],
            records[..., n:-1],
            records[..., -1],
            rows["time"].copy(),
            rows["growth"].copy(),
            rows["closest"].copy(),
            rows["lag"].astype(int),
            rows["steps" if is_flow else "time"].copy(),
            rows["top"].copy() if is_flow else np.broadcast_to(-np.inf, (len(rows), n)),
            gathered,
            sums,
            jumps,
        )
        return leg, rows, output.maxima

    def _unit_frames(self, count: int) -> np.ndarray:
        generic = _generic_frame(count, len(self.logarithmic))
        if self.frames is None or self.frames.shape[1] != count:
            return generic
        if self.solver.blueprint.events:  # a vector that a reset has erased leaves the others sound
            self.frames = np.where(self.frames.any(axis=2, keepdims=True), self.frames, generic)
        return _normalised(self.frames, generic)


def _leading(rows: np.ndarray, plain: np.ndarray) -> np.ndarray:
    """Return the part of each row that it has in common with a plain one, as one item."""
    layout = {"names": ["all"], "formats": [f"V{plain.itemsize}"], "itemsize": rows.itemsize}
    return rows.view(np.dtype(layout))["all"]  # type: ignore[call-overload]


@fused
def _weights(sizes: np.ndarray, ignored: np.ndarray, logarithmic: np.ndarray) -> np.ndarray:
    return np.where(logarithmic, ~ignored, 1 / np.maximum(sizes, SMALLEST))


@fused
def _normalised(frames: np.ndarray, generic: np.ndarray) -> np.ndarray:
    squares = sum(frames[..., i, None] * frames[..., i, None] for i in range(frames.shape[2]))
    frames = frames / np.sqrt(squares)
    is_sound = (np.abs(frames) < np.inf).all(axis=2).all(axis=1)
    return np.where(is_sound[:, None, None], frames, generic)


@cache
def _generic_frame(count: int, dimension: int) -> np.ndarray:
    """Return orthonormal vectors that lie in no subspace that a model's symmetry could keep."""
    entries = np.sqrt(np.arange(2.0, 2 + dimension**2)) * 1e3 % 1 - 0.5
    return np.linalg.qr(entries.reshape(dimension, dimension) + np.eye(dimension) / 3)[0].T[:count]
