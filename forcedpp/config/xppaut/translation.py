"""An .ode file as a config that holds its model, with each entry tied to the line it came from."""

import re
from contextlib import suppress
from typing import Any

from forcedpp.config.building import Builder
from forcedpp.config.document import Document, Key, Mark, Source
from forcedpp.config.events import resets_of
from forcedpp.config.inference import infer_period
from forcedpp.config.language.tokens import is_name
from forcedpp.config.limits import MOST_STATES
from forcedpp.config.outputs import outputs_of
from forcedpp.config.reading import scalar
from forcedpp.config.spelling import suggestion
from forcedpp.config.statement import gather
from forcedpp.config.validation import validate
from forcedpp.config.xppaut.arithmetic import check_arithmetic
from forcedpp.config.xppaut.binding import Uses, check_bindings
from forcedpp.config.xppaut.declarations import Declaration, Flag, OdeFile, Role
from forcedpp.config.xppaut.expressions import Rewriter
from forcedpp.config.xppaut.files import read_ode
from forcedpp.config.xppaut.flags import changes_of, condition_of, is_at_start, vanishing
from forcedpp.config.xppaut.lines import Line
from forcedpp.config.xppaut.pasts import check_pasts
from forcedpp.config.xppaut.tables import ARGUMENT, Tables, reads_table_in_time
from forcedpp.config.xppaut.values import start_value
from forcedpp.errors import InputError

_SECTIONS: dict[Role, str] = {
    "parameter": "parameters",
    "number": "parameters",
    "derived": "parameters",
    "fixed": "define",
    "function": "define",
    "table": "define",
    "state": "equations",
}


def translate(source: Source) -> Document:
    """Return the model, with its period if the equations show one.

    Fixed quantities, functions and tables that nothing needs are left out. So is an `aux` line that
    can't be read, with a note, since the model does without it.
    """
    with suppress(InputError):
        return _document(source, {})
    ode = read_ode(source)
    every, faults = range(len(ode.auxiliary)), {}
    _document(source, dict.fromkeys(every, ""))  # which raises if the model itself is at fault
    for k in every:
        try:
            _document(source, {other: "" for other in every if other != k})
        except InputError as error:
            faults[k] = error.cause
    return _document(source, faults)


def output_names(ode: OdeFile) -> list[str]:
    """Return a name for each `aux`, whose own may hold any sign, or be a state's too."""
    names: list[str] = []
    for typed, _ in ode.auxiliary:
        name = "_".join(re.findall(r"\w+", typed.text))
        name = name if is_name(name) else f"aux{name}"
        same = ode.names.get(name.lower())
        names.append(ode.unused_name(name, names, same if same and same.role == "fixed" else None))
    return names


def _document(source: Source, faults: dict[int, str]) -> Document:
    """`faults` has the reason for each `aux` that is to be left out, by its position."""
    translation = _Translation(source, faults)
    ode, document = translation.ode, translation.document
    config = validate(document)
    builder = Builder(gather(config, document), translation.names, document)
    terms = builder.equations()
    outputs_of(config, builder)
    check_arithmetic(ode.notes, builder, terms, translation.rewriter.divisors)
    check_pasts(ode, builder)
    for event in translation.vanishing:
        event["when"] = vanishing(event["when"], builder)
    document.notes, document.time = ode.notes.in_order(), ode.total
    if "period" not in document.data["model"]:
        formulas = [term.node for term in terms]
        for reset in resets_of(validate(document), builder) if ode.flags else ():
            parts = filter(None, [reset.condition, *reset.changes.values()])
            formulas += [builder.scope.term(part).node for part in parts]
        values = [builder.values[name] for name in builder.independent]
        if period := infer_period(formulas, builder.independent, values, ode.kind):
            document.data["model"]["period"] = scalar(period)
    return document


