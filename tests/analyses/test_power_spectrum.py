"""Power spectra against closed forms and SciPy."""

import numpy as np
import pytest
from scipy import signal

from forcedpp.analyses.power_spectrum import periodogram, power_spectrum


@pytest.mark.parametrize("samples", [64, 65])
def test_a_periodogram_is_scipys(samples):
    segments = np.random.default_rng(0).normal(3, 2, (2, 3, samples))
    frequencies, density = signal.periodogram(segments, 4.0, "hann")
    found = periodogram(segments, 0.25)
    assert found.frequencies == pytest.approx(frequencies)
    assert found.density == pytest.approx(density)


def test_a_sine_has_half_its_squared_amplitude_at_its_period():
    found = power_spectrum(7 + 3 * np.sin(2 * np.pi * np.arange(1000) * 0.1 / 2.5), 0.1)
    assert found.periods[found.density.argmax()] == pytest.approx(2.5)
    assert found.variance == pytest.approx(4.5)


def test_an_autoregression_has_its_known_density_and_exactly_its_variance():
    noise = np.random.default_rng(1).normal(size=(2, 2**17))
    series = signal.lfilter([1], [1, -0.5], noise)
    found = power_spectrum(series, 2.0, 128)
    exact = 4 / np.abs(1 - 0.5 * np.exp(-4j * np.pi * found.frequencies)) ** 2
    # The mean of 2,047 segments has a relative error of 0.023.
    assert np.abs(found.density / exact - 1)[:, 1:-1].max() < 0.1
    assert found.variance == pytest.approx(series.var(axis=1), rel=1e-12)


def test_a_constant_has_no_power():
    assert not power_spectrum(np.full(16, 2.0), 1.0).density.any()
