"""mean(...) and its derivatives by parameters, against closed forms and SciPy."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.interpolate import CubicSpline
from scipy.special import iv, ivp

from forcedpp.config.loading import load
from forcedpp.errors import InputError
from forcedpp.model.derivatives import derivative
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import ONE, parameter, walk

RATES = np.array([-2, -1, 0, 2, 4, 6, 5, 3, 1, 0, -1, -2])
DAILY = np.cos(np.arange(365) * 2 * np.pi / 365) + np.random.default_rng(0).normal(0, 0.2, 365)
DATA = {
    "smooth": {"values": RATES},
    "held": {"values": RATES, "interpolate": "hold"},
    "daily": {"values": DAILY},
}
SMOOTH = CubicSpline(np.linspace(0, 2, 13), [*RATES, RATES[0]], bc_type="periodic")


def loaded(equation, window=None, kind="flow", **more):
    window = window or {}
    model = {"kind": kind, "equations": {"x": equation}, "start": {"x": 1}, "period": "T"}
    model["parameters"] = {"k": 0.5, "c": 0.3, "T": 2 if kind == "flow" else 12}
    vary = {name: {"from": a, "to": b, "points": 5} for name, (a, b) in window.items()}
    return load(model | {"data": DATA, "vary": vary} | more)


def jet(problem, by="k", **at):
    """Return the equation's value and its first three derivatives by a parameter."""
    model, nodes = problem.model, list(problem.model.equations)
    for _ in range(3):
        nodes += derivative(nodes[-1:], {parameter(model.parameters.index(by)): ONE})
    values = dict(zip(model.parameters, model.values, strict=True)) | at
    return evaluate(nodes, [*values.values()], [1])


def size(problem):
    return len(walk(problem.model.equations))


def test_factors_and_sums_come_out_exactly():
    problem = loaded("mean(k^2*(1 + c*held)*smooth/T)", {"k": (0, 1), "T": (1, 3)})
    pieces = [SMOOTH.integrate(i / 6, (i + 1) / 6) / 2 for i in range(12)]
    factor = (1.25 + 0.3 * RATES @ pieces) / 3
    assert jet(problem, k=7, T=3) == pytest.approx(factor * np.array([49, 14, 2, 0]), rel=1e-13)
    assert size(problem) < 20


@pytest.mark.parametrize("phase", ["t/T", "(t/T - c)"])
def test_von_misess_shape_has_bessels_function_for_its_mean(phase):
    problem = loaded(f"mean(exp(k*cos(2*pi*{phase})))", {"k": (0, 30), "c": (0, 1), "T": (1, 3)})
    for k in (0, 2.2, 30):
        exact = [ivp(0, k, order) for order in range(4)]
        assert jet(problem, k=k, c=0.77, T=2.9) == pytest.approx(exact, rel=1e-10, abs=1e-13)
    assert size(problem) < 200


def test_two_waves_out_of_phase_add_up_to_one():
    problem = loaded("mean(exp(k*cos(2*pi*t/T) + k*cos(2*pi*(t/T - c))))", {"k": (0, 2)})
    gain = 2 * np.cos(0.3 * np.pi)
    exact = [gain**order * ivp(0, 1.5 * gain, order) for order in range(4)]
    assert jet(problem, k=1.5) == pytest.approx(exact, rel=1e-9)


def test_a_function_of_a_long_series_stays_small():
    problem = loaded("mean(exp(k*daily))", {"k": (0, 3)})
    spline = CubicSpline(np.linspace(0, 1, 366), [*DAILY, DAILY[0]], bc_type="periodic")
    values = spline(np.arange(365 * 200) / (365 * 200))
    exact = [np.mean(values**order * np.exp(2.7 * values)) for order in range(4)]
    assert jet(problem, k=2.7) == pytest.approx(exact, rel=1e-9)
    assert size(problem) < 150


@pytest.mark.parametrize("k", [0, 0.4, 1.9, 2])
def test_a_pulse_whose_edges_follow_parameters(k):
    """From k = 1.7 on it goes round the period's end."""
    problem = loaded("mean((mod(t - k, T) < c)*cos(pi*t))", {"k": (0, 2), "c": (0, 1)})
    turned = np.pi * (np.arange(4) / 2 + k)
    exact = np.pi ** np.arange(-1, 3) * (np.sin(turned + 0.3 * np.pi) - np.sin(turned)) / 2
    assert jet(problem, k=k) == pytest.approx(exact, abs=1e-10)


