"""The shooting equations to first order, and the derivatives of their Jacobian, in a chart."""

import math
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from forcedpp.analyses.compiled import strided
from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.arclength.paths import norm
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.cycles.cyclic import CyclicMatrix

# The parameters unfold a fold weakly if they move the equations by less than this, along the left
# null vector.
WEAKLY_UNFOLDED = 1e-4


def linearise(shooting: Shooting, values: np.ndarray, chart: Chart | None = None) -> "Linearised":
    """Linearise at a batch of points. By default each is taken in its own chart."""
    chart = chart or shooting.chart(values)
    count, nodes, n, width = len(values), shooting.nodes, shooting.dimension, shooting.width
    parameters = shooting.parameters(values)
    found = shooting.gradient(values, np.empty((count, nodes, 1, 0, width)), parameters)
    images = ends = found.states.reshape(count, shooting.size)
    if not shooting.period:
        images = values[:, :n]
    elif shooting.system.model.angles:
        targets = np.roll(values[:, : shooting.size], -n, axis=1)
        images = ends = shooting.on_turn_of(images, targets)
    gaps, blocks = np.empty(images.shape), np.empty((count, nodes, n, width))
    inner, outer = np.empty((count, nodes, width)), np.empty((count, nodes, n))
    inner[..., n:] = shooting.window.slopes(values[:, shooting.place])[:, None]
    charted = gaps, blocks, inner, outer
    _into_chart(values, ends, found.slopes, chart.knees, chart.gain, not shooting.period, *charted)
    return Linearised(
        shooting,
        chart,
        values,
        parameters,
        images,
        *charted,
        found.status[..., 0],
        found.switches[:, :, 0],
        found.times[..., 0],
    )


@strided
def _into_chart(
    values: np.ndarray,
    ends: np.ndarray,
    slopes: np.ndarray,
    knees: np.ndarray,
    gain: float,
    is_equilibrium: bool,
    gaps: np.ndarray,
    blocks: np.ndarray,
    inner: np.ndarray,
    outer: np.ndarray,
) -> None:
    count, nodes, n, width = blocks.shape
    for b in range(count):
        row = b % len(knees)
        for j in range(nodes):
            for i in range(n):
                inner[b, j, i] = math.hypot(knees[row, j * n + i], values[b, j * n + i]) / gain
            for i in range(n):
                here, there = j * n + i, (j + 1) % nodes * n + i
                knee, end, target = knees[row, there], ends[b, here], values[b, there]
                # A fast rate throws the Euler step far, and the chart would flatten that residual.
                outer[b, j, i] = math.hypot(knee, target if is_equilibrium else end) / gain
                if is_equilibrium:
                    gaps[b, here] = (end - target) / outer[b, j, i]
                else:
                    gaps[b, here] = gain * (math.asinh(end / knee) - math.asinh(target / knee))
                for c in range(width):
                    blocks[b, j, i, c] = slopes[b, j, 0, c, i] * inner[b, j, c] / outer[b, j, i]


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
    status: np.ndarray  # (B, nodes)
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
    def unfoldings(self) -> np.ndarray:
        """How strongly the place unfolds a multiplier of 1. At a branch point it does not."""
        return norm(np.vecdot(self.by_place, self.matrix(1.0).null_vectors()[1][:, None]))

    @cached_property
    def absent(self) -> np.ndarray:
        return self.shooting.absent(self.values)

    @property
    def blocks_on_face(self) -> np.ndarray:
        """The blocks without the populations that are absent, however much a trace would matter."""
        if np.count_nonzero(self.values[:, : self.shooting.size]) == self.images.size:
            return self.blocks
        blocks = self.blocks.copy()
        _leave_out(self.absent, blocks)
        return blocks

    def matrix(self, multiplier: complex | np.ndarray) -> CyclicMatrix:
        """Return the cyclic shooting matrix of A_j v_j - v_{j+1}, where v returns multiplied.

        It is singular just where `multiplier` is one of the cycle's.
        """
        return CyclicMatrix.at(self.blocks, multiplier)

    def hessian_action(self, v: np.ndarray, w: np.ndarray, guiding: bool = False) -> np.ndarray:
        """Return the gradient of -Σ_r w[k, r]ᵀ L v[r] for each k, (B, k, size + varied).

        L is the Jacobian of the gaps. `v` is (B, r, size), or has parts in the place after those,
        and `w` is (B, k, r, size).
        """
        shooting = self.shooting.guiding if guiding else self.shooting
        (count, nodes, width), r = self.inner.shape, v.shape[1]
        vectors = np.zeros((count, nodes, r, width))
        _by_node(v, shooting.dimension, vectors)
        directions = (vectors * self.inner[:, :, None])[:, :, :, None]
        seconds = shooting.gradient(self.values, directions, self.parameters).slopes
        gradients = np.zeros((count, w.shape[1], shooting.place.stop))
        first = self.values, self.images, self.blocks, self.inner, self.outer
        _contract(seconds, vectors, w, *first, self.chart.gain, not shooting.period, gradients)
        return gradients

    def gathered(self, rows: np.ndarray) -> np.ndarray:
        """Turn derivatives (B, k, nodes, states + varied) by each segment into Jacobian rows."""
        n = self.shooting.dimension
        states = rows[..., :n].reshape(*rows.shape[:2], -1)
        return np.concatenate([states, rows[..., n:].sum(axis=2)], axis=2)


@strided
def _leave_out(absent: np.ndarray, blocks: np.ndarray) -> None:
    count, nodes, n, width = blocks.shape
    for b in range(count):
        for j in range(nodes):
            for i in range(n):
                for c in range(width):
                    if absent[b, i] or (c < n and absent[b, c]):
                        blocks[b, j, i, c] = 0.0


@strided
def _by_node(v: np.ndarray, n: int, vectors: np.ndarray) -> None:
    count, nodes, r, width = vectors.shape
    for b in range(count):
        for j in range(nodes):
            for s in range(r):
                for i in range(width if v.shape[2] > nodes * n else n):
                    vectors[b, j, s, i] = v[b, s, j * n + i if i < n else (nodes - 1) * n + i]


@strided
def _contract(
    seconds: np.ndarray,
    vectors: np.ndarray,
    w: np.ndarray,
    values: np.ndarray,
    images: np.ndarray,
    blocks: np.ndarray,
    inner: np.ndarray,
    outer: np.ndarray,
    gain: float,
    is_equilibrium: bool,
    gradients: np.ndarray,
) -> None:
    """The chart bends too: a state's second derivative by its coordinate is state / gain²."""
    count, nodes, n, width = blocks.shape
    for b in range(count):
        for j in range(nodes):
            for s in range(vectors.shape[2]):
                for i in range(n):
                    moved = 0.0
                    for c in range(width):
                        moved += blocks[b, j, i, c] * vectors[b, j, s, c]
                    after = moved * images[b, j * n + i] / outer[b, j, i]
                    for c in range(width):
                        # A cycle's chart is taken at its image, an equilibrium's at itself.
                        bend = -after * (1.0 * (c == i) if is_equilibrium else blocks[b, j, i, c])
                        if c < n:
                            before = vectors[b, j, s, c] * values[b, j * n + c] / inner[b, j, c]
                            bend += blocks[b, j, i, c] * before
                        second = seconds[b, j, s, c, i] * inner[b, j, c] / outer[b, j, i]
                        second += bend / gain**2
                        column = j * n + c if c < n else (nodes - 1) * n + c
                        for k in range(w.shape[1]):
                            gradients[b, k, column] -= w[b, k, s, j * n + i] * second
