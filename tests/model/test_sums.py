"""Long sums as matrices: the same values and derivatives, in a graph as small as the state."""

import numpy as np
import pytest

from forcedpp.config.loading import load
from forcedpp.model.derivatives import jacobian
from forcedpp.model.evaluation import evaluate, evaluate_jacobian
from forcedpp.model.graph import state, walk
from forcedpp.model.rounding import rounding_scales
from forcedpp.model.sums import with_matrices
from tests.systems import inline

N = 14
RANDOM = np.random.default_rng(0)
DENSE = RANDOM.normal(size=(N, N))
COUPLINGS = {
    "a common factor": "a*x[i] - sum(j, a*C[i,j]*x[i]*x[j]/b)",
    "a saturating vector": "sum(j, C[i,j]*x[j]/(b + x[j])) + x[i]^3",
    "a total within a sum": "sum(j, C[i,j]*x[j]/sum(k, x[k]))",
    "diffusion": "sum(j, a*C[i,j]*(x[j] - x[i]))",
    "phases with a lag": "a*sum(j, C[i,j]*sin(x[j] - x[i] - b)) + sum(j, cos(x[i] - x[j]))",
}
OTHERS = {
    "a kernel of parameters": "sum(j, exp(-(i - j)^2/b)*x[j])",
    "pairs": "sum(j, C[i,j]*tanh(x[i]*x[j]))",
    "half a matrix": "sum(j, (j < i)*C[i,j]*x[j]) + sum(j, (abs(j - i) < 4)*x[j]^2)",
}


def model_of(rate, n=N, **rest):
    matrix = np.resize(DENSE, (n, n)).tolist()
    config = inline("flow", {"x[i]": rate}, {"x[i]": 1}, {"C": matrix, "a": 0.7, "b": 1.9}, **rest)
    config["model"]["indices"] = {"i": n, "j": "i", "k": "i"}
    return load(config).model


@pytest.mark.parametrize("name", [*COUPLINGS, *OTHERS])
def test_values_and_jacobians_are_those_of_the_terms(name):
    model, points = model_of((COUPLINGS | OTHERS)[name]), RANDOM.uniform(0.1, 2, (3, N))
    found = with_matrices(model.equations)

    def one_by_one(roots):
        return np.stack([evaluate([root], model.values, points)[:, 0] for root in roots], -1)

    values = evaluate(found, model.values, points)
    assert values == pytest.approx(one_by_one(model.equations), abs=1e-12)
    assert (evaluate(rounding_scales(found), model.values, points) >= 0.999 * np.abs(values)).all()
    rows = jacobian(model.equations, [state(i) for i in range(N)])
    expected = np.stack([one_by_one(row) for row in rows], 1)
    assert evaluate_jacobian(found, model.values, points) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("name", COUPLINGS)
def test_the_graph_grows_as_the_states_do(name):
    small, large = (
        len(walk(with_matrices(model_of(COUPLINGS[name], n).equations))) for n in (N, 3 * N)
    )
    assert large < 3.2 * small


@pytest.mark.parametrize(
    ("rate", "turns"),
    [
        ("a + sum(j, C[i,j]*sin(x[j] - x[i]))", [2 * np.pi] * N),
        ("sum(j, C[i,j]*sin(x[j])) - x[i]", [0] * N),
        (
            "sum(j, sin(x[j])) - (i > 3)*x[i] + (i == 2)*cos(1.5*x[i])",
            [2 * np.pi, 4 * np.pi, 2 * np.pi] + [0] * (N - 3),
        ),
    ],
)
def test_the_angles_of_a_large_flow(rate, turns):
    assert model_of(rate).turns == pytest.approx(turns)
