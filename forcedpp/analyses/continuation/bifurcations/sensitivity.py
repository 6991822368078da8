"""How a bifurcation point along one parameter moves with each of the others.

In: a point, and the size of each parameter. Out: the derivatives, or why there are none.

The point solves a regular defining system G(u, λ, p) = 0. By the implicit function theorem
[G_u G_λ] (u′, λ′) = −G_p, which is one bordered solve with a side for each p: the tangent of the
curve in (λ, p). The systems are the minimally augmented ones of `conditions`.

The theorem needs G to be smooth, which a model need not be at the value of p. So each tangent is
confirmed: a little way along it, on both sides, Newton's method must find nothing to correct.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np

from forcedpp.analyses.continuation.arclength.corrector import CONVERGED
from forcedpp.analyses.continuation.arclength.paths import Path, norm
from forcedpp.analyses.continuation.bifurcations.conditions import branching_along_first
from forcedpp.analyses.continuation.bifurcations.defining_systems import KINDS, Branch
from forcedpp.analyses.continuation.bifurcations.inspection import CRITICAL, Inspection
from forcedpp.analyses.continuation.bifurcations.kinds import Kind
from forcedpp.analyses.continuation.bifurcations.linearisation import linearise
from forcedpp.analyses.continuation.bifurcations.meshes import remeshed
from forcedpp.analyses.continuation.bifurcations.newton import unfolding_allowed
from forcedpp.analyses.continuation.bifurcations.passages import Passages, clear_mesh
from forcedpp.analyses.continuation.bifurcations.points import REACH, SAME_PLACE, pair_kind
from forcedpp.analyses.continuation.bifurcations.records import Mesh, Point
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.bifurcations.window import Window
from forcedpp.analyses.cycles.cyclic import CyclicMatrix
from forcedpp.analyses.phase_space.metric import wrapped
from forcedpp.analyses.phase_space.thresholds import has_stretched_edges
from forcedpp.kernels.system import Batch

# The lengths along a tangent at which it is tried, until one confirms it. Noise spoils a short one
# and curvature a long one, but a kink or a jump shows at all.
_NUDGES = (1e-5, 1e-4, 1e-6, 1e-7, 1e-8)
# Newton's correction may be this share of the predicted move, plus the second's of the length.
_RELATIVE, _ABSOLUTE = 1e-3, 1e-4
# A crossing of branches must outlast a change of this length, or failing convergence the second.
# They are long, since a forcing that is switched on may part the branches only at second order.
_CHANGES = (1e-2, 1e-3)
_ITERATIONS = 8
# A share of a segment that no season's edge is likely to have.
_ODD_SHIFT = 391 / 1024


class Reason(StrEnum):
    """Why a point has no derivative by a parameter."""

    FOLLOWS = "the parameter follows others"
    WHOLE = "the parameter must be a whole number"
    APERIODIC = "the forcing would not repeat with the period"
    UNCONSERVED = "a sum would no longer be conserved"
    NO_ANGLE = "an angle would no longer be one"
    NOT_PASSIVE = "a passive state would act on the others"
    UNFOLDS = "the branches would no longer cross"
    SPLITS = "the point would split in two"
    NOT_SMOOTH = "the model is not smooth at the parameter's value"
    NO_TOUCH = "the branch ends with no touch of a threshold to solve for"
    MULTIPLE = "further multipliers are critical at the point"
    UNCONFIRMED = "a second calculation did not confirm it"


@dataclass(frozen=True)
class Request:
    study: Study
    point: Point
    others: tuple[int, ...]  # the parameters to differentiate by
    sizes: np.ndarray  # of all the parameters
    reaches: np.ndarray  # the same, or more for one that is too small to matter as it is


def sensitivities(request: Request) -> list[float | Reason]:
    """Return the derivative of the varied parameter by each of the others."""
    study, sizes, others = request.study, request.sizes, list(request.others)
    if not others:
        return []
    with np.errstate(all="ignore"):
        bifurcation = _Bifurcation(_clear_of_jumps(request))
        if not (bifurcation.approach() if bifurcation.is_corner else bifurcation.polish()):
            return [bifurcation.doubt()] * len(others)
        tangents = bifurcation.tangents(others)
        reasons = _Confirmation(bifurcation, tangents).reasons()
        reasons = [bifurcation.doubt() if r == Reason.UNCONFIRMED else r for r in reasons]
    moves = tangents[:, bifurcation.shooting.size]
    # In large units, noise would look like a derivative.
    is_nil = np.abs(moves) * request.reaches[others] < study.system.noise * sizes[others]
    slopes = np.where(is_nil, 0.0, moves) * sizes[study.window.free[0]] / sizes[others]
    return [reason or slope + 0.0 for reason, slope in zip(reasons, slopes.tolist(), strict=True)]


def displacement(request: Request) -> float:
    """Return how far the study's own point lies from the given one, in the parameter's size."""
    with np.errstate(all="ignore"):
        bifurcation = _Bifurcation(request)
        if not bifurcation.polish():
            return np.nan
        charted = bifurcation.chart.inward(bifurcation.values)
        places = charted + bifurcation.steps(bifurcation.shooting, charted)
    return float(abs(places[0, bifurcation.shooting.size]))


def _shooting(request: Request, others: Sequence[int]) -> Shooting:
    """Return the point's equations in a window that begins at it, and is one size wide."""
    study, point = request.study, request.point
    row, free = study.window.parameters(point.place), [*study.window.free, *others]
    ends = row[free], row[free] + request.sizes[free]
    window = Window(row, tuple(free), *ends, np.zeros(len(free), bool))
    batch = study.system.batch and Batch(study.system.batch.orbits, window.free)
    system, euler = replace(study.system, batch=batch), study.euler
    euler = euler and replace(euler, batch=batch)
    study = replace(study, window=window, system=system, euler=euler)
    return Shooting(study, point.mesh, point.sides)


