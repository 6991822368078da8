"""The diagrams that `fpp continue` takes from its former results.

Branches stand if only `sensitivity` has changed, and a member of a family if only the other values
have. They must be from the same seeds and the same software.
"""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from forcedpp.analyses.continuation.diagram.seeding import Sighting
from forcedpp.config.problem import Problem
from forcedpp.results.comparison import differences
from forcedpp.results.parts import Part, Rows
from forcedpp.results.reading import Analysis, Table
from forcedpp.tasks.continuation_family import Member, members_of, moved_on
from forcedpp.tasks.provenance import versions
from forcedpp.tasks.staleness import changes_since


@dataclass(frozen=True)
class Salvage:
    """The last part of each diagram that stands, by its member, or by None without a family."""

    parts: Mapping[Member | None, Part] = field(default_factory=dict)
    sources: Sequence[Analysis] = ()
    remark: str = ""


def digest_of(sightings: Sequence[Sighting]) -> str:
    digest = hashlib.sha256()
    for each in sightings:
        digest.update(np.hstack([each.period, each.state, each.parameters]).astype("<f8").data)
    return digest.hexdigest()[:16]


def salvage_of(
    problem: Problem, former: Sequence[Analysis], recalled: Sequence[Sighting]
) -> Salvage:
    members = members_of(problem)
    wanted: dict[Member | None, str] = {m: digest_of(m.among(recalled, problem)) for m in members}
    wanted = wanted or {None: digest_of(recalled)}
    parts: dict[Member | None, Part] = {}
    sources = []
    for analysis in (each for each in former if _is_alike(each, problem)):
        found = {
            member: part
            for member, part in _diagrams(analysis)
            if member not in parts and part.memo and part.memo["seeds"] == wanted.get(member)
        }
        parts |= found
        sources += [analysis] * bool(found)
    remark = "the branches are kept"
    if members:
        remark = (
            f"{len(parts)} of the {len(members)} diagrams {'is' if len(parts) == 1 else 'are'} kept"
        )
    return Salvage(parts, sources, remark if parts else "")


def _is_alike(analysis: Analysis, problem: Problem) -> bool:
    stored, asked = analysis.settings, problem.settings("continuation")
    asked["continue"].pop("sensitivity", None)
    if "sensitivity" in stored["continue"]:
        asked["continue"]["sensitivity"] = stored["continue"]["sensitivity"]
    for name in [*asked["vary"]][2:]:
        asked["vary"][name] = stored["vary"].get(name)
    return not differences(analysis.versions, versions()) and not changes_since(analysis, asked)


def _diagrams(analysis: Analysis) -> Iterator[tuple[Member | None, Part]]:
    """Yield the finished diagrams as they were before sensitivities, or their family, came in."""
    memo = analysis.memo
    for note in memo.get("members", ()):
        member = Member(analysis.axes[-1].name, note["value"])
        tables = {
            name: _of_member(analysis.table(name), member, columns, note["before"])
            for name, columns in note["columns"].items()
        }
        own = {"seeds": note["seeds"]}
        yield member, Part(tables, note["summary"], tuple(note["lines"]), True, own)
    if "points" in memo:
        names = [name for name in analysis.tables if name != "sensitivities"]
        summary = {key: value for key, value in analysis.summary.items() if key != "sensitivities"}
        tables = {name: _rows(analysis.table(name)) for name in names}
        yield None, Part(tables, summary, analysis.lines[: memo["lines"]], True, memo)


def _rows(table: Table) -> Rows:
    named = {name: table.named(name) for name in table.user_names}
    return Rows(named, {name: table[name] for name in table.own_names})


def _of_member(
    table: Table, member: Member, columns: Sequence[str], before: Mapping[str, Any]
) -> Rows:
    rows = table.named(member.name) == member.value
    named = {name: table.named(name)[rows] for name in table.user_names if name != member.name}
    own = {name: table[name][rows] for name in columns}
    return Rows(named, moved_on(own, before, -1))
