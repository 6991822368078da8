"""Whether a state lies on a branch of circles that is known."""

from itertools import pairwise

import numpy as np

from forcedpp.analyses.circles.records import CircleBranch, CircleRow, Rotation
from forcedpp.analyses.continuation.bifurcations.study import Study

# Only every so many points of one circle are held against the next.
_STRIDE = 8


def gaps(study: Study, states: np.ndarray, row: CircleRow) -> np.ndarray:
    """Return how far each state is from the nearest point of a row."""
    points = row.points.reshape(-1, states.shape[1])
    return study.metric.distance(states[:, None], points).min(axis=1)


def holds(
    study: Study,
    branch: CircleBranch,
    place: float,
    state: np.ndarray,
    rotation: Rotation | None = None,
) -> bool:
    """Tell whether a state is as near to a branch as the rows about its place are to each other.

    It is that of a circle with this rotation number or, with none, that of an attractor.
    """
    if ((state == 0) & branch.form.logarithmic).any() or state[~branch.form.present].any():
        return False
    for before, after in pairwise(branch.rows):
        if (before.place - place) * (after.place - place) > 0:
            continue
        numbers = [before.rotation.folded, after.rotation.folded]
        if rotation and abs(rotation.folded - np.mean(numbers)) > np.ptp(numbers) + rotation.width:
            continue
        if rotation or before.stable or after.stable:
            other, larger = sorted([before, after], key=lambda row: row.points.size)
            spacing = study.metric.distance(larger.points[:, 1:], larger.points[:, :-1]).max()
            apart = gaps(study, larger.points[:, ::_STRIDE].reshape(-1, len(state)), other).max()
            if gaps(study, state[None], larger)[0] <= spacing + apart:
                return True
    return False
