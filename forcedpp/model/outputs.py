"""A model's outputs as further states, so that the kernels follow them as they do any state."""

from dataclasses import replace

from forcedpp.model.definition import Model, Output
from forcedpp.model.derivatives import derivative
from forcedpp.model.factors import per_capita
from forcedpp.model.graph import ONE, TIME, ZERO, Node, apply, state, substitute, where


def with_outputs(model: Model) -> Model:
    """Return the model with a state for each output, after its own. It is for orbits, not jets.

    No such state acts on the others, and none needs a start.

    - A formula's state is the formula's value at every record, and all along a flow.
    - A flow's total is over the piece of the period that has just ended, so that of a whole period
      if there is one piece. A map's is over the steps of the present period so far.
    """
    n, is_flow = len(model.states), model.kind == "flow"
    rule = _rate if is_flow else _image
    added = [(n + k, output) for k, output in enumerate(model.outputs)]
    kept = tuple(state(i) for i, _ in added)
    return replace(
        model,
        states=(*model.states, *(output.name for output in model.outputs)),
        equations=(*model.equations, *(rule(model, output, state(i)) for i, output in added)),
        start=(*model.start, *(ZERO for _ in added)),
        region=None,
        events=tuple(replace(event, images=event.images + kept) for event in model.events),
        outputs=(),
        tracked=tuple((i, each.formula) for i, each in added if is_flow and not each.is_total),
        tallies=tuple(i for i, each in added if is_flow and each.is_total),
    )


def _rate(model: Model, output: Output, own: Node) -> Node:
    moves = {state(i): rate for i, rate in enumerate(model.equations)} | {TIME: ONE}
    rate = output.formula if output.is_total else derivative([output.formula], moves)[0]
    # Every state is a factor of a plain 0, and this one would then be kept as a logarithm.
    return rate if per_capita(rate, own) is None else apply("less", own, own)


def _image(model: Model, output: Output, own: Node) -> Node:
    if output.is_total:
        return (where(apply("less", ZERO, TIME), own, ZERO) if model.period else 0) + output.formula
    after = {state(i): image for i, image in enumerate(model.equations)}
    return substitute([output.formula], after | {TIME: TIME + 1})[0]
