"""`Problem.advance` and `Problem.jacobian`, against closed forms."""

import pickle

import numpy as np
import pytest
from scipy.linalg import expm

import forcedpp


def flow(equations, **more):
    return forcedpp.load({"model": {"kind": "flow", "equations": equations, **more}})


def test_a_map_with_a_parameter_for_each_state():
    problem = forcedpp.load({"model": "henon"})
    states, a = np.random.default_rng(0).uniform(-0.5, 0.5, (4, 3, 2)), np.array([1, 1.2, 1.4])
    x, y = states[..., 0], states[..., 1]
    once = problem.advance(states, parameters={"a": a})
    assert problem.states == ("x", "y")
    assert once == pytest.approx(np.stack([1 - a * x**2 + y, 0.3 * x], axis=-1))
    first, second = (problem.jacobian(at, parameters={"a": a}) for at in (states, once))
    assert first[1, 2] == pytest.approx(np.array([[-2.8 * x[1, 2], 1], [0.3, 0]]))
    assert problem.jacobian(states, 2, {"a": a}) == pytest.approx(second @ first)
    assert pickle.loads(pickle.dumps(problem)).advance(states[0, 2]) == pytest.approx(once[0, 2])


def test_a_forced_population_in_its_own_units():
    """Bernoulli's equation: 1/N is linear, and the forcing averages out of the growth."""
    equation = "0.002*(1 + 0.8*sin(2*pi*t/365))*N*(1 - N/5e6)"
    model = {"kind": "flow", "equations": {"N": equation}, "start": {"N": 1e4}}
    problem = forcedpp.load({"model": model, "period": 365})
    starts, decay = np.array([[0], [1e-3], [1e4], [8e6]]), np.exp(-0.002 * 365 * 3)
    divisor = decay + starts * (1 - decay) / 5e6
    assert problem.advance(starts, 3) == pytest.approx(starts / divisor, rel=1e-7)
    assert problem.jacobian(starts, 3)[:, 0] == pytest.approx(decay / divisor**2, rel=1e-7)


def test_an_unforced_flow_goes_by_its_own_time():
    problem = flow({"x": "1000*v", "v": "-1000*x - 50*v"}, start={"x": 1, "v": 0})
    exact = expm(0.0123 * np.array([[0, 1000], [-1000, -50]]))
    assert problem.advance([1, 2], 0.0123) == pytest.approx(exact @ [1, 2], rel=1e-6)
    assert problem.jacobian([1, 2], 0.0123) == pytest.approx(exact, rel=1e-6)


def test_what_escapes_is_nan_and_no_periods_change_nothing():
    problem = forcedpp.load({"model": "henon"})
    for method in (problem.advance, problem.jacobian):
        lost, kept = method([[50, 0], [0, 0]], 30)
        assert np.isnan(lost).all() and np.isfinite(kept).all()
    assert problem.advance([3, 4], 0).tolist() == [3, 4]
    assert problem.jacobian([3, 4], 0).tolist() == [[1, 0], [0, 1]]
    assert problem.jacobian(np.empty((0, 2))).shape == (0, 2, 2)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (([1, 2, 3],), "its length must be 1, but the shape is (3,)"),
        (([1j],), "real numbers"),
        (([1], 1.5), "periods must be a whole number"),
        (([1], -1), "periods must be a whole number"),
        (([1], 1, {"omeg": 1}), "Did you mean 'omega'?"),
        (([1], 1, {"k": 1}), "k follows other parameters"),
        (([1], 1, {"omega": [1, 0]}), "period must be above 0, but is inf for 1 orbit"),
        (([[1], [2]], 1, {"omega": [1, 2, 3]}), "do not broadcast"),
    ],
)
def test_mistakes_are_named(arguments, said):
    problem = flow(
        {"x": "sin(omega*t) - k*x"}, parameters={"omega": 1, "k": "omega/2"}, period="2*pi/omega"
    )
    with pytest.raises(forcedpp.InputError) as raised:
        problem.advance(*arguments)
    assert said in str(raised.value)
