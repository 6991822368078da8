"""The tangencies of `fpp continue --curve tangency`, as tables."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from forcedpp.analyses.continuation.bifurcations.kinds import FAILURES, End, Kind
from forcedpp.analyses.continuation.diagram.transects import Transect
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.metric import wrapped
from forcedpp.analyses.tangencies.boundary_problem import Condition
from forcedpp.analyses.tangencies.crises import CRISES, Effect
from forcedpp.analyses.tangencies.curves import TangencyCurve, find_curves, lies_on, lifted
from forcedpp.analyses.tangencies.lines import TangencyLine
from forcedpp.analyses.tangencies.onsets import Onset
from forcedpp.analyses.tangencies.search import find_tangencies
from forcedpp.config.problem import Problem
from forcedpp.results.parts import Rows
from forcedpp.tasks.continuation_tables import Selection, rows_at

CROSSING = {1: "above", -1: "below", 0: ""}
WITH_ATTRACTOR = [effect for effect in Effect if effect != Effect.NONE]


def _connection(is_homoclinic: bool) -> str:
    return "homoclinic" if is_homoclinic else "heteroclinic"


@dataclass(frozen=True)
class FoundTangencies:
    problem: Problem
    chosen: Selection
    lines: list[TangencyLine]
    curves: list[TangencyCurve]
    unfollowed: int

    @classmethod
    def find(
        cls, problem: Problem, chosen: Selection, transects: list[Transect], runner: Runner
    ) -> "FoundTangencies":
        study, budget = chosen.study, problem.config.continuation.budget
        lines = find_tangencies(study, transects, budget, runner)
        curves, left = (
            find_curves(study, lines, budget, runner) if len(chosen.names) > 1 else ([], 0)
        )
        return cls(problem, chosen, lines, curves, left)

    @property
    def onsets(self) -> list[tuple[TangencyLine, Onset]]:
        return [(line, onset) for line in self.lines for onset in line.onsets]

    def crises(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return the places of each curve, and at which of them an attractor changes."""
        return [
            (curve.places, np.isin(curve.effects, (*CRISES, Effect.EARLIER)))
            for curve in self.curves
        ]

    def _on_lines(self, states: Sequence[np.ndarray], own: dict[str, np.ndarray]) -> Rows:
        """Return a table with these states of each tangency."""
        study, counts = self.chosen.study, [len(each) for each in states]
        places = [line.plane.parameters(onset.tangency.place) for line, onset in self.onsets]
        parameters = np.reshape(places, (-1, len(study.window.base))).repeat(counts, axis=0)
        every = wrapped(np.concatenate([np.empty((0, 2)), *states]), study.system.model)
        return rows_at(self.problem, study, parameters, every, own)

    def tables(self, first_point: int) -> dict[str, Rows]:
        """The tangencies of one parameter are the diagram's points from `first_point` on."""
        found, numbers = self.onsets, np.arange(1, len(self.onsets) + 1)
        onsets = [onset for _, onset in found]
        saddles = [(line.saddles[o.pair.source], line.saddles[o.pair.target]) for line, o in found]
        slopes = np.array(
            [line.plane.study.window.slopes(np.array([o.tangency.place]))[0] for line, o in found]
        )
        own = {
            "tangency": numbers,
            "connection": np.array([_connection(o.pair.is_homoclinic) for o in onsets], str),
            "period": np.array([source.period for source, _ in saddles], int),
            "target_period": np.array([target.period for _, target in saddles], int),
            "crossing": np.array([CROSSING[onset.side] for onset in onsets], str),
            "role": np.array([str(onset.role) for onset in onsets], str),
            "corner": np.array([o.tangency.condition == Condition.CORNER for o in onsets], bool),
            "effect": np.array([str(onset.verdict.effect) for onset in onsets], str),
            "bracket": slopes * [onset.verdict.bracket for onset in onsets],
            "error": slopes * [onset.tangency.error for onset in onsets],
        }
        if len(self.chosen.names) == 1:
            own["point"] = first_point - 1 + numbers
            own["branch"] = np.array([source.number for source, _ in saddles], int)
            own["target_branch"] = np.array([target.number for _, target in saddles], int)
        else:
            own["along"] = np.array(
                [self.chosen.name_of(line.plane.study.window) for line, _ in found], str
            )
            own["curve"] = np.array([self._curve_of(*each) for each in found], int)
        orbits = [onset.tangency.connection.orbit for onset in onsets]
        steps = {
            "tangency": numbers.repeat([len(orbit) for orbit in orbits]),
            "step": np.array([step for orbit in orbits for step in range(len(orbit))], int),
        }
        return {
            "tangencies": self._on_lines([onset.point[None] for onset in onsets], own),
            "connecting_orbits": self._on_lines(orbits, steps),
        }

    def _curve_of(self, line: TangencyLine, onset: Onset) -> int:
        tangency = lifted(self.chosen.study.window, line, onset)
        numbered = enumerate(self.curves, len(self.chosen.curves) + 1)
        return next((number for number, curve in numbered if lies_on(tangency, curve)), 0)

    def additions(self) -> dict[str, Rows]:
        """Return the rows that go into the tables of the whole diagram. States are the source's."""
        if len(self.chosen.names) > 1:
            return {"curves": self._on_curves(slice(None)), "ends": self._on_curves([0, -1])}
        sources = [line.saddles[onset.pair.source] for line, onset in self.onsets]
        own = {
            "kind": np.full(len(sources), str(Kind.TANGENCY)),
            "period": np.array([source.period for source in sources], int),
            "attracting": np.array(
                [o.verdict.effect in WITH_ATTRACTOR for _, o in self.onsets], bool
            ),
            "branch": np.array([source.number for source in sources], int),
            "feasible": np.ones(len(sources), bool),
        }
        return {
            "points": self._on_lines(
                [o.tangency.connection.source[:1] for _, o in self.onsets], own
            )
        }

    def _on_curves(self, rows: slice | list[int]) -> Rows:
        """Return all the rows of the curves, or those of their ends."""
        study, curves = self.chosen.study, self.curves
        counts = [len(curve.places[rows]) for curve in curves]
        places = np.concatenate([np.empty((0, 2)), *(curve.places[rows] for curve in curves)])
        states = np.concatenate([np.empty((0, 2)), *(curve.sources[rows, 0] for curve in curves)])
        own = {
            "curve": (len(self.chosen.curves) + 1 + np.arange(len(curves))).repeat(counts),
            "kind": np.full(len(places), str(Kind.TANGENCY)),
            "period": np.array([curve.periods[0] for curve in curves], int).repeat(counts),
        }
        if isinstance(rows, list):
            own["reason"] = np.array([str(end) for curve in curves for end in curve.ends], str)
        else:
            effects = np.array([str(effect) for curve in curves for effect in curve.effects], str)
            own |= {
                "attracting": np.isin(effects, WITH_ATTRACTOR),
                "feasible": np.count_nonzero(states[:, study.system.amounts] < 0, axis=1) == 0,
                "copies": np.ones(len(places), int),
                "connection": np.array([_connection(c.is_homoclinic) for c in curves], str).repeat(
                    counts
                ),
                "target_period": np.array([curve.periods[1] for curve in curves], int).repeat(
                    counts
                ),
                "effect": effects,
                "thin": np.array([is_so for curve in curves for is_so in curve.are_thin], bool),
            }
        parameters = study.window.parameters(places)
        return rows_at(self.problem, study, parameters, wrapped(states, study.system.model), own)

    def summary(self) -> dict[str, Any]:
        ends = [end for curve in self.curves for end in curve.ends]
        reasons = [gap.reason for line in self.lines for gap in line.gaps]
        return {
            "found": len(self.onsets),
            "effects": dict(Counter(str(onset.verdict.effect) for _, onset in self.onsets)),
            "curves": len(self.curves),
            "saddles": sum(len(line.saddles) for line in self.lines),
            "untried": sum(len(line.untried) + line.weak for line in self.lines),
            "unreached": len(reasons),
            "failed_ends": sum(end in FAILURES for end in ends),
            "cut_short": bool(
                self.unfollowed
                or End.BUDGET in (*reasons, *ends)
                or any(line.is_cut_short for line in self.lines)
            ),
        }
