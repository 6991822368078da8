"""A history's series against the lag that it stands for."""

import numpy as np
import pytest

from forcedpp.model import legendre
from forcedpp.model.derivatives import jacobian
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import ZERO, number, state


def matrix(order):
    """Return the rates' derivatives by the present value and the partial sums, for a lag of 1."""
    states = [state(i) for i in range(order + 1)]
    rates = legendre.rates(states[0], states[1:], number(1), ZERO)
    return np.array([evaluate(row, (), np.ones(order + 1)) for row in jacobian(rates, states)])


@pytest.mark.parametrize("order", [1, 2, 5, 12])
def test_the_delayed_value_of_a_mode_is_pades_approximant(order):
    rates, modes = matrix(order), np.array([0.7j, -0.4 + 3j, 9j])
    delayed = [np.linalg.solve(z * np.eye(order) - rates[:, 1:], rates[:, 0])[-1] for z in modes]
    errors = np.abs(delayed * np.exp(modes) - 1)
    assert errors == pytest.approx(legendre.mode_error(order, modes), rel=1e-6, abs=1e-13)
    assert -np.linalg.eigvals(rates[:, 1:]).real.max() == pytest.approx(legendre.own_decay(order))


def test_its_error_has_the_power_2m():
    small, large = legendre.mode_error(3, np.array([0.1j, 0.2j]))
    assert np.log2(large / small) == pytest.approx(6, abs=0.01)
