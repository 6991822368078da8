"""A model's conserved sums and angles, when the parameters that it holds fixed move a little.

They were found at the values as given. A sum's weights and an angle's turn may follow a parameter,
as a yield or a day's length does, or they may exist at that value alone. Each function takes a
model and a row of parameters. It returns a model that is the same at that row and right to first
order about it, and the parameters that destroy the structure.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forcedpp.analyses.phase_space.conservation import Elimination, scattered_states
from forcedpp.kernels.system import System
from forcedpp.model.definition import Model
from forcedpp.model.dependence import without_states
from forcedpp.model.derivatives import derivative
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import ONE, Node, number, parameter, state, substitute, total, walk
from forcedpp.model.rounding import rounding_scales

# An identity holds if what is left of it is below this share of its terms. Weights have 10 digits.
_HOLDS = 1e-8


def parameter_sizes(system: System, row: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return the change of each parameter that would move an equation by as much as its terms.

    The states have these `sizes`. A parameter that moves none has an infinite size.
    """
    model, shares = system.model, np.linspace(0.1, 0.9, 7) ** 0.5
    roots = [*model.formulas, *_levels(model)]
    states, times = sizes * shares[:, None], system.durations(row) * shares[::-1]
    times = np.floor(times) if model.kind == "map" else times
    terms = evaluate(rounding_scales(roots), row, states, times).mean(axis=0)
    found = np.empty(len(row))
    for j in range(len(row)):
        slopes = np.abs(evaluate(derivative(roots, {parameter(j): ONE}), row, states, times))
        with np.errstate(all="ignore"):
            changes = terms / slopes.mean(axis=0)
        found[j] = changes[changes > 0].min(initial=np.inf)
    return found


def without_sums(
    model: Model, sums: Elimination, row: np.ndarray, others: Sequence[int]
) -> tuple[Model, set[int]]:
    """Take the conserved sums out, with weights that follow the `others`."""
    n, kept, dropped = len(model.states), sums.reduction.kept, sums.reduction.passive
    states = [state(i) for i in range(n)]
    images = [event.images for event in model.events] + [model.equations] * (model.kind == "map")
    changes = [image - x for each in images for image, x in zip(each, states, strict=True)]
    changes += model.equations * (model.kind == "flow")
    samples = scattered_states(sums.whole, row[None])

    def values(roots: Sequence[Node]) -> np.ndarray:
        return evaluate(roots, *samples).reshape(-1, n)

    weights = [[number(w) for w in each] for each in sums.weights.tolist()]
    rates, sizes, broken = values(changes)[:, kept], values(rounding_scales(changes)), set()
    for j in others:
        slopes = derivative(changes, {parameter(j): ONE})
        leaks, terms = values(slopes), values(rounding_scales(slopes))
        for own, each in zip(weights, sums.weights, strict=True):
            drift = _cancelling(rates, leaks @ each, terms @ np.abs(each), sizes @ np.abs(each))
            if drift is None:
                broken.add(j)
                continue
            for i, slope in zip(kept, drift.tolist(), strict=True):
                own[i] += slope * (parameter(j) - float(row[j]))
    formulas = {
        state(j): total(map(Node.__mul__, own, model.start))
        - total(own[i] * state(i) for i in kept)
        for j, own in zip(dropped, weights, strict=True)
    }
    model = model.rewritten(lambda roots: substitute(roots, formulas))
    return without_states(model, dropped), broken


def with_steady_turns(
    model: Model, system: System, row: np.ndarray, others: Sequence[int]
) -> tuple[Model, set[int]]:
    """Rescale each angle whose turn follows the `others`, so that it keeps its length.

    `system` has the sizes of the states. The equations of an angle that they wrap need not repeat.
    """
    broken = set()
    for angle in model.angles:
        x, scale = state(angle.index), ONE
        roots = [*model.equations, *(f for event in model.events for f in event.images)]
        roots += _levels(model)
        parameters, states, times = scattered_states(system, row[None])
        both = np.stack([states, states + angle.length * np.eye(states.shape[1])[angle.index]])

        def values(roots: Sequence[Node]) -> np.ndarray:
            return evaluate(roots, parameters, both, times).reshape(2, -1)  # noqa: B023

        turns = np.diff(values(roots), axis=0)[0] / angle.length
        rates = (values(derivative(roots, {x: ONE}))[1] - turns)[:, None]
        sizes = values(rounding_scales(roots)).sum(axis=0)
        for j in others:
            slopes = derivative(roots, {parameter(j): ONE})
            leaks, terms = np.diff(values(slopes), axis=0)[0], values(rounding_scales(slopes))
            if (drift := _cancelling(rates, leaks, terms.sum(axis=0), sizes)) is not None:
                scale += float(drift[0]) / angle.length * (parameter(j) - float(row[j]))
            elif not angle.is_wrapped:
                broken.add(j)
        model = _rescaled(model, angle.index, scale)
    return model, broken


def _levels(model: Model) -> list[Node]:
    return [node.args[0] for node in walk(model.formulas) if node.op == "step"]


def _cancelling(
    rates: np.ndarray, leaks: np.ndarray, terms: np.ndarray, sizes: np.ndarray
) -> np.ndarray | None:
    """Return the d for which rates d + leaks = 0 in all samples, if there is one.

    The leaks are made of such `terms`, and each sample counts relative to its size.
    """
    rows = np.isfinite(rates.sum(axis=1) + leaks + terms + sizes) & (sizes > 0)
    rates, leaks, terms = (each[rows].T / sizes[rows] for each in (rates, leaks, terms))
    allowed = _HOLDS * terms.max(initial=0)
    if (np.abs(leaks) <= allowed).all():
        return np.zeros(len(rates))
    units = np.maximum(np.abs(rates).max(axis=1), np.finfo(float).tiny)
    drift = np.linalg.lstsq(rates.T / units, -leaks)[0] / units
    return drift if (np.abs(drift @ rates + leaks) <= allowed).all() else None


def _rescaled(model: Model, i: int, scale: Node) -> Model:
    def divided(formulas: tuple[Node, ...]) -> tuple[Node, ...]:
        return (*formulas[:i], formulas[i] / scale, *formulas[i + 1 :])

    if scale is ONE:
        return model
    model = model.rewritten(lambda roots: substitute(roots, {state(i): scale * state(i)}))
    events = tuple(replace(event, images=divided(event.images)) for event in model.events)
    return replace(model, equations=divided(model.equations), events=events)
