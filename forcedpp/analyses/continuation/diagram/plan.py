"""What is asked of an exploration, and what it finds."""

from dataclasses import dataclass, field

import numpy as np

from forcedpp.analyses.continuation.bifurcations.study import Limits
from forcedpp.analyses.continuation.bifurcations.window import Window
from forcedpp.analyses.continuation.diagram.growth import BifurcationDiagram
from forcedpp.analyses.continuation.diagram.lines import Search
from forcedpp.analyses.continuation.diagram.seeding import Sighting
from forcedpp.analyses.continuation.diagram.self_check import Check
from forcedpp.analyses.continuation.diagram.survey import Survey
from forcedpp.analyses.phase_space.conservation import Elimination
from forcedpp.analyses.phase_space.region import Region
from forcedpp.kernels.system import System

# Blind guesses find unstable cycles, which in chaos are too many beyond this period.
SEARCHED_PERIOD = 4


@dataclass(frozen=True)
class Plan:
    system: System
    window: Window
    limits: Limits
    grid: int
    starts: int = 4
    slices: int = 4
    pieces: int = 1
    section: int = 0  # of an unforced flow
    search: bool = True
    periods: tuple[int, ...] = ()  # asked for by name, and so searched for blindly too
    given: tuple[Sighting, ...] = ()  # the user's seeds
    recalled: tuple[Sighting, ...] = ()  # cycles that other analyses found
    sums: Elimination | None = None


@dataclass
class Findings:
    diagram: BifurcationDiagram
    region: Region
    faces: np.ndarray  # (faces, states): the populations that each lacks
    survey: Survey | None
    swept: System | None  # the map of the survey
    failed_seeds: list[int] = field(default_factory=list)
    check: Check | None = None


def search_of(plan: Plan, region: Region, longest_blind: int) -> Search:
    periods = {*range(1, min(SEARCHED_PERIOD, plan.limits.max_period) + 1), *plan.periods} - {0}
    blind = [k for k in sorted(periods) if k <= longest_blind or k in plan.periods]
    return Search(
        region, [0] if plan.system.model.is_unforced_flow else blind, sorted(periods - {1})
    )
