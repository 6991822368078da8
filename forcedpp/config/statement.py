"""A model's formulas by name, gathered from the model and from the keys beside it."""

import re
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from forcedpp.config.document import Document, Key
from forcedpp.config.language.scope import Formula, Glossary
from forcedpp.config.language.tokens import is_name
from forcedpp.config.limits import MOST_NAME_LENGTH
from forcedpp.config.schema import Config
from forcedpp.config.sections.data import DataEntry
from forcedpp.config.sections.outputs import TotalEntry
from forcedpp.config.spelling import quoted, suggestion
from forcedpp.errors import InputError
from forcedpp.model.elements import family_of

if TYPE_CHECKING:
    from forcedpp.config.arrays.expansion import Indexed

NONE = "none"  # as a period or as the turn of an angle, it takes the model's own away

_SIGNATURE = re.compile(r"([^()]*)\(([^()]*)\)")
_DECORATED_STATE = re.compile(
    r"d(\w+) ?/ ?dt|(\w+) ?(?:['’′]|\(t ?\+ ?1\)|\([t0]\)|[\[(]n ?\+ ?1[\])])"
)


@dataclass(frozen=True)
class Statement:
    """Each mapping is by name, in the order typed."""

    equations: dict[str, Formula]
    parameters: dict[str, Formula]
    quantities: dict[str, Formula]
    functions: dict[str, Formula]
    forces: dict[str, Formula]
    start: dict[str, Formula]
    region: dict[str, tuple[Formula, Formula]]
    period: Formula | None
    angles: dict[str, Formula]
    data: dict[str, DataEntry]
    kind: str
    outputs: dict[str, Formula]
    totals: frozenset[str]  # those of the outputs that add their formula up
    indexed: "Indexed | None"

    @property
    def glossary(self) -> Glossary:
        values = self.parameters | self.quantities
        parameters = frozenset(self.parameters)
        outputs = frozenset(self.outputs)
        return Glossary(
            values, self.functions, parameters, self.forces, self.period, outputs,
            tabled=self.tabled,
        )  # fmt: skip

    @property
    def tabled(self) -> dict[str, Formula | float]:
        """The elements of large arrays, which `parameters` leaves out."""
        return self.indexed.tabled if self.indexed else {}


def formula_at(
    document: Document, key: Key, value: float | str, subject: str, arguments: tuple[str, ...] = ()
) -> Formula:
    text = value if isinstance(value, str) else repr(value).removesuffix(".0")
    writer = document.indexed.writer(key, arguments) if document.indexed else None
    return Formula(text, subject, partial(document.inside, key), arguments, writer)


def home(document: Document, *key: str | int) -> Key:
    """Return the key under which a parameter, or another of the circumstances, takes effect."""
    return key if document.has(*key[:2]) else ("model", *key)


def gather(config: Config, document: Document) -> Statement:
    names, indexed = _Names(document), document.indexed
    equations = {}
    for name, value in config.model.equations.items():
        key: Key = ("model", "equations", name)
        names.declare(name, "a state", key)
        equations[name] = formula_at(document, key, value, f"the equation for {name}")
    parameters = _merged(config, document, "parameters", "the value of")
    for name in parameters:
        names.declare(name, "a parameter", home(document, "parameters", name))
    quantities, functions = _definitions(config, names)
    data = config.model.data | config.data
    for name in data:
        names.declare(name, "a data series", home(document, "data", name))
    outputs, totals = _outputs(config, names)
    for name, span in config.vary.items():
        first = span.values[0] if span.values else span.low
        if name not in names.roles and is_name(name) and name != "t" and first is not None:
            key = ("vary", name, "values", 0) if span.values else ("vary", name, "from")
            parameters[name] = formula_at(document, key, first, f"the range of {name}")
    forces = _merged(config, document, "force", "the forcing of")
    start = _merged(config, document, "start", "the start of")
    region = _region(config, document)
    names.require("force", forces, parameters | (indexed.tabled if indexed else {}), "parameter")
    names.require("start", start, equations, "state")
    names.require("region", region, equations, "state")
    angles = _merged(config, document, "angles", "the turn of")
    names.require("angles", angles, equations, "state")
    period = _period(config, document)
    return Statement(
        equations, parameters, quantities, functions, forces, start, region, period, angles,
        data, config.model.kind, outputs, totals, indexed,
    )  # fmt: skip


