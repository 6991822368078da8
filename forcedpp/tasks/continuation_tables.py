"""The tables of `fpp continue`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.continuation.atlas import Atlas
from forcedpp.analyses.continuation.points import distinct, is_same
from forcedpp.analyses.continuation.records import Curve, Kind, Point
from forcedpp.analyses.continuation.self_check import Check
from forcedpp.analyses.continuation.shooting import Shooting
from forcedpp.analyses.continuation.study import Study
from forcedpp.analyses.phase_space.faces import feasible
from forcedpp.analyses.phase_space.metric import wrapped
from forcedpp.config.problem import Problem
from forcedpp.config.sections.continuation import ContinuationSection
from forcedpp.results.parts import Rows
from forcedpp.tasks.places import by_state

# The sign of the coefficient at which what is born is stable.
SUPERCRITICAL = {Kind.FLIP: 1, Kind.NEIMARK_SACKER: -1, Kind.HOPF: -1, Kind.PITCHFORK: -1}


@dataclass(frozen=True)
class Selection:
    """What was asked for. Curves are numbered from 1, and each point has that of its curve."""

    study: Study
    curves: list[Curve]
    points: list[tuple[Point, int]]
    roots: list[Point]

    @classmethod
    def of(cls, atlas: Atlas, settings: ContinuationSection, finished: bool) -> "Selection":
        study, kinds = atlas.study, settings.curves
        curves = [
            curve
            for curve in (atlas.joined() if finished else atlas.curves)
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
        return cls(study, curves, numbered, distinct(study, atlas.roots))

    @property
    def noun(self) -> str:
        return "branch" if self.study.window.dimension == 1 else "curve"


def criticality(kind: Kind, coefficient: float) -> str:
    if kind not in SUPERCRITICAL or np.isnan(coefficient):
        return ""
    if coefficient == 0:
        return "degenerate"
    return "supercritical" if coefficient * SUPERCRITICAL[kind] > 0 else "subcritical"


def tables(problem: Problem, chosen: Selection, check: Check | None) -> dict[str, Rows]:
    if chosen.study.window.dimension == 1:
        found = {"branches": _branches(problem, chosen), "orbits": _orbits(problem, chosen)}
    else:
        found = {"curves": _curves(problem, chosen), "roots": _roots(problem, chosen)}
    if check:
        found["unexplained"] = _unexplained(problem, chosen.study, check)
    return found | {"points": _points(problem, chosen), "ends": _ends(problem, chosen)}


def _rows(
    problem: Problem,
    study: Study,
    places: np.ndarray,
    states: np.ndarray,
    own: Mapping[str, np.ndarray],
) -> Rows:
    named = _by_axis(problem, study, places) | by_state(problem.model.states, states)
    return Rows(named, {k: v for k, v in own.items() if study.euler or k != "time_period"})


def _by_axis(problem: Problem, study: Study, places: np.ndarray) -> dict[str, np.ndarray]:
    varied = study.window.varied(np.reshape(places, (-1, study.window.dimension)))
    return dict(zip((axis.name for axis in problem.axes), varied.T, strict=True))


def _joined(parts: Sequence[np.ndarray], *shape: int, kind: type = float) -> np.ndarray:
    return np.concatenate([np.empty((0, *shape), kind), *parts])


def is_feasible(study: Study, point: Point) -> bool:
    return bool(feasible(study.system, point.cycle, study.scales))


def _feasible_rows(study: Study, curve: Curve) -> np.ndarray:
    return feasible(study.system, Shooting(study, curve.period).cycles(curve.values), study.scales)


def _along(chosen: Selection) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """Return the places, first states and common columns of all the points of all the curves."""
    study, curves, n = chosen.study, chosen.curves, chosen.study.system.dimension
    lengths = [len(curve.values) for curve in curves]
    places = [curve.values[:, Shooting(study, curve.period).place] for curve in curves]
    own = {
        chosen.noun: np.repeat(np.arange(1, len(curves) + 1), lengths),
        "kind": np.repeat(np.array([str(curve.kind) for curve in curves], str), lengths),
        "period": np.repeat(np.array([curve.period for curve in curves], int), lengths),
        "attracting": _joined([curve.attracting for curve in curves], kind=bool),
        "coefficient": _joined([curve.coefficients for curve in curves]),
        "angle": _joined([curve.angles for curve in curves]),
        "time_period": _joined([curve.durations for curve in curves]),
        "feasible": _joined([_feasible_rows(study, curve) for curve in curves], kind=bool),
    }
    states = _joined([curve.values[:, :n] for curve in curves], n)
    return _joined(places, study.window.dimension), states, own


def _curves(problem: Problem, chosen: Selection) -> Rows:
    return _rows(problem, chosen.study, *_along(chosen))


def _branches(problem: Problem, chosen: Selection) -> Rows:
    study = chosen.study
    places, states, common = _along(chosen)
    own = {"branch": common["branch"], "period": common["period"], "stable": common["attracting"]}
    own["time_period"] = common["time_period"]
    ranges = _joined([curve.ranges for curve in chosen.curves], 2, study.system.dimension)
    for name, (low, high) in zip(problem.model.states, ranges.T, strict=True):
        own[f"{name}_min"], own[f"{name}_max"] = low, high
    n, at_rest = study.system.dimension, (own["period"] == 0)[:, None]
    found = _joined([curve.multipliers for curve in chosen.curves], n, kind=complex)
    errors = _joined([curve.multiplier_errors for curve in chosen.curves], n)
    # A return map's last multiplier is the 0 that stands for the direction of the flow.
    of_cycles = np.s_[:, : -1 if study.euler else None]
    spectra = {"modulus_{}": np.abs(found), "argument_{}": np.angle(found + 0.0)}
    own |= _ranked(
        {name: np.where(at_rest, np.nan, values)[of_cycles] for name, values in spectra.items()}
    )
    blurs = {"modulus_{}_error": np.where(at_rest, np.nan, errors)[of_cycles]}
    if study.euler:
        order = found.argsort(axis=1)[:, ::-1]
        rates, errors = (
            np.where(at_rest, np.take_along_axis(values, order, 1), np.nan * 1j) / study.interval
            for values in (found - 1, errors)
        )
        own |= _ranked({"real_{}": rates.real, "imaginary_{}": rates.imag})
        blurs["real_{}_error"] = errors.real
    own |= _ranked(blurs) | {"feasible": common["feasible"]}
    return _rows(problem, study, places, states, own)


def _ranked(spectra: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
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
        (number, curve, phase, Shooting(study, curve.period).cycles(curve.values))
        for number, curve in enumerate(chosen.curves, 1)
        for phase in range(max(curve.period, 1))
    ]
    lengths = [len(cycles) for *_, cycles in strands]
    own = {
        "branch": np.repeat(np.array([number for number, *_ in strands], int), lengths),
        "period": np.repeat(np.array([curve.period for _, curve, *_ in strands], int), lengths),
        "stable": _joined([curve.attracting for _, curve, *_ in strands], kind=bool),
        "phase": np.repeat(np.array([phase for *_, phase, _ in strands], int), lengths),
    }
    places = _joined([curve.values[:, -1] for _, curve, *_ in strands])
    states = _joined([cycles[:, phase * study.pieces] for *_, phase, cycles in strands], n)
    return _rows(problem, study, places, states, own)


def _at_points(
    problem: Problem, study: Study, points: Sequence[Point], own: Mapping[str, np.ndarray]
) -> Rows:
    places, states = np.array([p.place for p in points]), np.array([p.cycle[0] for p in points])
    return _rows(problem, study, places, wrapped(states, problem.model) if points else states, own)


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
    }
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
    lengths = np.array([len(curve.values) for curve in chosen.curves], int)
    rows = np.column_stack([np.cumsum(lengths) - lengths, np.cumsum(lengths) - 1]).ravel()
    own = {name: common[name][rows] for name in (chosen.noun, "kind", "period")}
    own["reason"] = np.array([str(end) for curve in chosen.curves for end in curve.ends], str)
    return _rows(problem, chosen.study, places[rows], states[rows], own)


def _unexplained(problem: Problem, study: Study, check: Check) -> Rows:
    both = check.unexplained + check.coexisting
    middles = np.array([boundary.middle for boundary in both])
    own = {
        "period": np.array([boundary.period for boundary in both], int),
        "coexisting": np.arange(len(both)) >= len(check.unexplained),
    }
    return Rows(_by_axis(problem, study, middles), own)
