"""The longest step that cannot pass over a narrow, smooth pulse of the forcing."""

from collections.abc import Sequence
from itertools import islice, product

import numpy as np

from forcedpp.model.definition import Axis, Model, points_on
from forcedpp.model.derivatives import derivative
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import ONE, TIME, Node, dependents, state, walk
from forcedpp.model.operations import SWITCHES

# Pulses narrower than a period over this may go unseen.
SAMPLES = 8192
_MOST_CORNERS = 16
# No two stages of a step lie more than 0.27 of it apart, so a step of this many rise times has a
# stage on the pulse.
_RISE_TIMES = 4.0


def longest_step(model: Model, axes: tuple[Axis, ...], asked: float | None) -> float | None:
    """Return the bound in periods. `asked` is the user's own, in model time, and overrules it."""
    if model.kind == "map" or model.period is None:
        return asked
    corners = list(islice(product(*((axis.low, axis.high) for axis in axes)), _MOST_CORNERS))
    parameters = points_on(model, axes, np.array(corners, float))[1][:, None]
    periods = evaluate([model.period], parameters)[..., 0]
    if asked is not None:
        return asked / float(periods.max())
    terms = forcing_terms(model.equations, model)
    times = periods * (np.arange(SAMPLES) + 0.5) / SAMPLES
    found = evaluate([*terms, *derivative(terms, {TIME: ONE})], parameters, time=times)
    values, slopes = np.split(found, 2, axis=-1)
    with np.errstate(all="ignore"):
        rise_times = np.ptp(values, axis=1) / np.abs(slopes).max(axis=1) / periods
    resolved = rise_times[rise_times > 0]
    if not resolved.size:
        return None
    # Three digits, so that the rounding at other ends of the axes does not show.
    return float(f"{max(_RISE_TIMES * resolved.min(), 1 / SAMPLES):.3g}")


def forcing_terms(roots: Sequence[Node], model: Model) -> list[Node]:
    """Return the largest expressions in time alone. Steps end on switches and knots anyway."""
    knotted = [node for node in walk(roots) if node.op == "coefficient"]
    moving = dependents(roots, [*map(state, range(len(model.states))), *knotted])
    forcing = dependents(roots, [TIME]) - moving
    users = [node for node in walk(roots) if node in moving and node.op not in SWITCHES]
    candidates = [*roots, *(arg for node in users for arg in node.args)]
    return [node for node in dict.fromkeys(candidates) if node in forcing]
