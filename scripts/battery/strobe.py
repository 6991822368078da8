"""The oracle's stroboscopic map of a draw, and the coordinates in which it compares states."""

import math

import numpy as np

from scripts.battery.draw import Array, Draw
from scripts.battery.equations import NO_PULSE, compiled, value
from scripts.battery.integrator import flow_orbit, map_orbit

# The size of a population that is 0. Its product with the complex step is still far from underflow.
LEAST_POPULATION = 1e-150


class Strobe:
    """The map over one period. A `place` holds the values of the two varied parameters.

    Changes of state are scaled: that of a population is the change of its logarithm, and that of
    any other state is a share of its typical size.
    """

    def __init__(self, draw: Draw) -> None:
        model, states = draw.model, draw.model.states
        self.draw = draw
        self.field = compiled(model, tuple(sorted([*draw.fixed, *draw.window])))
        self.advance = flow_orbit if model.kind == "flow" else map_orbit
        self.start = np.array([draw.start[name] for name in states], float)
        self.typical = np.abs([(draw.start | draw.sizes)[name] for name in states], dtype=float)
        self.species = [np.isin(states, group) for group in model.species]
        self.populations = np.isin(states, [name for group in model.species for name in group])
        self.angles = np.isin(states, model.angles)
        self.floors = np.where(self.populations, LEAST_POPULATION, self.typical)

    def orbit(
        self, place: Array, start: Array, count: int, tolerance: float, stride: float = 1
    ) -> Array:
        """Return a start and `count` images. A single image may be `stride` periods away."""
        parameters = self.draw.parameters(place)
        values = np.array([parameters[name] for name in sorted(parameters)], float)
        stops = self.stops(parameters, stride)
        return self.advance(self.field, start, values, stops, count, self.floors, tolerance)

    def stops(self, parameters: dict[str, float], stride: float) -> Array:
        """Return the time and number of each pulse within `stride` periods, and then their end.

        A pulse at t = 0 comes at the period's end, so a strobe point is the state just after it.
        """
        model = self.draw.model
        period = value(model.period or "1", parameters)
        times = [value(pulse.time, parameters) or period for pulse in model.pulses]
        pulses = sorted(
            (time + lap * period, number)
            for number, time in enumerate(times)
            for lap in range(math.ceil(stride))
        )
        end = stride * period
        return np.array([*(pulse for pulse in pulses if pulse[0] <= end), (end, NO_PULSE)], float)

    def linearized(
        self, place: Array, state: Array, count: int, tolerance: float, stride: float = 1
    ) -> tuple[Array, Array]:
        """Return the orbit over `count` periods, and the scaled Jacobian of its last point."""
        n, sizes = len(state), self.sizes(state)
        orbit = self.orbit(place, np.append(state, np.diag(sizes)), count, tolerance, stride)
        return orbit[:, :n], orbit[-1, n:].reshape(n, n).T / sizes[:, None]

    def sizes(self, state: Array) -> Array:
        return self.floors + self.populations * np.abs(state)

    def change(self, old: Array, new: Array) -> Array:
        """Return the scaled change between states. It is NaN where a population changes sign."""
        change = new - old
        if self.draw.model.angles:
            change = np.where(self.angles, (change + np.pi) % (2 * np.pi) - np.pi, change)
        if not self.species:
            return change / self.typical
        ratio = (new + LEAST_POPULATION) / (old + LEAST_POPULATION)
        return np.where(self.populations, np.log(ratio), change / self.typical)

    def distance(self, old: Array, new: Array) -> Array:
        return np.abs(self.change(old, new)).max(axis=-1)

    def moved(self, state: Array, change: Array) -> Array:
        """Return a state after a scaled change. A population keeps its sign, and 0 stays 0."""
        grown = state * np.exp(np.sign(state) * change)
        return np.where(self.populations, grown, state + change * self.typical)

    def rare(self, state: Array, share: float) -> list[np.ndarray]:
        """Return a mask for each species that is below a share of its typical size."""
        small = np.abs(state) < share * self.typical
        return [members for members in self.species if small[members].all()]
