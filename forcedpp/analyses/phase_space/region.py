"""The box in which searches look, and points spread evenly over it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.phase_space.metric import nearest_turn, wrapped
from forcedpp.analyses.phase_space.scales import at_own_pace
from forcedpp.analyses.phase_space.thresholds import after_overdue_events
from forcedpp.errors import SettingError
from forcedpp.kernels.system import System
from forcedpp.model.definition import Model, even_shares
from forcedpp.model.history import is_hidden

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
# A state whose orbits stay below this share of its size has died out or decayed.
NEGLIGIBLE = 1e-6
# With no bounded orbit to go by, a search looks this many times as far out as the start.
BLIND_REACH = 3.0
# A wide search takes an amount from this share of the region's size, or a population from the
# second, up to the third's multiple of an estimated size. Any other state gets the last.
LOWEST_AMOUNT, LOWEST_POPULATION, HIGHEST_AMOUNT, WIDENING = 1e-4, 1e-8, 30.0, 3.0


@dataclass(frozen=True)
class Region:
    """A closed box. `estimated` says that it came from orbits, and not from the user.

    With `sources`, which are those of a model with delays, its points have a steady past, and it
    sets no bound to a history.
    """

    low: np.ndarray
    high: np.ndarray
    estimated: bool = False
    sources: np.ndarray | None = None

    def of_model(self, model: Model) -> "Region":
        """Return the region in which each history has the range of its source."""
        if not model.delays:
            return self
        low, high = self.low[model.sources], self.high[model.sources]
        return Region(low, high, self.estimated, model.sources)

    def _steady(self, points: np.ndarray) -> np.ndarray:
        return points if self.sources is None else points[..., self.sources]

    @property
    def width(self) -> np.ndarray:
        return self.high - self.low

    @property
    def reach(self) -> np.ndarray:
        """The largest size of each state."""
        return np.maximum(np.abs(self.low), np.abs(self.high))

    def contains(self, states: np.ndarray, turns: np.ndarray | None = None) -> np.ndarray:
        """Return whether each state, along the last axis, lies in the box; an angle on any turn."""
        if turns is not None:
            states = nearest_turn(states, (self.low + self.high) / 2, turns)
        slack, states = EDGE_SLACK * self.width, self._steady(states)
        return ((states >= self.low - slack) & (states <= self.high + slack)).all(axis=-1)

    def scatter(
        self, count: int, first: int = 0, seed: int = 0, logarithmic: bool = False
    ) -> np.ndarray:
        """Return `count` points, from number `first` on, of a sequence that fills the box evenly.

        With `logarithmic`, it is even in the logarithm of each state whose range is positive.
        """
        shares = even_shares(count, len(self.low), first, seed)
        points = self.low + self.width * shares
        if logarithmic:
            positive = self.low > 0
            low, high = self.low[positive], self.high[positive]
            points[:, positive] = low * (high / low) ** shares[:, positive]
        return self._steady(points)

    def describe(self, states: Sequence[str]) -> str:
        ranges = (e for e in zip(states, self.low, self.high, strict=True) if not is_hidden(e[0]))
        text = ", ".join(f"{name} in [{low:.4g}, {high:.4g}]" for name, low, high in ranges)
        return f"{text} (estimated from orbits)" if self.estimated else text


def scatter_widely(system: System, region: Region, count: int, seed: int = 0) -> np.ndarray:
    """Return points of which half the coordinates lie in the region, and half over many decades.

    They reach beyond a region that was only estimated, since orbits show just their own attractor.
    """
    n, centre = system.dimension, (region.low + region.high) / 2
    near, shares = region.scatter(count, seed=seed), even_shares(count, 2 * n, 0, seed + 1)
    lowest = np.where(system.mortal, LOWEST_POPULATION, LOWEST_AMOUNT) * region.reach
    lowest = np.maximum(lowest, region.low)
    highest = region.reach * (HIGHEST_AMOUNT if region.estimated else 1)
    is_widened = region.estimated & (system.model.turns == 0)
    far = np.where(
        system.amounts & (region.low >= 0),
        lowest * (highest / lowest) ** shares[:, :n],
        centre + (near - centre) * np.where(is_widened, WIDENING, 1),
    )
    return system.model.with_steady_past(np.where(shares[:, n:] < 0.5, near, far))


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
        return checked_region(model.region, model.states, "region").of_model(model)
    rows = np.atleast_2d(parameters)
    rows = rows[np.linspace(0, len(rows) - 1, SCOUTS).round().astype(int)]
    starts = model.start_at(rows)
    scouts = after_overdue_events(model, _scouts(system, starts), rows)
    seen = _settled_states(at_own_pace(system), scouts, rows)
    if not len(seen):
        raise SettingError(
            "no region is given, and none can be estimated because no orbit near the start stays "
            f"bounded. Add one, such as region: {{{model.states[0]}: [0, 1], ...}}",
            "region",
        )
    return _box_around(system, np.vstack([seen, starts]))


def _scouts(system: System, starts: np.ndarray) -> np.ndarray:
    """Return starts ever further from the model's: the near ones are in case its basin is small."""
    count, n = starts.shape
    reach = np.linspace(0, 1, count)[:, None]
    offsets = (2 * even_shares(count, n, 0, 0) - 1) * reach
    scouts = np.where(starts == 0, system.units * np.abs(offsets), starts * SCOUT_SPREAD**offsets)
    mirrored = ~(system.amounts | system.factors) & (even_shares(count, n, 0, 2) < reach / 2)
    return system.model.with_steady_past(np.where(mirrored, -scouts, scouts))