def test_an_edge_on_a_knot_counts_once():
    problem = loaded("mean(held*(mod(t, T) < k*T))", {"k": (0, 1)})
    assert jet(problem, k=0.5) == pytest.approx([RATES[:6].sum() / 12, RATES[6], 0, 0])


def test_no_pulse_is_too_narrow():
    assert jet(loaded("mean(mod(t - 0.3, T) < 1e-7)"))[0] == pytest.approx(5e-8, rel=1e-7)


def test_a_threshold_that_is_varied():
    problem = loaded("mean(max(0, cos(pi*t) - k))", {"k": (-0.5, 0.5)})
    angle, sine = np.arccos(0.2), np.sqrt(0.96)
    exact = np.array([sine - 0.2 * angle, -angle, 1 / sine, 0.2 / sine**3]) / np.pi
    assert jet(problem, k=0.2) == pytest.approx(exact, abs=1e-8)
    assert jet(problem, k=0.2)[0] == pytest.approx(exact[0], rel=1e-11)


def test_a_thermal_curve_with_corners_and_a_root():
    problem = loaded("k*mean(max(0, smooth - c)*sqrt(max(0, 5.5 - smooth)))", {"k": (0, 1)})
    corners = [*SMOOTH.x, *SMOOTH.solve(0.3, extrapolate=False), *SMOOTH.solve(5.5, True, False)]

    def curve(t):
        return max(0, SMOOTH(t) - 0.3) * np.sqrt(max(0, 5.5 - SMOOTH(t)))

    exact = quad(curve, 0, 2, points=corners, epsabs=1e-12, limit=400)[0] / 2
    assert jet(problem, k=1)[:2] == pytest.approx([exact, exact], rel=1e-10)


def test_a_maps_mean_is_over_its_steps():
    problem = loaded("mean(exp(k*smooth))", {"k": (0, 2)}, "map")
    exact = [np.mean(RATES**order * np.exp(RATES)) for order in range(4)]
    assert jet(problem, k=1) == pytest.approx(exact, rel=1e-12)
    problem = loaded("mean(mod(t, T)^2)", {"T": (4, 12)}, "map")
    assert jet(problem, T=6)[0] == pytest.approx(55 / 6)


@pytest.mark.long
def test_a_normalised_shape_keeps_the_mean_rate_within_the_window_only():
    shape = "exp(k*cos(2*pi*t/T))"
    problem = loaded(f"c*{shape}/mean({shape})", {"k": (0, 3)})
    gained = problem.advance([0], parameters={"k": [0, 3, 4], "c": 2})
    assert gained[:, 0] == pytest.approx(4, rel=1e-8)
    with pytest.raises(InputError, match="not accurate at these values of k"):
        problem.advance([0], parameters={"k": [1, 300]})


def test_a_parameter_may_be_a_mean_and_so_may_a_forced_one_have_one():
    problem = loaded("b", parameters={"T": 2, "k": 1, "b": "mean(exp(k*cos(2*pi*t/T)))"})
    assert problem.parameter_values["b"] == pytest.approx(iv(0, 1), rel=1e-13)
    assert jet(problem, k=2)[0] == pytest.approx(iv(0, 2), rel=1e-13)
    assert jet(loaded("mean(k)", force={"k": "k*smooth"}))[0] == pytest.approx(0.625)


def test_a_name_of_the_users_own_keeps_its_meaning():
    assert jet(loaded("mean(x, 5)", define={"mean(a, b)": "(a + b)/2"}))[0] == 3
    assert jet(loaded("mean*x", parameters={"T": 2, "k": 1, "mean": 7}))[0] == 7


@pytest.mark.parametrize(
    ("formula", "more", "said"),
    [
        ("x*smooth", {}, "can't be taken of 'x'"),
        ("r", {"data": {"r": {"values": [1, 2], "unit": 1, "repeat": False}}}, "taken of 'r'"),
        ("sin(t)", {"period": "none", "data": {}}, "there is no period for mean"),
        ("1/sin(pi*t)^2", {}, "does not converge"),
        ("log(smooth)", {}, "is not a finite number"),
        ("max(c, smooth - k)", {"window": {"k": (0, 5), "c": (0, 1)}}, "no accurate rule"),
    ],
)
def test_a_mean_that_cannot_be_had_is_refused(formula, more, said):
    with pytest.raises(InputError, match=said):
        loaded(f"mean({formula})", **more)
