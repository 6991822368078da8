"""The implicit method against closed forms and SciPy, with caps on its steps."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from forcedpp.kernels.radau_tableau import STAGES, tableau
from tests.systems import inline, system_from

RELAXATION = inline(
    "flow",
    {"v": "(v - v^3/3 - w)/1e-4", "w": "v + 0.7 - 0.3*w + A*sin(2*pi*t/3)"},
    {"v": -1.5, "w": 0.1},
    {"A": 0.5},
    period=3,
)


def linear(matrix, **options):
    """Return x' = matrix x + sin(2 pi t) e1, by the implicit method."""
    equations = {
        f"x{i}": " + ".join(f"({a})*x{j}" for j, a in enumerate(row) if a)
        + " + sin(2*pi*t)" * (not i)
        for i, row in enumerate(matrix)
    }
    config = inline("flow", equations, dict.fromkeys(equations, 1.0), period=1)
    return system_from(config, method="implicit", **options)


def test_the_quadrature_has_order_nine():
    table, powers = tableau(), np.arange(2 * STAGES)
    errors = table.weights @ table.nodes[:, None] ** powers - 1 / (powers + 1)
    assert np.abs(errors[:-1]).max() < 1e-15 < 1e-7 < abs(errors[-1])


@pytest.fixture(scope="module")
def relaxation_by_scipy():
    def rates(t, u):
        v, w, dv, dw = u
        swing = np.sin(2 * np.pi * t / 3)
        own = [(v - v**3 / 3 - w) / 1e-4, v + 0.7 - 0.3 * w + 0.5 * swing]
        return [*own, ((1 - v**2) * dv - dw) / 1e-4, dv - 0.3 * dw + swing]

    return solve_ivp(rates, (0, 3), [-1.5, 0.1, 0, 0], "LSODA", rtol=1e-13, atol=1e-13).y[:, -1]


@pytest.mark.parametrize(("tolerance", "most_steps"), [(1e-6, 200), (1e-10, 400)])
def test_a_relaxation_oscillation_and_its_derivative_meet_the_tolerance(
    relaxation_by_scipy, tolerance, most_steps
):
    system, start, values = system_from(RELAXATION, tolerance, method="implicit")
    orbits = system.orbits(start, values)
    assert orbits.advance(1).steps[0] < most_steps
    found = [*orbits.states[0], *system.linearise(start, values, (0,)).jacobian[0, :, 2]]
    assert found == pytest.approx(relaxation_by_scipy, abs=10 * tolerance)


def test_an_orbit_does_not_depend_on_its_pack():
    system, start, _ = system_from(RELAXATION, method="implicit")
    values = np.linspace(0, 2, 5)[:, None]
    together, alone = system.orbits(start.repeat(5, 0), values), system.orbits(start, values[3:4])
    growths = [each.advance(2, tangents=2).total_growth for each in (together, alone)]
    assert (together.states[3] == alone.states[0]).all() and (growths[0][3] == growths[1][0]).all()


def test_third_derivatives_through_a_stiff_follower():
    """y follows x^3 with x' = -x, so y = k x^3/(k - 3) once its own start has died."""
    config = inline(
        "flow", {"x": "sin(2*pi*t) - x", "y": "1e7*(x^3 - y)"}, {"x": 1, "y": 0}, period=1
    )
    system, start, values = system_from(config, 1e-12, method="implicit")
    jet = system.jet(start, values, np.array([[[1.0, 0.0]] * 3]))
    assert jet.terms[0, 7, 1] == pytest.approx(6e7 / (1e7 - 3) * np.exp(-3), rel=1e-10)


@pytest.mark.parametrize("count", [2, 4])
def test_fast_exponents_keep_their_order(count):
    """The second rate lies where the method damps more than it does the third."""
    matrix = [[-1, 0, 0.1, 0], [300, -300, 1, 0], [0, 2000, -4000, 0], [1e6, 0, 1e6, -1e6]]
    system, start, values = linear(matrix)
    orbits = system.orbits(start, values)
    orbits.advance(10, tangents=count)
    leg, rates = orbits.advance(10, tangents=count), np.sort(np.linalg.eigvals(matrix))[::-1]
    assert leg.total_growth[0] / 10 == pytest.approx(rates[:count], rel=1e-3)
    assert leg.steps[0] < 3000


def test_a_fast_rotation_that_hardly_decays_is_followed_by_the_tangents():
    system, start, values = linear([[-30, 0, 0], [0, -2, 500], [0, -500, -2]])
    orbits = system.orbits(start * [1, 0, 0], values)
    orbits.advance(2, tangents=1)
    assert orbits.advance(1, tangents=1).total_growth[0, 0] == pytest.approx(-2, rel=1e-4)


def test_a_ring_of_stiff_patches_has_the_matrix_exponential_for_its_jacobian():
    ring = np.roll(np.eye(12), 1, axis=1)
    matrix = 1e4 * (ring - np.eye(12)) + 3e3 * (ring.T - np.eye(12)) - np.diag(np.arange(12) / 8)
    system, start, values = linear(matrix, tolerance=1e-11)
    assert system.linearise(start, values).jacobian[0] == pytest.approx(expm(matrix), rel=1e-9)
    assert system.orbits(start, values).advance(1).steps[0] < 100


@pytest.mark.parametrize("tolerance", [1e-5, 1e-9])
def test_no_step_passes_over_a_leap_from_nothing(tolerance):
    """The prey's logarithm climbs a straight line, whose continuation predicts absurd sizes."""
    rates = {"x": "k*x*(1 - x - y/(0.3 + x))", "y": "y*(x/(0.3 + x) - 0.54 - 0.1*sin(t))"}
    config = inline("flow", rates, {"x": 0.7, "y": 0.2}, {"k": 1}, period="2*pi")
    values = np.geomspace(2e3, 2e4, 32)[:, None]
    found = []
    for method, fineness in (("implicit", tolerance), ("explicit", 1e-12)):
        system, start, _ = system_from(config, fineness, method=method)
        found.append(system.advance(start.repeat(len(values), 0), values, 3).states[:, 1])
    assert found[0] == pytest.approx(found[1], rel=30 * tolerance)


def test_a_fast_damped_spring_bounds_no_step_of_its_tangents():
    """Its modes are a complex pair, and a tangent's length swings by 1e5 as it turns."""
    system, start, values = linear([[-1, 0, 0], [0, 0, 1], [1e10, -1e10, -6e4]])
    orbits = system.orbits(start, values)
    orbits.advance(5, tangents=3)
    leg = orbits.advance(20, tangents=3)
    assert leg.total_growth[0] / 20 == pytest.approx([-1, -3e4, -3e4], rel=1e-3)
    assert leg.steps[0] < 2000


def test_one_tangent_gives_the_real_part_of_a_fast_complex_pair():
    system, start, values = linear([[0, 2e4], [-2e4, -3e4]])
    orbits = system.orbits(start, values)
    orbits.advance(3, tangents=1)
    assert orbits.advance(10, tangents=1).total_growth[0, 0] / 10 == pytest.approx(-1.5e4, rel=1e-2)
