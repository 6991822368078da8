"""An .ode file as a config that holds its model, with each entry tied to the line it came from."""

from typing import Any

from forcedpp.config.building import Builder
from forcedpp.config.document import Document, Key, Mark, Source
from forcedpp.config.inference import infer_period
from forcedpp.config.limits import MOST_STATES
from forcedpp.config.reading import scalar
from forcedpp.config.spelling import suggestion
from forcedpp.config.statement import gather
from forcedpp.config.validation import validate
from forcedpp.config.xppaut.arithmetic import check_arithmetic
from forcedpp.config.xppaut.binding import Uses, check_bindings
from forcedpp.config.xppaut.declarations import Declaration
from forcedpp.config.xppaut.expressions import Rewriter
from forcedpp.config.xppaut.files import read_ode
from forcedpp.config.xppaut.lines import Line
from forcedpp.config.xppaut.values import start_value

_SECTIONS = {
    "parameter": "parameters",
    "number": "parameters",
    "derived": "parameters",
    "fixed": "define",
    "function": "define",
    "state": "equations",
}


def translate(source: Source) -> Document:
    """Return the model, with its period if the equations show one.

    Fixed quantities and functions that no equation needs are left out, as `aux` lines are.
    """
    translation = _Translation(source)
    document = translation.document
    builder = Builder(gather(validate(document), document), translation.names, document)
    terms = builder.equations()
    check_arithmetic(translation.ode.notes, builder, terms, translation.rewriter.divisors)
    document.notes = translation.ode.notes.in_order()
    equations = [term.node for term in terms]
    values = [builder.values[name] for name in builder.independent]
    if period := infer_period(equations, builder.independent, values, translation.ode.kind):
        document.data["model"]["period"] = scalar(period)
    return document


class _Translation:
    def __init__(self, source: Source) -> None:
        self.ode = ode = read_ode(source)
        if len(states := ode.having("state")) > MOST_STATES:
            cause = f"the file has {len(states):,} equations, and the limit is {MOST_STATES}."
            raise states[MOST_STATES].name.mistake(cause)
        self.rewriter = Rewriter(ode)
        model: dict[str, Any] = {"kind": ode.kind}
        model |= {section: {} for section in (*_SECTIONS.values(), "start")}
        self.document = Document(source.name, {"model": model})
        self.texts: dict[str, str] = {}
        self.uses: dict[str, list[Declaration]] = {}
        self.timed: set[str] = set()
        self._rewrite(ode.having("state", "parameter", "number", "derived"))
        self._starts()
        for declared in ode.names.values():
            if declared.name.text in self.texts:
                self._enter(declared)
        self.names = {declared.name.text for declared in ode.names.values()}
        check_bindings(ode, Uses(self.uses, self.timed))

    def _rewrite(self, wanted: list[Declaration]) -> None:
        for declared in wanted:  # which grows by what each one uses
            name = declared.name.text
            if name not in self.texts:
                self.texts[name] = self.rewriter.rewrite(declared.value, declared.arguments)
                self.uses[name] = self.rewriter.used
                self.timed |= {name} if self.rewriter.timed else set()
                wanted += self.rewriter.used

    def _enter(self, declared: Declaration) -> None:
        heading = self.rewriter.spelling(declared)
        if declared.role == "function":
            heading += f"({', '.join(declared.arguments)})"
        key = ("model", _SECTIONS[declared.role], heading)
        self._put(key, self.texts[declared.name.text], declared.name, declared.value)

    def _put(self, key: Key, text: str, name: Line, value: Line) -> None:
        self.document.get(*key[:-1])[key[-1]] = scalar(text)
        self.document.marks[key] = Mark(name.source, name.span(), value.span(), verbatim=False)

    def _starts(self) -> None:
        states = {state.name.text.lower(): state.name for state in self.ode.having("state")}
        for folded, start in self.ode.starts.items():
            if folded not in states:
                name = start.name
                advice = suggestion(name.text, (state.text for state in states.values()))
                advice = self.ode.why_unread(rf"\bd?{folded}\b") or advice
                raise name.mistake(f"'{name.text}' has a start, but no equation.{advice}")
        for folded, state in states.items():
            name, value, text = state, state, "0"
            if given := self.ode.starts.get(folded):
                name, value = given.name, start_value(self.ode, given)
                text = self.rewriter.rewrite(value)
                if any(used.role in ("state", "fixed") for used in self.rewriter.used):
                    raise value.mistake("a start's formula may use parameters, and not states.")
                self._rewrite(list(self.rewriter.used))
            self._put(("model", "start", state.text), text, name, value)
