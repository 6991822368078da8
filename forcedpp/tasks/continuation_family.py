"""A family of two-parameter diagrams: one member for each value of a third entry of `vary`.

A member is the config with that value set, so its rows are those of a run of its own.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from forcedpp.analyses.continuation.diagram.seeding import Sighting
from forcedpp.analyses.jobs import Job, Result, Runner
from forcedpp.config.loading import load
from forcedpp.config.problem import Problem
from forcedpp.errors import InputError, SettingError
from forcedpp.results.parts import Column, Part, Rows, filled_and_stacked

# One picture can't tell more apart.
MOST_MEMBERS = 12
# The columns that number things throughout the file, with the table that has each number. A row
# that belongs to none has 0.
NUMBERED = {"curve": "curves", "point": "points", "circle": "circles", "tangency": "tangencies"}
_NUMBER_IN_A_LINE = re.compile(r"\b(curve|circle)( branch)? ([1-9]\d*)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Member:
    name: str
    value: float

    def __str__(self) -> str:
        return f"{self.name} = {self.value:.10g}"

    def problem(self, family: Problem) -> Problem:
        """Each of the user's seeds is tried in every member."""
        settings = family.settings("continuation")
        del settings["vary"][self.name]
        settings["parameters"][self.name] = self.value
        for seed in settings["continue"]["seeds"]:
            seed["at"].pop(self.name, None)
        try:
            return load(settings)
        except InputError as error:
            raise SettingError(f"at {self}, {error.cause}", "vary", self.name) from None

    def among(self, sightings: Sequence[Sighting], family: Problem) -> list[Sighting]:
        j = family.axes[-1].index
        return [s for s in sightings if np.isclose(s.parameters[j], self.value, 1e-12, 0)]


def members_of(problem: Problem) -> list[Member]:
    """Return none unless there is a third entry, and refuse one that makes no family."""
    axes, spans = problem.axes, problem.config.vary
    if len(axes) < 3:
        return []
    name, values = axes[-1].name, axes[-1].values
    hold = f"hold it fixed with --set vary.{name}=null"
    if len(axes) > 3:
        cause = (
            "continuation takes one or two varied parameters, and a third with a few values, but"
            f" not {len(axes)}. Take one out, for example with --set vary.{name}=null"
        )
        raise SettingError(cause, "vary")
    if not spans[name].values:
        low, high = axes[-1].low, axes[-1].high
        advice = f"Write, for example, {name}: {{values: [{low:g}, {high:g}]}}"
        if listed := [axis.name for axis in axes if spans[axis.name].values]:
            advice = f"Put '{listed[-1]}' last"
        cause = (
            "a third entry of vary gives a diagram for each of a few values, but"
            f" '{name}' is a range. {advice}, or {hold}"
        )
        raise SettingError(cause, "vary", name)
    if len(values) > MOST_MEMBERS:
        cause = (
            f"'{name}' has {len(values)} values, and a family has at most {MOST_MEMBERS} diagrams."
            f" Give fewer, or {hold}"
        )
        raise SettingError(cause, "vary", name, "values")
    return [Member(name, value) for value in values.tolist()]


@dataclass(frozen=True)
class MemberRunner:
    """A runner whose progress names the member."""

    runner: Runner
    member: Member

    def map(
        self,
        work: Callable[[Job], Result],
        jobs: Iterable[Job],
        label: str,
        count: int | None = None,
    ) -> Iterator[Result]:
        return self.runner.map(work, jobs, f"{self.member}: {label}", count)


def family_parts(diagrams: Mapping[Member, Iterable[Part]]) -> Iterator[Part]:
    """Yield the whole family so far, whenever a member has grown."""
    latest: dict[Member, Part] = {}
    for member, parts in diagrams.items():
        for latest[member] in parts:
            yield _united(latest)


def _united(latest: Mapping[Member, Part]) -> Part:
    before = dict.fromkeys(NUMBERED, 0)
    pieces: dict[str, list[Rows]] = {}
    lines, notes = list[str](), list[dict[str, Any]]()
    for member, part in latest.items():
        tables = {name: rows for name, rows in part.tables.items() if isinstance(rows, Rows)}
        for name, rows in tables.items():
            pieces.setdefault(name, []).append(_placed(rows, member, before))
        if part.summary is not None and part.lines is not None and part.memo is not None:
            lines += [f"{member}:", *(f"  {_renumbered(line, before)}" for line in part.lines)]
            columns = {name: [*rows.own] for name, rows in tables.items()}
            own = {"value": member.value, "lines": part.lines, "summary": part.summary}
            notes.append({**part.memo, **own, "before": before, "columns": columns})
        before = {
            column: before[column] + int(np.max(np.asarray(tables[name].own[column]), initial=0))
            for column, name in NUMBERED.items()
            if name in tables
        }
    summary = _summary(next(iter(latest)).name, notes)
    united = {name: filled_and_stacked(rows) for name, rows in pieces.items()}
    return Part(united, summary, tuple(lines), restart=True, memo={"members": notes})


def _renumbered(line: str, before: Mapping[str, int]) -> str:
    def moved(found: re.Match[str]) -> str:
        return f"{found[1]}{found[2] or ''} {int(found[3]) + before[found[1].lower()]}"

    return _NUMBER_IN_A_LINE.sub(moved, line)


def moved_on(
    own: Mapping[str, Column], counts: Mapping[str, int], sign: int = 1
) -> dict[str, Column]:
    """Return the columns with these counts added to their numbers, or taken from them."""
    numbers = {name: np.asarray(own[name]) for name in counts if name in own}
    return {**own, **{name: v + sign * counts[name] * (v > 0) for name, v in numbers.items()}}


def _placed(rows: Rows, member: Member, before: Mapping[str, int]) -> Rows:
    """Return a member's rows with its value, and with numbers that follow on those `before`."""
    first, second, *others = rows.named.items()
    value = member.name, np.full(len(np.asarray(first[1])), member.value)
    return Rows(dict([first, second, value, *others]), moved_on(rows.own, before))


def _summary(name: str, notes: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    members = [{"value": note["value"], **note["summary"]} for note in notes]
    counts = ("curves", "unconfirmed", "failed_ends", "unstarted")
    return {
        "family": name,
        **{key: sum(member[key] for member in members) for key in counts},
        "points": dict(sum((Counter(member["points"]) for member in members), Counter[str]())),
        "members": members,
    }
