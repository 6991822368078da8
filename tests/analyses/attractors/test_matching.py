"""The numbers of cycles along a parameter, on cycles whose points are planted."""

from dataclasses import replace

import numpy as np
import pytest

from forcedpp.analyses.attractors.matching import distances, track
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


def test_distances_are_those_of_the_definition_on_a_cylinder():
    random, metric = np.random.default_rng(0), Metric(np.ones(2), np.zeros(2, bool), np.eye(2)[1])
    sets = [
        replace(cycle(1), points=random.uniform(0, 1, 2) + random.normal(0, 0.05, (size, 2)))
        for size in random.choice([1, 2, 5, 32, 33, 200], 40)
    ]

    def by_definition(one, other):
        offsets = np.abs(one.points[:, None] - other.points)
        gaps = np.hypot(offsets[..., 0], np.minimum(offsets[..., 1] % 1, -offsets[..., 1] % 1))
        return max(gaps.min(axis=0).mean(), gaps.min(axis=1).mean())

    wanted = np.array([[by_definition(one, other) for other in sets[15:]] for one in sets[:15]])
    found = distances(sets[:15], sets[15:], metric, 0.3)
    assert 30 < (wanted <= 0.3).sum() < 300
    assert np.minimum(found, 0.3) == pytest.approx(np.minimum(wanted, 0.3), abs=1e-14)


def test_a_thousand_fixed_points_keep_their_numbers():
    places, order = np.arange(1000) / 1000, np.random.default_rng(0).permutation(1000)
    found = [[cycle(1, x) for x in places], [cycle(1, x + 1e-4) for x in places[order]]]
    assert track(found, LINE, 0.15)[1] == (order + 1).tolist()
