"""The multipliers of closed orbits, with a period cut finely enough to keep the smallest."""

import numpy as np

from forcedpp.analyses.cycles.periodic_qr import multipliers
from forcedpp.kernels.system import Span, System

# A factor with this condition number loses four digits of its weakest direction, and keeps eight.
WORST_CONDITION = 1e4
# The cuts tried in turn. A stiff flow outruns even the last, and its least multipliers are noise.
PIECES = (1, 8, 64, 512)


def multipliers_of(
    system: System, parameters: np.ndarray, orbits: np.ndarray, scale: np.ndarray, least: float = 0
) -> np.ndarray:
    """Return the multipliers (B, n) of closed orbits (B, k, n). Any below `least` may be noise."""
    values = np.empty((len(orbits), system.dimension), complex)
    waiting = np.arange(len(orbits))
    cuts = _cuts(system, parameters)[: 1 if least else None]
    for pieces in cuts:
        factors = _factors(system, parameters, orbits[waiting], scale, pieces)
        done = np.ones(len(waiting), bool) if pieces == cuts[-1] else _resolved(factors)
        if done.any():
            values[waiting[done]] = multipliers(factors[done], least)
        waiting = waiting[~done]
        if not len(waiting):
            break
    return values


def _cuts(system: System, parameters: np.ndarray) -> tuple[int, ...]:
    if system.model.kind == "map":
        return (round(float(system.durations(parameters[None])[0])),)
    return PIECES if system.section is None else (1,)


def _factors(
    system: System, parameters: np.ndarray, orbits: np.ndarray, scale: np.ndarray, pieces: int
) -> np.ndarray:
    """Return the Jacobians of the pieces, balanced by the sizes of the states at their ends."""
    count, _, n = orbits.shape
    nodes = orbits.reshape(-1, 1, n)
    if pieces > 1:
        inner = system.trace(nodes[:, 0], parameters, pieces - 1, pieces=pieces).states
        nodes = np.concatenate([nodes, inner], axis=1)
    span = Span(1, np.tile(np.arange(pieces), len(nodes)), pieces)
    jacobians = system.linearise(nodes.reshape(-1, n), parameters, span=span).jacobian
    sizes = np.where(system.populations & (nodes != 0), np.abs(nodes), scale).reshape(count, -1, n)
    after = np.roll(sizes, -1, axis=1)
    return jacobians.reshape(count, -1, n, n) * sizes[..., None, :] / after[..., None]


def _resolved(factors: np.ndarray) -> np.ndarray:
    singular = np.linalg.svd(np.nan_to_num(factors), compute_uv=False)
    return np.asarray((singular[..., 0] <= WORST_CONDITION * singular[..., -1]).all(axis=1))
