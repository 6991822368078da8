"""Mirror symmetries: changes of sign, exchanges of states and half turns that map orbits to orbits.

A forced flow's symmetry may need a shift by half a period too, as the Duffing oscillator's does.
"""

from dataclasses import dataclass
from itertools import permutations, product

import numpy as np

from forcedpp.analyses.phase_space.flows import right_sides
from forcedpp.analyses.phase_space.metric import nearest_turn
from forcedpp.kernels.system import System
from forcedpp.model.definition import even_shares

# Up to the first number of states all exchanges are tried, and up to the second all signs.
_MOST_EXCHANGED, _MOST_MIRRORED = 4, 8
# The turns of a ring are tried up to so many patches. Each image is compared with each curve.
_MOST_PATCHES = 12
# The two sides of a symmetry agree to this share of their size.
_SAME = 1e-10


@dataclass(frozen=True)
class Symmetry:
    order: tuple[int, ...]
    signs: tuple[float, ...]
    offsets: tuple[float, ...]
    is_shifted: bool  # by half a period

    def of(self, states: np.ndarray) -> np.ndarray:
        return states[..., self.order] * self.signs + self.offsets


def symmetries(system: System, parameters: np.ndarray, sizes: np.ndarray) -> tuple[Symmetry, ...]:
    """Return those that hold at all these rows of parameters, but for the identity.

    None is sought in a model with events, whose mirror images are then followed one by one.
    """
    if system.model.events:
        return ()
    model, n, count = system.model, system.dimension, len(parameters)
    turns, shares = model.turns, even_shares(count, n + 1, 0, 3)
    states = sizes * np.where(system.amounts, 2 * shares[:, :n], 4 * shares[:, :n] - 2)
    periods = system.durations(parameters)
    times = np.floor(periods * shares[:, n]) if model.kind == "map" else periods * shares[:, n]
    ways = [_ways(turn, amount) for turn, amount in zip(turns, system.amounts, strict=True)]
    uniform = [tuple(way[min(k, len(way) - 1)] for way in ways) for k in (0, 1)]
    changes = np.array(list(product(*ways)) if n <= _MOST_MIRRORED else uniform)
    signs, offsets = changes[:, None, :, 0], changes[:, None, :, 1]
    values, found = right_sides(system, parameters, states, times), []

    def is_kept(order: tuple[int, ...]) -> bool:
        gaps = right_sides(system, parameters, states[:, order], times) - values[:, order]
        return bool((np.abs(gaps) <= _SAME * np.abs(values[:, order]).max(axis=0)).all())

    if n <= _MOST_EXCHANGED:
        orders = list(permutations(range(n)))
    else:
        orders = _exchanges(n) + next((ring for ring in _rings(n) if is_kept(ring[0])), [])
    for order in dict.fromkeys(orders):
        for is_shifted in (False, True) if model.kind == "flow" and model.period else (False,):
            moved = states[:, order] * signs + offsets
            got = right_sides(system, parameters, moved, times + is_shifted * periods / 2)
            wanted = values[:, order] * signs
            if model.kind == "map":
                wanted = nearest_turn(wanted + offsets, got, turns)
            holds = np.abs(got - wanted) <= _SAME * np.abs(values[:, order]).max(axis=0)
            found += [
                Symmetry(order, tuple(signs[i, 0]), tuple(offsets[i, 0]), is_shifted)
                for i in np.flatnonzero(holds.all(axis=(1, 2)))
            ]
    identity = Symmetry(tuple(range(n)), (1.0,) * n, (0.0,) * n, False)
    return tuple(each for each in dict.fromkeys(found) if each != identity)


def _ways(turn: float, is_amount: bool) -> list[tuple[float, float]]:
    """Return the signs and offsets that a state could take."""
    signs, offsets = (1.0,) if is_amount else (1.0, -1.0), (0.0, turn / 2) if turn else (0.0,)
    return [(sign, offset) for offset in offsets for sign in signs]


def _exchanges(n: int) -> list[tuple[int, ...]]:
    """Return the orders of two equal patches, written patch by patch or species by species."""
    own = np.arange(n)
    orders = [own] + [np.roll(own, n // 2), own ^ 1] * (n % 2 == 0)
    return [tuple(order.tolist()) for order in orders]


def _rings(n: int) -> list[list[tuple[int, ...]]]:
    """Return the turns and reflections of each possible ring, the largest first. A step leads."""
    own, rings = np.arange(n), []
    for size in (size for size in range(_MOST_PATCHES, 2, -1) if n % size == 0):
        patches = np.arange(size)
        moves = [(way * patches + step + 1) % size for way in (1, -1) for step in patches]
        rings.append([tuple(own.reshape(size, -1)[move].ravel().tolist()) for move in moves])
        rings.append([tuple(own.reshape(-1, size)[:, move].ravel().tolist()) for move in moves])
    return rings
