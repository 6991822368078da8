"""Holding the curves against a sweep: wherever an attracting cycle is lost, a curve should pass."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from forcedpp.analyses.classification.verdicts import Regime
from forcedpp.analyses.continuation.arclength.paths import distances_to, norm
from forcedpp.analyses.continuation.bifurcations.kinds import Kind
from forcedpp.analyses.continuation.bifurcations.records import Curve
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.diagram.fates import STRIDE, Fates
from forcedpp.analyses.continuation.diagram.lines import Crossings, Line, short_line
from forcedpp.analyses.continuation.diagram.survey import Survey
from forcedpp.analyses.continuation.diagram.tracking import Loss, Tracks

# A curve explains a loss if it passes within this many cells of the middle between the two.
_NEAR = 0.55


@dataclass(frozen=True)
class Change:
    """Two neighbours in the grid that differ in period, in regime or in who survives."""

    period: int  # of the cycle on one side
    middle: np.ndarray


@dataclass(frozen=True)
class Check:
    explained: int  # a curve passes
    coexisting: list[Change]  # the cycle stays stable, and the start leaves its basin
    unexplained: list[Change]  # a cycle is lost, and no curve passes
    homoclinic: int  # a limit cycle ends at a homoclinic orbit, or as a canard
    beyond: int  # between longer periods, tori, chaos or escape, which no curve here can mark
    undecided: int  # the cells in which the classifier was asked in vain
    # Pairs of places between which chaos or a torus gives way to a short cycle or to escape, and no
    # curve of a cycle passes.
    edges: np.ndarray

    def open_edges(self, lines: Iterable[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
        """Return the middles of the edges that the chosen parts of these lines do not explain."""
        return _unmet(self.edges, lines).mean(axis=1)

    @property
    def total(self) -> int:
        """The changes that involve a cycle of a period that is followed."""
        return self.explained + len(self.coexisting) + len(self.unexplained) + self.homoclinic


def _unmet(pairs: np.ndarray, lines: Iterable[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    for line, chosen in lines:
        reach = _NEAR * norm(pairs[:, 1] - pairs[:, 0])
        pairs = pairs[distances_to(line, chosen, pairs.mean(axis=1)) > reach]
    return pairs


def _middles(seen: Survey, losses: Sequence[Loss]) -> np.ndarray:
    pairs = np.reshape([[loss.inside, loss.outside] for loss in losses], (-1, 2)).astype(int)
    return seen.places[pairs].mean(axis=1)


def open_losses(seen: Survey, curves: Sequence[Curve], losses: Sequence[Loss]) -> list[Loss]:
    """Return those with no curve nearby at which such a cycle could lose its stability."""
    middles, periods = _middles(seen, losses), np.array([loss.mesh.period for loss in losses])
    reach, is_open = _NEAR * norm(seen.places[1] - seen.places[0]), np.ones(len(losses), bool)
    for curve in curves:
        born = {Kind.FLIP: 2 * curve.period, Kind.HOPF: 1}.get(curve.kind, curve.period)
        related = (periods == curve.period) | (periods == born)
        if curve.kind in (Kind.BORDER_COLLISION, Kind.GRAZING):  # any cycle can be born there
            related |= periods % max(curve.period, 1) == 0
        if len(rows := (related & is_open).nonzero()[0]):
            is_open[rows] = curve.distances(middles[rows], attracting=True) > reach
    return list(compress(losses, is_open))


def line_across(study: Study, seen: Survey, loss: Loss) -> Line:
    """Return the job that follows a cycle to the cell in which it was lost."""
    inside, outside = seen.places[[loss.inside, loss.outside]]
    axis = int(np.abs(outside - inside).argmax())
    middle, reach = (inside + outside)[axis] / 2, _NEAR * abs(outside - inside)[axis]
    return short_line(study, loss.mesh, loss.values, axis, middle - reach, middle + reach)


def tally(
    seen: Survey,
    tracks: Tracks,
    fates: Fates,
    curves: Sequence[Curve],
    remaining: list[Loss],
    crossed: Mapping[int, Crossings],
) -> Check:
    """Sort the changes. `crossed` has the lines across some of the open losses, by their `id`."""

    def pair(loss: Loss) -> tuple[int, int]:
        return min(loss.inside, loss.outside), max(loss.inside, loss.outside)

    def change(cells: tuple[int, int], period: int) -> Change:
        return Change(period, seen.places[list(cells)].mean(axis=0))

    lines = [(loss, crossed.get(id(loss))) for loss in remaining]
    stays = {id(loss) for loss, line in lines if line and line.stable_throughout}
    losses = {pair(loss) for loss in tracks.losses if id(loss) not in stays}
    lines = [(loss, line) for loss, line in lines if id(loss) not in stays]
    left = {pair(loss): loss for loss, line in lines if not (line and line.is_global)}
    homoclinic = {pair(loss) for loss, _ in lines} - set(left)
    undecided = fates.asked & np.isin(fates.regimes, (Regime.UNDECIDED, Regime.FAILED))
    verdicts = np.column_stack([fates.regimes, fates.periods, fates.extinct])
    cells = np.arange(len(verdicts)).reshape(-1, math.isqrt(len(verdicts)))

    def differing(grid: np.ndarray) -> Iterator[tuple[int, int]]:
        pairs = np.array([np.append(grid[:-1], grid[:, :-1]), np.append(grid[1:], grid[:, 1:])])
        differ = (verdicts[pairs[0]] != verdicts[pairs[1]]).any(axis=1)
        return zip(
            *pairs[:, differ & (fates.asked & ~undecided)[pairs].all(axis=0)].tolist(), strict=True
        )

    coexisting = [
        change((a, b), int(max(tracks.periods[[a, b]])))
        for a, b in differing(cells)
        if (a, b) not in losses
        and tracks.occupied[[a, b]].all()
        and max(tracks.periods[[a, b]]) >= 0
    ]
    sampled = list(differing(cells[STRIDE // 2 :: STRIDE, STRIDE // 2 :: STRIDE]))
    beyond = sum(max(tracks.periods[[a, b]]) < 0 for a, b in sampled)
    is_aperiodic = np.isin(fates.regimes, (Regime.CHAOTIC, Regime.QUASI_PERIODIC))
    is_plain = (tracks.periods >= 0) | (fates.regimes == Regime.DIVERGED)
    edges = [[a, b] for a, b in sampled if is_aperiodic[[a, b]].any() and is_plain[[a, b]].any()]
    local = ((curve.profile.places, curve.profile.attracting) for curve in curves)
    return Check(
        len(losses) - len(left) - len(homoclinic),
        coexisting,
        [change(cells, loss.mesh.period) for cells, loss in left.items()],
        len(homoclinic),
        int(beyond),
        int(undecided.sum()),
        _unmet(seen.places[np.array(edges, int).reshape(-1, 2)], local),
    )
