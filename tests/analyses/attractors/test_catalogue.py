"""Which of many planted cycles a state has reached."""

import numpy as np

from forcedpp.analyses.attractors.catalogue import NOWHERE, Catalogue
from forcedpp.analyses.attractors.limit_set import LimitSet
from forcedpp.analyses.classification.verdicts import Regime
from forcedpp.analyses.phase_space.metric import Metric


def test_each_of_many_cycles_holds_the_states_within_its_reach_and_is_added_once():
    """The states are a population, a plain number and an angle."""
    metric = Metric(np.array([1.0, 10, 1]), np.array([True, False, False]), np.array([0.0, 0, 1]))
    points, none = np.random.default_rng(0).uniform(0, 1, (60, 2, 3)), np.zeros(3)
    points[..., 0] = 10 ** (-20 * points[..., 0])
    cycles = [LimitSet(Regime.PERIODIC, each, 1e-3, none, none, True, 2) for each in points]
    catalogue, numbers = Catalogue(metric), list(range(60))
    assert [catalogue.add(each) for each in cycles + cycles[::-1]] == numbers + numbers[::-1]
    inside = points[:, 1] * [1 + 5e-4, 1, 1] + [0, -5e-3, 3]
    assert catalogue.locate(inside).tolist() == numbers
    outside = np.vstack([inside * [1.01, 1, 1], inside * [0, 1, 1], inside * np.nan])
    assert (catalogue.locate(outside) == NOWHERE).all()
