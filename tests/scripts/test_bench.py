"""The benchmark's arithmetic. Nothing is timed here."""

import numpy as np
import pytest

from scripts.bench.chart_cases import CHARTS
from scripts.bench.event_cases import HYBRIDS
from scripts.bench.matching import scipy_orbit
from scripts.bench.report import Row, median_of


def test_a_row_is_the_run_with_the_median_ratio():
    runs = [Row("job", "peer", 1.0, theirs, target=3) for theirs in (9.0, 2.0, 2.5)]
    assert "2.5× as fast (2 to 9) | 3× | **missed**" in median_of(runs).line()


@pytest.mark.parametrize("chart", CHARTS, ids=lambda chart: chart.job)
def test_a_charts_peer_has_the_equations_of_its_config(chart):
    flow, value = chart.flow, np.mean(chart.flow.span)
    parameters = flow.parameters(np.array([value]))
    start = flow.model.start_at(parameters)
    ours = flow.system(1e-11).advance(start, parameters).states
    assert ours == pytest.approx(scipy_orbit(flow, value, start[0], 1, 1e-12), rel=1e-6)


@pytest.mark.long
@pytest.mark.parametrize("hybrid", HYBRIDS, ids=lambda hybrid: hybrid.flow.name)
def test_a_peer_with_events_has_the_equations_and_resets_of_its_config(hybrid):
    flow, value = hybrid.flow, np.mean(hybrid.flow.span)
    parameters = flow.parameters(np.array([value]))
    start = flow.model.start_at(parameters)
    ours = flow.system(1e-11).advance(start, parameters, 3).states[0]
    assert ours == pytest.approx(hybrid.scipy_end(value, start[0], 3, 1e-12), rel=1e-6)
