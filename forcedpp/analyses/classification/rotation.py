"""Rotation numbers: the mean turn about an orbit's centre in one period, from 0 to 1/2.

The sense of a turn depends on the coordinates, so r and 1 - r are one number here.
"""

from typing import Literal

import numpy as np

from forcedpp.analyses.classification.averages import birkhoff_weights
from forcedpp.analyses.phase_space.metric import nearest_turn
from forcedpp.kernels.columns import shares_of
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.system import System

# Not a power of two, at which the records of neighbouring orbits would compete for the cache.
_CURVE_SAMPLES = 520
_LONGEST_CYCLE = 1024
# The points that are worked on at a time, which then stay in the processor's cache.
_POINTS = 2**15
# A turn this far from the usual one may be counted in the wrong sense.
_WIDEST_SWING = 0.9 * np.pi


def cycle_rotation(system: System, orbits: Orbits, period: np.ndarray) -> np.ndarray:
    rotation = np.select([period == 1, period == 2, period == 3], [0, 1 / 2, 1 / 3], np.nan)
    shortest, longest = 4, 4
    while longest <= _LONGEST_CYCLE:  # cycles of like length share one array
        rows = np.flatnonzero((period >= shortest) & (period <= longest))
        for some in shares_of(rows, _POINTS // longest):
            laps = period[some]
            points = orbits[some].advance(laps + 2, 1).coordinates
            weights = (np.arange(points.shape[1] - 2) < laps[:, None]) / laps[:, None]
            points = _without_seams(system, np.where(np.isnan(points), 0.0, points))
            # Short rows are summed faster side by side, and the rounding takes out the difference.
            turn = _mean_turn(points, np.asfortranarray(weights)[:, None], "F")
            rotation[some] = np.round(turn * laps) / laps
        shortest, longest = longest + 1, 2 * longest
    if (is_long := period >= shortest).any():
        rotation[is_long] = curve_rotation(system, orbits[is_long], None)
    return rotation


def curve_rotation(system: System, orbits: Orbits, points: np.ndarray | None) -> np.ndarray:
    """`points` are the orbits' successive coordinates, where those are at hand."""
    rotation = np.empty(len(orbits))
    for some in shares_of(np.arange(len(orbits)), _POINTS // _CURVE_SAMPLES):
        part = orbits[some]
        seen = part.advance(_CURVE_SAMPLES, 1).coordinates if points is None else points[some]
        seen = seen[:, -_CURVE_SAMPLES:]
        if part.rows["fading"].any() or not np.isfinite(seen).all():
            seen = np.where(part.rows["fading"][:, None] > 0, 0.0, np.nan_to_num(seen))
        weights = birkhoff_weights(seen.shape[1] - 2)[None, None]
        rotation[some] = _mean_turn(_without_seams(system, seen), weights)
    return rotation


def _without_seams(system: System, points: np.ndarray) -> np.ndarray:
    """Return points in units of the states' sizes. An angle that goes round stands for them all."""
    model, turns = system.model, system.model.turns
    units = np.where(system.solver.blueprint.logarithmic, 1.0, system.units)
    if not model.angles:
        return points if (units == 1).all() else points / units
    if points.shape[2] == 1:
        points = np.concatenate([points, np.roll(points, -1, axis=1)], axis=2)
        turns, units = turns.repeat(2), units.repeat(2)
    flat = nearest_turn(points, points[:, :1], turns) / units
    for angle in model.angles:
        phases = 2 * np.pi * points[..., angle.index] / angle.length
        goes_round = np.ptp(flat[..., angle.index], axis=1) * units[angle.index] > angle.length / 2
        flat[goes_round] = 0.0
        flat[goes_round, :, 0], flat[goes_round, :, 1] = (
            np.cos(phases[goes_round]),
            np.sin(phases[goes_round]),
        )
    return flat


def _mean_turn(
    points: np.ndarray, weights: np.ndarray, order: Literal["C", "F"] = "C"
) -> np.ndarray:
    """Return the weighted mean turn; there are two more points than weights (orbit, 1, point)."""
    points = points.swapaxes(1, 2)
    if points.shape[1] == 1:
        points = np.concatenate([points[..., :-1], points[..., 1:]], axis=1)
    points = np.asarray(points[..., : weights.shape[2] + 1], order=order)
    centre = (weights * points[..., :-1]).sum(axis=2, keepdims=True)
    points = points - centre
    spread = np.sqrt((weights * points[..., :-1] ** 2).sum(axis=2, keepdims=True))
    points *= 1 / np.where(spread > 1e-8 * np.abs(centre) + 1e-150, spread, np.inf)
    if points.shape[1] > 2:  # the plane in which the orbit is widest
        covariance = (weights * points[..., :-1]) @ points[..., :-1].swapaxes(1, 2)
        points = np.linalg.eigh(covariance)[1][:, :, -2:].swapaxes(1, 2) @ points
    turns, weights = np.diff(np.arctan2(points[:, 1], points[:, 0])), weights[:, 0]
    rough = turns.astype(np.float32)  # it only says which way round each turn is counted
    usual = np.arctan2(*((weights * part(rough)).sum(axis=1) for part in (np.sin, np.cos)))
    swings = turns - usual[:, None]
    swings = (swings - 2 * np.pi * np.rint(swings * (0.5 / np.pi))) * (weights > 0)
    rotation = (usual + (weights * swings).sum(axis=1)) / (2 * np.pi)
    is_clear = np.abs(swings).max(axis=1) < _WIDEST_SWING
    return np.where(is_clear, np.abs(rotation - np.round(rotation)), np.nan)
