"""A model's outputs, which no verdict or search sees: their values, and a system that has them."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from forcedpp.analyses.phase_space.scales import FARTHEST
from forcedpp.kernels.system import System
from forcedpp.model.definition import Model
from forcedpp.model.evaluation import evaluate
from forcedpp.model.outputs import with_outputs
from forcedpp.model.rounding import rounding_scales


def output_values(
    model: Model, states: np.ndarray, parameters: np.ndarray, time: ArrayLike = 0.0
) -> np.ndarray:
    """Return each output's formula along a last axis, or NaN where it has no finite value.

    For a total that is what it adds up.
    """
    values = evaluate([output.formula for output in model.outputs], parameters, states, time)
    return np.where(np.isfinite(values), values, np.nan)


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
