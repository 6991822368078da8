"""The tables of `fpp continue`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.continuation.arclength.paths import norm
from forcedpp.analyses.continuation.bifurcations.domain_boundaries import are_feasible
from forcedpp.analyses.continuation.bifurcations.kinds import GLOBAL_KINDS, SUPERCRITICAL, Kind
from forcedpp.analyses.continuation.bifurcations.points import (
    SAME_PLACE,
    distinct,
    is_same,
    strobes_of,
    values_of,
)
from forcedpp.analyses.continuation.bifurcations.records import Curve, Point
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.bifurcations.window import Window
from forcedpp.analyses.continuation.diagram.demands import Demand, counted_once, is_met
from forcedpp.analyses.continuation.diagram.growth import BifurcationDiagram
from forcedpp.analyses.continuation.diagram.history_shifts import history_shifts
from forcedpp.analyses.continuation.diagram.joining import joined
from forcedpp.analyses.continuation.diagram.self_check import Check
from forcedpp.analyses.phase_space.metric import wrapped
from forcedpp.config.problem import Problem
from forcedpp.results.parts import Column, Rows
from forcedpp.tasks.branch_transients import KnownTransients, branch_transients
from forcedpp.tasks.output_columns import OrbitRows
from forcedpp.tasks.places import by_state

# A point whose place is less certain than this, as a share of the window, is said to be so.
DOUBTFUL = 1e-7


@dataclass(frozen=True)
class Selection:
    """What was asked for. Curves are numbered from 1, and each point comes with its curve's."""

    study: Study
    curves: list[Curve]
    points: list[tuple[Point, int]]
    roots: list[Point]
    demands: list[Demand]
    unstarted: list[Demand]
    names: list[str]  # of the varied parameters
    shifts: np.ndarray | None = (
        None  # the errors that a flow's history brings to the points' places
    )

    @classmethod
    def of(cls, diagram: BifurcationDiagram, problem: Problem, finished: bool) -> "Selection":
        study, settings = diagram.study, problem.config.continuation
        kinds = [kind for kind in settings.curves if kind not in GLOBAL_KINDS]
        every = joined(diagram) if finished else diagram.curves
        curves = [
            curve
            for curve in every
            if curve.period in (settings.periods or [curve.period])
            and (not kinds or curve.kind in (Kind.BRANCH, *kinds))
        ]
        numbered = [(p, number) for number, curve in enumerate(curves, 1) for p in curve.points]
        if kinds and study.window.dimension == 1:
            numbered = [(point, number) for point, number in numbered if point.kind in kinds]
        if finished:
            numbered = [
                (point, next(n for other, n in numbered if is_same(study, point, other)))
                for point in distinct(study, [point for point, _ in numbered])
            ]
        demands = counted_once(diagram.demands) if finished else []
        unstarted = [diagram.explained(demand) for demand in demands if not is_met(demand, every)]
        names = [axis.name for axis in problem.axes]
        shifts, model = None, study.system.model
        if model.is_delayed_flow and len(names) == 1:
            shifts = np.full(len(numbered), np.nan)
            if finished:
                shifts = history_shifts(study, [point for point, _ in numbered])
            numbered = [
                (replace(point, error=float(np.fmax(point.error, shift))), number)
                for (point, number), shift in zip(numbered, shifts, strict=True)
            ]
        return cls(study, curves, numbered, _once(diagram.roots), demands, unstarted, names, shifts)

    def where(self, place: np.ndarray, digits: int = 10) -> str:
        window = self.study.window
        values = window.varied(place)
        # What is zero but for rounding should read as zero.
        zero = ~window.logarithmic & (np.abs(values) < 1e-12 * (window.high - window.low))
        pairs = zip(self.names, np.where(zero, 0, values), strict=True)
        return ", ".join(f"{name} = {value:.{digits}g}" for name, value in pairs)

    def where_on(self, line: Window, place: float, digits: int) -> str:
        return self.where(self.study.window.places(line.parameters(np.array([place]))), digits)

    def name_of(self, line: Window) -> str:
        return self.names[self.study.window.free.index(line.free[0])]

    def doubt(self, line: Window, place: float, error: float) -> str:
        """Return what must be said of the error of a place on a line, if anything."""
        size = error * line.slopes(np.array([place]))[0]
        return f"located only to {size:.0e} in {self.name_of(line)}" * bool(error > DOUBTFUL)

    @property
    def order(self) -> list[int]:
        """The positions of the points, first those that matter most: of feasible attractors."""
        ranks = [
            (not is_feasible(self.study, point), not point.attracting, point.period, *point.place)
            for point, _ in self.points
        ]
        return sorted(range(len(ranks)), key=ranks.__getitem__)

    @property
    def noun(self) -> str:
        return "branch" if self.study.window.dimension == 1 else "curve"


