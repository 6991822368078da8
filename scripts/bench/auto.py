"""Bifurcation curves against AUTO-07p, on Rinaldi's mechanism (v).

Each side's error is the greatest distance of its points from the curve, in (eps, b). The curve
itself is found by correcting each point at a tolerance of 1e-13. We run at the coarsest tolerance
that is as accurate as AUTO. Both sides compute multipliers and locate special points, and we add
the normal form's coefficient at every point. Compiling is left out on both sides.
"""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from forcedpp.analyses.continuation.arclength.corrector import correct
from forcedpp.analyses.continuation.arclength.paths import norm
from forcedpp.analyses.continuation.bifurcations.defining_systems import KINDS
from forcedpp.analyses.continuation.bifurcations.kinds import Kind
from forcedpp.analyses.continuation.bifurcations.meshes import remeshed_path
from forcedpp.analyses.continuation.bifurcations.records import Curve, Mesh, Seed
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.diagram.exploration import explore
from forcedpp.analyses.continuation.diagram.growth import BifurcationDiagram, Job, follow
from forcedpp.analyses.continuation.diagram.joining import joined
from forcedpp.analyses.continuation.diagram.plan import Plan
from forcedpp.analyses.jobs import SerialRunner
from forcedpp.config.loading import load
from forcedpp.tasks.continuation import plan_of
from scripts.bench.auto_runs import Auto, Traced, is_installed
from scripts.bench.report import Row
from scripts.bench.timing import cpu_seconds

PEER = "AUTO-07p"
CONFIG = {
    "model": "rosenzweig-macarthur",
    "parameters": {"eps": 0},
    "period": 1,
    "force": {"b": "b*(1 + eps*sin(2*pi*t))"},
    "vary": {"eps": {"from": 0, "to": 0.98}, "b": {"from": 0.1, "to": 0.85}},
    "continue": {"max_period": 2},
}
CURVES = {
    "f1": (Kind.FLIP, 1),
    "h1": (Kind.NEIMARK_SACKER, 1),
    "f2": (Kind.FLIP, 2),
    "t2 to B": (Kind.FOLD, 2),
    "t2": (Kind.FOLD, 2),
    "h2": (Kind.NEIMARK_SACKER, 2),
}
POINT_KINDS = (Kind.FLIP, Kind.FOLD, Kind.NEIMARK_SACKER)
# AUTO's mesh intervals to a period, for an error of about 1e-8.
INTERVALS = 10
TOLERANCES = (1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12)
PANEL_TOLERANCE = 1e-8
# Points this near an end of their curve are not compared, since the end may be singular.
NEAR_END = 2e-3
ROUNDS = 10


@dataclass(frozen=True)
class Match:
    """The panel's two curves of one kind, each from a point in its middle, as accurate as AUTO."""

    kind: Kind
    names: list[str]
    jobs: list[Job]
    points: int
    errors: tuple[float, float]

    def follow(self) -> None:
        for job in self.jobs:
            follow(job)


def rows() -> Iterator[Row]:
    if not is_installed():
        yield Row.skipped("Bifurcation curves", PEER, "auto-07p or gfortran is not installed")
        return
    plan = plan_of(load(CONFIG))
    plan = replace(plan, system=plan.system.with_tolerance(PANEL_TOLERANCE))
    diagram = _unaided(plan)
    with tempfile.TemporaryDirectory() as folder:
        auto = Auto(Path(folder), INTERVALS)
        first, _ = auto.panel()
        ours = {name: _twin(diagram, *CURVES[name], first[name]) for name in CURVES}
        matches = [_match(diagram.study, kind, ours, first) for kind in POINT_KINDS]
        works: list[Callable[[], object]] = [partial(_unaided, plan), *(m.follow for m in matches)]
        # The two sides take turns, so that they share any disturbance.
        rounds = [(auto.panel(), [cpu_seconds(work) for work in works]) for _ in range(ROUNDS)]
    panels = [panel for panel, _ in rounds]
    theirs = {
        name: min((curves[name] for curves, _ in panels), key=lambda each: each.seconds)
        for name in CURVES
    }
    unaided, *followed = np.min([seconds for _, seconds in rounds], axis=0).tolist()
    for match, seconds in zip(matches, followed, strict=True):
        yield _point_row(match, seconds, [theirs[name] for name in match.names])
    whole = min(
        finding + sum(each.seconds + each.start_seconds for each in curves.values())
        for curves, finding in panels
    )
    study = diagram.study
    errors = (
        max(_error(study, curve, _places(study, curve)) for curve in ours.values()),
        max(_error(study, ours[name], theirs[name].places) for name in CURVES),
    )
    yield Row(
        "Rinaldi's panel (v) up to period 2, found unaided",
        f"{PEER}, in 23 runs from chosen starts",
        unaided,
        whole,
        3,
        errors,
        "ours has its sweep and self-check too",
        holds=errors[0] <= errors[1],
    )


