"""The lines along which circles and tangencies are sought, with the cycles that lie on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.continuation.arclength.paths import norm
from forcedpp.analyses.continuation.bifurcations.kinds import Kind
from forcedpp.analyses.continuation.bifurcations.records import Curve
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.bifurcations.window import Window
from forcedpp.analyses.continuation.diagram.exploration import explore
from forcedpp.analyses.continuation.diagram.joining import joined
from forcedpp.analyses.continuation.diagram.plan import Findings, Plan
from forcedpp.analyses.continuation.diagram.survey import Survey
from forcedpp.analyses.jobs import Runner, SerialRunner
from forcedpp.kernels.system import System

# An axis has at most so many round values.
_MOST_ROUND = 40
# Homoclinic tangencies issue from strong resonances, and run beside the Neimark–Sacker curve. So a
# line crosses that curve this far from each of the first few of them.
_FROM_RESONANCE, _RESONANCES = 0.08, 3
# Lines that are nearer than this to one another are one.
_SAME_LINE = 0.02
# Work is counted in steps of a map with its Jacobian. Measured: a period of a flow takes this
# share of the integrator's bound on steps, which follows its attractors, within these limits.
_FOR_A_STEP, _LEAST_FLOW_WORK, _MOST_FLOW_WORK = 0.04, 40, 400


@dataclass
class Meter:
    """The work that is left to a job. It is counted and not timed, so that runs repeat."""

    left: float
    period: float = 1.0  # the work of one period

    @classmethod
    def of(cls, system: System, work: float) -> "Meter":
        period = np.clip(_FOR_A_STEP * (system.most_steps or 0), _LEAST_FLOW_WORK, _MOST_FLOW_WORK)
        return cls(work, float(period) if system.model.kind == "flow" else 1)


@dataclass(frozen=True)
class Transect:
    """A window of one parameter with its branches, and what its sweep has seen."""

    window: Window
    branches: list[Curve]
    survey: Survey | None

    def study(self, whole: Study) -> Study:
        return replace(whole, window=self.window)


def round_values(window: Window, axis: int, given: Sequence[float] = ()) -> np.ndarray:
    """Return in order the round values within an axis, its ends and any `given` there."""
    low, high = float(window.low[axis]), float(window.high[axis])
    if window.logarithmic[axis] and high > 10 * low:
        values = [float(f"{value:.1g}") for value in np.geomspace(low, high, _MOST_ROUND)]
    else:
        power = math.floor(math.log10((high - low) / _MOST_ROUND))
        factor = next(k for k in (1, 2.5, 5, 10) if k * 10.0**power * _MOST_ROUND >= high - low)
        step = factor * 10.0**power
        counts = range(math.floor(low / step), math.ceil(high / step))
        values = [float(f"{count * factor}e{power}") for count in counts]
    every = np.unique([low, high, *values, *given])
    return every[(every >= low) & (every <= high)]


def transects(
    plan: Plan, findings: Findings, branches: list[Curve], grid: int, runner: Runner
) -> list[Transect]:
    """Return the window itself, or lines across one of two parameters, each with such a `grid`."""
    if plan.window.dimension == 1:
        return [Transect(plan.window, branches, findings.survey)]
    plans = [
        replace(plan, window=line, grid=grid, given=(), recalled=(), search=True)
        for line in _lines(plan, branches)
    ]
    return list(runner.map(_explored, plans, "lines"))


def _explored(plan: Plan) -> Transect:
    *_, findings = explore(plan, SerialRunner())
    return Transect(plan.window, joined(findings.diagram), findings.survey)


def _lines(plan: Plan, curves: list[Curve]) -> list[Window]:
    """Return lines through the parameters' own values, beside resonances, and at round values."""
    window, lines = plan.window, []
    own, beside = window.places(window.base), _beside_resonances(curves)
    for axis, held in (0, 1), (1, 0):
        rows = np.tile(window.base, (len(values := round_values(window, held)), 1))
        rows[:, window.free[held]] = values
        shares = window.places(rows)[:, held]
        spread = (np.arange(plan.slices) + 0.5) / plan.slices
        chosen = [window.base] * bool(0 < own[held] < 1)
        chosen += [window.parameters(place) for place, along in beside if along == axis]
        chosen += [rows[np.abs(shares - share).argmin()] for share in spread]
        taken: list[float] = []
        for base in chosen:
            share = window.places(base)[held]
            if all(abs(share - other) > _SAME_LINE for other in taken):
                taken.append(share)
                lines.append(replace(window.line(np.zeros(2), axis), base=base))
    return lines


def _beside_resonances(curves: list[Curve]) -> list[tuple[np.ndarray, int]]:
    """Return places on Neimark–Sacker curves, each with the axis that crosses the curve there."""
    found = []
    for curve in (each for each in curves if each.kind == Kind.NEIMARK_SACKER):
        places = curve.profile.places
        for point in curve.points:
            if point.attracting and point.kind in (Kind.RESONANCE_1, Kind.RESONANCE_2):
                place = places[np.abs(norm(places - point.place) - _FROM_RESONANCE).argmin()]
                found.append((place, int(np.abs(place - point.place).argmin())))
    return found[:_RESONANCES]