def _settled_states(system: System, starts: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    orbits = wrapped(system.trace(starts, parameters, SCOUTED_PERIODS).states, system.model)
    early, late = np.split(np.abs(orbits) / system.sizes, 2, axis=1)
    bounded = late.max(axis=(1, 2)) <= RUNAWAY * early.max(axis=(1, 2))
    bounded &= np.isfinite(orbits).all(axis=(1, 2))
    late = orbits[bounded, SCOUTED_PERIODS // 2 :]
    if len(late) and system.model.kind == "flow" and not system.model.is_unforced_flow:
        # The strobe may catch a velocity near 0 on every orbit, and leave it a sliver of a range.
        path = system.trace(late[:, -1], parameters[bounded], PHASES, pieces=PHASES).states
        late = np.hstack([late, np.where(system.amounts | ~np.isfinite(path), late[:, -1:], path)])
    return late.reshape(-1, system.dimension)


def _box_around(system: System, states: np.ndarray) -> Region:
    low, high = states.min(axis=0), states.max(axis=0)
    np.minimum.at(
        low, system.model.sources, np.where(system.amounts[system.model.sources], low.clip(0), low)
    )
    np.maximum.at(high, system.model.sources, high.copy())
    size = np.maximum(np.abs(low), np.abs(high))
    size = np.where(size > NEGLIGIBLE * system.sizes, size, system.sizes)
    # Orbits that all end on one point say nothing of the width, so the point's size stands in.
    margin = np.maximum(MARGIN * (high - low), size - (high - low))
    from_zero = (system.amounts | system.factors) & (low >= -EDGE_SLACK * size)
    low, high = np.where(from_zero, 0.0, low - margin), high + margin
    for angle in system.model.angles:
        low[angle.index], high[angle.index] = angle.low, angle.low + angle.length
    return Region(low, high, True).of_model(system.model)


def region_or_guess(system: System, parameters: np.ndarray) -> Region:
    """Return the same region, or where no orbit stays bounded a box about the start."""
    try:
        return region_of(system, parameters)
    except SettingError:
        if system.model.region is not None:
            raise
    starts = np.abs(system.model.start_at(parameters)).max(axis=0)
    reach = BLIND_REACH * np.maximum(starts, system.units)
    return Region(-reach, reach, estimated=True).of_model(system.model)
