"""Rotation numbers: the mean turn about an orbit's centre in one period, from 0 to 1/2.

The sense of a turn depends on the coordinates, so r and 1 - r are one number here.
"""

import numpy as np

from forcedpp.analyses.classification.window import birkhoff_weights
from forcedpp.analyses.phase_space.metric import nearest_turn
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.system import System

_CURVE_SAMPLES = 512
_LONGEST_CYCLE = 1024
# A turn this far from the usual one may be counted in the wrong sense.
_WIDEST_SWING = 0.9 * np.pi


def cycle_rotation(system: System, orbits: Orbits, period: np.ndarray) -> np.ndarray:
    rotation = np.select([period == 1, period == 2, period == 3], [0, 1 / 2, 1 / 3], np.nan)
    shortest, longest = 4, 8
    while longest <= _LONGEST_CYCLE:  # cycles of like length share one array
        rows = np.flatnonzero((period >= shortest) & (period <= longest))
        if len(rows):
            points = orbits[rows].advance(period[rows] + 2, 1).coordinates
            weights = (np.arange(points.shape[1] - 2) < period[rows, None]) / period[rows, None]
            turns = (
                _mean_turn(_without_seams(system, np.nan_to_num(points)), weights) * period[rows]
            )
            rotation[rows] = np.round(turns) / period[rows]
        shortest, longest = longest + 1, 4 * longest
    if (is_long := period >= shortest).any():
        rotation[is_long] = curve_rotation(system, orbits[is_long], None)
    return rotation


def curve_rotation(system: System, orbits: Orbits, points: np.ndarray | None) -> np.ndarray:
    """`points` are the orbits' successive coordinates, where those are at hand."""
    if points is None:
        points = orbits.advance(_CURVE_SAMPLES, 1).coordinates
    points = points[:, -_CURVE_SAMPLES:]
    points = np.where(orbits.rows["fading"][:, None] > 0, 0.0, np.nan_to_num(points))
    return _mean_turn(_without_seams(system, points), birkhoff_weights(points.shape[1] - 2)[None])


def _without_seams(system: System, points: np.ndarray) -> np.ndarray:
    """Return points in units of the states' sizes. An angle that goes round stands for them all."""
    model, turns = system.model, system.model.turns
    units = np.where(system.solver.blueprint.logarithmic, 1.0, system.units)
    if not model.angles:
        return points / units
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


def _mean_turn(points: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the weighted mean turn; there are two more points than weights."""
    if points.shape[2] == 1:
        points = np.concatenate([points[:, :-1], points[:, 1:]], axis=2)
    points = points[:, : weights.shape[1] + 1]
    size = np.abs(points).max(axis=1, keepdims=True)
    points = points - (weights[..., None] * points[:, :-1]).sum(axis=1, keepdims=True)
    spread = np.sqrt((weights[..., None] * points[:, :-1] ** 2).sum(axis=1, keepdims=True))
    points = points / np.where(spread > 1e-8 * size + 1e-150, spread, np.inf)
    if points.shape[2] > 2:  # the plane in which the orbit is widest
        covariance = (weights[..., None] * points[:, :-1]).transpose(0, 2, 1) @ points[:, :-1]
        points = points @ np.linalg.eigh(covariance)[1][:, :, -2:]
    turns = np.diff(np.arctan2(points[..., 1], points[..., 0]), axis=1)
    usual = np.arctan2(*((weights * part(turns)).sum(axis=1) for part in (np.sin, np.cos)))
    swings = np.where(weights > 0, (turns - usual[:, None] + np.pi) % (2 * np.pi) - np.pi, 0)
    rotation = (usual + (weights * swings).sum(axis=1)) / (2 * np.pi)
    is_clear = np.abs(swings).max(axis=1) < _WIDEST_SWING
    return np.where(is_clear, np.abs(rotation - np.round(rotation)), np.nan)
