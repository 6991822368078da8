"""The shooting equations to first order, and the derivatives of their Jacobian, in a chart."""

from dataclasses import dataclass, fields

import numpy as np

from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.cycles.cyclic import CyclicMatrix


def linearise(shooting: Shooting, values: np.ndarray, chart: Chart | None = None) -> "Linearised":
    """Linearise at a batch of points. By default each is taken in its own chart."""
    chart = chart or shooting.chart(values)
    count, n, size, width = len(values), shooting.dimension, shooting.size, len(shooting.axes)
    parameters = shooting.parameters(values)
    directions = np.empty((count, shooting.nodes, width, 1, width))
    directions[..., 0, :] = shooting.axes
    jet = shooting.jet(values, directions, parameters)
    images = jet.terms[:, :, 0, 0].reshape(count, size)
    knees, targets = chart.knees, values[:, :size]
    inner = np.empty((count, shooting.nodes, width))
    inner[..., :n] = (np.hypot(knees, targets) / chart.gain).reshape(count, -1, n)
    inner[..., n:] = shooting.window.slopes(values[:, shooting.place])[:, None]
    if shooting.nodes > 1:
        knees, targets = knees.take(shooting.following, 1), targets.take(shooting.following, 1)
    if shooting.period:
        images = shooting.on_turn_of(images, targets)
        gaps = np.arcsinh(images / knees) - np.arcsinh(targets / knees)
    else:  # a fast rate throws the Euler step far, and the chart would flatten that residual
        gaps, images = (images - targets) / np.hypot(knees, targets), targets
    outer = (np.hypot(knees, images) / chart.gain).reshape(count, -1, n)
    return Linearised(
        shooting,
        chart,
        values,
        parameters,
        images,
        chart.gain * gaps,
        np.divide(
            jet.terms[..., 1, :].swapaxes(2, 3) * inner[:, :, None], outer[..., None], order="C"
        ),
        inner,
        outer,
        jet.status,
        jet.switches,
        jet.times[..., 0],
    )


@dataclass(frozen=True)
class Linearised:
    """The shooting equations at a batch of points, in their charts."""

    shooting: Shooting
    chart: Chart
    values: np.ndarray
    parameters: np.ndarray
    images: np.ndarray
    gaps: np.ndarray  # (B, size)
    blocks: np.ndarray  # (B, nodes, states, states + varied): the Jacobian of each segment
    inner: np.ndarray  # the chart's stretch at the start of each segment
    outer: np.ndarray  # and at its end
    status: np.ndarray  # (B, nodes, states + varied)
    switches: np.ndarray  # (B, nodes, states + varied, level or slope, switches)
    times: np.ndarray  # (B, nodes): what each segment takes

    def joined(self, other: "Linearised", order: np.ndarray) -> "Linearised":
        """Return the points of both in this order. Each point has a chart of its own."""

        def both(one: np.ndarray, another: np.ndarray) -> np.ndarray:
            return np.concatenate([one, another])[order]

        chart = Chart(both(self.chart.knees, other.chart.knees), self.chart.gain)
        arrays = (both(getattr(self, f.name), getattr(other, f.name)) for f in fields(self)[2:])
        return Linearised(self.shooting, chart, *arrays)

    @property
    def by_place(self) -> np.ndarray:
        """The derivative of the gaps by the place, (B, varied, size)."""
        slopes = self.blocks[..., self.shooting.dimension :]
        return slopes.reshape(len(slopes), self.shooting.size, -1).swapaxes(1, 2)

    @property
    def blocks_on_face(self) -> np.ndarray:
        """The blocks without the populations that are absent, however much a trace would matter."""
        shooting, n = self.shooting, self.shooting.dimension
        if np.count_nonzero(self.values[:, : shooting.size]) == self.images.size:
            return self.blocks
        absent, blocks = shooting.absent(self.values)[:, None, :n], self.blocks.copy()
        np.copyto(blocks, 0.0, where=absent[..., None])
        np.copyto(blocks[..., :n], 0.0, where=absent[:, :, None])
        return blocks

    def matrix(self, multiplier: complex | np.ndarray) -> CyclicMatrix:
        """Return the cyclic shooting matrix of A_j v_j - v_{j+1}, where v returns multiplied.

        It is singular just where `multiplier` is one of the cycle's.
        """
        return CyclicMatrix.at(self.blocks, multiplier)

    def hessian_action(self, vectors: np.ndarray, guiding: bool = False) -> np.ndarray:
        """Return the derivative of `blocks @ vector` by the states and the place.

        `vectors` is (B, nodes, r, states + varied), and the result (B, nodes, r, states, that).
        """
        shooting, n = self.shooting.guiding if guiding else self.shooting, self.shooting.dimension
        count, nodes, r, width = vectors.shape
        directions = np.empty((count, nodes, r, width, 2, width))
        directions[..., 0, :] = (vectors * self.inner[:, :, None])[:, :, :, None]
        directions[..., 1, :] = (self.inner[..., None] * shooting.axes)[:, :, None]
        jet = shooting.jet(
            self.values, directions.reshape(count, nodes, -1, 2, width), self.parameters
        )
        second = jet.terms[..., 3, :].reshape(count, nodes, r, width, n).swapaxes(3, 4)
        second = second / self.outer[:, :, None, :, None]
        # The chart bends too: a state's second derivative by its coordinate is state / gain².
        before = np.zeros((count, nodes, width))
        before[..., :n] = shooting.cycles(self.values) / self.inner[..., :n]
        after = shooting.cycles(self.images) / self.outer
        moved = vectors @ self.blocks.swapaxes(2, 3)
        # An equilibrium's chart is taken at the state itself, and a cycle's at its image.
        carried = self.blocks[:, :, None] if shooting.period else shooting.axes[:n]
        warp = self.blocks[:, :, None] * (before[:, :, None] * vectors)[:, :, :, None]
        warp -= carried * (after[:, :, None] * moved)[..., None]
        return second + warp / self.chart.gain**2

    def gathered(self, rows: np.ndarray) -> np.ndarray:
        """Turn derivatives (B, k, nodes, states + varied) by each segment into Jacobian rows."""
        n = self.shooting.dimension
        states = rows[..., :n].reshape(*rows.shape[:2], -1)
        return np.concatenate([states, rows[..., n:].sum(axis=2)], axis=2)
