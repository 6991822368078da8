"""XPPAUT's `global` lines as events.

Its assignments are made in turn, so each sees the states that those before it have set, while
parameters and fixed quantities keep their values to the end. Ours all see the state just before,
so an earlier assignment is written into the later ones.
"""

from collections.abc import Callable, Iterator

import numpy as np

from forcedpp.config.building import Builder
from forcedpp.config.language.scope import Formula
from forcedpp.config.limits import MOST_BYTES
from forcedpp.config.spelling import quoted, suggestion
from forcedpp.config.xppaut.binding import Uses
from forcedpp.config.xppaut.declarations import Declaration, Flag, OdeFile
from forcedpp.config.xppaut.expressions import Rewriter
from forcedpp.config.xppaut.lines import Line
from forcedpp.config.xppaut.tables import in_time, pace_of
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import walk
from forcedpp.model.rounding import rounding_scales

# Words in place of a name. The first two bear only on what XPPAUT prints, and on its interpolation.
_WITHOUT_EFFECT, _HALT = ("out_put", "no_interp"), "arret"
# A condition vanishes within this share of its terms: far above their rounding, and as fine as the
# solver's usual tolerance.
_VANISHING = 1e-10

# From a formula and the texts that stand for some names, to its text and all that it uses.
Rewrite = Callable[[Line, dict[str, str]], tuple[str, list[Declaration]]]


def changes_of(
    ode: OdeFile, flag: Flag, rewrite: Rewrite, uses: Uses, given: dict[str, str] | None = None
) -> Iterator[tuple[str, str, Line, Line]]:
    """Yield each name that is set, its new value in the old ones, and where the two were typed.

    `given` has texts that stand for some names from the first.
    """
    known = dict(given or {})
    for name, value in flag.assignments:
        if (target := _target(ode, name)) is None:
            continue
        text, used = rewrite(value, known)
        for function in (declared for declared in used if declared.role == "function"):
            for read in uses.reach(function, "function"):
                if read.name.text.lower() in known:
                    raise value.mistake(
                        f"the function '{function.name.text}' reads '{read.name.text}', which this"
                        " 'global' has just set. That is not supported: pass it as an argument."
                    )
        if len(text) > MOST_BYTES:
            raise value.mistake(f"written out, this passes the limit of {MOST_BYTES:,} characters.")
        if target.role == "state":
            known[name.text.lower()] = text
        yield target.name.text, text, name, value


def _target(ode: OdeFile, name: Line) -> Declaration | None:
    declared, word = ode.find(name.text), name.text.lower()
    if declared and declared.role in ("state", "parameter"):
        return declared
    if word in _WITHOUT_EFFECT:
        return None
    if word == _HALT:
        raise name.mistake(f"ending the run at an event ({quoted(name.text)}) is not supported.")
    advice = suggestion(name.text, [each.name.text for each in ode.having("state", "parameter")])
    raise name.mistake(f"a 'global' sets states and parameters, not {quoted(name.text)}.{advice}")


def is_at_start(ode: OdeFile, flag: Flag) -> bool:
    """Tell whether a flag is like `global 0 t {...}`, which is how XPPAUT works out a start."""
    if flag.sign:
        return False
    node, parameters = in_time(ode, Rewriter(ode).rewrite(flag.condition))
    if node is None or parameters or not pace_of(node):
        return False
    return not evaluate([node])[0] and all(part.op != "floor" for part in walk([node]))


def condition_of(ode: OdeFile, flag: Flag, text: str) -> str:
    """Return the event's `when`. That of the sign 0 is left to `vanishing`, which needs sizes."""
    if ode.kind == "map":
        cause = "a 'global' in a map is not supported: XPPAUT interpolates between two steps."
        raise flag.condition.mistake(f"{cause} Write the reset into the equation, with if(...).")
    if flag.sign:  # an orbit that starts on the zero has not passed it
        return f"{text} {'>=' if flag.sign > 0 else '<='} 0"
    remark = "with the sign 0, XPPAUT acts only if a step happens to end on the zero."
    ode.notes.add(flag.condition, f"{remark} Here every passage through it counts.")
    return text


def vanishing(text: str, builder: Builder) -> str:
    """Return a condition that becomes true as a formula comes to 0, from either side.

    One event for each direction would not do: a reset that turns the orbit back sets off the other.
    """
    values = [builder.values[name] for name in builder.independent]
    scale = rounding_scales([builder.scope.term(Formula(text, "a condition")).node])
    size = evaluate(scale, values, evaluate(builder.start(), values))[0]
    width = _VANISHING * (size if 0 < size < np.inf else 1)
    return f"{-width:.0e} < {text} < {width:.0e}"