def _clear_of_jumps(request: Request) -> Request:
    """Move the nodes off any event or edge of the forcing that one of the parameters moves.

    An angle that its equation wraps is brought into its turn, where that equation holds.
    """
    point, shooting = request.point, _shooting(request, request.others)
    model = shooting.system.model
    is_wrapped = any(angle.is_wrapped for angle in model.angles)
    point = replace(point, cycle=wrapped(point.cycle, model)) if is_wrapped else point
    if model.kind == "map" or not model.period:
        return replace(request, point=point)
    values = np.append(point.cycle, np.zeros(shooting.window.dimension))[None]

    def move_to(mesh: Mesh | None) -> None:
        nonlocal shooting, values
        if mesh:
            shooting, values = shooting.on(mesh), remeshed(shooting, values, mesh)

    if has_stretched_edges(model, shooting.window.free) and not point.mesh.shift:
        move_to(replace(point.mesh, shift=_ODD_SHIFT / point.mesh.pieces))
    if shooting.study.has_passages:
        move_to(clear_mesh(shooting, Passages.of(shooting, values), 0))
    point = replace(point, mesh=shooting.mesh, cycle=shooting.cycles(values[0]))
    return replace(request, point=point)


class _Moved(Shooting):
    """The cycles of a batch in which each has its own `offsets` of the parameters."""

    def __init__(self, shooting: Shooting, offsets: np.ndarray) -> None:
        super().__init__(shooting.study, shooting.mesh, shooting.sides)
        self.offsets = offsets

    def parameters(self, values: np.ndarray) -> np.ndarray:
        return super().parameters(values) + self.offsets

    def holding(self, sides: np.ndarray | None) -> "_Moved":
        return _Moved(super().holding(sides), self.offsets)


