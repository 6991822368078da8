"""The written-out eigenvalues and solves, against LAPACK and against planted spectra."""

import numpy as np
import pytest

from forcedpp.analyses.cycles.small_matrices import eigenvalues, fixed_point_steps, spectral_radius


@pytest.mark.parametrize("n", range(1, 6))
def test_random_matrices_agree_with_lapack(n):
    random = np.random.default_rng(n)
    matrices, sides = random.normal(size=(500, n, n)) / 2, random.normal(size=(500, n))
    matrices[::5, 0, 0] = 1.0  # no elimination passes this without a pivot
    real, imaginary = eigenvalues(matrices)
    found, expected = real + 1j * imaginary, np.linalg.eigvals(matrices)
    assert np.abs(found[:, :, None] - expected[:, None]).min(axis=1).max() < 1e-12
    assert np.abs(found) == pytest.approx(-np.sort(-np.abs(expected)), abs=1e-12)
    radii = spectral_radius(matrices)
    assert radii == pytest.approx(np.abs(expected).max(axis=1), abs=1e-12)
    stable = radii < 1
    steps = fixed_point_steps(matrices, sides, radii)[stable]
    images = (matrices[stable] @ steps[..., None])[..., 0]
    assert steps - images == pytest.approx(sides[stable], abs=1e-10)


@pytest.mark.parametrize(
    "planted",
    [
        (0.9, 0.9, 0.1),
        (0.5, 0.5, 0.5),
        (0.7, -0.7, 0),
        (0.9, 1e-9, 1e-12),
        (0, 0, 0),
        (1e100, 2, 1),
    ],
)
def test_a_cubic_with_close_roots_loses_no_digits(planted):
    axes = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    real, imaginary = eigenvalues((axes * planted @ axes.T)[None])
    noise = 1e-13 * np.abs(planted).max()
    assert np.abs(np.sort(real[0]) - np.sort(planted)).max() <= noise
    assert np.abs(imaginary).max() <= noise


def test_a_multiplier_of_exactly_1_spoils_only_its_own_step():
    matrices = np.array([np.diag([first, 0, 0, 0, 0]) for first in (1.0, 0.5)])
    steps = fixed_point_steps(matrices, np.ones((2, 5)), np.array([1 - 1e-16, 0.5]))
    assert np.isnan(steps[0]).all() and steps[1].tolist() == [2, 1, 1, 1, 1]
