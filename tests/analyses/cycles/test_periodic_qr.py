import numpy as np
import pytest
from scipy.linalg import block_diag

from forcedpp.analyses.cycles.periodic_qr import multipliers


def disguised(block, count, seed=1):
    """Factors whose product is similar to block^count."""
    rng = np.random.default_rng(seed)
    n = len(block)
    frames = [np.linalg.qr(rng.normal(size=(n, n)))[0] for _ in range(count)]
    return np.array([frames[(j + 1) % count] @ block @ frames[j].T for j in range(count)])


def rotation(modulus, angle):
    return modulus * np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def test_tiny_multipliers_and_complex_pairs_keep_their_digits():
    block = block_diag([[-1.1]], rotation(0.9, 0.3), rotation(0.1, 0.05), [[0.01]])
    block[0, 1:] = 0.3
    pair, small = 0.9 * np.exp(0.3j), 0.1 * np.exp(0.05j)
    expected = np.array([-1.1, pair.conjugate(), pair, small, small.conjugate(), 0.01]) ** 37
    np.testing.assert_allclose(multipliers(disguised(block, 37)), expected, rtol=1e-10)


def test_a_modulus_beyond_the_floats_leaves_the_others_exact():
    found = multipliers(disguised(np.diag([50.0, 0.5]), 400))
    np.testing.assert_allclose(found, [np.finfo(float).max, 0.5**400], rtol=1e-10)


def test_a_batch_may_mix_easy_hard_singular_and_undefined_cycles():
    diagonals = ([0.9, -0.8], [2, 1e-3], [0.5, 0], [np.nan, 1])
    found = multipliers(np.array([[np.diag(d)] * 9 for d in diagonals]))
    np.testing.assert_allclose(found[:3], np.array(diagonals[:3]) ** 9, rtol=1e-11, atol=1e-100)
    assert np.isnan(found[3]).all()


def test_one_dimension_and_a_superstable_cycle():
    assert multipliers(np.array([[[2.0]], [[0.0]]])) == 0
    np.testing.assert_allclose(multipliers(np.array([[[2.0]], [[-3.0]]])), [-6])


@pytest.mark.parametrize("steps", [1, 2, 5, 8])
def test_the_short_way_for_mild_cycles_agrees_with_the_general_one(steps):
    jacobians = 0.6 * np.random.default_rng(steps).normal(size=(20, steps, 3, 3))
    assert multipliers(jacobians, least=1.0) == pytest.approx(multipliers(jacobians), abs=1e-10)


@pytest.mark.parametrize(
    ("pairs", "gap"), [(6, 0.02), (15, 0.01), (15, 0.3), (50, 0.03), (50, 0.2)]
)
def test_many_multipliers_with_no_wide_gap_keep_their_digits(pairs, gap):
    """The moduli of a lap fall by 64 times the `gap` in their logarithm, to e^-640 at the most."""
    rates = -gap * np.arange(pairs) + 0.01j * (1 + np.arange(pairs) % 3)
    block = block_diag(*(rotation(np.exp(rate.real), rate.imag) for rate in rates))
    mixing = np.eye(2 * pairs) + np.random.default_rng(0).normal(size=block.shape) / (
        4 * pairs**0.5
    )
    found = multipliers(disguised(mixing @ block @ np.linalg.inv(mixing), 64))
    np.testing.assert_allclose(found[::2], np.exp(64 * rates), rtol=1e-8)


def test_directions_that_are_lost_in_rounding_leave_the_others_exact():
    moduli = np.append(0.8 ** np.arange(10), np.zeros(30))
    found = multipliers(disguised(np.diag(moduli), 64))
    np.testing.assert_allclose(found[:10], moduli[:10] ** 64, rtol=1e-9)
    assert np.abs(found[10:]).max() < 1e-300