def _once(roots: Sequence[Point]) -> list[Point]:
    """A root is one whatever the phase of its cycle."""
    kept: list[Point] = []
    for root in roots:
        if not any(
            (other.label, other.period) == (root.label, root.period)
            and norm(other.place - root.place) < SAME_PLACE
            for other in kept
        ):
            kept.append(root)
    return kept


def criticality(kind: Kind, coefficient: float) -> str:
    if kind not in SUPERCRITICAL or np.isnan(coefficient):
        return ""
    if coefficient == 0:
        return "degenerate"
    return "supercritical" if coefficient * SUPERCRITICAL[kind] > 0 else "subcritical"


def tables(
    problem: Problem, chosen: Selection, check: Check | None, known: KnownTransients
) -> dict[str, Rows]:
    if chosen.study.window.dimension == 1:
        found = {"branches": _branches(problem, chosen, known), "orbits": _orbits(problem, chosen)}
    else:
        found = {"curves": _curves(problem, chosen), "roots": _roots(problem, chosen)}
    if check:
        found["unexplained"] = _unexplained(problem, chosen.study, check)
    found["unstarted"] = _unstarted(problem, chosen)
    return found | {"points": _points(problem, chosen), "ends": _ends(problem, chosen)}


def _rows(
    problem: Problem,
    study: Study,
    places: np.ndarray,
    states: np.ndarray,
    own: Mapping[str, Column],
    strobes: Iterable[np.ndarray],
) -> Rows:
    """`strobes` are the points that lead up to each row's state, in blocks of rows."""
    states = _whole(study, np.reshape(states, (-1, study.system.dimension)), places)
    named = _by_axis(problem, study, places) | by_state(problem.model.states, states)
    own = {k: v for k, v in own.items() if study.euler or k != "time_period"}

    def pasts() -> Iterator[np.ndarray]:
        left = places
        for block in strobes:  # a limit cycle's returns are not even in time
            yield _whole(study, block[:, : 1 if study.euler else None], left[: len(block)])
            left = left[len(block) :]

    return OrbitRows(named, own, pasts())


def rows_at(
    problem: Problem,
    study: Study,
    parameters: np.ndarray,
    states: np.ndarray,
    own: Mapping[str, Column],
) -> Rows:
    """Return a table of single states, each at its row of parameters."""
    varied = {axis.name: parameters[:, axis.index] for axis in problem.axes}
    return Rows(varied | by_state(problem.model.states, with_sums(study, states, parameters)), own)


