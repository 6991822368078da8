"""The numbers of cycles along a parameter, on cycles whose points are planted."""

import numpy as np
import pytest

from forcedpp.analyses.attractors.matching import track
from forcedpp.analyses.attractors.tally import Attractor
from forcedpp.analyses.classification.verdicts import Regime
from forcedpp.analyses.phase_space.metric import Metric

LINE = Metric(np.ones(1), np.zeros(1, bool), np.zeros(1))


def cycle(period, centre=0.0, radius=0.05):
    points = centre + radius * np.linspace(-1, 1, period)[:, None] * (period > 1)
    unused = np.zeros(1)
    return Attractor(Regime.PERIODIC, period, np.nan, points, points[:0], unused, unused, unused, 1)


@pytest.mark.parametrize(
    ("found", "numbers"),
    [
        # A subharmonic ends as another begins, about a fixed point that goes on.
        ([[cycle(1), cycle(5)], [cycle(1, 0.02), cycle(4)]], [[1, 2], [1, 3]]),
        # A fixed point doubles as another is born nearby.
        ([[cycle(1)], [cycle(1, 0.1), cycle(2, 0, 0.01)]], [[1], [2, 1]]),
        # Two move side by side, further than half their distance.
        ([[cycle(1), cycle(1, 0.1)], [cycle(1, 0.17), cycle(1, 0.07)]], [[1, 2], [2, 1]]),
        # The census is undecided exactly at a flip.
        ([[cycle(1)], [], [cycle(2)]], [[1], [], [1]]),
        ([[cycle(6)], [], [], [cycle(3)], [], [], [cycle(6)]], [[1], [], [], [2], [], [], [1]]),
    ],
)
def test_a_cycle_keeps_its_number_and_no_other_takes_it(found, numbers):
    assert track(found, LINE, 0.15) == numbers
