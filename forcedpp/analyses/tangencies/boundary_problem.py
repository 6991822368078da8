"""A connecting orbit with projection boundary conditions, as a problem for `arclength`.

The unknowns are the points of both saddles, those of the orbit, and the place. Each point maps to
the next. The orbit's first point lies in the source's unstable eigenspace, and its last in the
target's stable one (Beyn and Kleinkauf). One more `Condition` makes it a tangency.
"""

from enum import Enum, auto

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.arclength.paths import unit
from forcedpp.analyses.continuation.arclength.zero_problem import Newton, NewtonStep, Resolution
from forcedpp.analyses.continuation.diagram.transects import Meter
from forcedpp.analyses.cycles.periodic_qr import composed
from forcedpp.analyses.phase_space.metric import nearest_turn
from forcedpp.analyses.tangencies.connections import NEAR, Connection
from forcedpp.analyses.tangencies.plane import PlanarMap, leading_vector, turned
from forcedpp.analyses.tangencies.splitting import Splitting

# An angle's knee is so many turns, which leaves it linear.
_ANGLE_KNEE = 1e4
# What the ends of the orbit leave of the angle, which is noise to a map as much as to a flow.
_TRUNCATION = NEAR**2 / 10
# Measured: the work of a Newton step, and that of each node in it, beside the map's.
_STEP_WORK, _NODE_WORK = 6000, 30


class Condition(Enum):
    NONE = auto()
    TANGENT = auto()  # the manifolds have one direction
    CORNER = auto()  # a point lies on a switch of the map, where a manifold has a corner
    PHASE = auto()  # the manifolds are too close to part, so the orbit is just kept from sliding