class _Bifurcation:
    """A point with its defining system."""

    def __init__(self, request: Request) -> None:
        self.request, point = request, request.point
        self.shooting = _shooting(request, ())
        self.defining = KINDS[point.kind](self.shooting, point.switch)
        self.values = np.concatenate([point.cycle.ravel(), [0.0], self._further_unknowns()])[None]
        self.chart = self.shooting.chart(self.values)
        self.borders = self.defining.borders(linearise(self.shooting, self.values, self.chart))

    def _further_unknowns(self) -> list[float]:
        point, interval = self.request.point, self.request.study.interval
        if point.kind not in (Kind.HOPF, Kind.NEIMARK_SACKER):
            return [0.0] * self.defining.is_unfolded
        multiplier = np.exp(1j * point.angle) if point.period else 1 + 1j * interval * point.angle
        return [pair_kind(self.shooting).unknown_for(multiplier)]

    def _solved(self, defining: Branch, values: np.ndarray) -> np.ndarray:
        """Return Newton's step, and then the tangent for each further parameter of the window."""
        shooting, count = defining.shooting, len(values)
        local, size = linearise(shooting, values, self.chart), shooting.size
        borders = self.borders.repeat(count, axis=0)
        if defining.is_unfolded:
            conditions = branching_along_first(local, borders)
        else:
            conditions = defining.conditions(local, borders, False)  # type: ignore[assignment]
        added, others = defining.condition_count, np.s_[size + 1 : shooting.place.stop]
        columns, rows = np.zeros((count, added, size)), np.zeros((count, added, size + added))
        columns[:, 0] = local.by_place[:, 0]
        if defining.is_unfolded:
            columns[:, 1] = borders[:, 0, :size]
        own = np.delete(conditions.gradients, others, axis=2)
        rows[..., : own.shape[2]] = own
        residuals = np.hstack([local.gaps, conditions.residuals])[:, None]
        slopes = np.dstack([local.by_place[:, 1:], conditions.gradients[..., others].mT])
        sides = -np.hstack([residuals, slopes])
        return CyclicMatrix.at(local.blocks).solve(sides, columns, rows)

    def steps(self, shooting: Shooting, charted: np.ndarray) -> np.ndarray:
        """Return Newton's steps in the chart. An unfolding's is the whole of it."""
        return self._solved(self.defining.on(shooting), self.chart.outward(charted))[:, 0]

    @property
    def is_corner(self) -> bool:
        """Whether a branch ends at a threshold with no smooth touch of it."""
        return self.request.point.kind == Kind.GRAZING and not self.shooting.mesh.touch

    def doubt(self) -> Reason:
        """Return the likely cause of a failure."""
        if self.is_corner:
            return Reason.NO_TOUCH
        others = Inspection(self.defining, Path(self.values, 0 * self.values)).others[0]
        critical = np.append(self.defining.critical(self.values)[0], 1)
        is_multiple = (np.abs(others[:, None] - critical) < CRITICAL).any()
        return Reason.MULTIPLE if is_multiple else Reason.UNCONFIRMED

    def approach(self) -> bool:
        """Stop just short of where a corner of the orbit meets a threshold. Tell if one does.

        No model is smooth beyond that, so Newton's method may not go all the way.
        """
        charted = self.chart.inward(self.values)
        length = norm(step := self.steps(self.shooting, charted))[0]
        self.values = self.chart.outward(charted + step * (1 - CONVERGED / length))
        return bool(0 < length < _NUDGES[1])

    def polish(self) -> bool:
        """Solve the defining system, which other equations have located. Tell if it is regular."""
        charted = self.chart.inward(self.values)
        absent = np.flatnonzero(self.shooting.absent(self.values)[0])
        for _ in range(_ITERATIONS):
            step = self.steps(self.shooting, charted)
            step[:, absent] = 0
            step[:, -1] *= not self.defining.is_unfolded
            if not CONVERGED < (length := norm(step)[0]) < REACH:
                break
            charted += step
            self.values = self.chart.outward(charted)
        return bool(length < SAME_PLACE)

    def tangents(self, others: Sequence[int]) -> np.ndarray:
        """Return the change of the charted unknowns for one size of each of these parameters.

        An infinite slope by one parameter spoils all that share its kernel, so those are halved.
        """
        shooting, size = _shooting(self.request, others), self.shooting.size
        values = np.insert(self.values, [size + 1] * len(others), 0.0, axis=1)
        tangents = self._solved(self.defining.on(shooting), values)[0, 1:]
        spoilt = np.flatnonzero(~np.isfinite(tangents).all(axis=1))
        for half in np.array_split(spoilt, 2) if len(others) > 1 else ():
            if len(half):
                tangents[half] = self.tangents([others[i] for i in half])
        return tangents


