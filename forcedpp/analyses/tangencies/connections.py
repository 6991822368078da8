"""An orbit from one saddle to another, and how long it must be."""

import math
from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.continuation.arclength.paths import norm
from forcedpp.analyses.cycles.periodic_qr import composed
from forcedpp.analyses.tangencies.plane import PlanarMap, leading_vector
from forcedpp.analyses.tangencies.saddles import LEAST_RATE

# An orbit begins and ends this near its saddles. Its place is then off by less than the square.
NEAR = 1e-5
# It is lengthened once an end is this many times as far.
SLACK = 10


@dataclass(frozen=True)
class Connection:
    """The `orbit` begins beside the first point of the `source`, and ends beside the `target`'s."""

    source: np.ndarray
    target: np.ndarray
    orbit: np.ndarray
    place: np.ndarray

    @property
    def nodes(self) -> np.ndarray:
        return np.concatenate([self.source, self.target, self.orbit])

    def with_nodes(self, nodes: np.ndarray, place: np.ndarray) -> "Connection":
        source, target, orbit = np.split(nodes, np.cumsum([len(self.source), len(self.target)]))
        return Connection(source, target, orbit, place)

    def distances(self, plane: PlanarMap) -> tuple[np.ndarray, np.ndarray]:
        """Return each lap's distance from the source, and counted from the end, from the target."""
        points = plane.points(self.orbit)
        return (
            norm(plane.offsets(points[:: len(self.source)], plane.points(self.source[0]))),
            norm(plane.offsets(points[:: -len(self.target)], plane.points(self.target[0]))),
        )

    def stride(self, plane: PlanarMap) -> np.ndarray:
        """Return how far each point is from the one a lap later, or two if the sides alternate."""
        points, period = plane.points(self.orbit), len(self.source)
        lags = [lag for lag in (period, 2 * period) if lag < len(points)] or [1]
        return min((norm(plane.offsets(points[k:], points[:-k])) for k in lags), key=np.sum)

    def multipliers(self, plane: PlanarMap) -> np.ndarray:
        """Return the unstable and the stable one of the source, and then those of the target."""
        parameters, system = plane.study.window.parameters(self.place), plane.study.system
        steps = (
            system.linearise(cycle, parameters).jacobian for cycle in (self.source, self.target)
        )
        return leading_vector(np.array([composed(each) for each in steps]))[1]


def are_saddles(multipliers: np.ndarray, margin: float = 0.5) -> bool:
    """By default there is less margin than for growing manifolds, so that curves go beyond that."""
    return bool((np.log(np.abs(multipliers)) * [1, -1] > margin * LEAST_RATE).all())


def refitted(plane: PlanarMap, connection: Connection, near: float = NEAR) -> Connection | None:
    """Return the orbit with whole laps cut off or added, or None if a saddle is no longer one."""
    if not are_saddles(multipliers := connection.multipliers(plane)):
        return None
    leaving, arriving = connection.distances(plane)
    cuts = [max(int((each > near).argmax()) - 1, 0) for each in (leaving, arriving)]
    first, stop = (
        cuts[0] * len(connection.source),
        len(connection.orbit) - cuts[1] * len(connection.target),
    )
    orbit = connection.orbit[first:stop]
    if len(orbit) < 2 or not np.isfinite(orbit).all():
        return None
    parameters = plane.study.window.parameters(connection.place)

    def laps(cycle: np.ndarray, end: np.ndarray, factor: float, least: int) -> np.ndarray:
        """Return laps from the end on, each nearer by this factor, up to the first that is near."""
        centre = plane.points(cycle[0])
        offset = plane.offsets(plane.points(end), centre)
        needed = np.log(near / max(float(norm(offset)), near)) / np.log(max(abs(factor), 1e-300))
        starts = plane.states(
            centre + offset * factor ** np.arange(max(math.ceil(needed), least) + 1)[:, None]
        )
        later = plane.study.system.trace(starts, parameters, len(cycle)).states
        return np.concatenate([starts[:, None], later[:, :-1]], axis=1)

    head = laps(connection.source, orbit[0], 1 / multipliers[0, 0], 0)[:0:-1]
    tail = laps(connection.target, orbit[-1], multipliers[1, 1], 1).reshape(-1, 2)
    tail = tail[1 : len(tail) - len(connection.target) + 1]
    return replace(connection, orbit=np.concatenate([head.reshape(-1, 2), orbit, tail]))
