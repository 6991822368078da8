"""Where XPPAUT's arithmetic is not ours: a division by zero, and mod by a negative number."""

import numpy as np

from forcedpp.config.building import Builder
from forcedpp.config.language.scope import Formula, Term
from forcedpp.config.language.tokens import ExpressionError
from forcedpp.config.xppaut.lines import Line, Notes
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import Node, walk


def check_arithmetic(
    notes: Notes, builder: Builder, equations: list[Term], divisors: list[tuple[str, Line]]
) -> None:
    """Tell of what shows at the file's own start. `divisors` has each mod's divisor and call."""
    values = [builder.values[name] for name in builder.independent]
    start = evaluate(builder.start(), values)
    start = np.append(start, start[builder.delayed.sources])

    def at_start(node: Node) -> float:
        return float(evaluate([node], values, start, 0.0)[0])

    for text, call in dict(divisors).items():
        try:
            node = builder.scope.term(Formula(text, "a divisor")).node
        except ExpressionError:  # it holds a function's argument
            continue
        roles = {part.value[0] for part in walk([node]) if part.op == "symbol"}
        if roles <= {"parameter"} and at_start(node) <= 0:
            raise call.mistake("mod needs a positive divisor.")
        if at_start(node) < 0:
            remark = "this mod has a negative divisor, for which XPPAUT gives another value."
            notes.add(call, f"{remark} Here the result has the divisor's sign.")
    rates = evaluate([term.node for term in equations], values, start, 0.0)
    for term, rate in zip(equations, rates, strict=True):
        if np.isfinite(rate) or term.place is None:
            continue
        if any(part.op == "divide" and at_start(part.args[1]) == 0 for part in walk([term.node])):
            remark = "this equation divides by zero at the start. XPPAUT divides by 2.23e-15"
            notes.add(term.place.line or 0, f"{remark} instead, and here the result is not finite.")
