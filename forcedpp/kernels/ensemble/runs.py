"""A batch of an ensemble's runs that is advanced call after call."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.kernels.columns import taken
from forcedpp.kernels.layout import Variant
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.solver import Solver
from forcedpp.kernels.status import Status

# However short a step, the solver may take so many of its own before stiffness is suspected.
_LEAST_BUDGET = 64


@dataclass
class Runs:
    """The runs share their steps, `pieces` to a period, of which they have taken `step`."""

    solver: Solver
    rows: np.ndarray
    pieces: int
    seed: int
    step: int = 0
    is_refined: bool = False
    event_grid: int = 0

    @classmethod
    def start(
        cls,
        solver: Solver,
        states: np.ndarray,
        parameters: np.ndarray,
        numbers: np.ndarray,
        span: tuple[np.ndarray, np.ndarray],
        pieces: int,
        seed: int,
    ) -> Runs:
        """`span` has each run's beginning, within the first period, and its end, in periods."""
        rows = Orbits.start(solver, states, parameters).rows
        rows["run"], rows["lap"], (rows["phase"], rows["end"]) = numbers, -1, span
        if solver.blueprint.is_flow and solver.method == "auto":
            rows["budget"] = np.maximum(rows["budget"] // pieces, _LEAST_BUDGET)
        runs = cls(solver, rows, pieces, seed)
        runs.advance(0)
        return runs

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, chosen: np.ndarray) -> Runs:
        """Return a copy of some of the runs."""
        return replace(self, rows=taken(self.rows, chosen))

    def enter(self, places: np.ndarray, others: Runs) -> None:
        whole = f"V{self.rows.itemsize}"  # or the rows would be copied field by field
        self.rows.view(whole)[places] = others.rows.view(whole)

    def copy(self) -> Runs:
        return replace(self, rows=self.rows.copy())

    def refined(self) -> Runs:
        """Return a copy that goes on with half the step, along the same Brownian paths."""
        rows = self.rows.copy()
        return replace(self, rows=rows, pieces=2 * self.pieces, step=2 * self.step, is_refined=True)

    def renumbered(self, offset: int) -> Runs:
        """Return a copy that goes on with other noise, but for now with the same draws."""
        rows = self.rows.copy()
        rows["run"] += offset
        return replace(self, rows=rows)

    @property
    def is_sound(self) -> np.ndarray:
        """Which runs have neither met a stop nor failed."""
        return (self.rows["outcome"] == 0) & (self.rows["status"] == Status.RUNNING)

    @property
    def clock(self) -> np.ndarray:
        """How far each run has got, in periods from the beginning of its first."""
        return np.maximum(self.rows["lap"], 0) + self.rows["phase"]

    def advance(self, steps: int, stride: int = 0) -> np.ndarray:
        """Take so many steps, with a record after each whose count the stride divides.

        The records have the axes (run, quantity, record), and are NaN where a run has ended.
        """
        last = self.step + steps
        settings = self.solver.settings._replace(
            pieces=self.pieces,
            stride=stride or 2 * last + 1,
            records=last // stride - self.step // stride if stride else 0,
            first_step=self.step,
            last_step=last,
            seed_low=self.seed % 2**32,
            seed_high=self.seed >> 32,
            refined=self.is_refined,
            event_grid=self.event_grid,
        )
        records = self.solver.run(Variant(), self.rows, settings).records
        self.step = last
        return records