def _unaided(plan: Plan) -> BifurcationDiagram:
    *_, findings = explore(plan, SerialRunner())
    return replace(findings.diagram, curves=joined(findings.diagram))


def _twin(diagram: BifurcationDiagram, kind: Kind, period: int, traced: Traced) -> Curve:
    """Return our curve that AUTO's points lie along."""

    def gap(curve: Curve) -> float:
        return norm(_places(diagram.study, curve) - traced.places[:, None]).min(axis=1).max()

    return min((c for c in diagram.curves if (c.kind, c.period) == (kind, period)), key=gap)


def _match(study: Study, kind: Kind, ours: dict[str, Curve], theirs: dict[str, Traced]) -> Match:
    names = [name for name in CURVES if CURVES[name][0] == kind]
    curves = [ours[name] for name in names]
    seeds = [
        Seed(c.kind, mesh, point.values)
        for c in curves
        for mesh, point in [c.row(len(c.profile.places) // 2)]
    ]
    their_error = max(_error(study, ours[name], theirs[name].places) for name in names)
    for tolerance in TOLERANCES:
        tried = replace(study, system=study.system.with_tolerance(tolerance))
        jobs = [Job(tried, [seed], [], 1) for seed in seeds]
        traced = [follow(job).curves[0] for job in jobs]
        if (error := max(_error(study, c, _places(study, c)) for c in traced)) <= their_error:
            break
    return Match(
        kind, names, jobs, sum(len(c.profile.places) for c in traced), (error, their_error)
    )


def _point_row(match: Match, seconds: float, theirs: list[Traced]) -> Row:
    their_points = sum(len(each.places) for each in theirs)
    return Row(
        f"A point on a {match.kind} curve",
        PEER,
        seconds / match.points,
        sum(each.seconds for each in theirs) / their_points,
        8,
        match.errors,
        f"{match.points} and {their_points} points",
        holds=match.errors[0] <= match.errors[1],
    )


def _places(study: Study, curve: Curve) -> np.ndarray:
    """Return the parameters of the points but for the two ends, which may be singular."""
    return study.window.varied(curve.profile.places[1:-1])


def _error(study: Study, curve: Curve, places: np.ndarray) -> float:
    mesh, window = Mesh(curve.period), study.window
    shooting = Shooting(replace(study, system=study.system.with_tolerance(1e-13)), mesh)
    first, *others = (
        remeshed_path(shooting.on(piece.mesh), piece.path[int(piece.repeats) :], mesh)
        for piece in curve.pieces
    )
    path, ends = sum(others, first), window.varied(curve.profile.places[[0, -1]])
    places = places[norm(places[:, None] - ends).min(axis=1) > NEAR_END]
    nearest = 1 + norm(_places(study, curve) - places[:, None]).argmin(axis=1)
    guesses, normals = path.values[nearest], np.zeros((len(places), path.values.shape[1]))
    along = path.tangents[nearest, shooting.place]
    offsets = (places - window.low) / (window.high - window.low) - guesses[:, shooting.place]
    guesses += path.tangents[nearest] * (np.vecdot(offsets, along) / norm(along) ** 2)[:, None]
    normals[:, shooting.place] = along / norm(along)[:, None]
    chart = shooting.chart(guesses)
    defining = KINDS[curve.kind](shooting)
    found = correct(defining, chart, chart.inward(guesses), normals[:, None], 12, 1e-9, True)
    assert found.converged.mean() > 0.9
    return float(
        norm(window.varied(found.values[:, shooting.place]) - places)[found.converged].max()
    )
