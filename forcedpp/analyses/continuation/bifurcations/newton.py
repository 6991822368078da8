"""The Newton step of a defining system: the cyclic shooting matrix, bordered by its conditions."""

from dataclasses import replace
from enum import IntEnum
from typing import Protocol

import numpy as np

from forcedpp.analyses.compiled import strided
from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.arclength.paths import norm, unit
from forcedpp.analyses.continuation.arclength.zero_problem import NewtonStep
from forcedpp.analyses.continuation.bifurcations.conditions import Conditions
from forcedpp.analyses.continuation.bifurcations.linearisation import Linearised, linearise
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.cycles.cyclic import CyclicMatrix

# A crossing of two sheets is real if its unfolding is no more than this many times the map's noise,
# within these bounds.
_UNFOLDING, _UNFOLDING_BOUNDS = 30.0, (1e-10, 1e-7)
# A condition is weak if its strength is below this. Errors of the cycle then outweigh it, until the
# gaps are below the second figure's share of its strength.
_WEAK, _OUTWEIGHED = 0.1, 1e-3
# A strong one shows what gaps are left, so they must be smaller in turn.
_STRONG = 1e2
# Beyond these it needs exact second derivatives, even in Newton's matrix.
_VERY_WEAK, _VERY_STRONG = 3e-4, 1e5
# Gaps of up to this many times the usual noise may be noise too.
_NOISIEST = 300.0
# A far guess takes its first step at the coarse tolerance, if that is coarser by this factor. The
# coarse error may outweigh a step that is shorter than the second figure.
_SAVING, _NEAR = 100.0, 1e-4
# What rounding leaves of a segment of a map, relative to the state.
_ROUNDING = 1e-12


class Monitor(IntEnum):
    """What is noted of each corrected point."""

    STATUS = 0  # of the map
    STRETCH = 1  # the largest derivative of a segment, by the states or the place
    STRENGTH = 2  # how fast the critical multiplier changes across the curve
    LAST_SEGMENT = 3  # the shortest time that a lap's last segment takes


class DefiningSystem(Protocol):
    shooting: Shooting
    condition_count: int
    is_unfolded: bool
    has_multiplier: bool
    multiplicity: int

    def borders(self, local: Linearised) -> np.ndarray: ...

    def conditions(
        self, local: Linearised, borders: np.ndarray, guiding: bool
    ) -> Conditions | None: ...


