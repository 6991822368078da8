"""Why a curve goes no further: it closes, it runs away, or its steps have failed."""

import numpy as np

from forcedpp.analyses.continuation.arcs import Path, arcs_through
from forcedpp.analyses.continuation.kinds import Branch
from forcedpp.analyses.continuation.mergers import merger
from forcedpp.analyses.continuation.records import End
from forcedpp.analyses.continuation.shooting import Shooting
from forcedpp.kernels.status import Status

# States beyond this many times their size are on their way to infinity, or to underflow.
_HUGE, _TINY = 1e6, 1e-200
# A limit cycle that takes this many times as long as it did is closing in on a homoclinic orbit.
# The second factor is enough where Newton's method has failed.
_SLOWED, _SLOWING = 30.0, 1.5
# A failure is put down to a merger if a spread is below this, and to an edge that is this near.
_NEARLY_MERGED, _BESIDE_EDGE = 5e-2, 1e-2

_BY_STATUS = {
    Status.UNDEFINED: End.UNDEFINED,
    Status.DIVERGED: End.UNBOUNDED,
    Status.NO_RETURN: End.NO_RETURN,
    Status.EXHAUSTED: End.EXHAUSTED,
}


def closing(shooting: Shooting, home: Path, steps: Path, behind: int) -> Path | None:
    """Return the steps' new points up to `home`, if they come back to it.

    The curve has `behind` points so far. Its first two arcs are only leaving home.
    """
    leaving = max(3 - behind, 0)
    if len(steps) < leaving + 2 or _moves_away(shooting, home, steps):
        return None
    (arc,), (shift,) = arcs_through(shooting, steps[leaving:], home.values)
    if arc < 0:
        return None
    values = shooting.on_turn_of(shooting.shifted(home.values, shift), steps.values[leaving + arc])
    again = Path(values, shooting.shifted(home.tangents, shift))
    return steps[1 : leaving + arc + 1] + again


def _moves_away(shooting: Shooting, home: Path, steps: Path) -> bool:
    """Tell whether the parameters get ever further from home, the way that they set out."""
    place = shooting.place
    heading = home.tangents[0, place]
    progress = (steps.values[:, place] - home.values[:, place]) @ heading
    onward = (progress[1:] > progress[:-1]).all() and (steps.tangents[:, place] @ heading > 0).all()
    return bool(progress[0] >= 0 and onward)


def runaway(shooting: Shooting, values: np.ndarray) -> End | None:
    """Tell whether a cycle is about to leave the range of the numbers."""
    sizes = np.abs(shooting.cycles(values)) / shooting.study.scales
    if sizes.max() > _HUGE:
        return End.UNBOUNDED
    if np.count_nonzero((sizes < _TINY) & (sizes > 0) & shooting.study.metric.populations):
        return End.DIES_OUT
    return None


def has_slowed(shooting: Shooting, path: Path, factor: float = _SLOWED) -> bool:
    if not shooting.is_return_map:
        return False
    first, last = shooting.durations(path.values[[0, -1]])
    return bool(last > factor * first)


def failure(defining: Branch, path: Path, status: Status) -> End:
    """Return the likeliest reason that even the least step fails, with this status of the map."""
    shooting = defining.shooting
    if reason := merger(defining, path[-1:], _NEARLY_MERGED):
        return reason
    if has_slowed(shooting, path, _SLOWING):
        return End.SLOWS
    if np.abs(path.values[-1, shooting.place] - 0.5).max() > 0.5 - _BESIDE_EDGE:
        return End.SINGULAR_EDGE
    return _BY_STATUS.get(status, End.STALLED)
