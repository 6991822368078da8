"""An .ode file as a config that holds its model, with each entry tied to the line it came from."""

from typing import Any

from forcedpp.config.building import Builder
from forcedpp.config.document import Document, Key, Mark, Source
from forcedpp.config.inference import infer_period
from forcedpp.config.language.scope import Formula, Scope
from forcedpp.config.language.tokens import ExpressionError
from forcedpp.config.limits import MOST_STATES
from forcedpp.config.reading import scalar
from forcedpp.config.spelling import suggestion
from forcedpp.config.statement import gather
from forcedpp.config.validation import validate
from forcedpp.config.xppaut.declarations import Declaration, read_declarations, start_value
from forcedpp.config.xppaut.expressions import Rewriter
from forcedpp.config.xppaut.lines import Line
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import walk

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
    equations = [term.node for term in builder.equations()]
    values = [builder.values[name] for name in builder.independent]
    translation.check_divisors(builder.scope, values)
    if period := infer_period(equations, builder.independent, values, translation.ode.kind):
        document.data["model"]["period"] = scalar(period)
    return document


class _Translation:
    def __init__(self, source: Source) -> None:
        self.ode = ode = read_declarations(source)
        if len(states := ode.having("state")) > MOST_STATES:
            cause = f"the file has {len(states):,} equations, and the limit is {MOST_STATES}."
            raise states[MOST_STATES].name.mistake(cause)
        self.rewriter = Rewriter(ode)
        self.names = {declared.name.text for declared in ode.names.values()}
        model: dict[str, Any] = {"kind": ode.kind}
        model |= {section: {} for section in (*_SECTIONS.values(), "start")}
        self.document = Document(source.name, {"model": model}, notes=ode.notes)
        self.texts: dict[str, str] = {}
        self.uses: dict[str, list[Declaration]] = {}
        self.timed: set[str] = set()
        self._rewrite(ode.having("state", "parameter", "number", "derived"))
        self._starts()
        for declared in ode.names.values():
            if declared.name.text in self.texts:
                self._enter(declared)
        self._check_order()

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
        for folded, (name, _) in self.ode.starts.items():
            if folded not in states:
                advice = suggestion(name.text, (state.text for state in states.values()))
                raise name.mistake(f"'{name.text}' has a start, but no equation.{advice}")
        for folded, state in states.items():
            name, value, text = state, state, "0"
            if folded in self.ode.starts:
                name, value = self.ode.starts[folded]
                text = self.rewriter.rewrite(start_value(value))
                if any(used.role in ("state", "fixed") for used in self.rewriter.used):
                    raise value.mistake("a start's formula may use parameters, and not states.")
                self._rewrite(list(self.rewriter.used))
            self._put(("model", "start", state.text), text, name, value)

    def _check_order(self) -> None:
        """Tell of a fixed quantity that uses a later one: XPPAUT takes that one's old value."""
        done: set[str] = set()
        for declared in self.ode.having("fixed"):
            done.add(name := declared.name.text)
            direct = self._reach(name, ("function",)) if name in self.texts else []
            for later in direct:
                if later.role == "fixed" and later.name.text not in done:
                    remark = (
                        f"'{name}' uses '{later.name.text}' before its line, so XPPAUT takes"
                        " the value from the step before"
                    )
                    if self.ode.kind == "map" and self._changes(later):
                        raise declared.value.mistake(f"{remark}. Put the lines in order.")
                    self.ode.notes.append(declared.name.note(f"{remark}; here it is current."))
                    return

    def _changes(self, declared: Declaration) -> bool:
        under = [declared, *self._reach(declared.name.text, ("function", "fixed"))]
        return any(part.role == "state" or part.name.text in self.timed for part in under)

    def _reach(self, name: str, through: tuple[str, ...]) -> list[Declaration]:
        """Return what a formula uses, also by way of declarations with these roles."""
        found = {id(used): used for used in self.uses[name]}
        queue = list(found.values())
        for declared in queue:
            if declared.role in through:
                fresh = {id(d): d for d in self.uses[declared.name.text] if id(d) not in found}
                found |= fresh
                queue += fresh.values()
        return queue

    def check_divisors(self, scope: Scope, values: list[float]) -> None:
        """Refuse a mod by a negative constant, where XPPAUT's is no remainder."""
        for text, call in dict(self.rewriter.divisors).items():
            try:
                node = scope.term(Formula(text, "a divisor")).node
            except ExpressionError:  # it holds a function's argument
                continue
            roles = {part.value[0] for part in walk([node]) if part.op == "symbol"}
            if roles <= {"parameter"} and evaluate([node], values)[0] <= 0:
                raise call.mistake("mod needs a positive divisor.")
