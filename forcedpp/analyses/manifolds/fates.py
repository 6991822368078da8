"""Where the branches of unstable manifolds end up."""

from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.attractors.census import Census, TimeLimits, take_census
from forcedpp.analyses.manifolds.images import CurveMap

# Before its first look an orbit gets this many periods, and as many laps of the longest saddle,
# since what a branch runs into is often a cycle of the same period.
TRANSIENT, TRANSIENT_LAPS = 500, 20
HORIZON = 64  # transients, after which it is undecided


@dataclass(frozen=True)
class FateJob:
    """`witnesses` has, for each side of each saddle, points over one fundamental domain."""

    mapping: CurveMap
    witnesses: np.ndarray
    longest_period: int


def fates_of(job: FateJob) -> Census:
    """Return one census of all the witnesses, so that a set which several reach is named once."""
    mapping = job.mapping
    transient = max(TRANSIENT, TRANSIENT_LAPS * job.longest_period)
    starts = job.witnesses.reshape(-1, mapping.system.dimension)
    scale, limits = mapping.resolution.region.width, TimeLimits(transient, HORIZON * transient)
    return take_census(mapping.system, mapping.parameters, starts, scale, limits)
