"""What a tangency does to an attractor, by simulation from the unstable manifold.

Orbits start on the unstable manifold, just short of the tangency. Those that keep coming back to
the tangent point lie on an attractor that is about to touch the stable manifold.
Just beyond the tangency they are watched for leaving that attractor, and for coming back to it.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy.spatial import cKDTree

from forcedpp.analyses.attractors.limit_set import search_tree
from forcedpp.analyses.continuation.arclength.paths import norm
from forcedpp.analyses.continuation.diagram.transects import Meter
from forcedpp.analyses.tangencies.connections import NEAR, Connection
from forcedpp.analyses.tangencies.plane import PlanarMap
from forcedpp.analyses.tangencies.pursuit import Tangency, place_noise
from forcedpp.analyses.tangencies.saddles import saddles_near
from forcedpp.analyses.tangencies.unfolding import Unfolding

_ORBITS = 32
# The periods of a run are so many times those of the connecting orbit, and at least the others.
_RUN_TO_ORBIT, _LEAST_RUN = 8, {"map": 2000, "flow": 500}
# Shares of a lobe. The tangency is opened by the first ones in turn, since a periodic window can
# hide the attractor at any one. An orbit touches within the next, and has left beyond the last.
_OPENINGS, _TOUCHING, _LEFT = (0.01, 0.02, 0.035), 0.05, 0.1
# An attractor has grown if orbits stray from it this many times as much as they did before.
_CLEARLY = 10
# A crisis is this tangency's if it has not yet come at this share of the way short of it, or at
# the second number of the tangency's errors, within which the simulation's noise could cause it.
_NEARER, _CLEAR_OF_NOISE = 0.01, 300
# Manifolds that can't be parted are passed by this share of the window.
_PAST_THIN = 1e-6


class Effect(StrEnum):
    NONE = "none"  # no attractor comes near the tangent point
    TOUCH = "touch"  # one does, but stays as it is
    INTERIOR = "interior crisis"  # it jumps in size
    BOUNDARY = "boundary crisis"  # it vanishes
    EARLIER = "after a crisis"  # the crisis is that of another tangency, just short of this
    UNDECIDED = "undecided"


CRISES = (Effect.BOUNDARY, Effect.INTERIOR)


@dataclass(frozen=True)
class Verdict:
    effect: Effect
    bracket: float = np.nan  # a crisis was seen between the places so far to each side


def verdict_on(
    plane: PlanarMap, tangency: Tangency, unfolding: Unfolding | None, meter: Meter
) -> Verdict:
    if not unfolding:
        return Verdict(Effect.UNDECIDED)
    moves = (
        [unfolding.move(share) for share in _OPENINGS]
        if unfolding.opening
        else [_PAST_THIN, -_PAST_THIN]
    )
    effect = Effect.NONE
    for move in moves:
        found = _Trial(plane, tangency, unfolding, move, meter).effect()
        if found in (*CRISES, Effect.EARLIER):
            return Verdict(found, abs(move))
        effect = effect if found == Effect.NONE or effect == Effect.TOUCH else found
    return Verdict(effect)


def _on_manifold(plane: PlanarMap, connection: Connection, place: float) -> np.ndarray:
    """Return points over a fundamental domain of the source's manifold, on the orbit's side."""
    saddle = saddles_near(plane, connection.source[None], np.array([place]))
    leaving = plane.offsets(plane.points(connection.orbit[0]), plane.points(connection.source[0]))
    offset = np.copysign(NEAR, saddle.unstable @ leaving) * saddle.unstable
    return (
        saddle.points
        + offset * np.abs(saddle.multipliers[0, 0]) ** np.linspace(-1, 0, _ORBITS)[:, None]
    )


class _Trial:
    """The simulations about one tangency, from a `move` short of it to as far beyond."""

    def __init__(
        self, plane: PlanarMap, tangency: Tangency, unfolding: Unfolding, move: float, meter: Meter
    ) -> None:
        self.plane, self.unfolding, self.move, self.meter = plane, unfolding, move, meter
        self.connection = tangency.connection
        self.error = np.fmax(tangency.error, place_noise(plane, tangency.connection))
        self.place, self.system = tangency.place, plane.study.sketching.system
        least = _LEAST_RUN[self.system.model.kind]
        self.length = max(_RUN_TO_ORBIT * len(self.connection.orbit), least)

    def effect(self) -> Effect:
        length, before = self.length, self.place - self.move
        orbits = self._run(_on_manifold(self.plane, self.connection, before), before)[:, length:]
        early, late = np.split(orbits, [length // 2], axis=1)
        touched = self._touches(early).any(axis=1)
        stays = touched & self._touches(late).any(axis=1) & np.isfinite(late).all(axis=(1, 2))
        if not stays.any():
            return Effect.NONE
        # The first half of each orbit stands for the attractor. The second shows how well it does.
        attractor = search_tree(early[stays].reshape(-1, 2), self.plane.turns)
        strays = self._away(attractor, late[touched], _LEFT / 2)
        if strays[:, -length // 4 :].all(axis=1).any():  # it is only a long transient
            return Effect.UNDECIDED
        points = late[stays].reshape(-1, 2)
        starts = points[np.linspace(0, len(points) - 1, _ORBITS).astype(int)]
        effect = self._change(attractor, starts, self.move, strays.mean())
        nearer = max(_NEARER * abs(self.move), _CLEAR_OF_NOISE * self.error)
        if effect in CRISES and nearer < abs(self.move) / 2:
            short = self._change(attractor, starts, -np.copysign(nearer, self.move), strays.mean())
            return Effect.EARLIER if short in CRISES else effect
        return effect

    def _change(self, attractor: cKDTree, starts: np.ndarray, move: float, strays: float) -> Effect:
        """Return what becomes of orbits from an attractor, so far beyond the tangency."""
        length, orbits = self.length, self._run(starts, self.place + move)
        is_away, touches = self._away(attractor, orbits, _LEFT), self._touches(orbits)
        touched = np.logical_or.accumulate(touches, axis=1)[np.arange(_ORBITS), is_away.argmax(1)]
        left = is_away[:, :length].any(axis=1) & touched
        # A few starts may lie outside the basin at the new place, and leave at once.
        if left.mean() < 0.5 and not (is_away[left].argmax(axis=1) > length // _RUN_TO_ORBIT).any():
            return Effect.TOUCH
        if is_away[left, -length // 2 :].all(axis=1).mean() > 0.5:
            return Effect.BOUNDARY
        comes_back = touches[left, -length // 2 :].any(axis=1).mean() > 0.5
        is_clear = is_away[:, :length].mean() > _CLEARLY * strays
        return Effect.INTERIOR if comes_back and is_clear else Effect.UNDECIDED

    def _run(self, starts: np.ndarray, place: float) -> np.ndarray:
        plane, periods = self.plane, 2 * self.length
        self.meter.left -= len(starts) * periods * (2 + self.meter.period / 8)
        return plane.points(
            self.system.trace(plane.states(starts), plane.parameters(place), periods).states
        )

    def _touches(self, orbits: np.ndarray) -> np.ndarray:
        offsets = self.plane.offsets(orbits, self.unfolding.point)
        return norm(offsets) < _TOUCHING * self.unfolding.size

    def _away(self, attractor: cKDTree, orbits: np.ndarray, share: float) -> np.ndarray:
        self.meter.left -= 5 * orbits.size
        alive, found = np.isfinite(orbits).all(axis=2), np.ones(orbits.shape[:2], bool)
        bound = share * self.unfolding.size
        found[alive] = np.isinf(attractor.query(orbits[alive], distance_upper_bound=bound)[0])
        return found
