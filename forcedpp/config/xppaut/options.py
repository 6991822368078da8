"""The `@` options that bear on a model: whether it is a map, and the times of its run."""

import math

from forcedpp.config.language.tokens import plain
from forcedpp.config.spelling import quoted
from forcedpp.config.xppaut.declarations import OdeFile
from forcedpp.config.xppaut.lines import Line
from forcedpp.config.xppaut.values import ENTRY, c_number, compare, finite, number, words

_FLOW_METHODS = "emragvbqsc582y"  # XPPAUT knows a method by its first character
_MAP_METHODS = "d0"


class Options:
    """Gathers the options as they are meant and as XPPAUT reads them. The last of each wins."""

    def __init__(self, ode: OdeFile) -> None:
        self._ode = ode
        self._ours: dict[str, Line] = {}
        self._theirs: dict[str, Line] = {}
        self._spaced: list[tuple[str, Line, Line]] = []  # name, whole entry, value
        self._indented: list[Line] = []
        self._commented: list[Line] = []

    def read(self, line: Line) -> None:
        for name, value in [] if line.is_indented else words(line)[1:]:
            if value.text and (key := _key(name.text)):
                self._theirs[key] = value
                self._commented += [value] * (value.origins[0] > line.origins[-1])
        for entry in ENTRY.finditer(line.text, 1):
            if not entry[2] or not (key := _key(entry[1])):
                continue
            value = line[slice(*entry.span(2))]
            if key == "meth" and value.text[0].lower() not in _FLOW_METHODS + _MAP_METHODS:
                raise value.mistake(f"unknown method {quoted(value.text)}.")
            if line.text[entry.start() - 1] in "@\t" or entry[0] != f"{entry[1]}={entry[2]}":
                self._spaced.append((key, line[slice(*entry.span())], value))
            elif key == "fold":
                self._ode.notes.add(value, f"{value.text} is not folded onto a circle here.")
            else:
                if key == "t0":
                    value = finite(number(value, c_number(value.text)), "t0")
                self._ours[key] = value
                self._indented += [value] * line.is_indented

    def settle(self) -> None:
        """Give the file its kind and its times, once all lines are read."""
        ode, method, start = self._ode, self._ours.get("meth"), self._ours.get("t0")
        if ode.kind == "flow" and _is_discrete(method) != _is_discrete(self._theirs.get("meth")):
            theirs, ours = ("flow", "map") if _is_discrete(method) else ("map", "flow")
            self._tell("meth", f"runs a {theirs}. Here the model is a {ours}.")
        if ode.kind == "flow" and method and _is_discrete(method):
            ode.kind = "map"
            if method.text[:2].lower() not in ("d", "di", "0"):
                remark = f"{quoted(method.text)} means discrete, as any method with d does."
                ode.notes.add(method, f"{remark} So the model is a map.")
        ode.start_time = float(plain(start.text)) if start else 0.0
        their_start = self._theirs.get("t0")
        time = c_number(their_start.text) if their_start else 0.0
        if time != ode.start_time and not self._tell(
            "t0", f"starts at t = {time:.15g}. Here t starts at {ode.start_time:.15g}."
        ):
            compare(ode, "t0", start or self._theirs["t0"], time, "its spelling")
        if ode.kind == "flow" and (step := self._theirs.get("dt")) and c_number(step.text) < 0:
            ode.notes.add(step, "XPPAUT runs backwards with this dt. Here time runs forwards.")
        if (total := self._theirs.get("total")) and 0 < abs(c_number(total.text)) < math.inf:
            ode.total = abs(c_number(total.text))
        ode.total = math.ceil(ode.total) if ode.kind == "map" else ode.total
        self._refuse_spaced()

    def _tell(self, key: str, outcome: str) -> bool:
        """Note the line that makes XPPAUT's option differ from ours, and return if there is one."""
        ours, theirs = self._ours.get(key), self._theirs.get(key)
        if theirs and theirs in self._commented:
            self._ode.notes.add(theirs, f"XPPAUT reads options after a '#' too, and {outcome}")
        elif ours and ours in self._indented:
            self._ode.notes.add(ours, f"XPPAUT ignores an indented '@' line, and {outcome}")
        else:
            return False
        return True

    def _refuse_spaced(self) -> None:
        """Refuse an option that XPPAUT would miss, if it would have changed the model."""
        for key, entry, value in self._spaced:
            makes_map = key == "meth" and _is_discrete(value) and self._ode.kind == "flow"
            is_plain_time = value.text == f"{self._ode.start_time:.15g}"
            if makes_map or (key == "t0" and not is_plain_time):
                advice = f"Write '@ {''.join(entry.text.split())}'."
                raise entry.mistake(f"XPPAUT ignores this as it is spaced. {advice}")


def _key(name: str) -> str | None:
    """XPPAUT knows an option by how its name begins."""
    name = name.lower()
    known = (key for key in ("meth", "t0", "fold", "total") if name.startswith(key))
    return name if name == "dt" else next(known, None)


def _is_discrete(method: Line | None) -> bool:
    return method is not None and method.text[0].lower() not in _FLOW_METHODS
