"""A model's outputs, which no verdict or search sees: their values, and a system that has them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from forcedpp.analyses.phase_space.passive import Reduction
from forcedpp.analyses.phase_space.scales import FARTHEST
from forcedpp.kernels.system import System
from forcedpp.model.definition import Model, Output
from forcedpp.model.dependence import renumbered
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import state, walk
from forcedpp.model.outputs import with_outputs
from forcedpp.model.rounding import rounding_scales


def output_values(
    model: Model, states: np.ndarray, parameters: np.ndarray, time: ArrayLike = 0.0
) -> np.ndarray:
    """Return each output's formula along a last axis, or NaN where it has no finite value.

    For a total that is what it adds up.
    """
    values = evaluate([output.formula for output in model.outputs], parameters, states, time)
    values[~np.isfinite(values)] = np.nan
    if np.isnan(states).any():  # a comparison would make a number of an orbit that is lost
        values = np.where(np.isnan(states).all(axis=-1, keepdims=True), np.nan, values)
    return values


def output_system(system: System) -> System:
    """Return the system of `with_outputs`, whose further states may start at 0.

    Its steps differ from the model's own, so in chaos it stays with an orbit only for a while. An
    output that is undefined stops it, and one that is large does not: it has no bound of escape.
    """
    model, scales = system.model, system.scales
    if not model.outputs:
        return system
    if scales:
        formulas = rounding_scales([output.formula for output in model.outputs])
        sizes = evaluate(formulas, scales.parameter_sizes, scales.sizes)
        sizes = np.where((sizes > 1 / FARTHEST) & (sizes < FARTHEST), sizes, 1.0)
        turning, index = divmod(scales.section, system.dimension)
        scales = replace(
            scales,
            sizes=(*scales.sizes, *sizes.tolist()),
            amounts=scales.amounts + (False,) * len(sizes),
            mortal=scales.mortal + (False,) * len(sizes),
            section=turning * (system.dimension + len(sizes)) + index,
        )
    return replace(system, model=with_outputs(model), scales=scales, escape=FARTHEST)


def with_only(system: System, outputs: Iterable[Output]) -> System:
    return replace(system, model=replace(system.model, outputs=tuple(outputs)))


def active_outputs(reduction: Reduction) -> tuple[list[int], System]:
    """Return the positions of the outputs that read no passive state, and the system of those."""
    outputs, passive = reduction.whole.model.outputs, set(map(state, reduction.passive))
    free = [j for j, each in enumerate(outputs) if passive.isdisjoint(walk([each.formula]))]
    formulas = renumbered([outputs[j].formula for j in free], reduction.kept)
    renamed = (replace(outputs[j], formula=f) for j, f in zip(free, formulas, strict=True))
    return free, with_only(reduction.active, renamed)
