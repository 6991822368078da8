"""What a curve may not cross: the end of its own kind, a border, or the zero of a population."""

from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.compiled import strided
from forcedpp.analyses.continuation.arclength.locating import locate
from forcedpp.analyses.continuation.arclength.paths import Path
from forcedpp.analyses.continuation.bifurcations.defining_systems import (
    BorderCollision,
    Branch,
    TongueLine,
)
from forcedpp.analyses.continuation.bifurcations.kinds import End, Kind
from forcedpp.analyses.continuation.bifurcations.meshes import closed_orbits
from forcedpp.analyses.continuation.bifurcations.records import Mesh
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.phase_space.faces import feasible
from forcedpp.analyses.phase_space.thresholds import is_overdue

# A margin may be negative by this much, since a curve can run along a barrier.
_SLACK = 1e-10
# Switches that are this near their border, relative to the step, cross it together.
_TOGETHER = 1e-6


@dataclass(frozen=True)
class Stop:
    """The end of a smooth piece of a curve."""

    reason: End
    kind: Kind | None = None  # of the bifurcation point there
    sides: np.ndarray | None = None  # beyond a border
    switch: int = 0
    error: float = 0.0
    mesh: Mesh | None = None  # with which the curve goes on
    thins: bool = False  # it goes on as a line along a thin tongue
    line: tuple[TongueLine, Path] | None = None  # and that line with its start, if it is known

    @property
    def is_joint(self) -> bool:
        return self.thins or self.mesh is not None


def margins(defining: Branch, values: np.ndarray) -> np.ndarray:
    """Return columns that are negative beyond: lowest, highest, each state, then the switches."""
    shooting, study = defining.shooting, defining.shooting.study
    columns = np.full((len(values), 2 + shooting.dimension), np.inf)
    if defining.lowest:
        columns[:, 0] = values[:, -1] - defining.lowest[0]
    if defining.highest:
        columns[:, 1] = defining.highest[0] - values[:, -1]
    _least(
        shooting.cycles(values),
        study.scales,
        study.positive,
        study.metric.populations,
        columns[:, 2:],
    )
    if sums := study.sums:  # what a conserved sum stands for ends a curve as the first state would
        whole = sums.restored(shooting.cycles(values), shooting.parameters(values)[:, None])
        amounts = [i for i in sums.reduction.passive if sums.whole.amounts[i]]
        least = (whole / sums.whole.sizes)[..., amounts].min(axis=(1, 2), initial=np.inf)
        columns[:, 2] = np.minimum(columns[:, 2], least)
    if shooting.sides is None:
        return columns
    clearances = shooting.clearances(values)
    if isinstance(defining, BorderCollision):
        clearances[:, :, defining.switch] = np.inf
    return np.concatenate([columns, clearances.reshape(len(values), -1)], axis=1)


@strided
def _least(
    cycles: np.ndarray,
    scales: np.ndarray,
    positive: np.ndarray,
    populations: np.ndarray,
    shares: np.ndarray,
) -> None:
    """A population has one sign throughout, and its mean passes 0 more smoothly than its trough."""
    count, nodes, n = cycles.shape
    for b in range(count):
        for i in range(n):
            total, trough = 0.0, np.inf
            for j in range(nodes):
                total, trough = total + cycles[b, j, i], min(trough, cycles[b, j, i])
            if positive[i]:
                shares[b, i] = (total / nodes if populations[i] else trough) / scales[i]


def are_feasible(shooting: Shooting, values: np.ndarray) -> np.ndarray:
    """Tell of which cycles no population is negative, at any node or any step of a map.

    One that lies beyond the threshold of an event is not feasible either.
    """
    study, cycles = shooting.study, shooting.cycles(values)
    if study.steps > shooting.pieces:
        cycles = closed_orbits(shooting, values).nodes
    is_reached = ~are_overdue(shooting, values)
    if not study.sums:
        return is_reached & feasible(study.system, cycles, study.scales)
    whole = study.sums.restored(cycles, shooting.parameters(values)[:, None])
    return is_reached & feasible(study.sums.whole, whole, study.sums.whole.sizes)


def are_overdue(shooting: Shooting, values: np.ndarray) -> np.ndarray:
    """Tell which cycles lie beyond a threshold, where no orbit from elsewhere stays."""
    study = shooting.study
    if not study.has_passages or shooting.mesh.touch:
        return np.zeros(len(values), bool)
    strobes, parameters = shooting.strobes(values), shooting.parameters(values)[:, None]
    return np.all(is_overdue(study.system.model, strobes, parameters), axis=1)


def beyond(defining: Branch, values: np.ndarray) -> np.ndarray:
    return np.fmin.reduce(margins(defining, values), axis=1) < -_SLACK


def first_barrier(defining: Branch, step: Path) -> tuple[Path, Stop]:
    """Return the point at which a step from inside to outside first meets a barrier."""
    before, after = margins(defining, step.values)
    crossed = (after < -_SLACK).nonzero()[0]
    starts, ends = step[[0] * len(crossed)], step[[1] * len(crossed)]

    def measure(path: Path, rows: np.ndarray) -> np.ndarray:
        return margins(defining, path.values)[np.arange(len(rows)), crossed[rows]]

    zeros = locate(defining, starts, ends, np.maximum(before[crossed], 0), after[crossed], measure)
    first = int(zeros.shares.argmin())
    point, column, error = zeros.path[[first]], crossed[first], float(zeros.errors[first])
    shooting = defining.shooting
    if column < 2 and (bound := (defining.lowest, defining.highest)[column]):
        return point, Stop(End.BIFURCATION, bound[1], error=error)
    if column < 2 + shooting.dimension or shooting.sides is None:
        return point, Stop(End.DIES_OUT)
    together = crossed[zeros.shares < zeros.shares[first] + _TOGETHER] - 2 - shooting.dimension
    upwards, switches = np.divmod(together[together >= 0], shooting.sides.size)
    sides = shooting.sides.copy()
    sides.flat[switches] += 2 * upwards - 1
    return point, Stop(End.BORDER, Kind.BORDER_COLLISION, sides, int(switches[0]), error)
