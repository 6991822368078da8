"""What a tangency does to an attractor, by simulation from the unstable manifold.

Orbits start on the unstable manifold, just short of the tangency. Those that keep coming back to
the tangent point lie on an attractor that is about to touch the stable manifold.
Just beyond the tangency they are watched for leaving that attractor, and for coming back to it.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from forcedpp.analyses.attractors.limit_set import search_tree
from forcedpp.analyses.continuation.arclength.paths import norm
from forcedpp.analyses.continuation.diagram.transects import Meter
from forcedpp.analyses.tangencies.connections import NEAR, Connection
from forcedpp.analyses.tangencies.plane import Plane
from forcedpp.analyses.tangencies.pursuit import Tangency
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
# Manifolds that can't be parted are passed by this share of the window.
_PAST_THIN = 1e-6


class Effect(StrEnum):
    NONE = "none"  # no attractor comes near the tangent point
    TOUCH = "touch"  # one does, but stays as it is
    INTERIOR = "interior crisis"  # it jumps in size
    BOUNDARY = "boundary crisis"  # it vanishes
    UNDECIDED = "undecided"


CRISES = (Effect.BOUNDARY, Effect.INTERIOR)


@dataclass(frozen=True)
class Verdict:
    effect: Effect
    bracket: float = np.nan  # a crisis was seen between the places so far to each side


def verdict_on(
    plane: Plane, tangency: Tangency, unfolding: Unfolding | None, meter: Meter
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
        found = _effect(plane, tangency, unfolding, move, meter)
        if found in CRISES:
            return Verdict(found, abs(move))
        effect = effect if found == Effect.NONE or effect == Effect.TOUCH else found
    return Verdict(effect)


def _on_manifold(plane: Plane, connection: Connection, place: float) -> np.ndarray:
    """Return points over a fundamental domain of the source's manifold, on the orbit's side."""
    saddle = saddles_near(plane, connection.source[None], np.array([place]))
    leaving = plane.offsets(plane.points(connection.orbit[0]), plane.points(connection.source[0]))
    offset = np.copysign(NEAR, saddle.unstable @ leaving) * saddle.unstable
    return (
        saddle.points
        + offset * np.abs(saddle.multipliers[0, 0]) ** np.linspace(-1, 0, _ORBITS)[:, None]
    )


def _effect(
    plane: Plane, tangency: Tangency, unfolding: Unfolding, move: float, meter: Meter
) -> Effect:
    system, size, place = plane.study.sketching.system, unfolding.size, tangency.connection.place[0]
    length = max(_RUN_TO_ORBIT * len(tangency.connection.orbit), _LEAST_RUN[system.model.kind])

    def run(starts: np.ndarray, at: float) -> np.ndarray:
        meter.left -= len(starts) * 2 * length * (2 + meter.period / 8)
        return plane.points(
            system.trace(plane.states(starts), plane.parameters(at), 2 * length).states
        )

    def touches(orbits: np.ndarray) -> np.ndarray:
        return norm(plane.offsets(orbits, unfolding.point)) < _TOUCHING * size

    def away(orbits: np.ndarray, bound: float) -> np.ndarray:
        meter.left -= 5 * orbits.size
        alive, found = np.isfinite(orbits).all(axis=2), np.ones(orbits.shape[:2], bool)
        found[alive] = np.isinf(tree.query(orbits[alive], distance_upper_bound=bound * size)[0])
        return found

    before = run(_on_manifold(plane, tangency.connection, place - move), place - move)[:, length:]
    early, late = np.split(before, [length // 2], axis=1)
    touched = touches(early).any(axis=1)
    stays = touched & touches(late).any(axis=1) & np.isfinite(late).all(axis=(1, 2))
    if not stays.any():
        return Effect.NONE
    # The first half of each orbit stands for the attractor, and the second shows how well it does.
    tree = search_tree(early[stays].reshape(-1, 2), plane.turns)
    strays = away(late[touched], _LEFT / 2)
    if strays[:, -length // 4 :].all(axis=1).any():  # what seemed an attractor is a long transient
        return Effect.UNDECIDED
    starts = late[stays].reshape(-1, 2)
    after = run(starts[np.linspace(0, len(starts) - 1, _ORBITS).astype(int)], place + move)
    is_away = away(after, _LEFT)
    touched = np.logical_or.accumulate(touches(after), axis=1)[
        np.arange(_ORBITS), is_away.argmax(axis=1)
    ]
    left = is_away[:, :length].any(axis=1) & touched
    is_gone = is_away[left, -length // 2 :].all(axis=1)
    if not left.any():
        return Effect.TOUCH
    if is_gone.mean() > 0.5:
        return Effect.BOUNDARY
    comes_back = touches(after[left, -length // 2 :]).any(axis=1).mean() > 0.5
    is_clear = is_away[:, :length].mean() > _CLEARLY * strays.mean()
    return Effect.INTERIOR if comes_back and is_clear else Effect.UNDECIDED