def with_sums(study: Study, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    """Return the states with those that conserved sums stand for."""
    return study.sums.restored(states, parameters) if study.sums else states


def _by_axis(problem: Problem, study: Study, places: np.ndarray) -> dict[str, np.ndarray]:
    varied = study.window.varied(np.reshape(places, (-1, study.window.dimension)))
    return dict(zip((axis.name for axis in problem.axes), varied.T, strict=True))


def _joined(parts: Sequence[np.ndarray], *shape: int, kind: type = float) -> np.ndarray:
    return np.concatenate([np.empty((0, *shape), kind), *parts])


def _whole(study: Study, states: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return the states (B, ..., n) at B places, with those that conserved sums stand for."""
    if not study.sums:
        return states
    shape = (len(states), *[1] * (states.ndim - 2), study.window.dimension)
    return study.sums.restored(states, study.window.parameters(np.reshape(places, shape)))


def is_feasible(study: Study, point: Point) -> bool:
    return bool(are_feasible(Shooting(study, point.mesh), values_of(point)[None])[0])


def _along(chosen: Selection) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """Return the places, first states and common columns of all the points of all the curves."""
    study, curves, n = chosen.study, chosen.curves, chosen.study.system.dimension
    profiles = [curve.profile for curve in curves]
    lengths, places = [len(each.places) for each in profiles], [each.places for each in profiles]
    own = {
        chosen.noun: np.repeat(np.arange(1, len(curves) + 1), lengths),
        "kind": np.repeat(np.array([str(curve.kind) for curve in curves], str), lengths),
        "period": np.repeat(np.array([curve.period for curve in curves], int), lengths),
        "attracting": _joined([each.attracting for each in profiles], kind=bool),
        "coefficient": _joined([each.coefficients for each in profiles]),
        "angle": _joined([each.angles for each in profiles]),
        "time_period": _joined([each.durations for each in profiles]),
        "feasible": _joined([each.feasible for each in profiles], kind=bool),
    }
    states = _joined([each.strobes[:, 0] for each in profiles], n)
    return _joined(places, study.window.dimension), states, own


def _curves(problem: Problem, chosen: Selection) -> Rows:
    places, states, own = _along(chosen)
    own["copies"] = np.array([curve.copies for curve in chosen.curves], int)[own["curve"] - 1]
    own["multiplicity"] = np.array([c.multiplicity for c in chosen.curves], int)[own["curve"] - 1]
    strobes = (curve.profile.strobes for curve in chosen.curves)
    return _rows(problem, chosen.study, places, states, own, strobes)


def _branches(problem: Problem, chosen: Selection, known: KnownTransients) -> Rows:
    study = chosen.study
    places, states, common = _along(chosen)
    own = {"branch": common["branch"], "period": common["period"], "stable": common["attracting"]}
    own["time_period"] = common["time_period"]
    ranges = _joined([c.profile.ranges for c in chosen.curves], 2, len(problem.model.states))
    for name, (low, high) in zip(problem.model.states, ranges.T, strict=True):
        own[f"{name}_min"], own[f"{name}_max"] = low, high
    n, at_rest = study.system.dimension, (own["period"] == 0)[:, None]
    found = _joined([curve.profile.multipliers for curve in chosen.curves], n, kind=complex)
    errors = _joined([curve.profile.multiplier_errors for curve in chosen.curves], n)
    # A return map's last multiplier is the 0 that stands for the direction of the flow.
    listed = min(study.limits.multipliers or n, n)
    of_cycles = np.s_[:, : min(listed, n - bool(study.euler))]
    spectra = {"modulus_{}": np.abs(found), "argument_{}": np.angle(found + 0.0)}
    own |= ranked(
        {name: np.where(at_rest, np.nan, values)[of_cycles] for name, values in spectra.items()}
    )
    blurs = {"modulus_{}_error": np.where(at_rest, np.nan, errors)[of_cycles]}
    if study.euler:
        order = found.argsort(axis=1)[:, ::-1][:, :listed]
        rates, errors = (
            np.where(at_rest, np.take_along_axis(values, order, 1), np.nan * 1j) / study.interval
            for values in (found - 1, errors)
        )
        own |= ranked({"real_{}": rates.real, "imaginary_{}": rates.imag})
        blurs["real_{}_error"] = errors.real
    own |= ranked(blurs) | {"feasible": common["feasible"]}
    every = own | branch_transients(study, chosen.curves, known)
    return _rows(problem, study, places, states, every, (c.profile.strobes for c in chosen.curves))


def ranked(spectra: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Return a column of each array for each rank, under its header with that rank filled in."""
    ranks = range(max(values.shape[1] for values in spectra.values()))
    return {
        header.format(rank + 1): values[:, rank]
        for rank in ranks
        for header, values in spectra.items()
        if rank < values.shape[1]
    }


def _orbits(problem: Problem, chosen: Selection) -> Rows:
    """Return every point of each cycle, one strand of a branch after the other."""
    study, n = chosen.study, chosen.study.system.dimension
    strands = [
        (number, curve, phase, curve.profile.strobes)
        for number, curve in enumerate(chosen.curves, 1)
        for phase in range(max(curve.period, 1))
    ]
    lengths = [len(cycles) for *_, cycles in strands]
    own = {
        "branch": np.repeat(np.array([number for number, *_ in strands], int), lengths),
        "period": np.repeat(np.array([curve.period for _, curve, *_ in strands], int), lengths),
        "stable": _joined([curve.profile.attracting for _, curve, *_ in strands], kind=bool),
        "phase": np.repeat(np.array([phase for *_, phase, _ in strands], int), lengths),
    }
    places = _joined([curve.profile.places[:, 0] for _, curve, *_ in strands])
    states = _joined([cycles[:, phase] for *_, phase, cycles in strands], n)
    before = (cycles[:, phase - 1, None] for *_, phase, cycles in strands)
    return _rows(problem, study, places, states, own, before)


def _at_points(
    problem: Problem, study: Study, points: Sequence[Point], own: Mapping[str, np.ndarray]
) -> Rows:
    places, strobes = np.array([p.place for p in points]), [strobes_of(study, p) for p in points]
    states = np.array([each[0] for each in strobes])
    states = wrapped(states, study.system.model) if points else states
    return _rows(problem, study, places, states, own, (each[None] for each in strobes))


def _points(problem: Problem, chosen: Selection) -> Rows:
    points = [point for point, _ in chosen.points]
    own = {
        "kind": np.array([str(point.kind) for point in points], str),
        "period": np.array([point.period for point in points], int),
        "coefficient": np.array([point.coefficient for point in points], float),
        "second_coefficient": np.array([point.second_coefficient for point in points], float),
        "criticality": np.array([criticality(p.kind, p.coefficient) for p in points], str),
        "attracting": np.array([point.attracting for point in points], bool),
        "angle": np.array([point.angle for point in points], float),
        "time_period": np.array([point.duration for point in points], float),
        chosen.noun: np.array([number for _, number in chosen.points], int),
        "feasible": np.array([is_feasible(chosen.study, point) for point in points], bool),
        "point": np.arange(1, len(points) + 1),
        "multiplicity": np.array([point.multiplicity for point in points], int),
    }
    if chosen.shifts is not None:
        widths = [chosen.study.window.slopes(point.place)[0] for point in points]
        own["history_shift"] = chosen.shifts * widths
    return _at_points(problem, chosen.study, points, own)


def _roots(problem: Problem, chosen: Selection) -> Rows:
    own = {
        "label": np.array([root.label for root in chosen.roots], str),
        "period": np.array([max(root.period, 1) for root in chosen.roots], int),
        "attracting": np.array([root.attracting for root in chosen.roots], bool),
    }
    return _at_points(problem, chosen.study, chosen.roots, own)


def _ends(problem: Problem, chosen: Selection) -> Rows:
    places, states, common = _along(chosen)
    lengths = np.array([len(curve.profile.places) for curve in chosen.curves], int)
    rows = np.column_stack([np.cumsum(lengths) - lengths, np.cumsum(lengths) - 1]).ravel()
    own = {name: common[name][rows] for name in (chosen.noun, "kind", "period")}
    own["reason"] = np.array([str(end) for curve in chosen.curves for end in curve.ends], str)
    strobes = (curve.profile.strobes[[0, -1]] for curve in chosen.curves)
    return _rows(problem, chosen.study, places[rows], states[rows], own, strobes)


def _unstarted(problem: Problem, chosen: Selection) -> Rows:
    demands = chosen.unstarted
    own = {
        "source": np.array([str(demand.source) for demand in demands], str),
        "kind": np.array([str(demand.kind) for demand in demands], str),
        "period": np.array([demand.period for demand in demands], int),
        "reason": np.array([str(demand.obstacle) for demand in demands], str),
    }
    return Rows(_by_axis(problem, chosen.study, np.array([each.place for each in demands])), own)


def _unexplained(problem: Problem, study: Study, check: Check) -> Rows:
    both = check.unexplained + check.coexisting
    middles = np.array([boundary.middle for boundary in both])
    own = {
        "period": np.array([boundary.period for boundary in both], int),
        "coexisting": np.arange(len(both)) >= len(check.unexplained),
    }
    return Rows(_by_axis(problem, study, middles), own)
