"""The limit cycles of an unforced flow: cycles of the return map to a section, with their paths."""

import numpy as np

from forcedpp.analyses.cycles.cycle import POLISH_TOLERANCE, Cycle
from forcedpp.analyses.cycles.shooting import orbits_from, polish
from forcedpp.analyses.phase_space.flows import at_rest
from forcedpp.analyses.phase_space.metric import Metric, wrapped
from forcedpp.analyses.phase_space.region import Region
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import System

# The pieces of each turn of a limit cycle, for its picture.
PIECES_PER_TURN = 256
# A cycle is looked for in up to this many returns, which must repeat to this share of its extent.
MOST_TURNS = 256
REPEAT = 1e-5
# A return map waits for 1e5 of its intervals, and many seeds never return. With this share of the
# longest return that scouts took as its interval, it waits twenty times as long as that.
RETURN_INTERVAL = 2e-4
SCOUTS, SCOUTED_RETURNS = 16, 4


def impatient(returning: System, parameters: np.ndarray, region: Region) -> System:
    """Return the map to a section that gives up on an orbit soon after others have returned."""
    longest = returning.time_scale
    states = region.scatter(SCOUTS)
    for _ in range(SCOUTED_RETURNS):
        image = returning.advance(states, parameters)
        moving = ~at_rest(returning, parameters, image.states, region.width)
        returned = (image.status == Status.RUNNING) & moving
        states, longest = image.states[returned], image.times[returned].max(initial=longest)
        if not len(states):
            break
    return returning.retimed(RETURN_INTERVAL * longest)


def path_of(returning: System, parameters: np.ndarray, cycle: Cycle, fewest: int = 0) -> np.ndarray:
    """Return at least `fewest` points round a cycle of a return map, which are even in time."""
    pieces = max(PIECES_PER_TURN * cycle.period, fewest)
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
    return wrapped(path, returning.model)


def cycle_through(
    returning: System,
    parameters: np.ndarray,
    state: np.ndarray,
    extent: float,
    scale: np.ndarray,
    leading: int | None = None,
) -> Cycle | None:
    """Return the cycle of a return map on which a state lies. `extent` is in units of `scale`."""
    maxima = wrapped(
        returning.trace(state[None], parameters, MOST_TURNS + 1).states[0], returning.model
    )
    gaps = Metric.of(returning, scale).distance(maxima[1:], maxima[0])
    close = np.flatnonzero(gaps < REPEAT * extent + returning.noise)
    if not len(close):
        return None
    return polish(returning, parameters, maxima[None, : close[0] + 1], None, scale, leading)[0]
