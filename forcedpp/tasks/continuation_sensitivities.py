"""The table `sensitivities` of `fpp continue`, and what the summary says of it.

It is made from a memo of the finished branches alone, so that an update need not follow them again.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from forcedpp.analyses.continuation.bifurcations.kinds import Kind
from forcedpp.analyses.continuation.bifurcations.records import Mesh, Point
from forcedpp.analyses.continuation.bifurcations.sensitivity import Reason, Request, sensitivities
from forcedpp.analyses.continuation.diagram.plan import Plan
from forcedpp.analyses.continuation.diagram.preparation import Choices, restudied
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.first_order import (
    parameter_sizes,
    with_steady_turns,
    without_sums,
)
from forcedpp.analyses.phase_space.passive import Reduction
from forcedpp.config.freeing import Freeing
from forcedpp.config.problem import Problem
from forcedpp.config.spelling import counted, some_of
from forcedpp.model.dependence import without_states
from forcedpp.results.parts import Part, Rows
from forcedpp.tasks.continuation_report import named_point
from forcedpp.tasks.continuation_tables import DOUBTFUL, Selection

# The points that the summary lists, and the parameters that it names for each.
MOST_POINTS, MOST_NAMED = 6, 4
AT_ZERO = "there is no elasticity, since the point is at 0"


def memo_of(chosen: Selection) -> dict[str, Any]:
    """Return the points as they were solved for, and the order in which a summary has them."""
    points = [asdict(point) for point, _ in chosen.points]
    return {"choices": asdict(Choices.of(chosen.study)), "points": points, "order": chosen.order}


def _point(entry: Mapping[str, Any]) -> Point:
    arrays = {k: np.array(entry[k]) for k in ("cycle", "place", "sides") if entry[k] is not None}
    return Point(**{**entry, **arrays, "kind": Kind(entry["kind"]), "mesh": Mesh(**entry["mesh"])})


@dataclass(frozen=True)
class Sensitivity:
    """That of one point to one parameter."""

    parameter: str
    value: float
    derivative: float
    elasticity: float
    reason: str


def with_sensitivities(
    branches: Part, problem: Problem, plan: Plan, reduction: Reduction, runner: Runner
) -> Part:
    """Return the part that adds them to the last part of the `branches`."""
    assert branches.memo and branches.summary is not None and branches.lines is not None
    memo, freeing = branches.memo, Freeing(problem)
    points, choices = [_point(entry) for entry in memo["points"]], Choices(**memo["choices"])
    prepared = [_request(point, plan, choices, reduction, freeing) for point in points]
    results = runner.map(sensitivities, [request for request, _ in prepared], "sensitivities")
    found = [
        _of_point(problem, freeing, request, held | dict(zip(request.others, slopes, strict=True)))
        for (request, held), slopes in zip(prepared, results, strict=True)
    ]
    name, places = problem.axes[0].name, [_place(request) for request, _ in prepared]
    heads = [
        f"Point {i + 1}, {named_point(point)} at {name} = {place:.7g}"
        for i, (point, place) in enumerate(zip(points, places, strict=True))
    ]
    lines = _lines(name, [(heads[i], found[i]) for i in memo["order"]])
    ranks = [
        {"point": i + 1, "ranked": [s.parameter for s in _ranked(found[i])]} for i in memo["order"]
    ]
    table = {"sensitivities": _table(name, points, places, found)}
    return Part(table, {**branches.summary, "sensitivities": ranks}, (*branches.lines, *lines))


def _request(
    point: Point, plan: Plan, choices: Choices, reduction: Reduction, freeing: Freeing
) -> tuple[Request, dict[int, Reason]]:
    """Return what to compute, and the parameters that are held, with the reasons."""
    window, (varied,) = plan.window, plan.window.free
    row = window.parameters(point.place)
    model, held = freeing.about(row)
    model = without_states(model, reduction.passive)
    if plan.sums:
        model, broken = without_sums(model, plan.sums, row, freeing.others)
        held = dict.fromkeys(broken, Reason.UNCONSERVED) | held
    model, broken = with_steady_turns(model, plan.system, row, freeing.others)
    held = dict.fromkeys(broken, Reason.NO_ANGLE) | held
    system = replace(plan.system, model=model)
    # A parameter at 0 has no size of its own, and nor has a point that lies close to 0.
    natural = parameter_sizes(system, row, np.array(choices.scales))
    sizes = np.where(row != 0, np.abs(row), np.where(np.isfinite(natural), natural, 1.0))
    sizes[varied] = max(abs(row[varied]), min(natural[varied], window.slopes(point.place)[0]))
    scales = system.scales and replace(system.scales, parameter_sizes=tuple(sizes.tolist()))
    study = restudied(replace(system, scales=scales), window, plan.limits, choices)
    others = tuple(j for j in freeing.others if j not in held)
    reaches = np.maximum(sizes, np.nan_to_num(natural, posinf=0))
    return Request(study, point, others, sizes, reaches), held


def _place(request: Request) -> float:
    """Return the varied parameter at the point, and 0 if it can't be told from that."""
    study, window, point = request.study, request.study.window, request.point
    value = float(window.varied(point.place)[0])
    blur = np.fmax(point.error, study.system.noise) * window.slopes(point.place)[0]
    return value if abs(value) > blur else 0.0


