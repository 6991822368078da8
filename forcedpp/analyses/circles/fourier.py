"""Real Fourier series on a phase from 0 to 1.

A series of H harmonics is a row of 2H + 1 numbers: the mean c₀, the real parts of c₁ to c_H, and
their imaginary parts. Its value is c₀ + 2 Re Σ cₖ exp(2πikθ).
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft


def as_complex(series: np.ndarray) -> np.ndarray:
    """Return c₀ to c_H."""
    harmonics = series.shape[-1] // 2
    terms = series[..., : harmonics + 1].astype(complex)
    terms[..., 1:] += 1j * series[..., harmonics + 1 :]
    return terms


def as_real(terms: np.ndarray) -> np.ndarray:
    return np.concatenate([terms.real, terms[..., 1:].imag], axis=-1)


def _rates(harmonics: int) -> np.ndarray:
    return 2j * np.pi * np.arange(harmonics + 1)


def derivative(series: np.ndarray) -> np.ndarray:
    return as_real(as_complex(series) * _rates(series.shape[-1] // 2))


def resized(series: np.ndarray, harmonics: int, laps: int = 1) -> np.ndarray:
    """Return the series with so many harmonics. With more `laps`, it goes round so many times."""
    terms = np.zeros((*series.shape[:-1], harmonics + 1), complex)
    kept = as_complex(series)[..., : harmonics // laps + 1]
    terms[..., : laps * kept.shape[-1] : laps] = kept
    return as_real(terms)


def sampled(series: np.ndarray, count: int) -> np.ndarray:
    """Return the values at so many even phases, which must be more than the series has terms."""
    return fft.irfft(as_complex(series), count, norm="forward")


def fitted(samples: np.ndarray, harmonics: int) -> np.ndarray:
    """Return the series that is nearest to values at even phases."""
    return as_real(fft.rfft(samples, norm="forward")[..., : harmonics + 1])


def waves(phases: np.ndarray, harmonics: int) -> np.ndarray:
    """Return exp(2πikθ), with a row for each k from 0 and a column for each phase."""
    rows, done = np.ones((harmonics + 1, len(phases)), complex), 1
    while done <= harmonics:
        count = min(done, harmonics + 1 - done)
        rows[done : done + count] = rows[:count] * np.exp(2j * np.pi * done * phases)
        done += count
    return rows


def evaluated(series: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Return the values at the phases whose `waves` are given."""
    return 2 * (as_complex(series) @ at).real - series[..., :1]


def evaluation_matrix(at: np.ndarray) -> np.ndarray:
    """Return the matrix that takes a series to the fit of its values at these `waves`."""
    spectra, modes = fft.fft(at, norm="forward"), np.arange(len(at))
    return _matrix(spectra[:, modes].T, spectra[:, -modes].T.conj())


def operator_matrix(factors: Sequence[np.ndarray], harmonics: int) -> np.ndarray:
    """Return the matrix that takes a series u to the fit of f₀ u + f₁ u′ + f₂ u″ + ….

    Each factor is given at more than 4H even phases.
    """
    modes = np.arange(-harmonics, 2 * harmonics + 1)
    direct, mirrored = np.zeros((2, harmonics + 1, harmonics + 1), complex)
    for order, spectrum in enumerate(fft.fft(factors, norm="forward")):
        windows, rates = sliding_window_view(spectrum[modes], harmonics + 1), _rates(harmonics)
        direct += windows[: harmonics + 1, ::-1] * rates**order
        mirrored += windows[harmonics:] * rates.conj() ** order
    return _matrix(direct, mirrored)


def _matrix(direct: np.ndarray, mirrored: np.ndarray) -> np.ndarray:
    """Return the real form of c → direct c + mirrored c̄, in which the mean counts once."""
    columns = np.hstack([direct + mirrored, 1j * (direct - mirrored)[:, 1:]])
    columns[:, 0] /= 2
    return np.vstack([columns.real, columns[1:].imag])
