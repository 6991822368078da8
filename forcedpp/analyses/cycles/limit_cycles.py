"""The limit cycles of an unforced flow: cycles of the return map to a section, with their paths."""

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.cycles.cycle import Cycle
from forcedpp.analyses.cycles.floquet import multipliers_of
from forcedpp.analyses.cycles.shooting import POLISH_TOLERANCE, orbits_from, polish
from forcedpp.analyses.phase_space.flows import at_rest, natural_interval
from forcedpp.analyses.phase_space.region import Region
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import System
from forcedpp.model.graph import Node

# The pieces of each turn of a limit cycle, for its picture and at least for its multipliers.
PIECES_PER_TURN, FACTORS_PER_TURN = 256, 8
# A state whose range is below this share of the widest one has no maxima to count turns by.
STILL = 1e-4
# A loop is looked for in up to this many maxima, which must repeat to this share of its extent.
MOST_TURNS = 256
REPEAT = 1e-5
# A return map waits for 1e5 of its intervals, and many seeds never return. With this share of the
# longest return that scouts took as its interval, it waits twenty times as long as that.
RETURN_INTERVAL = 2e-4
SCOUTS, SCOUTED_RETURNS = 16, 4


@dataclass(frozen=True)
class LimitCycle:
    """The cycle has the flow's n - 1 multipliers. The points of the path are even in time."""

    cycle: Cycle
    path: np.ndarray


def maxima_map(system: System, extents: np.ndarray) -> System:
    """Return the return map to the maxima of the first state that varies."""
    varying = int((extents > STILL * extents.max()).argmax())
    return system.with_section(-system.model.equations[varying])


def return_map(system: System, parameters: np.ndarray, section: Node, region: Region) -> System:
    """Return the map to a section, which gives up on an orbit soon after others have returned."""
    longest = natural_interval(system, parameters, region)
    patient = system.with_interval(longest).with_section(section)
    states = region.scatter(SCOUTS)
    for _ in range(SCOUTED_RETURNS):
        image = patient.advance(states, parameters)
        moving = ~at_rest(patient, parameters, image.states, region.width)
        returned = (image.status == Status.RUNNING) & moving
        states, longest = image.states[returned], image.times[returned].max(initial=longest)
        if not len(states):
            break
    return system.with_interval(RETURN_INTERVAL * longest).with_section(section)


def limit_cycle_of(
    returning: System, parameters: np.ndarray, cycle: Cycle, scale: np.ndarray, fewest: int = 0
) -> LimitCycle:
    """Follow a cycle of a return map round, in at least `fewest` pieces."""
    factors = FACTORS_PER_TURN * cycle.period
    stride = max(PIECES_PER_TURN // FACTORS_PER_TURN, -(-fewest // factors))
    pieces = stride * factors
    flow = returning.with_tolerance(min(returning.tolerance, POLISH_TOLERANCE))
    returns = flow.linearise(cycle.points, parameters).times
    # Each turn starts afresh from its own point, since an unstable cycle can't be followed whole.
    step = flow.with_interval(cycle.duration / pieces)
    times = step.interval * np.arange(pieces)
    begins = np.cumsum(returns) - returns
    turns = np.searchsorted(begins, times, side="right") - 1
    path = np.empty((pieces, returning.dimension))
    for turn in np.unique(turns):
        own = np.flatnonzero(turns == turn)
        first, lead = cycle.points[turn, None], float(times[own[0]] - begins[turn])
        if lead > 0:
            first = flow.with_interval(lead).advance(first, parameters).states
        path[own] = orbits_from(step, parameters, first, len(own))[0]
    coarse = flow.with_interval(cycle.duration / factors)
    values = multipliers_of(coarse, parameters, path[None, ::stride], scale)[0]
    return LimitCycle(
        replace(cycle, multipliers=np.delete(values, np.abs(values - 1).argmin())), path
    )


def cycle_through(
    returning: System, parameters: np.ndarray, state: np.ndarray, extent: float, scale: np.ndarray
) -> Cycle | None:
    """Return the cycle of a return map on which a state lies. `extent` is in units of `scale`."""
    maxima = returning.trace(state[None], parameters, MOST_TURNS + 1).states[0]
    gaps = (np.abs(maxima[1:] - maxima[0]) / scale).max(axis=1)
    close = np.flatnonzero(gaps < REPEAT * extent + returning.noise)
    if not len(close):
        return None
    return polish(returning, parameters, maxima[None, : close[0] + 1], scale=scale)[0]
