"""Intervals, survival curves and quantiles against SciPy and NumPy."""

import numpy as np
import pytest
from scipy import stats

from forcedpp.analyses.ensemble.quantiles import Distribution, Sketch
from forcedpp.analyses.ensemble.survival import SurvivalCurve, wilson


@pytest.mark.parametrize("hits", [0, 3, 40])
def test_wilsons_interval(hits):
    expected = stats.binomtest(hits, 40).proportion_ci(method="wilson")
    assert wilson(hits / 40, 40) == pytest.approx(tuple(expected))


def test_the_survival_curve_is_kaplan_and_meiers():
    ends, losses = np.random.default_rng(0).exponential([[1], [2]], (2, 300)).round(1)
    seen, has_stopped = np.minimum(ends, losses), ends <= losses
    expected = stats.ecdf(stats.CensoredData.right_censored(seen, ~has_stopped)).sf
    times = np.linspace(0, 3, 50)
    assert SurvivalCurve.of(seen, has_stopped).at(times)[0] == pytest.approx(
        expected.evaluate(times)
    )


def test_unfinished_runs_count_in_the_median_and_bar_a_mean_that_hangs_on_them():
    times = np.random.default_rng(0).exponential(10, 2001)

    def curve(horizon):
        return SurvivalCurve.of(np.minimum(times, horizon), times < horizon)

    median, low, high = curve(9).median()
    assert median == np.median(times) and low < 10 * np.log(2) < high < low + 1
    assert np.isnan([curve(6).median()[0], curve(9).mean()[0]]).all()
    assert curve(9).restricted_mean()[0] == pytest.approx(np.minimum(times, 9).mean())
    assert curve(1e3).mean() == pytest.approx((times.mean(), stats.sem(times)), rel=2e-3)
    assert (times > 55).any() and curve(55).mean()[0] == pytest.approx(times.mean(), abs=0.05)


@pytest.mark.parametrize("nodes", [1000, 50])
def test_quantiles_from_several_jobs(nodes):
    values = np.random.default_rng(0).lognormal(size=(8000, 2, 3))
    values[::3, :, 1], values[:, :, 2] = np.nan, np.nan
    sketches = [Sketch.of(part, nodes, k / 8) for k, part in enumerate(np.split(values, 8))]
    found, levels = Distribution.of(sketches, [0.05, 0.5, 0.9]), [0.05, 0.5, 0.9]
    assert found.running.tolist() == [8000, 5333, 0] and np.isnan(found.quantiles[:, 2]).all()
    values = values[..., :2]
    assert found.deviations[:, :2] == pytest.approx(np.nanstd(values, axis=0, ddof=1))
    expected = np.moveaxis(np.nanquantile(values, levels, axis=0), 0, -1)
    assert found.quantiles[:, :2] == pytest.approx(expected, rel=1e-12 if nodes == 1000 else 0.03)
