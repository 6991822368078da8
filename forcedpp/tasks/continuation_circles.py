"""The invariant circles of `fpp continue --curve circle`, as tables."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from forcedpp.analyses.circles.legs import Marks
from forcedpp.analyses.circles.records import CircleBranch, CircleRow
from forcedpp.analyses.circles.search import CircleLine, find_circles
from forcedpp.analyses.continuation.bifurcations.kinds import FAILURES, End, Kind
from forcedpp.analyses.continuation.bifurcations.window import Window
from forcedpp.analyses.continuation.diagram.transects import Transect, round_values
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.metric import wrapped
from forcedpp.config.problem import Problem
from forcedpp.kernels.system import System
from forcedpp.results.parts import Rows
from forcedpp.tasks.continuation_tables import Selection, ranked, rows_at, with_sums


def _marked_values(problem: Problem, line: Window) -> tuple[np.ndarray, np.ndarray]:
    """Return the values that get a row of their own, and which of them the user has given."""
    (axis,) = (each for each in problem.axes if each.index == line.free[0])
    given = [line.base[axis.index], axis.low, axis.high]
    given += axis.values.tolist() if problem.config.vary[axis.name].values else []
    values = round_values(line, 0, given)
    return values, np.isin(values, given)


def _marks(problem: Problem, line: Window) -> Marks:
    values, are_given = _marked_values(problem, line)
    rows = np.tile(line.base, (len(values), 1))
    rows[:, line.free[0]] = values
    return Marks(line.places(rows)[:, 0], are_given)


@dataclass(frozen=True)
class FoundCircles:
    problem: Problem
    chosen: Selection
    lines: list[CircleLine]

    @classmethod
    def find(
        cls,
        problem: Problem,
        chosen: Selection,
        swept: System | None,
        transects: list[Transect],
        runner: Runner,
    ) -> "FoundCircles":
        marks = [_marks(problem, transect.window) for transect in transects]
        budget = problem.config.continuation.budget
        return cls(
            problem, chosen, find_circles(chosen.study, swept, transects, marks, budget, runner)
        )

    @property
    def branches(self) -> list[tuple[int, CircleLine, CircleBranch]]:
        every = [(line, branch) for line in self.lines for branch in line.branches]
        return [(number, *each) for number, each in enumerate(every, 1)]

    def _parameters(self, line: CircleLine, row: CircleRow) -> np.ndarray:
        """A marked row has its round value to the last bit."""
        window = line.study.window
        parameters = window.parameters(np.array([row.place]))
        if row.is_marked:
            values = _marked_values(self.problem, window)[0]
            parameters[window.free[0]] = values[np.abs(line.marks.places - row.place).argmin()]
        return parameters

    def _at(self, rows: Sequence[tuple[CircleLine, CircleRow]], own: dict[str, np.ndarray]) -> Rows:
        """Return a table with the first point of each circle."""
        study = self.chosen.study
        states = np.reshape([row.points[0, 0] for _, row in rows], (-1, study.system.dimension))
        parameters = np.reshape(
            [self._parameters(*each) for each in rows], (-1, len(study.window.base))
        )
        return rows_at(self.problem, study, parameters, wrapped(states, study.system.model), own)

    def tables(self) -> dict[str, Rows]:
        return {"circles": self._circles(), "circle_points": self._circle_points()}

    def _circles(self) -> Rows:
        every = [
            (n, line, b, step, row)
            for n, line, b in self.branches
            for step, row in enumerate(b.rows)
        ]
        rows, study = [row for *_, row in every], self.chosen.study
        normal = study.system.dimension - 1 - bool(study.euler)
        spectra = {
            "lyapunov_{}": np.reshape([row.exponents for row in rows], (len(rows), max(normal, 0))),
            "lyapunov_{}_error": np.reshape(
                [row.exponent_errors for row in rows], (len(rows), max(normal, 0))
            ),
        }
        own = {
            "circle": np.array([number for number, *_ in every], int),
            "step": np.array([step for *_, step, _ in every], int),
            "period": np.array([branch.form.period for _, _, branch, *_ in every], int),
            "stable": np.array([row.stable for row in rows], bool),
            "rotation_number": np.array([row.rotation.folded for row in rows], float),
            "rotation_number_error": np.array([row.rotation.error for row in rows], float),
            "locked": np.array([row.rotation.steps for row in rows], int),
            **ranked(spectra),
            "normal_bundle": np.array([str(row.bundle) for row in rows], str),
            "error": np.array([row.error for row in rows], float),
            "harmonics": np.array([row.harmonics for row in rows], int),
        }
        ranges = np.reshape(
            [self._range(line, row) for _, line, *_, row in every],
            (-1, 2, len(self.problem.model.states)),
        )
        for name, (low, high) in zip(self.problem.model.states, ranges.T, strict=True):
            own[f"{name}_min"], own[f"{name}_max"] = low, high
        return self._at([(line, row) for _, line, *_, row in every], own)

    def _range(self, line: CircleLine, row: CircleRow) -> np.ndarray:
        if not line.study.sums:
            return row.ranges
        states = with_sums(
            line.study, row.points.reshape(-1, row.points.shape[2]), self._parameters(line, row)
        )
        return np.array([states.min(axis=0), states.max(axis=0)])

    def _circle_points(self) -> Rows:
        """Return the points of the circles that are marked, that bifurcate, or at an end."""
        study, blocks, pieces = self.chosen.study, [], 0
        for number, line, branch in self.branches:
            special = {point.row.place for point in branch.points} | {
                branch.rows[end].place for end in (0, -1)
            }
            for step, row in enumerate(branch.rows):
                if row.points.shape[1] == 1 or not (row.is_marked or row.place in special):
                    continue
                for phase, points in enumerate(row.points):
                    states = wrapped(points, study.system.model)
                    leaps = np.abs(np.diff(states, axis=0)) > study.metric.turns / 2
                    seams = np.append(1, leaps[:, study.metric.turns > 0].any(axis=1)).cumsum()
                    columns = np.broadcast_arrays(number, step, phase, pieces + seams, row.stable)
                    parameters = np.tile(self._parameters(line, row), (len(states), 1))
                    blocks.append((parameters, states, np.transpose(columns)))
                    pieces += seams[-1]
        shapes = len(study.window.base), study.system.dimension, 5
        parameters, states, counts = (
            np.concatenate([np.empty((0, width)), *(block[k] for block in blocks)])
            for k, width in enumerate(shapes)
        )
        own = dict(zip(("circle", "step", "phase", "piece"), counts.T.astype(int), strict=False))
        return rows_at(self.problem, study, parameters, states, own | {"stable": counts[:, -1] > 0})

    def additions(self) -> dict[str, Rows]:
        """Return the rows that go into the tables of the whole diagram."""
        points = [(n, line, b, point) for n, line, b in self.branches for point in b.points]
        ends = [(n, line, b, end) for n, line, b in self.branches for end in (0, -1)]

        def common(
            rows: Sequence[tuple[int, CircleLine, CircleBranch, Any]],
        ) -> dict[str, np.ndarray]:
            return {
                "period": np.array([branch.form.period for _, _, branch, _ in rows], int),
                "circle": np.array([number for number, *_ in rows], int),
            }

        of_points = common(points) | {
            "kind": np.array([str(point.kind) for *_, point in points], str),
            "attracting": np.array([point.attracting for *_, point in points], bool),
            "angle": np.array(
                [2 * np.pi * point.row.rotation.folded for *_, point in points], float
            ),
            "feasible": np.array([self._is_feasible(point.row) for *_, point in points], bool),
            "normal_bundle": np.array([str(point.bundle) for *_, point in points], str),
        }
        of_ends = common(ends) | {
            "kind": np.full(len(ends), str(Kind.CIRCLE)),
            "reason": np.array([str(branch.ends[end].reason) for *_, branch, end in ends], str),
        }
        return {
            "points": self._at([(line, point.row) for _, line, _, point in points], of_points),
            "ends": self._at([(line, branch.rows[end]) for _, line, branch, end in ends], of_ends),
        }

    def _is_feasible(self, row: CircleRow) -> bool:
        return not (row.ranges[0, self.chosen.study.system.amounts] < 0).any()

    def summary(self) -> dict[str, Any]:
        ends = [end for *_, branch in self.branches for end in branch.ends]
        return {
            "branches": len(self.branches),
            "points": dict(Counter(str(p.kind) for *_, b in self.branches for p in b.points)),
            "failed_ends": sum(end.reason in FAILURES for end in ends),
            "unstarted": sum(len(line.unstarted) + len(line.unfitted) for line in self.lines),
            "unnamed": sum(len(branch.unnamed) for *_, branch in self.branches),
            "cut_short": any(line.is_cut_short for line in self.lines)
            or any(end.reason == End.BUDGET for end in ends),
        }