def _merged(config: Config, document: Document, section: str, subject: str) -> dict[str, Formula]:
    values = getattr(config.model, section) | getattr(config, section)
    return {
        name: formula_at(document, home(document, section, name), value, f"{subject} {name}")
        for name, value in values.items()
    }


def _region(config: Config, document: Document) -> dict[str, tuple[Formula, Formula]]:
    region = {}
    for name, (low, high) in (config.model.region | config.region).items():
        key, subject = home(document, "region", name), f"the region of {name}"
        region[name] = (
            formula_at(document, (*key, 0), low, subject),
            formula_at(document, (*key, 1), high, subject),
        )
    return region


def _period(config: Config, document: Document) -> Formula | None:
    beside = config.period is not None
    value, key = (
        (config.period, ("period",)) if beside else (config.model.period, ("model", "period"))
    )
    if value is None or value == NONE:
        return None
    return formula_at(document, key, value, "the period")


def _definitions(config: Config, names: "_Names") -> tuple[dict[str, Formula], dict[str, Formula]]:
    quantities: dict[str, Formula] = {}
    functions: dict[str, Formula] = {}
    for heading, value in config.model.define.items():
        key = ("model", "define", heading)
        signature = _SIGNATURE.fullmatch(heading)
        if signature is None:
            names.declare(heading, "a defined quantity", key)
            subject = f"the definition of {heading}"
            quantities[heading] = formula_at(names.document, key, value, subject)
            continue
        name, *arguments = (word.strip() for word in (signature[1], *signature[2].split(",")))
        if not all(map(is_name, (name, *arguments))) or len(set(arguments)) < len(arguments):
            raise names.mistake("a function is headed g(u) or g(u, v), with distinct names.", key)
        if name in functions:
            raise names.mistake(f"the function '{name}' is defined twice.", key)
        subject = f"the function {name}"
        functions[name] = formula_at(names.document, key, value, subject, tuple(arguments))
    return quantities, functions


def _outputs(config: Config, names: "_Names") -> tuple[dict[str, Formula], frozenset[str]]:
    """An output may have the name of a defined quantity, which no table has a column for."""
    document, outputs, totals = names.document, {}, set()
    for name, entry in (config.model.outputs | config.outputs).items():
        key = home(document, "outputs", name)
        if names.roles.get(name) != "a defined quantity":
            names.declare(name, "an output", key)
        if isinstance(entry, TotalEntry):
            totals.add(name)
            key, entry = (*key, "total"), entry.total
        outputs[name] = formula_at(document, key, entry, f"the output {name}")
    return outputs, frozenset(totals)


class _Names:
    """The role of each name, which is one only."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.roles: dict[str, str] = {}

    def mistake(self, cause: str, key: Key) -> InputError:
        return InputError(cause, self.document.key_place(*key))

    def declare(self, name: str, role: str, key: Key) -> None:
        if not is_name(family_of(name) if self.document.indexed and name[-1:] == "]" else name):
            advice = "A name is a letter or _, then letters, digits and _."
            if decorated := _DECORATED_STATE.fullmatch(name):
                advice = f"Write '{decorated[1] or decorated[2]}' alone."
            elif is_name(family_of(name)) and name.endswith("]"):
                advice = "An array needs its index listed, as in 'indices: {i: 3}'."
            elif second := re.fullmatch(r"(\w+) ?(?:''|″|’’)", name):
                advice = f"Write two equations of first order: '{second[1]}: v' and 'v: ...'."
            raise self.mistake(f"{quoted(name)} can't name {role}. {advice}", key)
        if len(name) > MOST_NAME_LENGTH:
            raise self.mistake(f"a name is longer than the limit of {MOST_NAME_LENGTH}.", key)
        if name == "t":
            raise self.mistake(f"'t' is time, so it can't name {role}.", key)
        if name in self.roles:
            cause = f"'{name}' is both {self.roles[name]} and {role}."
            if (self.roles[name], role) == ("a parameter", "a data series"):
                cause += f" Call it {name}_data, and write 'force: {{{name}: {name}_data}}'."
            elif role == "an output":
                cause += f" Give the output a name of its own, such as {name}_out."
            raise self.mistake(cause, key)
        self.roles[name] = role

    def require(self, section: str, given: dict, known: dict, role: str) -> None:
        for name in given:
            if name not in known:
                advice = suggestion(name, known, f"{role}s")
                cause = f"{quoted(name)} under {section} is {self.roles.get(name, 'unknown')}"
                cause += f", not a {role}." if name in self.roles else f": it must be a {role}."
                raise self.mistake(cause + advice, home(self.document, section, name))
