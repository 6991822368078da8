"""How a tangency opens into crossings. That gives the scale on which to look beside it."""

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.continuation.arclength.corrector import correct
from forcedpp.analyses.continuation.arclength.paths import unit
from forcedpp.analyses.continuation.diagram.transects import Meter
from forcedpp.analyses.tangencies.boundary_problem import BoundaryProblem, Condition
from forcedpp.analyses.tangencies.plane import PlanarMap
from forcedpp.analyses.tangencies.pursuit import Tangency

# The share of a lobe by which a crossing is parted from the tangent point, to measure the opening.
OPENING = 0.01
# Where manifolds hardly part, a lobe is a few strides of the orbit long.
_STRIDES_IN_A_LOBE = 4


@dataclass(frozen=True)
class Unfolding:
    """How a tangency opens into crossings as the place moves."""

    point: np.ndarray  # of the orbit, in the plane, at which the manifolds are least bent
    size: float  # of the lobes that they make
    opening: float  # the move that parts a crossing from the point by `OPENING` of that size
    power: int  # of the parting, to which the move is proportional

    def move(self, share: float) -> float:
        return self.opening * (share / OPENING) ** self.power


def unfolded(plane: PlanarMap, tangency: Tangency, meter: Meter) -> Unfolding | None:
    """Return None if the crossings can't be found. Where they never part, the opening is 0."""
    connection = tangency.connection
    problem = BoundaryProblem(plane, connection, Condition.NONE, 1.0, meter)
    splitting, apex = problem.splitting, problem.apex
    size = min(
        connection.distances(plane)[0].max(), _STRIDES_IN_A_LOBE * connection.stride(plane).max()
    )
    point, direction = plane.points(connection.orbit[apex]), splitting.tangents[apex]
    if tangency.condition == Condition.PHASE:
        return Unfolding(point, size, 0.0, 2)
    at, power = 2 * (problem.first + apex), 1 if tangency.condition == Condition.CORNER else 2
    for sense in 1, -1:  # from a corner, both crossings may move the point the same way
        orbit = connection.orbit.copy()
        orbit[apex] = plane.states(point + sense * OPENING * size * direction)
        values = problem.values(replace(connection, orbit=orbit))[None]
        chart, normal = problem.chart(values), np.zeros((1, *values.shape))
        stretch = chart.stretch(values)[0, at : at + 2] / plane.sizes(orbit[apex])
        normal[..., at : at + 2] = unit(direction * stretch)
        found = correct(problem, chart, chart.inward(values), normal, 14, patient=True)
        if found.converged[0]:
            opening = found.values[0, -1] - connection.place[0]
            return Unfolding(point, float(size), float(opening), power)
    return None