class _Translation:
    def __init__(self, source: Source, faults: dict[int, str]) -> None:
        self.ode = ode = read_ode(source)
        if len(states := ode.having("state")) > MOST_STATES:
            cause = f"the file has {len(states):,} equations, and the limit is {MOST_STATES}."
            raise states[MOST_STATES].name.mistake(cause)
        self.tables = Tables(ode, output_names(ode))
        self.rewriter = Rewriter(ode, self.tables.look_up)
        model: dict[str, Any] = {"kind": ode.kind}
        model |= {section: {} for section in (*_SECTIONS.values(), "start")}
        self.document = Document(source.name, {"model": model})
        self.texts: dict[str, str] = {}
        self.uses = Uses({}, set())
        self.vanishing: list[dict[str, Any]] = []  # the events of the sign 0
        self._rewrite(ode.having("state", "parameter", "number", "derived"))
        self._starts()
        self._flags()
        self._outputs(faults)
        self._enter_all()
        self.names = {declared.name.text for declared in ode.names.values()}
        check_bindings(ode, self.uses)

    def _rewrite(self, wanted: list[Declaration]) -> None:
        rewriter = self.rewriter
        for declared in wanted:  # which grows by what each one uses
            name = declared.name.text
            if name not in self.texts:
                if declared.role == "table":
                    self.texts[name] = self.tables.function(declared, rewriter)
                elif reads_table_in_time(self.ode, declared):
                    self.texts[name] = rewriter.rewrite(declared.value)
                else:
                    self.texts[name] = rewriter.rewrite(declared.value, declared.arguments)
                self.uses.direct[name] = rewriter.used
                self.uses.timed.update([name] * rewriter.timed)
                wanted += rewriter.used

    def _formula(self, value: Line, known: dict[str, str]) -> tuple[str, list[Declaration]]:
        text, used = self.rewriter.rewrite(value, known=known), self.rewriter.used
        self._rewrite(list(used))
        return text, used

    def _enter_all(self) -> None:
        ode, model = self.ode, self.document.data["model"]
        moving = ode.set_by_flags
        for declared in ode.names.values():
            if declared.name.text in self.texts and declared not in moving:
                follows = any(each in moving for each in self.uses.reach(declared, *_SECTIONS))
                is_moved = follows and declared.role == "derived"
                self._enter(declared, "define" if is_moved else _SECTIONS[declared.role])
        for declared in moving:
            name, value = declared.name, declared.value
            rate = name.text if ode.kind == "map" else "0"
            self._put(("model", "equations", name.text), rate, name, value)
            model["start"].setdefault(name.text, scalar(self.texts[name.text]))
            ode.notes.add(name, f"a 'global' sets {name.text}, so here it is a state.")
        for series, (entry, table) in self.tables.data.items():
            model.setdefault("data", {})
            self._put(("model", "data", series), entry, table.name, table.value)
        if self.tables.period:
            model["period"] = self.tables.period

    def _enter(self, declared: Declaration, section: str) -> None:
        heading = self.rewriter.spelling(declared)
        if declared.role in ("function", "table"):
            heading += f"({', '.join(declared.arguments or [ARGUMENT])})"
        key = ("model", section, heading)
        self._put(key, self.texts[declared.name.text], declared.name, declared.value)

    def _put(self, key: Key, entry: Any, name: Line, value: Line) -> None:
        self.document.get(*key[:-1])[key[-1]] = scalar(entry) if isinstance(entry, str) else entry
        self.document.marks[key] = Mark(name.source, name.span(), value.span(), verbatim=False)

    def _outputs(self, faults: dict[int, str]) -> None:
        for k, name in enumerate(output_names(self.ode)):
            typed, value = self.ode.auxiliary[k]
            if k in faults:
                self.ode.notes.add(typed, f"aux {typed.text} is left out: {faults[k]}")
            else:
                self.document.data["model"].setdefault("outputs", {})
                self._put(("model", "outputs", name), self._formula(value, {})[0], typed, value)

    def _flags(self) -> None:
        ode, model = self.ode, self.document.data["model"]
        for flag in ode.flags:
            if is_at_start(ode, flag):
                self._start_anew(flag)
                continue
            if not (changes := list(changes_of(ode, flag, self._formula, self.uses))):
                continue
            events = model.setdefault("events", [])
            key, typed = ("model", "events", len(events)), flag.condition
            event: dict[str, Any] = {"when": "", "set": {}}
            events.append(event)
            when = condition_of(ode, flag, self._formula(typed, {})[0])
            self._put((*key, "when"), when, typed, typed)
            self.vanishing += [event] * (not flag.sign)
            for target, text, name, value in changes:
                self._put((*key, "set", target), text, name, value)

    def _start_anew(self, flag: Flag) -> None:
        """Put the starts in place of the states in each formula, and 0 in that of t."""
        ode, starts = self.ode, self.document.data["model"]["start"]
        given = {each.name.text: self.texts[each.name.text] for each in ode.set_by_flags}
        known = {name.lower(): str(start) for name, start in (given | starts).items()}
        known["t"] = repr(ode.start_time)
        for target, text, name, value in changes_of(ode, flag, self._formula, self.uses, known):
            self._put(("model", "start", target), text, name, value)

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
