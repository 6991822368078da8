"""Power spectra: evenly sampled series in, one-sided power spectral densities out.

Time is the last axis, and any axes may come before it. Frequencies count cycles per unit of model
time, from 0 to half the rate of sampling. The densities, summed and multiplied by the spacing of
the frequencies, give the variance.

This is Welch's method (IEEE Transactions on Audio and Electroacoustics 15, 1967): the mean of the
periodograms of overlapping segments, each tapered by Hann's window.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


@dataclass(frozen=True)
class PowerSpectrum:
    frequencies: np.ndarray
    density: np.ndarray  # (..., frequencies)

    @property
    def periods(self) -> np.ndarray:
        """The first, of the frequency 0, is infinite."""
        with np.errstate(divide="ignore"):
            return 1 / self.frequencies

    @property
    def variance(self) -> np.ndarray:
        return self.density.sum(axis=-1) * self.frequencies[1]


def steady(series: np.ndarray, turns: np.ndarray, passive: Sequence[int]) -> None:
    """Take out of series (..., state, samples) what would grow for ever, in place.

    An angle becomes its sine about its mean direction, and a passive state loses its steady gain.
    """
    for i in np.flatnonzero(turns).tolist():
        radius = turns[i] / (2 * np.pi)
        phases = series[..., i, :] / radius
        mean = np.angle(np.exp(1j * phases).sum(axis=-1, keepdims=True))
        series[..., i, :] = radius * np.sin(phases - mean)
    for i in (i for i in passive if not turns[i]):
        own = series[..., i, :]
        own -= np.linspace(own[..., 0], own[..., -1], own.shape[-1], axis=-1)


def periodogram(segments: np.ndarray, step: float, mean: np.ndarray | None = None) -> PowerSpectrum:
    """Return the spectrum of each segment (..., samples), whose samples are `step` apart.

    Densities of segments of one length may be averaged. Each one's integral is the mean square
    about `mean` (...), weighted by the window, whose expectation is the variance of a stationary
    series. The default is each segment's own mean, which takes power from the two lowest
    frequencies.
    """
    samples = segments.shape[-1]
    window = np.sin(np.pi * np.arange(samples) / samples) ** 2
    centre = segments.mean(axis=-1) if mean is None else np.asarray(mean)
    transform = np.fft.rfft((segments - centre[..., None]) * window)
    density = (transform.real**2 + transform.imag**2) * (step / (window @ window))
    density[..., 1 : (samples + 1) // 2] *= 2  # these stand for their negatives too
    return PowerSpectrum(np.fft.rfftfreq(samples, step), density)


def power_spectrum(series: np.ndarray, step: float, length: int | None = None) -> PowerSpectrum:
    """Return the mean spectrum of segments of `length` samples, which overlap by at least half.

    The default is one segment. The integral is exactly the variance of the whole series.
    """
    samples = series.shape[-1]
    length = min(length or samples, samples)
    count = 1 + int(np.ceil(2 * (samples - length) / length))
    firsts = np.rint(np.linspace(0, samples - length, count)).astype(int)
    segments = sliding_window_view(series, length, axis=-1)[..., firsts, :]
    each = periodogram(segments, step, series.mean(axis=-1, keepdims=True))
    found = PowerSpectrum(each.frequencies, each.density.mean(axis=-2))
    weighted = found.variance
    factor = series.var(axis=-1) / np.where(weighted > 0, weighted, 1.0)
    return PowerSpectrum(found.frequencies, found.density * factor[..., None])
