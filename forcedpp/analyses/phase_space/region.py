"""The box in which searches look, and points spread evenly over it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forcedpp.errors import SettingError
from forcedpp.kernels.system import System
from forcedpp.model.evaluation import evaluate

# A point that rounding has put just outside a face still belongs to the region.
EDGE_SLACK = 1e-9
# An estimate follows this many orbits for this many periods, and drops the first half of each.
SCOUTS = 64
SCOUTED_PERIODS = 512
# Scouts start up to this factor from the model's start, to meet attractors other than its own.
SCOUT_SPREAD = 4.0
# The share of its width that an estimate gains on each side, since saddles lie around attractors.
MARGIN = 0.25
# The samples of a forced flow's last period, which show how far a state swings between strobes.
PHASES = 16
# A scout whose second half reaches this factor beyond its first is on its way out.
RUNAWAY = 1.9
# Whether states can turn negative is tried at up to this factor from the start, either way.
SIGN_SPREAD = 1e3


@dataclass(frozen=True)
class Region:
    """A closed box. `estimated` says that it came from orbits, and not from the user."""

    low: np.ndarray
    high: np.ndarray
    estimated: bool = False

    @property
    def width(self) -> np.ndarray:
        return self.high - self.low

    def contains(self, states: np.ndarray) -> np.ndarray:
        """Return whether each state, along the last axis, lies in the box."""
        slack = EDGE_SLACK * self.width
        return ((states >= self.low - slack) & (states <= self.high + slack)).all(axis=-1)

    def scatter(
        self, count: int, first: int = 0, seed: int = 0, logarithmic: bool = False
    ) -> np.ndarray:
        """Return `count` points, from number `first` on, of a sequence that fills the box evenly.

        With `logarithmic`, it is even in the logarithm of each state whose range is positive.
        """
        shares = _kronecker(count, len(self.low), first, seed)
        points = self.low + self.width * shares
        if logarithmic:
            positive = self.low > 0
            low, high = self.low[positive], self.high[positive]
            points[:, positive] = low * (high / low) ** shares[:, positive]
        return points

    def describe(self, states: Sequence[str]) -> str:
        ranges = zip(states, self.low, self.high, strict=True)
        text = ", ".join(f"{name} in [{low:.4g}, {high:.4g}]" for name, low, high in ranges)
        return f"{text} (estimated from orbits)" if self.estimated else text


def _kronecker(count: int, dimension: int, first: int, seed: int) -> np.ndarray:
    """Return multiples of an irrational vector modulo 1, shifted at random.

    Unlike Sobol points they avoid the dyadic fractions, where maps have their special orbits.
    """
    ratio = 2.0
    for _ in range(64):  # to the root of r^(n+1) = r + 1, which is the golden ratio for n = 1
        ratio = (1 + ratio) ** (1 / (dimension + 1))
    stride = ratio ** -np.arange(1.0, dimension + 1)
    shift = np.random.default_rng(seed).random(dimension)
    return (shift + np.arange(first, first + count)[:, None] * stride) % 1


def checked_region(
    bounds: Sequence[Sequence[float]], states: Sequence[str], *key: str | int
) -> Region:
    """Return the region with a (low, high) for each state, or blame the config's `key`."""
    if len(bounds) != len(states):
        raise SettingError(
            f"the region has {len(bounds)} ranges, but the model has {len(states)} states: "
            f"give one for each of {', '.join(states)}",
            *key,
        )
    for name, (low, high) in zip(states, bounds, strict=True):
        if not np.isfinite(high - low):
            raise SettingError(f"the range of {name} must be finite", *key, name)
        if low >= high:
            raise SettingError(
                f"the region is empty: {name} runs from {low:g} to {high:g}. "
                "Give [low, high] with low < high",
                *key,
                name,
            )
    low, high = np.array(bounds, float).T
    return Region(low.copy(), high.copy())


def region_of(system: System, parameters: np.ndarray) -> Region:
    """Return the model's region, or a box around the orbits at one or more rows of parameters."""
    model = system.model
    if model.region is not None:
        return checked_region(model.region, model.states, "region")
    rows = np.atleast_2d(parameters)
    rows = rows[np.linspace(0, len(rows) - 1, SCOUTS).round().astype(int)]
    starts = model.start_at(rows)
    positive = _stay_positive(system, rows, starts)
    seen = _settled_states(system, _scouts(starts, positive), rows, positive)
    if not len(seen):
        raise SettingError(
            "no region is given, and none can be estimated because no orbit near the start stays "
            f"bounded. Add one, such as region: {{{model.states[0]}: [0, 1], ...}}",
            "region",
        )
    return _box_around(np.vstack([seen, starts]), positive)


def _stay_positive(system: System, parameters: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Return which states are amounts: all, if none can fall through 0, or else the populations."""
    count, n = starts.shape
    sizes = np.where(starts > 0, starts, 1.0) * SIGN_SPREAD ** (2 * _kronecker(count, n, 0, 1) - 1)
    faces = sizes * (1 - np.eye(n))[:, None]
    values = evaluate(system.model.equations, parameters, faces)[np.arange(n), :, np.arange(n)]
    # That a lone state is pushed up from 0, as by x' = 1 + x - x^3, says nothing of its meaning.
    return system.populations | bool(n > 1 and (starts >= 0).all() and not (values < 0).any())


def _scouts(starts: np.ndarray, positive: np.ndarray) -> np.ndarray:
    """Return starts ever further from the model's: the near ones are in case its basin is small."""
    count, n = starts.shape
    reach = np.linspace(0, 1, count)[:, None]
    offsets = (2 * _kronecker(count, n, 0, 0) - 1) * reach
    scouts = np.where(starts == 0, np.abs(offsets), starts * SCOUT_SPREAD**offsets)
    mirrored = ~positive & (_kronecker(count, n, 0, 2) < reach / 2)
    return np.where(mirrored, -scouts, scouts)


def _settled_states(
    system: System, starts: np.ndarray, parameters: np.ndarray, positive: np.ndarray
) -> np.ndarray:
    orbits = system.trace(starts, parameters, SCOUTED_PERIODS).states
    early, late = np.split(orbits, 2, axis=1)
    bounded = np.abs(late).max(axis=(1, 2)) <= RUNAWAY * np.abs(early).max(axis=(1, 2))
    bounded &= np.isfinite(orbits).all(axis=(1, 2))
    late = late[bounded]
    if len(late) and system.model.kind == "flow" and not system.model.is_unforced_flow:
        # The strobe may catch a velocity near 0 on every orbit, and leave it a sliver of a range.
        path = system.trace(late[:, -1], parameters[bounded], PHASES, pieces=PHASES).states
        late = np.hstack([late, np.where(positive | ~np.isfinite(path), late[:, -1:], path)])
    return late.reshape(-1, system.dimension)


def _box_around(states: np.ndarray, positive: np.ndarray) -> Region:
    low, high = states.min(axis=0), states.max(axis=0)
    size = np.maximum(np.abs(low), np.abs(high))
    # Orbits that all end on one point say nothing of the width, so the point's size stands in.
    margin = np.maximum(MARGIN * (high - low), np.where(size > 0, size - (high - low), 1.0))
    return Region(
        np.where(positive & (low >= -EDGE_SLACK * size), 0.0, low - margin), high + margin, True
    )
