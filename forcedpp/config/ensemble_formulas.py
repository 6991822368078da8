"""The formulas of the section `ensemble` as typed, each under a name that it may have."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from forcedpp.config.document import Document
from forcedpp.config.language.scope import Formula
from forcedpp.config.language.tokens import is_name
from forcedpp.config.sections.ensemble import EnsembleSection
from forcedpp.config.spelling import quoted, suggestion
from forcedpp.config.statement import Statement, formula_at
from forcedpp.errors import InputError
from forcedpp.model.elements import family_of

SECTION = "ensemble"
# The outcomes of runs that meet no condition: they last, leave every bound or the equations'
# domain, or can't be followed further by the solver.
NONE, DIVERGED, FAILED = "none", "diverged", "failed"
_RANDOM_WORDS = {"dW", "dB", "normal", "uniform"}


@dataclass(frozen=True)
class EnsembleFormulas:
    sources: list[dict[str, Formula]]  # each source of noise, with its amplitude in some states
    redraw: dict[str, Formula]
    correlation: dict[str, Formula]
    drift: dict[str, Formula]
    until: dict[str, Formula]
    phase: Formula

    def names(self, statement: Statement) -> set[str]:
        """Return the names that they use, also by way of definitions."""
        groups = [*self.sources, self.redraw, self.correlation, self.drift, self.until]
        waiting, found = [self.phase, *(f for group in groups for f in group.values())], set[str]()
        named = (statement.parameters, statement.quantities, statement.functions, statement.outputs)
        while waiting:
            for part in waiting.pop().tree.parts():
                if part.kind in ("name", "call") and part.text not in found:
                    found.add(part.text)
                    waiting += [group[part.text] for group in named if part.text in group]
        return found


def formulas_of(
    section: EnsembleSection, statement: Statement, document: Document
) -> EnsembleFormulas:
    def each(key: str, given: Mapping[str, float | str], subject: str) -> dict[str, Formula]:
        return {
            name: formula_at(document, (SECTION, key, name), value, f"{subject} {name}")
            for name, value in given.items()
        }

    _require(section.noise, "noise", statement, document)
    _require(section.redraw, "redraw", statement, document)
    _require(section.drift, "drift", statement, document)
    for name in section.until:
        if name in (NONE, DIVERGED, FAILED) or not is_name(
            family_of(name) if document.indexed else name
        ):
            cause = f"{quoted(name)} can't name a condition. A name is a letter or _, then letters,"
            cause += " digits and _, and not none, diverged or failed, which are outcomes already."
            raise InputError(cause, document.key_place(SECTION, "until", name))
    if isinstance(section.correlation, dict):
        correlation = each("correlation", section.correlation, "the correlation of")
    else:
        common = formula_at(
            document, (SECTION, "correlation"), section.correlation, "the correlation"
        )
        correlation = dict.fromkeys(section.redraw, common)
    if section.correlation and (not correlation or correlation.keys() - section.redraw.keys()):
        names = sorted(correlation.keys() - section.redraw.keys())[:1]
        lacked = f"no {names[0]}" if names else "none"
        cause = f"a correlation is between the draws of `redraw`, which has {lacked}."
        raise InputError(cause, document.key_place(SECTION, "correlation", *names))
    sources = _sources(section, document)
    _refuse_random_numbers(sources, statement)
    return EnsembleFormulas(
        sources,
        each("redraw", section.redraw, "the draw of"),
        correlation,
        each("drift", section.drift, "the drift of"),
        each("until", section.until, "the condition"),
        formula_at(document, (SECTION, "phase"), section.phase, "the phase"),
    )


def _sources(section: EnsembleSection, document: Document) -> list[dict[str, Formula]]:
    """They stand in the order of their first mention, which decides their random numbers."""
    sources: dict[object, dict[str, Formula]] = {}
    for name, entry in section.noise.items():
        key = (SECTION, "noise", name)
        if not (terms := _terms(entry)):
            raise InputError(f"the noise of {name} is empty.", document.place(*key))
        for below, value in terms.items():
            source = sources.setdefault(below if isinstance(entry, dict) else (name, below), {})
            source[name] = formula_at(document, (*key, *below), value, f"the noise of {name}")
    return list(sources.values())


def _terms(entry: Any) -> dict[tuple[str | int, ...], float | str]:
    """Return the terms of a state's noise, each by the keys that lead to it from the state's."""
    if isinstance(entry, dict):
        return {(shared,): value for shared, value in entry.items()}
    if isinstance(entry, list):
        return {(k,): value for k, value in enumerate(entry)}
    return {(): entry}


def _refuse_random_numbers(sources: list[dict[str, Formula]], statement: Statement) -> None:
    known = {*statement.equations, *statement.glossary.values, *statement.data, *statement.outputs}
    for formula in (formula for source in sources for formula in source.values()):
        for part in formula.tree.parts():
            if part.kind == "name" and part.text in _RANDOM_WORDS - known:
                hint = " Write only the factor of the random number, as in 0.1*x."
                raise formula.mistake(f"'{part.text}' has no place", part, hint)


def _require(
    given: Mapping[str, object], key: str, statement: Statement, document: Document
) -> None:
    role = "state" if key == "noise" else "parameter"
    known = statement.equations if key == "noise" else statement.parameters | statement.tabled
    for name in given:
        if name in known:
            continue
        cause = f"{quoted(name)} under {key} is no {role}."
        if name in statement.parameters:
            cause += " A parameter is made random under redraw."
        elif name in statement.equations:
            cause += " A state gets its randomness under noise."
        elif name in statement.quantities or name in statement.data:
            cause += (
                " Give it a parameter as a factor or a term, and change that under redraw or drift."
            )
        else:
            cause += suggestion(name, known, f"{role}s")
        raise InputError(cause, document.key_place(SECTION, key, name))