class _Confirmation:
    """Tries the tangents a little way off the point. Each is scaled to a length of 1 at most."""

    def __init__(self, bifurcation: _Bifurcation, tangents: np.ndarray) -> None:
        self.bifurcation, request = bifurcation, bifurcation.request
        self.shooting, self.size = bifurcation.shooting, bifurcation.shooting.size
        lengths = np.maximum(norm(tangents), 1)[:, None]
        self.tangents = tangents / lengths
        self.offsets = np.diag(request.sizes)[list(request.others)] / lengths
        self.centre = bifurcation.chart.inward(bifurcation.values)

    def reasons(self) -> list[Reason | None]:
        is_finite = np.isfinite(self.tangents).all(axis=1)
        reasons = np.where(is_finite, np.array(None), np.array(Reason.NOT_SMOOTH, object))
        if self.bifurcation.defining.is_unfolded and is_finite.any():
            reasons[is_finite] = self._persistence(np.flatnonzero(is_finite))
        if len(rows := np.flatnonzero(~reasons.astype(bool))):
            reasons[rows] = self._smoothness(rows)
        return list(reasons)

    def _beside(self, rows: np.ndarray, length: float) -> tuple[_Moved, np.ndarray]:
        """Return the equations and the predicted points, for both sides of each row in turn."""
        ways, rows = length * np.tile([1.0, -1.0], len(rows))[:, None], rows.repeat(2)
        moved = _Moved(self.shooting, ways * self.offsets[rows])
        return moved, self.centre + ways * self.tangents[rows]

    def _persistence(self, rows: np.ndarray) -> np.ndarray:
        """A crossing persists if the unfolding that keeps it stays 0."""
        allowed = unfolding_allowed(self.shooting)
        reasons = np.full(len(rows), np.array(Reason.UNCONFIRMED, object))
        is_open = np.abs(self.tangents[rows, -1]) * _CHANGES[0] <= allowed
        reasons[~is_open] = Reason.UNFOLDS
        for length in _CHANGES:
            if not len(tried := np.flatnonzero(is_open)):
                break
            moved, points = self._beside(rows[tried], length)
            for _ in range(_ITERATIONS):
                steps = self.bifurcation.steps(moved, points)
                points[:, :-1] += steps[:, :-1]
                if not ((lengths := norm(steps[:, :-1])) > CONVERGED).any():
                    break
            has_converged = (lengths < SAME_PLACE).reshape(-1, 2)
            is_parted = has_converged & (np.abs(steps[:, -1]) > allowed).reshape(-1, 2)
            reasons[tried[has_converged.any(axis=1)]] = None
            reasons[tried[is_parted.any(axis=1)]] = Reason.UNFOLDS
            is_open[tried] = ~has_converged.any(axis=1)
        return reasons

    def _smoothness(self, rows: np.ndarray) -> np.ndarray:
        """A side on which the equations are undefined has no say."""
        reasons = np.full(len(rows), np.array(Reason.UNCONFIRMED, object))
        left = self.bifurcation.steps(self.shooting, self.centre)[0, self.size]
        for length in _NUDGES:
            if not len(tried := np.flatnonzero(reasons.astype(bool))):
                break
            moved, points = self._beside(rows[tried], length)
            misses = np.abs(self.bifurcation.steps(moved, points)[:, self.size] - left)
            moves = np.abs(self.tangents[rows[tried], self.size, None])
            misses, allowed = misses.reshape(-1, 2), length * (_RELATIVE * moves + _ABSOLUTE)
            agrees, differs = (misses <= allowed).any(axis=1), (misses > allowed).any(axis=1)
            splits = (self._partings(moved, points) > _RELATIVE * length).reshape(-1, 2).any(axis=1)
            reasons[tried[agrees]] = Reason.NOT_SMOOTH
            reasons[tried[agrees & ~differs]] = None
            reasons[tried[agrees & splits]] = Reason.SPLITS
        return reasons

    def _partings(self, moved: _Moved, points: np.ndarray) -> np.ndarray:
        """Return how far the cycles are from the borders or thresholds that met at the point."""
        if self._together is None:
            return np.zeros(len(points))
        margins = self._margins(moved, self.bifurcation.chart.outward(points))
        return margins[:, self._together].max(axis=1)

    @cached_property
    def _together(self) -> np.ndarray | None:
        """The positions of the margins that vanish at the point, if there are several."""
        if self.bifurcation.request.point.kind not in (Kind.BORDER_COLLISION, Kind.GRAZING):
            return None
        margins = self._margins(self.shooting, self.bifurcation.values)[0]
        vanishing = np.flatnonzero(margins < CRITICAL * SAME_PLACE)
        return vanishing if len(vanishing) > 1 else None

    @staticmethod
    def _margins(shooting: Shooting, values: np.ndarray) -> np.ndarray:
        if shooting.sides is not None:
            return np.abs(shooting.clearances(values)).min(axis=1)
        seen = Passages.of(shooting, values)  # a dwell goes as the root of the depth
        return np.sort(np.where(seen.is_border, np.abs(seen.dwells), seen.dwells**2), axis=1)
