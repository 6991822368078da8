"""The tangencies of `fpp continue --curve tangency`, as tables and in words."""

from collections import Counter
from collections.abc import Iterator, Sequence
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
from forcedpp.analyses.tangencies.onsets import Onset, Role
from forcedpp.analyses.tangencies.saddles import LEAST_RATE, SaddleBranch
from forcedpp.analyses.tangencies.search import TangencyLine, find_tangencies
from forcedpp.config.problem import Problem
from forcedpp.config.spelling import counted
from forcedpp.results.parts import Rows
from forcedpp.tasks.continuation_audit import RAISE_BUDGET, first_few
from forcedpp.tasks.continuation_tables import Selection, rows_at

# The tangencies or curves that the summary lists.
MOST_TANGENCIES = 16
CROSSING = {1: "above", -1: "below", 0: ""}
CHANGES = {
    (1, Role.FIRST): "the first, where they begin to cross",
    (-1, Role.LAST): "the last, where they cease to cross",
    (1, Role.LAST): "the last, beyond which they only cross",
    (-1, Role.FIRST): "the first, below which they only cross",
    **{(side, Role.INNER): "more may lie beside it" for side in (1, -1)},
}
WITH_ATTRACTOR = [effect for effect in Effect if effect != Effect.NONE]
EFFECTS = {
    Effect.BOUNDARY: "a boundary crisis",
    Effect.INTERIOR: "an interior crisis",
    Effect.EARLIER: "just after a crisis at another tangency",
    Effect.TOUCH: "an attractor touches, and keeps its size",
    Effect.NONE: "no attractor involved",
    Effect.UNDECIDED: "its effect on attractors is undecided",
}


def _connection(is_homoclinic: bool) -> str:
    return "homoclinic" if is_homoclinic else "heteroclinic"


def _between(periods: tuple[int, int], is_homoclinic: bool) -> str:
    if is_homoclinic:
        return f"homoclinic, of period {periods[0]}"
    return f"heteroclinic, from period {periods[0]} to period {periods[1]}"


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
        places = [line.plane.parameters(onset.place) for line, onset in self.onsets]
        parameters = np.reshape(places, (-1, len(study.window.base))).repeat(counts, axis=0)
        every = wrapped(np.concatenate([np.empty((0, 2)), *states]), study.system.model)
        return rows_at(self.problem, study, parameters, every, own)

    def tables(self, first_point: int) -> dict[str, Rows]:
        """The tangencies of one parameter are the diagram's points from `first_point` on."""
        found, numbers = self.onsets, np.arange(1, len(self.onsets) + 1)
        onsets = [onset for _, onset in found]
        saddles = [(line.saddles[o.pair.source], line.saddles[o.pair.target]) for line, o in found]
        slopes = np.array(
            [line.plane.study.window.slopes(np.array([o.place]))[0] for line, o in found]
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

    def words(self) -> Iterator[str]:
        if not self.onsets:
            yield "No tangency was found."
        elif len(self.chosen.names) == 1:
            yield from self._points()
        else:
            yield from self._curves()
        yield from self._saddles()
        yield from self._left_open()

    def _points(self) -> Iterator[str]:
        found, name = self.onsets, self.chosen.names[0]
        noun = "tangency" if len(found) == 1 else "tangencies"
        yield f"{len(found)} {noun} of stable and unstable manifolds, as {name} rises:"
        ranks = [(sum(line.periods(o.pair)), o.verdict.effect not in CRISES) for line, o in found]
        for i in sorted(sorted(range(len(found)), key=ranks.__getitem__)[:MOST_TANGENCIES]):
            line, onset = found[i]
            window, pair = line.plane.study.window, onset.pair
            where = self.chosen.where_on(window, onset.place, 11)
            notes = [f"{where}: {_between(line.periods(pair), pair.is_homoclinic)}"]
            notes += [
                CHANGES.get((onset.side, onset.role), "they pass each other"),
                EFFECTS[onset.verdict.effect],
            ]
            notes += filter(None, [self.chosen.doubt(window, onset.place, onset.tangency.error)])
            yield "  " + "; ".join(notes)
        if len(found) > MOST_TANGENCIES:
            yield f"  and {len(found) - MOST_TANGENCIES} more in the table 'tangencies'"

    def _curves(self) -> Iterator[str]:
        where = self.chosen.where
        yield (
            f"{counted(len(self.curves), 'curve')} of tangencies, from the {len(self.onsets)} found"
            f" on {counted(len(self.lines), 'line')} across the window:"
        )
        for number, curve in enumerate(self.curves[:MOST_TANGENCIES], len(self.chosen.curves) + 1):
            effect = next(each for each in EFFECTS if each in curve.effects)
            partly = "in part " * (len(set(curve.effects)) > 1 and effect != Effect.NONE)
            what = _between(curve.periods, curve.is_homoclinic)
            yield f"  Curve {number}: {what}; {partly}{EFFECTS[effect]}"
            first, last = (where(curve.places[end], 5) for end in (0, -1))
            yield f"    It runs from {first} to {last}."
            for end in (each for each in (0, -1) if curve.ends[each] in FAILURES):
                yield f"    It stops at {where(curve.places[end], 5)}: {curve.ends[end]}."
        if len(self.curves) > MOST_TANGENCIES:
            yield f"  and {len(self.curves) - MOST_TANGENCIES} more in the table 'curves'"

    def _saddles(self) -> Iterator[str]:
        tried = [saddle for line in self.lines for saddle in line.saddles]
        untried = [saddle for line in self.lines for saddle in line.untried]
        if not tried:
            yield "The diagram has no saddle whose manifolds could be grown."
        elif len(self.chosen.names) == 1:
            yield f"Saddles tried, with their ranges of {self.chosen.names[0]}:"
            yield from (f"  {self._saddle(saddle)}" for saddle in tried)
        else:
            yield f"Saddles tried on {counted(len(self.lines), 'line')}: {_by_period(tried)}."
        if untried:
            yield f"Not tried: {_by_period(untried)}. Name a --period, or raise continue.budget."
        if weak := sum(line.weak for line in self.lines):
            yield (
                f"Too slow to be tried: {counted(weak, 'saddle')} with a multiplier within"
                f" {LEAST_RATE:.0%} of the unit circle throughout."
            )

    def _saddle(self, saddle: SaddleBranch) -> str:
        low, high = self.chosen.study.window.varied(saddle.places[[0, -1], None])[:, 0]
        return f"branch {saddle.number} of period {saddle.period}, {low:.5g} to {high:.5g}"

    def _left_open(self) -> Iterator[str]:
        gaps = [(line.plane.study.window, gap.place) for line in self.lines for gap in line.gaps]
        if wheres := [*dict.fromkeys(self.chosen.where_on(*gap, 4) for gap in gaps)]:
            yield (
                "Manifolds also begin or cease to cross at tangencies that were not reached, near"
                f" {first_few(wheres)}."
            )
        if self.unfollowed:
            yield (
                f"Not followed: {self.unfollowed} of the tangencies on the lines, which have the"
                " curve 0 in the table 'tangencies'."
            )
        if self.summary()["cut_short"]:
            yield f"The search for tangencies was cut short. {RAISE_BUDGET}"


def _by_period(saddles: Sequence[SaddleBranch]) -> str:
    periods = sorted(Counter(saddle.period for saddle in saddles).items())
    return ", ".join(f"{count} of period {period}" for period, count in periods)
