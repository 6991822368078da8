"""Calling a kernel of jets: choosing its variant, and filling and reading its rows."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from forcedpp.kernels.columns import fill
from forcedpp.kernels.layout import Variant
from forcedpp.kernels.solver import Solver
from forcedpp.kernels.status import Status


class JetShape(NamedTuple):
    order: int
    free: tuple[int, ...]
    pieces: int  # to a period
    has_axes: bool = False  # the last direction is each state and free parameter in turn


class JetCall:
    """What all jets of one shape share."""

    def __init__(self, solver: Solver, shape: JetShape, usual: tuple[int, ...] | None) -> None:
        """`usual` has the parameters that a batch's kernels move, if there is a batch."""
        n, is_flow = solver.blueprint.dimension, solver.blueprint.is_flow
        order, free = shape.order, tuple(int(j) for j in shape.free) if shape.order else ()
        # Of the kernels that move fewer parameters, only the Jacobian's is worth compiling. Nor is
        # one for a flow's bare images.
        if usual is not None and not (shape.has_axes and order == 1):
            order, free = max(order, int(is_flow)), usual
        variant = Variant(order=order, free=free, axes=(n + len(free)) * shape.has_axes)
        self.solver, self.settings = solver, solver.settings._replace(pieces=shape.pieces)
        # With a known batch and no choice of method, the kernel and its settings need no solver.
        self.direct = None
        if solver.batch and not (is_flow and solver.method == "auto"):
            variant = replace(variant, implicit=is_flow and solver.method == "implicit")
            kernel = solver.kernel(variant, solver.batch)
            self.direct = kernel, solver.buffer(variant, self.settings)
        row, shared = solver.rows(variant, 1), 1 << variant.given
        if variant.axes:
            row["terms"][0, shared::shared] = np.eye(variant.axes, n)
        self.variant, self.blank, self.row_type = variant, row.view(float)[None], row.dtype
        self.dimension, self.moved = n, [free.index(j) for j in shape.free] if shape.order else []

    def run(
        self,
        states: np.ndarray,
        parameters: np.ndarray,
        directions: np.ndarray,
        first: int | np.ndarray,
        count: int | np.ndarray,
        sides: np.ndarray | None,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Advance `count` pieces from the `first`. Return the terms, the status and the rows."""
        (*shape, given, _), n = directions.shape, self.dimension
        table = self.blank.repeat(math.prod(shape), axis=0)
        # A pack waits for its slowest lane. In a batch of cycles, (cycles, segments, ...), the
        # orbits that take like numbers of steps are those of one segment.
        if len(shape) > 2:
            rows = np.ndarray((shape[1], shape[0], *shape[2:]), self.row_type, table).swapaxes(0, 1)
        else:
            rows = np.ndarray(shape, self.row_type, table)
        rows["first"], rows["count"], terms = first, count, rows["terms"]
        fill(rows["parameters"], parameters)
        fill(terms[..., 0, :], states)
        for k in range(given):
            terms[..., 1 << k, :] = directions[..., k, :n]
        for k, column in enumerate(self.moved if given else ()):
            rows["directions"][..., column] = directions[..., n + k]
        if sides is not None:
            rows["sides"] = sides
        if self.direct:
            kernel, settings = self.direct
            kernel(table, settings)
        else:
            self.solver.run(
                self.variant, np.ndarray(len(table), self.row_type, table), self.settings
            )
        status = rows["status"].astype(np.int8)
        if np.count_nonzero(status):
            terms[status != Status.RUNNING] = np.nan
        return terms, status, rows
