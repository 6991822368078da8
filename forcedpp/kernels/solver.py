"""Running a kernel on rows, with the method that each orbit turns out to need."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from forcedpp.kernels.blueprint import Blueprint, constant
from forcedpp.kernels.columns import Columns, copied, taken
from forcedpp.kernels.kernel import Kernel, kernel_for, pack_width
from forcedpp.kernels.layout import WEIGHTINGS, Settings, Variant, row_type
from forcedpp.kernels.machine import processor
from forcedpp.kernels.series_field import series_field
from forcedpp.kernels.status import Status
from forcedpp.model.evaluation import evaluate, evaluate_jacobian
from forcedpp.model.graph import Node

Method = Literal["auto", "explicit", "implicit"]

# Steps to a piece before an orbit is suspected of stiffness, and before it is given up.
_SUSPICIOUS_STEPS, MOST_STEPS = 2_000, 400_000
_FIRST_STEP = 0.05
_RANKS = 2**16 - 1
# The decay within one explicit step above which the step is taken to be set by that decay.
_STIFF_DECAY = 0.05
# A history's own decay mostly bounds the step. That counts only where it is within the first share
# of the present value: if the orbit moves within a lag, an implicit step is hardly longer, and far
# dearer. The model's own states must then decay by the second number.
_FLAT, _BESIDE_A_HISTORY = 0.1, 2.0
# A state that follows the forcing at once bounds no implicit step, nor does a fast tangent.
_IMPLICIT_STEP, _IMPLICIT_OBSERVED_STEP = 1 / 16, 1 / 32


class Effort(IntEnum):
    EXPLICIT = 0
    IMPLICIT = 1
    PATIENT = 2  # explicit, with many steps


@dataclass(frozen=True)
class Output(Columns):
    """What an orbit does not reach is NaN."""

    records: np.ndarray  # (orbit, quantity, record): the coordinates, the growths and the time
    maxima: np.ndarray  # (orbit, room, n)
    parts: np.ndarray  # (orbit, quantity, part): the highest, the lowest and the growths; or jumps


@dataclass(frozen=True)
class Solver:
    blueprint: Blueprint
    constants: tuple[float, ...]
    settings: Settings
    method: Method
    most_steps: int | None = None
    batch: int | None = None
    sources: tuple[int, ...] = ()  # in a model with delays, as `Model.sources`

    def rows(self, variant: Variant, count: int) -> np.ndarray:
        """Return rows that are set to advance one piece."""
        layout = row_type(self.blueprint, variant)
        rows = np.zeros(count * layout.itemsize // 8).view(layout)
        rows["count"] = 1
        if self.blueprint.is_flow:
            effort = {"auto": Effort.EXPLICIT, "explicit": Effort.PATIENT}.get(self.method)
            rows["effort"] = Effort.IMPLICIT if effort is None else effort
            rows["budget"] = _SUSPICIOUS_STEPS if self.method == "auto" else self._budget
            rows["step"], rows["allowance"], rows["pace"] = _FIRST_STEP, np.inf, 1.0
        if variant.order is not None:
            rows["sides"] = np.nan
        return rows

    @property
    def _budget(self) -> int:
        return self.most_steps or MOST_STEPS

    @cached_property
    def _constants(self) -> dict[Node, float]:
        return {
            constant(k): value
            for k, value in enumerate(self.constants[: self.blueprint.constant_count])
        }

    @cached_property
    def _numbers(self) -> np.ndarray:
        return np.array(self.constants, float)

    def evaluate(
        self, roots: list[Node], parameters: np.ndarray, states: ArrayLike = ()
    ) -> np.ndarray:
        """Return the values of expressions of the blueprint as a period begins."""
        return evaluate(roots, parameters, states, 0.0, self._constants)

    def periods(self, parameters: np.ndarray) -> np.ndarray:
        return self.evaluate([self.blueprint.period], parameters)[..., 0]

    def kernel(self, variant: Variant, orbits: int) -> Kernel:
        width = pack_width(self.blueprint, variant, self.batch or orbits)
        if variant.implicit:  # a second register gains too little to pay for a second kernel
            width = min(width, processor().vector_width)
        return kernel_for(self.blueprint, variant, width)

    def buffer(self, variant: Variant, settings: Settings) -> np.ndarray:
        """Return the settings as a kernel reads them."""
        if variant.implicit and not self.blueprint.section:
            longest = _IMPLICIT_OBSERVED_STEP if variant.observe else _IMPLICIT_STEP
            settings = settings._replace(longest_step=min(settings.longest_step, longest))
        return np.concatenate([np.array(settings, float), self._numbers])

    def run(
        self,
        variant: Variant,
        rows: np.ndarray,
        settings: Settings,
        weights: np.ndarray | None = None,
    ) -> Output:
        """Advance the rows in place. An orbit that needs more effort starts this call again.

        The weights are those of a map's sums.
        """
        if not self.blueprint.is_flow:
            return self._call(variant, rows, settings, weights)
        before = rows.view(float).copy().view(rows.dtype)  # far faster than field by field
        output = self._call_by_effort(variant, rows, settings)
        if np.count_nonzero(rows["status"]) and _has_functions(self.blueprint, variant):
            # A function may have a value and no series, as sqrt(0) and 1/(1 + exp(800)) have.
            is_lost = np.isin(rows["status"], (Status.UNDEFINED, Status.DIVERGED))
            is_new = (before["status"] == 0) & (before["singular"] == 0)
            again = np.flatnonzero(is_lost & is_new & (rows["effort"] != Effort.IMPLICIT))
            before["singular"][again] = 1
            self._repeat(variant, rows, settings, output, again, before[again])
        while self.method == "auto" and np.count_nonzero(rows["status"]):
            again = np.flatnonzero((rows["status"] == Status.EXHAUSTED) & (before["status"] == 0))
            again = again[rows["effort"][again] != Effort.IMPLICIT]
            if not len(again):
                break
            retry = before[again]
            stiff = (rows["effort"][again] == Effort.PATIENT) | self._is_stiff(variant, rows[again])
            retry["effort"] = np.where(stiff, Effort.IMPLICIT, Effort.PATIENT)
            retry["budget"] = self._budget
            self._repeat(variant, rows, settings, output, again, retry)
        return output

    def _repeat(
        self,
        variant: Variant,
        rows: np.ndarray,
        settings: Settings,
        output: Output,
        again: np.ndarray,
        retry: np.ndarray,
    ) -> None:
        output.enter(again, **vars(self._call_by_effort(variant, retry, settings)))
        rows[again] = retry

    def _call_by_effort(self, variant: Variant, rows: np.ndarray, settings: Settings) -> Output:
        implicit, usual = rows["effort"] == Effort.IMPLICIT.value, _usual(self.blueprint, variant)
        odd = implicit | (rows["singular"] != 0)
        if usual.taylor and variant.tangents:  # the series has no tangent for a fading state
            odd |= rows["fading"].any(axis=1)
        if not np.count_nonzero(odd):
            return self._call(usual, rows, settings)
        output = self._output(variant, len(rows), settings)
        for chosen, each in (
            (~odd, usual),
            (implicit, replace(variant, implicit=True)),
            (odd & ~implicit, variant),
        ):
            part = rows[chosen]
            output.enter(chosen, **vars(self._call(each, part, settings)))
            rows[chosen] = part
        return output

    def _output(self, variant: Variant, count: int, settings: Settings) -> Output:
        n, k = self.blueprint.dimension, variant.tangents
        kept = (n + (2 * n + k) * WEIGHTINGS, 1) if variant.sums else (n + k + 1, settings.records)
        if disturbances := self.blueprint.disturbances:
            kept = (n + len(disturbances.reported), settings.records)
        gathered = (2 * n + 2, settings.jumps) if settings.jumps else (2 * n + k, settings.parts)
        shapes = kept, (settings.maxima, n), gathered
        records, maxima, parts = (np.empty((count, *shape)) for shape in shapes)
        records[...] = maxima[...] = parts[...] = np.nan
        return Output(records, maxima, parts)

    def _call(
        self,
        variant: Variant,
        rows: np.ndarray,
        settings: Settings,
        weights: np.ndarray | None = None,
    ) -> Output:
        output = self._output(variant, len(rows), settings)
        if not len(rows):
            return output
        kernel, buffer = self.kernel(variant, len(rows)), self.buffer(variant, settings)
        if weights is not None:
            buffer = np.append(buffer, weights.T)
        work = rows["count"] * rows["pace"] if self.blueprint.is_flow else rows["count"].copy()
        if len(rows) <= kernel.width or (work[1:] >= work[:-1]).all():
            kernel(rows, buffer, *vars(output).values())
            return output
        # A pack runs as long as its longest orbit. Short whole numbers are the fastest to sort.
        order = np.argsort((work * (_RANKS / work.max())).astype(np.uint16), kind="stable")
        ordered, places = taken(rows, order), np.empty_like(order)
        places[order] = np.arange(len(order))
        kernel(ordered, buffer, *vars(output).values())
        rows.view(float)[:] = taken(ordered, places).view(float)
        return output[places] if any(each.size for each in vars(output).values()) else output

    def _is_stiff(self, variant: Variant, rows: np.ndarray) -> np.ndarray:
        """Return where decay, and not the orbit's own motion, has kept the steps short."""
        states = (
            rows["terms"][:, 0]
            if variant.order is not None
            else user_states(self.blueprint, rows["state"], rows["sign"])
        )
        matrices = evaluate_jacobian(
            self.blueprint.equations, rows["parameters"], states, 0.0, self._constants
        )
        matrices = np.nan_to_num(matrices, nan=0.0, posinf=0.0, neginf=0.0)
        least = np.full(len(rows), _STIFF_DECAY)
        if self.sources:
            now, is_history = states[:, self.sources], np.arange(states.shape[1]) != self.sources
            moves = ~(np.abs(states - now) <= _FLAT * np.abs(now)).all(axis=1)
            matrices[moves[:, None] & is_history], least[moves] = 0.0, _BESIDE_A_HISTORY
        return -np.linalg.eigvals(matrices).real.min(axis=1) * rows["step"] > least


@lru_cache(maxsize=256)
def _usual(blueprint: Blueprint, variant: Variant) -> Variant:
    """Return the variant with the method of a flow's orbits that need no special effort."""
    return replace(variant, taylor=series_field(blueprint, variant) is not None)


def _has_functions(blueprint: Blueprint, variant: Variant) -> bool:
    equations = series_field(blueprint, variant)
    return bool(equations and equations.functions)


def user_states(blueprint: Blueprint, coordinates: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Return states in the user's coordinates; the signs broadcast against the coordinates."""
    states = copied(coordinates)
    with np.errstate(over="ignore", invalid="ignore"):
        for i in np.flatnonzero(blueprint.logarithmic):
            states[..., i] = signs[..., i] * np.exp(np.ascontiguousarray(states[..., i]))
    return states