def _of_point(
    problem: Problem, freeing: Freeing, request: Request, slopes: Mapping[int, float | Reason]
) -> list[Sensitivity]:
    place, names, found = _place(request), problem.model.parameters, []
    row = request.study.window.parameters(request.point.place)
    for name, value in freeing.values_at(row).items():
        if name == problem.axes[0].name:
            continue
        slope = slopes[names.index(name)] if name in names else Reason.FOLLOWS
        if isinstance(slope, Reason):
            found.append(Sensitivity(name, value, np.nan, np.nan, str(slope)))
        elif place:
            found.append(Sensitivity(name, value, slope, slope * value / place + 0.0, ""))
        else:
            found.append(Sensitivity(name, value, slope, np.nan, AT_ZERO))
    return found


def _table(
    name: str, points: Sequence[Point], places: Sequence[float], found: Sequence[list[Sensitivity]]
) -> Rows:
    owners = np.repeat(np.arange(len(points)), list(map(len, found)))
    own = {
        "point": owners + 1,
        "kind": np.array([str(point.kind) for point in points], str)[owners],
        "period": np.array([point.period for point in points], int)[owners],
    }
    for column, kind in Sensitivity.__annotations__.items():
        own[column] = np.array([getattr(each, column) for rows in found for each in rows], kind)
    return Rows({name: np.array(places, float)[owners]}, own)


def _ranked(rows: Sequence[Sensitivity]) -> list[Sensitivity]:
    """Return those whose elasticity is more than noise, the greatest first."""
    felt = [row for row in rows if abs(row.elasticity) > DOUBTFUL]
    return sorted(felt, key=lambda row: -float(f"{abs(row.elasticity):.7g}"))


def _lines(name: str, points: Sequence[tuple[str, list[Sensitivity]]]) -> Iterator[str]:
    if not any(rows for _, rows in points):
        lacking = f"parameter but {name}" if points else "bifurcation point"
        yield f"There are no sensitivities, since there is no {lacking}."
        return
    yield f"Elasticities: the % by which a point moves in {name} if a parameter rises by 1%."
    for head, rows in points[:MOST_POINTS]:
        yield f"  {head}:"
        yield from (f"    {line}" for line in _about(name, rows))
    if len(points) > MOST_POINTS:
        yield f"  The table 'sensitivities' has {counted(len(points) - MOST_POINTS, 'more point')}."


def _about(name: str, rows: Sequence[Sensitivity]) -> Iterator[str]:
    ranked = [f"{row.parameter} {row.elasticity:+.4g}" for row in _ranked(rows)]
    # Where the point or a parameter is at 0, only the derivative tells what it does.
    bare = [
        f"d{name}/d{row.parameter} = {row.derivative:.4g}"
        for row in rows
        if abs(row.derivative) > 0 and (row.value == 0 or row.reason == AT_ZERO)
    ]
    yield from (some_of(each, MOST_NAMED) for each in (ranked, bare) if each)
    if not ranked and not bare and any(np.isfinite(row.derivative) for row in rows):
        yield "To first order, no parameter moves it."
    for reason in Reason:
        names = [row.parameter for row in rows if row.reason == reason]
        if names and reason != Reason.FOLLOWS:
            yield f"No derivative by {some_of(names, MOST_NAMED)}: {reason}."
