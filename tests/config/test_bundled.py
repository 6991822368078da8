import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from forcedpp.config import bundled
from forcedpp.config.loading import load
from tests.config.samples import rates


@pytest.mark.parametrize("name", bundled.model_paths())
def test_a_model_has_a_source_and_starts_inside_its_region(name):
    problem = load({"model": name})
    low, high = np.transpose(problem.model.region)
    start = problem.model.start_at(np.array(problem.model.values))
    assert problem.config.model.source and not problem.notes
    assert (low < start).all() and (start < high).all()


@pytest.mark.parametrize("name", sorted({*bundled.examples(), *bundled.model_paths()}))
def test_a_starter_config_loads_and_varies_something(read, name):
    problem = read(bundled.example(name))
    assert problem.axes and not problem.notes
    assert ("ensemble" if name == "noise" else "sweep") in problem.analyses


Y = 0.7
RATIO = Y / -math.expm1(-Y)


@pytest.mark.parametrize(
    ("name", "parameters", "point"),
    [
        ("rosenzweig-macarthur", {}, [0.3, 0.21]),
        ("allen-linear", {"delta": 0}, [0.1, 0.1, 1.8]),
        ("allen-type1", {"delta": 0}, [0.1, 0.1, 1.8]),
        ("allen-type2", {"delta": 0}, [1 / 12, 1 / 12, 11 / 144 / 0.05]),
        ("allen-type3", {"delta": 0, "nu": 0.0625}, [0.125, 0.125, 1.75]),
        ("leslie-gower", {"w1": 3, "eps": 0, "lambda": 0}, [1 / 3, 4 / 3]),
        ("food-chain", {"M0": 2.929629419529}, [1.635575698969, 0.25, 0.2481074918046]),
        ("food-chain-exact", {"M0": 2.955076121237}, [1.476352673813, 0.25, 0.1790081702665]),
        ("neubert-kot-logistic", {"r": 3, "c": 2}, [0.5, 0.75]),
        ("neubert-kot-ricker", {"c": 4}, [0.25, 0.75]),
        ("neubert-kot-parasitoid", {"r": 1.4, "c": 2 * RATIO}, [0.5, Y]),
        ("neubert-kot-holling", {"r": 2, "c": 2.25}, [0.8, 0.32]),
        ("neubert-kot-supercritical", {}, [1]),
        ("neubert-kot-subcritical", {}, [1]),
        ("logistic", {"r": 4}, [0.75]),
        ("henon", {}, [0.6313544770895, 0.1894063431269]),
    ],
)
def test_known_equilibria(name, parameters, point):
    problem = load({"model": name})
    expected = point if problem.model.kind == "map" else np.zeros(len(point))
    assert rates(problem, point, 0.3, **parameters) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(("u", "z"), [(1, 0.5), (1.5, 2), (0.5, 1e-9), (0.5, 0), (0, 1)])
def test_the_exact_food_chain_solves_its_season(u, z):
    def season(_, y):
        return [-y[0] * y[1] - y[0] ** 2, -z * y[1]]

    start = [2, u * (z / -math.expm1(-z) if z else 1)]
    survivors = solve_ivp(season, (0, 1), start, "DOP853", rtol=1e-13, atol=1e-14).y[0, -1]
    image = rates(load({"model": "food-chain-exact"}), [2, u, z], M0=3)
    assert image[0] == pytest.approx(3 * survivors, rel=1e-11)
