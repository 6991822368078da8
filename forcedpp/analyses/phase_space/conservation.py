"""Conserved sums, which leave no cycle isolated. Each takes one state out of the model.

The level of a sum is the one that it has at the start, and may follow parameters as that does.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.phase_space.faces import feasible, invariant_faces
from forcedpp.analyses.phase_space.flows import event_images, right_sides
from forcedpp.analyses.phase_space.passive import Reduction
from forcedpp.kernels.system import System
from forcedpp.model.dependence import renumbered
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import Node, state, substitute, total

# A combination of the states' changes is zero if it cancels to this.
_CANCELS = 1e-12
# Weights are rounded to so many digits where that leaves them as good, so that 1 is exactly 1.
_DIGITS = 10
# Enough to bring the widest start of a search within the level.
_MOST_HALVINGS = 8


@dataclass(frozen=True)
class Elimination:
    """`reduction.passive` are the states that the rows of `weights` stand for."""

    reduction: Reduction
    weights: np.ndarray  # (sums, states of the whole)
    formulas: tuple[Node, ...]  # of all the states, in those that are kept

    @classmethod
    def of(cls, system: System, parameters: np.ndarray, kept: list[int]) -> Elimination | None:
        """Find the sums that hold at all these rows of parameters. Some states must be `kept`."""
        weights, n, model = _conserved_sums(system, parameters), system.dimension, system.model
        if not len(weights):
            return None
        # The face on which a whole sum is 0 is not on its level.
        faces = invariant_faces(system, parameters)
        dropped: list[int] = []
        for i, row in enumerate(weights):
            shares = np.abs(row) * system.sizes * (model.turns == 0) * ~model.is_history
            shares[[*kept, *dropped]] = 0
            if (
                len(weights) == n
                or not shares.max() > 1e3 * _CANCELS * np.abs(row * system.sizes).max()
            ):
                return None
            # A difference has no logarithm and few digits, so what goes is large and lasting.
            faces = faces[~faces[:, shares > 1e-9 * shares.max()].all(axis=1)]
            is_lasting = (shares > 1e-3 * shares.max()) & ~faces.any(axis=0)
            j = int((shares * (is_lasting if is_lasting.any() else 1)).argmax())
            weights[i] /= row[j]
            weights[np.arange(len(weights)) != i] -= np.outer(np.delete(weights[:, j], i), row)
            dropped.append(j)
        weights = _tidied(weights, system.sizes)
        formulas = [state(j) for j in range(n)]
        for j, row in zip(dropped, weights.tolist(), strict=True):
            level = total(w * start for w, start in zip(row, model.start, strict=True) if w)
            formulas[j] = level - total(w * state(i) for i, w in enumerate(row) if w and i != j)
        model = model.rewritten(lambda f: substitute(f, {state(j): formulas[j] for j in dropped}))
        mortal = tuple(map(bool, np.count_nonzero(faces[~faces[:, dropped].any(axis=1)], axis=0)))
        scales = system.scales and replace(system.scales, mortal=mortal)
        reduced = replace(system, model=model, scales=scales)
        reduction = replace(Reduction.without(reduced, dropped), whole=system)
        return cls(reduction, weights, tuple(renumbered(formulas, reduction.kept)))

    @property
    def whole(self) -> System:
        return self.reduction.whole

    def like(self, system: System) -> System:
        """Return the whole model with the solver of a system of the kept states."""
        return replace(system, model=self.whole.model, scales=self.whole.scales, section=None)

    def restored(self, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return evaluate(self.formulas, parameters, states)

    def make_feasible(self, states: np.ndarray, parameters: np.ndarray) -> None:
        """Shrink, in place, the kept states that leave less than nothing for the others."""
        for _ in range(_MOST_HALVINGS):
            states[
                ~feasible(self.whole, self.restored(states, parameters)[:, None], self.whole.sizes)
            ] /= 2


def _tidied(weights: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    shares = np.abs(weights) * sizes
    weights = np.where(shares > 1e3 * _CANCELS * shares.max(axis=1, keepdims=True), weights, 0.0)
    rounded = np.array([[float(f"{w:.{_DIGITS}g}") for w in row] for row in weights])
    return np.where(np.abs(rounded - weights) <= _CANCELS * np.abs(weights), rounded, weights)


def scattered_states(
    system: System, parameters: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return parameters from these rows, states and times, at which to try an identity."""
    model, n, rng = system.model, system.dimension, np.random.default_rng(0)
    count = 4 * n + 32
    parameters = np.resize(parameters, (count, parameters.shape[1]))
    starts = model.start_at(parameters)
    states = np.where(starts == 0, 0.1 * system.sizes, starts) * np.exp(rng.normal(size=(count, n)))
    # Far from the start too, since a piecewise model may rest in only a part of its space.
    states[::4] = rng.normal(size=states[::4].shape) * 10 * (system.sizes + np.abs(starts[::4]))
    times = system.durations(parameters) * np.exp(rng.uniform(-3, 8, count))
    return parameters, states, np.floor(times) if model.kind == "map" else times


def _conserved_sums(system: System, parameters: np.ndarray) -> np.ndarray:
    """Return a basis of the weights of the sums of states that never change."""
    model, n = system.model, system.dimension
    parameters, states, times = scattered_states(system, parameters)
    changes = right_sides(system, parameters, states, times)
    if model.kind == "map":
        changes = changes - states
    jumps = event_images(system, parameters, states, times) - states
    changes = changes[np.isfinite(changes).all(axis=1)]
    if len(changes) < 2 * n + 8:
        return np.empty((0, n))
    sizes = np.median(np.abs(changes), axis=0)
    sizes[sizes == 0] = 1
    changes = changes / sizes
    changes /= np.maximum(np.abs(changes).max(axis=1, keepdims=True), 1)
    _, strengths, axes = np.linalg.svd(changes)
    weights = axes[strengths <= _CANCELS * max(strengths[0], 1)] / sizes
    return (
        _surviving(weights, np.vstack(jumps), np.tile(states, (len(jumps), 1)))
        if len(jumps)
        else weights
    )


def _surviving(weights: np.ndarray, jumps: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Return a basis of those combinations of the sums that no jump from these states changes."""
    rows = np.isfinite(jumps).all(axis=1)
    if not len(weights) or not rows.any():
        return weights
    terms = (np.abs(jumps) + np.abs(states))[rows] @ np.abs(weights).T
    sizes = np.median(terms, axis=0)
    changes = jumps[rows] @ weights.T / sizes / (terms / sizes).max(axis=1, keepdims=True)
    _, strengths, axes = np.linalg.svd(changes)
    return axes[strengths <= _CANCELS * len(changes)] / sizes @ weights