class ShootingNewton:
    """The steps for one batch of guesses. Their conditions keep the borders of the first."""

    def __init__(
        self, defining: DefiningSystem, guiding: bool = True, is_far: bool = False
    ) -> None:
        self.defining, self.guiding, shooting = defining, guiding, defining.shooting
        self.is_coarse = (
            is_far and shooting.study.coarse.system.accuracy > _SAVING * shooting.system.accuracy
        )
        self.borders: np.ndarray | None = None
        self.misfits = np.empty(0)

    def __call__(
        self, rows: slice | np.ndarray, values: np.ndarray, chart: Chart, normals: np.ndarray
    ) -> NewtonStep:
        if not self.is_coarse:
            return self._step(self.defining.shooting, rows, values, chart, normals)
        self.is_coarse = False
        step = self._step(self.defining.shooting.coarse, rows, values, chart, normals)
        step.misfits[:] = np.inf
        # The next step of a near guess, which mends the coarse error, may be longer than this one.
        step.is_partial[norm(step.steps) < _NEAR] = True
        return step

    def _step(
        self,
        shooting: Shooting,
        rows: slice | np.ndarray,
        values: np.ndarray,
        chart: Chart,
        normals: np.ndarray,
    ) -> NewtonStep:
        defining, local = self.defining, linearise(shooting, values, chart)
        (count, unknowns), size, added = values.shape, shooting.size, defining.condition_count
        # Each further null vector of a branch point brings a condition and an unfolding.
        further = (defining.multiplicity - 1) * defining.is_unfolded
        unknowns, added = unknowns + further, added + further
        if self.borders is None:
            self.borders, self.misfits = defining.borders(local), np.full(count, np.inf)
        # A population that is absent stays so exactly, and its own equations are left out.
        blocks = local.blocks if defining.is_unfolded else local.blocks_on_face
        columns, lower = np.zeros((2, count, unknowns - size, unknowns))
        sides = np.zeros((count, 2 + (added == 1), unknowns))
        misfits, monitors = np.empty(count), np.empty((count, len(Monitor)))
        _fill(blocks, local.gaps, local.status, columns, sides, misfits, monitors)
        lower[:, added:, : unknowns - further] = normals
        if added and (extra := defining.conditions(local, self.borders[rows], self.guiding)):
            lower[:, :added, : extra.gradients.shape[2]] = extra.gradients
            sides[:, 0, size : size + added], sides[:, 2:, size] = -extra.residuals, 1
            if extra.strays is not None:
                np.maximum(misfits, norm(extra.strays), out=misfits)
        if defining.is_unfolded:
            columns[:, -1 - further :, :size] = self.borders[rows, : 1 + further, :size]
        solved = CyclicMatrix.at(blocks).solve(sides, columns, lower)
        if further:
            solved[..., -1 - further] = norm(solved[..., -1 - further :])
            solved = solved[..., :-further]
        step = NewtonStep(
            solved[:, 0], solved[:, 1], misfits, monitors, np.zeros(count), np.zeros(count, bool)
        )
        if shooting.study.steps > 1 and not added:
            _hold_still(step, columns[..., :size], normals, chart.gain)
        if defining.is_unfolded:  # the unfolding enters linearly, so each step finds all of it
            misfits[np.abs(solved[:, 0, -1]) > unfolding_allowed(shooting)] = np.inf
            solved[..., -1] = 0
        elif blocks is not local.blocks:
            np.copyto(solved[..., :size], 0.0, where=local.absent[:, None])
        if shooting.mesh.step:
            lasts = local.times[:, shooting.pieces - 1 :: shooting.pieces]
            monitors[:, Monitor.LAST_SEGMENT] = lasts.min(axis=1)
        if added == 1 and extra:
            monitors[:, Monitor.STRENGTH] = strengths = 1 / np.abs(
                norm(solved[:, 2]) * extra.slopes
            )
            if defining.has_multiplier and np.count_nonzero(
                (strengths < _WEAK) | (strengths > _STRONG)
            ):
                return self._cautious(rows, step, unit(solved[:, 2]))
        return step

    def _cautious(
        self, rows: slice | np.ndarray, step: NewtonStep, across: np.ndarray
    ) -> NewtonStep:
        """Ask more of points whose multiplier moves very slowly or very fast across the curve.

        Where it is slow, the cycle is closed first, and moved `across` the curve only then.
        """
        strengths, misfits = step.monitors[:, Monitor.STRENGTH], step.misfits
        is_extreme = (strengths < _VERY_WEAK) | (strengths > _VERY_STRONG)
        self.guiding &= not np.count_nonzero(is_extreme & (misfits < _NEAR))
        # A long or sensitive cycle has more noise, which shows where the gaps stop shrinking.
        noise = self.defining.shooting.system.noise
        is_level = (misfits > self.misfits[rows] / 10) & (misfits < _NOISIEST * noise)
        self.misfits[rows], noises = misfits, np.fmax(noise, 10 * misfits * is_level)
        is_weak = strengths < _WEAK
        is_partial = is_weak & (misfits > np.maximum(_OUTWEIGHED * strengths, noises))
        steps = step.steps - (np.vecdot(step.steps, across) * is_partial)[:, None] * across
        # A weak point's tangent errs by the gaps over the strength, and a strong one's multiplier
        # by the gaps times it.
        factors = np.where(is_weak, 1 / strengths, np.maximum(strengths / _STRONG, 1))
        misfits = misfits * np.where(misfits > noises, factors, 1)
        blur = np.minimum(noises / strengths, _OUTWEIGHED)
        return replace(step, steps=steps, misfits=misfits, noise=blur, is_partial=is_partial)


def unfolding_allowed(shooting: Shooting) -> float:
    return float(np.clip(_UNFOLDING * shooting.system.noise, *_UNFOLDING_BOUNDS))


def _hold_still(step: NewtonStep, by_place: np.ndarray, normals: np.ndarray, gain: float) -> None:
    """Keep rounding from moving a map's cycle that no parameter moves, however much it swells."""
    rounding = _ROUNDING * (1 + step.monitors[:, Monitor.STRETCH])
    is_still = np.maximum(step.misfits / gain, np.abs(by_place).max(axis=(1, 2))) < rounding
    size = by_place.shape[2]
    step.steps[is_still, :size] = step.tangents[is_still, :size] = 0
    if by_place.shape[1] == 1:
        step.steps[is_still, -1], step.tangents[is_still, -1] = 0, 1 / normals[is_still, 0, -1]


@strided
def _fill(
    blocks: np.ndarray,
    gaps: np.ndarray,
    status: np.ndarray,
    columns: np.ndarray,
    sides: np.ndarray,
    misfits: np.ndarray,
    monitors: np.ndarray,
) -> None:
    """Enter the shooting equations, with a side for the step and one for the tangent."""
    count, nodes, n, width = blocks.shape
    for b in range(count):
        worst, stretch, misfit = 0, 0.0, 0.0
        for j in range(nodes):
            worst = max(worst, status[b, j])
            for i in range(n):
                sides[b, 0, j * n + i] = -gaps[b, j * n + i]
                misfit = np.maximum(misfit, abs(gaps[b, j * n + i]))
                for c in range(width):
                    stretch = np.maximum(stretch, abs(blocks[b, j, i, c]))
                for c in range(n, width):
                    columns[b, c - n, j * n + i] = blocks[b, j, i, c]
        sides[b, 1, -1], misfits[b] = 1.0, misfit
        for m in range(monitors.shape[1]):
            monitors[b, m] = (
                worst if m == Monitor.STATUS else stretch if m == Monitor.STRETCH else np.inf
            )
