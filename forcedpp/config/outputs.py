"""The key `outputs`: what users report, as formulas in the model's names and in each other's."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from forcedpp.config.building import Builder
from forcedpp.config.language.scope import CONSTANTS, Formula, Term, require_finite
from forcedpp.config.language.syntax import Syntax
from forcedpp.config.limits import MOST_OUTPUTS
from forcedpp.config.periodicity import check_period, without_time
from forcedpp.config.schema import Config
from forcedpp.config.statement import home
from forcedpp.errors import InputError
from forcedpp.model.definition import Axis, Model, Output
from forcedpp.model.graph import TIME, ZERO, Node, dependents, is_state, symbol, walk

# The operations that are linear in a total, each with the arguments that may hold one.
_LINEAR = {
    ("add", True, True),
    ("subtract", True, True),
    ("negate", True),
    ("multiply", True, False),
    ("multiply", False, True),
    ("divide", True, False),
}
_ONLY_LINEAR = (
    " A total has no value at an instant: it can only be added to other totals, and multiplied or"
    " divided by constants. For anything else, write the whole formula under 'total'."
)


def outputs_of(config: Config, builder: Builder) -> tuple[Output, ...]:
    if len(config.model.outputs | config.outputs) > MOST_OUTPUTS:
        place = builder.document.key_place(*home(builder.document, "outputs"))
        raise InputError(f"there are more outputs than the limit of {MOST_OUTPUTS}.", place)
    terms, totals = _terms(builder)
    return tuple(Output(name, term.node, name in totals) for name, term in terms.items())


def repeating(model: Model, axes: tuple[Axis, ...], builder: Builder) -> Model:
    """Hold the outputs to the period, as the equations are held, and return the model."""
    if not model.outputs:
        return model
    terms = list(_terms(builder)[0].values())
    joint = replace(model, equations=(*(term.node for term in terms), *model.equations))
    if period := builder.statement.period:
        check_period(joint, axes, terms, period)
        return model
    pairs = zip(model.outputs, without_time(joint, axes, terms).equations, strict=False)
    return replace(model, outputs=tuple(replace(each, formula=node) for each, node in pairs))


def formulas_by_name(outputs: Sequence[Output], builder: Builder) -> dict[str, Node]:
    """Return the outputs that may stand in a further formula."""
    readable = _readable(builder)
    return {o.name: o.formula for o in outputs if o.name in readable and not o.is_total}


def _readable(builder: Builder) -> set[str]:
    """In a formula, the name of a defined quantity means that, whatever output shares it."""
    statement = builder.statement
    return statement.outputs.keys() - statement.quantities.keys() - CONSTANTS.keys()


def _terms(builder: Builder) -> tuple[dict[str, Term], set[str]]:
    """Return each output's formula, and which are totals. A sum of multiples of totals is one."""
    formulas, totals = builder.statement.outputs, set(builder.statement.totals)
    readable = _readable(builder)
    uses = {
        name: {p.text: p for p in formula.tree.parts() if p.kind == "name" and p.text in readable}
        for name, formula in formulas.items()
    }
    terms: dict[str, Term] = {}
    for name in _in_order(formulas, uses):
        # Those that it does not use are there for the advice on a misspelt name.
        known = {other: terms[other].node if other in uses[name] else ZERO for other in readable}
        if added := {other: symbol("total", other) for other in uses[name] if other in totals}:
            shape = builder.scope.term(formulas[name], forced=True, arguments=known | added).node
            if name in totals or not _is_linear(shape, added.values()):
                first = next(iter(added))
                cause = f"the total '{first}' is used"
                raise formulas[name].mistake(cause, uses[name][first], _ONLY_LINEAR)
            totals.add(name)
        terms[name] = builder.scope.term(formulas[name], forced=True, arguments=known)
    require_finite(list(terms.values()))
    return {name: terms[name] for name in formulas}, totals


def _is_linear(formula: Node, totals: Iterable[Node]) -> bool:
    """Tell whether a formula only adds up constant multiples of these."""
    if any(node is TIME or is_state(node) for node in walk([formula])):
        return False
    holding = dependents([formula], totals)
    shapes = {(node.op, *(arg in holding for arg in node.args)) for node in holding if node.args}
    return shapes <= _LINEAR


def _in_order(formulas: dict[str, Formula], uses: dict[str, dict[str, Syntax]]) -> list[str]:
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        cause = f"'{circle[0]}' depends on itself ({' -> '.join(circle)})"
        raise formulas[circle[-2]].mistake(cause, uses[circle[-2]][circle[-1]]) from None
