"""All the branches of circles along some lines: from their points, and then from their sweeps."""

from dataclasses import dataclass, field, replace

import numpy as np

from forcedpp.analyses.circles.fitting import Sighted, circle_through, quasi_periodic
from forcedpp.analyses.circles.following import BranchJob, Followed, follow
from forcedpp.analyses.circles.legs import Marks
from forcedpp.analyses.circles.overlap import gaps, holds
from forcedpp.analyses.circles.records import CircleBranch, CircleStart
from forcedpp.analyses.circles.starts import from_neimark_sacker
from forcedpp.analyses.continuation.bifurcations.kinds import End, Kind
from forcedpp.analyses.continuation.bifurcations.points import distinct
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.diagram.transects import Transect
from forcedpp.analyses.jobs import Runner
from forcedpp.kernels.system import System

# The work for one line at a budget of 1, which is about a minute's. A branch may take this share.
_WORK, _FOR_A_BRANCH = 6e8, 0.4
# A branch that ends as its circle shrinks or undoubles belongs to a point whose circle is within
# this share of a state's scale of its last one, and as near in its place. Orbits that near one
# which gave no circle are not tried.
_JOINED = 0.02


@dataclass
class CircleLine:
    """The circles of one line."""

    study: Study
    marks: Marks
    work: float  # what is left
    waiting: list[CircleStart]
    sighted: Sighted | None = None
    branches: list[CircleBranch] = field(default_factory=list)
    unstarted: list[CircleStart] = field(default_factory=list)  # points with no circle beside them
    tried: list[tuple[float, np.ndarray]] = field(default_factory=list)  # orbits that gave none

    @property
    def unfitted(self) -> list[float]:
        """The places of quasi-periodic orbits that lie on no branch."""
        return [
            o[0] for o in self.tried if not any(holds(self.study, b, *o) for b in self.branches)
        ]

    @property
    def is_cut_short(self) -> bool:
        return bool(self.waiting or (self.sighted and len(self.sighted.places)))


@dataclass(frozen=True)
class _Sighting:
    """The job of following the circle on which an orbit lies."""

    study: Study
    state: np.ndarray
    place: float
    marks: Marks
    work: float
    known: list[CircleBranch]


def _run(job: BranchJob | _Sighting) -> Followed:
    if isinstance(job, BranchJob):
        return follow(job)
    with np.errstate(all="ignore"):
        circle = circle_through(job.study, job.state, job.place)
    if not circle:
        return Followed(None, 0)
    return follow(BranchJob(job.study, CircleStart(circle), job.marks, job.work, job.known))


@np.errstate(all="ignore")
def find_circles(
    whole: Study,
    swept: System | None,
    transects: list[Transect],
    marks: list[Marks],
    budget: float,
    runner: Runner,
) -> list[CircleLine]:
    """Each line takes one start at a time, since a branch may make later starts needless."""
    work, lines = budget * _WORK / len(transects) ** 0.5, []
    for transect, own in zip(transects, marks, strict=True):
        study = transect.study(whole)
        points = [p for c in transect.branches for p in c.points if p.kind == Kind.NEIMARK_SACKER]
        # A multiple pair of multipliers has no one plane for a circle to start in.
        points = [p for p in distinct(study, points) if p.multiplicity == 1]
        points.sort(key=lambda p: (not p.attracting, p.period))
        lines.append(CircleLine(study, own, work, [from_neimark_sacker(study, p) for p in points]))
    if swept:
        jobs = [(t.study(whole), swept, t.survey) for t in transects if t.survey]
        for line, sighted in zip(lines, runner.map(quasi_periodic, jobs, "tori"), strict=True):
            line.sighted = sighted
    while due := [(line, job) for line in lines if (job := _next(line, _FOR_A_BRANCH * work))]:
        label = f"circles ({sum(len(line.branches) for line in lines)} so far)"
        outcomes = runner.map(_run, [job for _, job in due], label)
        for (line, job), outcome in zip(due, outcomes, strict=True):
            _take(line, job, outcome)
    return lines


def _next(line: CircleLine, most: float) -> BranchJob | _Sighting | None:
    if line.work <= 0 or len(line.branches) >= line.study.limits.max_curves:
        return None
    work = min(line.work, most)
    while line.waiting:
        start = line.waiting.pop(0)
        if start.origin or not any(_is_like(start, branch) for branch in line.branches):
            return BranchJob(line.study, start, line.marks, work, line.branches)
    if not (line.sighted and len(places := line.sighted.places)):
        return None
    middle, states = len(places) // 2, line.sighted.states
    line.sighted = line.sighted[np.arange(len(places)) != middle]
    return _Sighting(
        line.study, states[middle], float(places[middle]), line.marks, work, line.branches
    )


def _is_like(start: CircleStart, branch: CircleBranch) -> bool:
    """Tell whether a branch with the same populations and period passes a start's place."""
    form, places = start.circle.form, [row.place for row in branch.rows]
    is_alike = form.period == branch.form.period and (form.present == branch.form.present).all()
    return bool(is_alike and min(places) <= start.circle.place <= max(places))


def _take(line: CircleLine, job: BranchJob | _Sighting, outcome: Followed) -> None:
    line.work -= outcome.work
    if not (branch := outcome.branch):
        if isinstance(job, BranchJob):
            line.unstarted.append(job.start)
        else:
            line.tried.append((job.place, job.state))
            assert line.sighted
            line.sighted = line.sighted[np.abs(line.sighted.places - job.place) > _JOINED]
        return
    longest = line.study.limits.max_period
    starts = [point.doubled for point in branch.points if point.doubled]
    starts += [ending.onward for ending in branch.ends if ending.onward]
    line.waiting += [start for start in starts if start.circle.form.period <= longest]
    line.branches = [_joined(line, _joined(line, each, 0), -1) for each in (*line.branches, branch)]
    if line.sighted:
        places, states = line.sighted.places, line.sighted.states
        new = [not holds(line.study, branch, *pair) for pair in zip(places, states, strict=True)]
        line.sighted = line.sighted[np.array(new, bool)]


def _joined(line: CircleLine, branch: CircleBranch, end: int) -> CircleBranch:
    """Return the branch with the point that an end runs into, from which nothing need start."""
    sources = {End.CIRCLE_SHRINKS: Kind.NEIMARK_SACKER, End.UNDOUBLES: Kind.CIRCLE_DOUBLING}
    last, source = branch.rows[end], sources.get(branch.ends[end].reason)
    middle = last.points[0].mean(axis=0) if source == Kind.NEIMARK_SACKER else last.points[0, 0]
    for starts in line.waiting, line.unstarted:
        for i, start in enumerate(starts):
            if (
                (origin := start.origin)
                and (start.source, start.circle.form.period) == (source, branch.form.period)
                and max(abs(origin.place - last.place), *gaps(line.study, middle[None], origin))
                < _JOINED
            ):
                del starts[i]
                row = (replace(origin, stable=last.stable),)
                return replace(branch, rows=branch.rows + row if end else row + branch.rows)
    return branch
