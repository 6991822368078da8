"""Censuses along one line of a grid, each of which also seeks the attractors of its neighbours.

So an attractor that is met once is kept after its basin has become too small for the starts to hit.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forcedpp.analyses.attractors.matching import SHORT_CYCLE
from forcedpp.analyses.attractors.survey import ParameterJob, take_censuses
from forcedpp.analyses.attractors.tally import Attractor, Tally
from forcedpp.analyses.cycles.cycle import Cycle
from forcedpp.analyses.cycles.shooting import polish

# A seed lies this share of the way from a continued cycle back to where that was: near enough for a
# small basin, and far enough to leave for its successor if the cycle has lost its stability.
SEED_OFFSET = 0.05


def follow_line(jobs: Sequence[ParameterJob]) -> list[Tally]:
    """Go up the line, and then back down wherever a point lacks an attractor of the one above."""
    tallies: list[Tally] = []
    for job in jobs:
        tallies.append(_census(job, tallies[-1].attractors if tallies else ()))
    for i in reversed(range(len(jobs) - 1)):
        own, above = tallies[i].attractors, tallies[i + 1].attractors
        surplus = Counter(a.period for a in above) - Counter(a.period for a in own)
        if lacking := [a for a in above if a.period in surplus and _may_persist(jobs[i], a)]:
            again = _census(jobs[i], (*own, *lacking))
            if len(again.attractors) > len(own):
                tallies[i] = again
    return tallies


def _census(job: ParameterJob, sought: Sequence[Attractor]) -> Tally:
    seeds = [attractor.points[0] for attractor in sought]
    for attractor in sought:
        if (cycle := _continued(job, attractor)) is not None:
            back = job.survey.metric.offsets(attractor.points[0], cycle.points[0])
            seeds.append(cycle.points[0] + SEED_OFFSET * back)
    return take_censuses([replace(job, seeds=tuple(seeds))])[0]


def _may_persist(job: ParameterJob, attractor: Attractor) -> bool:
    """Newton's method rules out most cycles, at far less cost than a census."""
    if not _is_short_cycle(job, attractor):
        return True
    cycle = _continued(job, attractor)
    return cycle is not None and cycle.stable and cycle.period == attractor.period


def _continued(job: ParameterJob, attractor: Attractor) -> Cycle | None:
    if not _is_short_cycle(job, attractor):
        return None
    survey, orbit = job.survey, np.array([attractor.points])
    return polish(survey.system, job.parameters, orbit, None, survey.region.width, leading=1)[0]


def _is_short_cycle(job: ParameterJob, attractor: Attractor) -> bool:
    return 0 < attractor.period <= SHORT_CYCLE and not job.survey.system.model.is_unforced_flow
