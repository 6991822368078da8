"""From a model and its disturbances to the one model that the kernels of an ensemble run."""

from collections.abc import Sequence
from dataclasses import replace

from forcedpp.model.definition import Event, Model
from forcedpp.model.disturbances import Disturbances, Draw, Edge, Source, image_of
from forcedpp.model.factors import per_capita
from forcedpp.model.graph import ZERO, Node, dependents, state
from forcedpp.model.outputs import with_outputs
from forcedpp.model.resets import is_only_scaled, within_equations


def source_of(amplitudes: Sequence[Node], edges: Sequence[Edge], model: Model) -> Source:
    """In a flow, a state that is a factor of its amplitude needs no edge: it moves by factors."""
    if model.kind == "map":
        return Source(tuple(amplitudes), (None,) * len(amplitudes), tuple(edges))
    relative = tuple(
        per_capita(amplitude, state(i)) if amplitude is not ZERO and not turn else None
        for i, (amplitude, turn) in enumerate(zip(amplitudes, model.turns, strict=True))
    )
    return Source(tuple(amplitudes), relative, tuple(e for e in edges if not relative[e.state]))


def disturbed(
    model: Model,
    beginning: int,
    sources: Sequence[Source],
    draws: Sequence[Draw],
    stops: Sequence[Node],
    reported: Sequence[Node],
) -> Model:
    """Return the model with a further state for each of its totals, and with no other output.

    A map's events must not be within its equations yet.
    """
    n, totals = len(model.states), tuple(each for each in model.outputs if each.is_total)
    whole = with_outputs(replace(model, outputs=totals))
    sources = [
        Source(s.amplitudes + (ZERO,) * len(totals), s.relative + (None,) * len(totals), s.edges)
        for s in sources
    ]
    common = Disturbances(
        beginning, tuple(sources), tuple(draws), tuple(stops), (), (), tuple(reported), ()
    )
    states = tuple(map(state, range(len(whole.states))))
    if model.kind == "map":
        images = replace(model, equations=tuple(map(image_of, range(n))))
        resets = within_equations(images).equations if model.events else ()
        return replace(
            whole,
            equations=(*model.equations, *(each.formula for each in totals)),
            events=(),
            tallies=tuple(range(n, len(states))),
            disturbances=replace(common, plain=tuple(range(len(states))), resets=resets),
        )
    conditions = [*stops, *(event.when for event in whole.events if event.when)]
    noisy = dependents(conditions, common.noisy_states)
    located = tuple(k for k, stop in enumerate(stops) if stop not in noisy)
    quiet = [event for event in whole.events if event.when and event.when not in noisy]
    plain = tuple(
        i
        for i in range(n)
        if not is_only_scaled(model, i)
        or any(s.amplitudes[i] is not ZERO and not s.relative[i] for s in sources)
    )
    return replace(
        whole,
        events=(*(Event(states, when=stops[k]) for k in located), *quiet),
        disturbances=replace(common, located=located, events=whole.events, plain=plain),
    )