class BoundaryProblem:
    """Orbits have the length of the `reference`, and are measured in the sizes at its points."""

    def __init__(
        self,
        plane: PlanarMap,
        reference: Connection,
        condition: Condition,
        gain: float,
        meter: Meter,
    ) -> None:
        self.plane, self.reference, self.condition = plane, reference, condition
        self.study, self.gain, self.meter = plane.study, gain, meter
        nodes, metric = reference.nodes, plane.study.metric
        self.count, self.first = len(nodes), len(nodes) - len(reference.orbit)
        self.place = slice(2 * self.count, 2 * self.count + len(reference.place))
        self.resolution = Resolution(
            self.study.limits.step, self.study.system.accuracy, tests_tangents=True, is_costly=True
        )
        self.sizes = plane.sizes(nodes)
        self.is_absent = metric.populations & (nodes == 0)
        self.is_absent[self.first :] = False
        # A flow's population may sink far below its knee, and must keep its sign there.
        is_alive = metric.populations & (nodes > 0) & (self.study.system.model.kind == "flow")
        self.knees = np.where(is_alive, np.minimum(plane.knees, nodes), plane.knees)
        self.knees = np.where(plane.turns, _ANGLE_KNEE * metric.turns, self.knees)
        self.nexts = np.arange(1, self.count)
        self.nexts[[len(reference.source) - 1, self.first - 1]] = 0, len(reference.source)
        self.splitting = self._splitting(self._steps(self.values(reference))[1])
        self.apex = self.splitting.apex
        self.corner = self._nearest_switch() if condition == Condition.CORNER else (0, 0)

    def values(self, connection: Connection) -> np.ndarray:
        return np.append(connection.nodes, connection.place)

    def connection(self, values: np.ndarray) -> Connection:
        nodes = np.where(self.is_absent, 0.0, values[: 2 * self.count].reshape(-1, 2))
        return self.reference.with_nodes(nodes, values[self.place])

    def chart(self, values: np.ndarray) -> Chart:
        return Chart(self.knees.reshape(1, -1), self.gain)

    def newton(self, is_far: bool) -> Newton:
        def steps(
            rows: slice | np.ndarray, values: np.ndarray, chart: Chart, normals: np.ndarray
        ) -> NewtonStep:
            solved, misfits = np.full((3, *values.shape), np.nan), np.full(len(values), np.nan)
            for b, stretch in enumerate(chart.stretch(values)):
                self.meter.left -= _STEP_WORK + (_NODE_WORK + 3 * self.meter.period) * self.count
                try:
                    solved[:, b], misfits[b] = self._solved(values[b], stretch, normals[b])
                except (RuntimeError, FloatingPointError):  # the matrix is singular, or not finite
                    continue
            # The third solution is the answer to a change of 1 in the condition.
            noise = max(self.resolution.accuracy, _TRUNCATION) * np.linalg.norm(solved[2], axis=1)
            noise *= self.condition == Condition.TANGENT
            return NewtonStep(
                solved[0], solved[1], misfits, noise[:, None], 10 * noise, misfits < 0
            )

        return steps

    def _steps(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each point's gap to the next, and its derivatives by the point and the place."""
        window, nodes = self.study.window, values[: 2 * self.count].reshape(-1, 2)
        place, later = values[self.place], self.sizes[self.nexts]
        linear = self.study.system.linearise(nodes[:-1], window.parameters(place), window.free)
        gaps = nearest_turn(linear.states - nodes[self.nexts], 0.0, self.study.metric.turns)
        return gaps / later, linear.jacobian * self._columns(place)[:, None] / later[..., None]

    def _columns(self, place: np.ndarray) -> np.ndarray:
        slopes = np.tile(self.study.window.slopes(place), (self.count - 1, 1))
        return np.hstack([self.sizes[:-1], slopes])

    def _ends(self, jacobians: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the source's unstable direction, and the normal of the target's stable one."""
        source, target = np.split(jacobians[: self.first, :, :2], [len(self.reference.source)])
        tangent, normal = leading_vector(np.array([composed(source), composed(target).T]))[0]
        return tangent, normal

    def _splitting(self, jacobians: np.ndarray) -> Splitting:
        tangent, normal = self._ends(jacobians)
        tangent = unit(tangent * self.sizes[0] / self.sizes[self.first])
        return Splitting.of(jacobians[self.first :, :, :2], tangent, normal)

    def _solved(
        self, values: np.ndarray, stretch: np.ndarray, normals: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """Return the step, the tangent and the answer to the condition, and the misfit."""
        gaps, jacobians = self._steps(values)
        unknowns, nodes = len(values), values[: 2 * self.count].reshape(-1, 2)
        scaling = stretch / np.append(self.sizes, np.ones(unknowns - self.sizes.size))
        borders, residuals = np.zeros((2 + (self.condition != Condition.NONE), unknowns)), []
        tangent, normal = self._ends(jacobians)
        ends = (
            (turned(tangent), self.first, 0),
            (normal, self.count - 1, len(self.reference.source)),
        )
        for row, (across, own, saddle) in zip(borders, ends, strict=False):
            offset = nearest_turn(nodes[own] - nodes[saddle], 0.0, self.study.metric.turns)
            residuals.append(across @ (offset / self.sizes[saddle]))
            row[2 * own : 2 * own + 2] = across * self.sizes[own] / self.sizes[saddle]
            row[2 * saddle : 2 * saddle + 2] = -across
        if self.condition != Condition.NONE:
            level, slopes = self._condition(values, jacobians)
            residuals.append(level)
            borders[2, 2 * self.first : 2 * self.count - 2] = slopes[:, :2].ravel()
            borders[2, self.place] = slopes[:, 2:].sum(axis=0)
        borders = np.vstack([borders * scaling, normals])

        equations = np.arange(gaps.size).reshape(-1, 2, 1)
        columns = np.empty((*gaps.shape, jacobians.shape[2] + 1), int)
        columns[..., :2], columns[..., 2:-1] = equations.mT, np.arange(unknowns)[self.place]
        columns[..., -1] = 2 * self.nexts[:, None] + np.arange(2)
        entries = np.append(jacobians, -np.ones(equations.shape), axis=2) * scaling[columns]
        below, right = borders.nonzero()
        entries = np.append(entries, borders[below, right])
        if not np.isfinite(entries).all():
            raise FloatingPointError
        places = (
            np.append(equations.repeat(columns.shape[2]), gaps.size + below),
            np.append(columns, right),
        )
        sides = np.zeros((unknowns, 3))
        sides[: gaps.size + len(residuals), 0] = -np.append(gaps, residuals)
        sides[-1, 1] = sides[gaps.size + 2, 2] = 1
        factors = splu(csc_array((entries, places), shape=(unknowns, unknowns)))
        return factors.solve(sides).T, float(np.abs(sides[:, 0]).max())

    def _condition(self, values: np.ndarray, jacobians: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the condition, and its derivatives by each step's point and by the place."""
        connection, window = self.connection(values), self.study.window
        starts, columns = connection.orbit[:-1], self._columns(connection.place)[self.first :]
        parameters, slopes = window.parameters(connection.place), np.zeros(columns.shape)
        if self.condition == Condition.PHASE:
            at = min(self.apex, len(starts) - 1)
            slopes[at, :2] = self.splitting.tangents[at]
            return float(
                slopes[at, :2] @ ((starts - self.reference.orbit[:-1]) / columns[:, :2])[at]
            ), slopes
        if self.condition == Condition.CORNER:
            at, switch = self.corner
            none = np.empty((1, 0, columns.shape[1]))
            found = self.study.system.gradient(starts[[at]], parameters, none, window.free)
            level, slope = found.switches[0, :, :, switch].T / self.study.switch_sizes[switch]
            slopes[at] = slope * columns[at]
            return float(level[0]), slopes
        splitting = self._splitting(jacobians)
        lefts, rights = splitting.gradient_terms(self.apex)
        slopes[:, :2] = rights * columns[:, :2]
        found = self.study.system.gradient(starts, parameters, slopes[:, None], window.free)
        lefts = lefts / self.sizes[self.first + 1 :]
        return splitting.sine(self.apex), np.vecdot(found.slopes, lefts[:, None]) * columns

    def _nearest_switch(self) -> tuple[int, int]:
        """Return the point of the orbit that is nearest to a switch, and that switch."""
        starts, study = self.reference.orbit[:-1], self.study
        none = np.empty((len(starts), 0, 2))
        jet = study.system.jet(starts, study.window.parameters(self.reference.place), none)
        levels = np.abs(jet.switches[:, 0]) / study.switch_sizes
        at, switch = np.unravel_index(
            np.where(study.system.switch_is_floor, np.inf, levels).argmin(), levels.shape
        )
        return int(at), int(switch)
