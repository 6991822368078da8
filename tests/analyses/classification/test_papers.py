"""Verdicts on the papers' models. The values are from heyoka and SciPy, by Newton's method."""

import numpy as np
import pytest

from forcedpp.analyses.classification.verdicts import Regime
from tests.systems import rinaldi

# The response, (gamma, nu, xm), the period, the sample with the most predators, and the spectrum.
ALLEN = [
    ("linear", (0.5, 0.05, None), 12, (0.002179988769, 0.1077960783, 3.698327577),
     (-0.001256545, -0.001256545, -0.35141666)),
    ("type1", (0.5, 0.065, 0.25), 7, (0.0001474285468, 0.04226357937, 3.124765442),
     (-0.013633207, -0.06790322, -0.396948776)),
    ("type2", (0.5, 0.1, 0.332), 14, (0.00208394306, 0.1853963003, 2.577411945),
     (-0.001791001, -0.141184285, -0.600813741)),
    ("type2", (0.5, 0.1, 0.33), 28, (0.001276739741, 0.1702386663, 2.572698209),
     (-0.017749638, -0.126211677, -0.602495253)),
    ("type3", (0.5, 0.09, 0.25), 5, (0.08019273618, 0.2367550895, 2.825175018),
     (-0.034025487, -0.108379391, -0.438844568)),
]  # fmt: skip


def allen(response, gamma, nu, xm=None):
    parameters = {"gamma": gamma, "nu": nu} | ({"xm": xm} if xm else {})
    return {"model": f"allen-{response}", "parameters": parameters}


@pytest.mark.parametrize(("response", "parameters", "period", "peak", "spectrum"), ALLEN)
def test_allens_cycles(verdicts, response, parameters, period, peak, spectrum):
    transient = 3000 if response == "linear" else 300  # the first is chaotic for 1000 periods
    found = verdicts(allen(response, *parameters), transient=transient, keep=50, samples="strobe")
    assert found.period[0] == period
    samples = found.samples[0]
    assert samples[samples[:, 2].argmax()] == pytest.approx(peak, rel=1e-6)
    assert (np.abs(found.exponents[0] - spectrum) <= found.errors[0] + 1e-9).all()


def test_a_transient_that_has_not_died_is_not_given_a_regime(verdicts):
    found = verdicts(allen("type2", 0.5, 0.1, 0.332), transient=100, keep=50, extend=0)
    assert found.regime[0] == Regime.UNDECIDED


def test_allens_torus_and_chaos(verdicts):
    found = verdicts(
        allen("type3", 0.5, 0.1), {"gamma": [0.285, 0.5], "nu": [0.05, 0.1]}, keep=2000
    )
    assert list(found.regime) == [Regime.QUASI_PERIODIC, Regime.CHAOTIC]
    assert found.exponents[0] == pytest.approx([0, -0.0881975, -0.3635538], abs=1e-6)
    assert (np.abs(found.exponents[1] - [0.0061, -0.1257, -0.3867]) < found.errors[1] + 1e-4).all()


def test_prey_that_falls_below_1e_minus_50_is_neither_negative_nor_extinct(verdicts):
    found = verdicts(allen("type2", 0.5, 0.05), {"gamma": np.linspace(0.7, 1, 4)}, keep=1000)
    assert 0 < found.minimum[:, 0].min() < 1e-50
    assert not found.extinct.any()


def test_leslie_gower_cycles_and_their_maxima(verdicts):
    found = verdicts({"model": "leslie-gower"}, {"w1": [1.5, 2.775, 3.16]}, samples="maxima")
    assert list(found.period) == [1, 8, 12]
    spectra = [[-0.03292256, -0.16870203], [-0.02663905, -0.16393974], [-0.01644979, -0.23240716]]
    assert (np.abs(found.exponents - spectra) <= found.errors + 1e-8).all()
    maxima = [0.64282255, 0.6756431, 0.83958106, 0.88405745, 1.1019707, 1.12552106, 1.19111387]
    assert np.sort(found.samples[1, :8, 0])[:7] == pytest.approx(maxima, abs=1e-7)


def test_the_leslie_gower_blow_up_begins_at_its_threshold(verdicts):
    config = {"model": "leslie-gower", "start": {"x": 1, "y": 1}}
    found = verdicts(config, {"w1": [3.70, 3.702, 3.9]})
    assert list(found.regime == Regime.DIVERGED) == [False, True, True]


def test_rinaldis_cascade_and_chaos(verdicts):
    found = verdicts(rinaldi("b"), {"b": [0.58, 0.57, 0.46, 0.443, 0.4395, 0.415]}, keep=3000)
    assert list(found.period) == [1, 2, 4, 8, 16, 0]
    assert (np.abs(found.exponents[-1] - [0.3158, -1.3655]) < found.errors[-1]).all()


def test_the_food_chains_long_cycles_and_its_curve_with_corners(verdicts):
    values = {"M0": [3.47, 3.571, 3.56, 3.3, 3.4001, 3.6]}
    found = verdicts({"model": "food-chain"}, values, transient=20_000, keep=30_000)
    assert list(found.period) == [18, 142, 675, 2782, 0, 0]
    assert list(found.regime[4:]) == [Regime.QUASI_PERIODIC, Regime.CHAOTIC]
    largest = [-0.01231894, -0.00332126, -0.00083076, -0.00004051, 0, 0.016406]
    assert (np.abs(found.exponents[:, 0] - largest) <= found.errors[:, 0] + 5e-6).all()


def test_neubert_and_kots_route_to_chaos(verdicts):
    config = {"model": "neubert-kot-logistic", "start": {"x": 0.5, "y": 0.8}}
    found = verdicts(config, {"r": [3.1] * 5, "c": [2.1, 2.25, 2.29, 2.35, 2.5]}, keep=5000)
    regimes = ["quasi-periodic", "periodic", "quasi-periodic", "chaotic", "diverged"]
    assert [Regime(code).label for code in found.regime] == regimes
    assert found.period[1] == 10 and found.rotation[1] == pytest.approx(1 / 5)
    assert found.exponents[1] == pytest.approx([-0.187945, -0.387113], abs=1e-5)
