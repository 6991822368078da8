"""Models of more than 32 states: few multipliers are listed, and all of them count."""

import numpy as np
import pytest
from pytest import approx

import forcedpp
from tests.analyses.continuation.diagrams import Diagram, config
from tests.systems import inline

SIZE = 40


def chain(first):
    """Return a map in which the first state is fed back to it only after a long, lossy chain."""
    return {"x0": first} | {f"x{i}": f"0.25*x{i - 1}" for i in range(1, SIZE)}


def diagonal(factors):
    equations = {f"x{i}": f"{factor}*x{i}" for i, factor in enumerate(factors)}
    start, region = dict.fromkeys(equations, 0.1), dict.fromkeys(equations, (-1, 1))
    source = inline("map", equations, start)
    source["model"]["region"] = region
    return source


def ranks(table, stem):
    return sum(name.startswith(stem) and name[len(stem) :].isdigit() for name in table)


def test_a_flip_is_found_beside_many_tiny_multipliers():
    equations = chain(f"x0*exp(r*(1 - x0)) + 1e-3*x{SIZE - 1}")
    found = Diagram(config(equations, dict.fromkeys(equations, 0.5), {"r": (1.5, 2.2)}))
    assert found.values("flip") == approx([2], abs=1e-9) and found.summary["points"] == {"flip": 1}
    rows = found.rows("branches", period=1, stable=True)
    assert ranks(rows, "modulus_") == 6 and "the 6 largest of 40 multipliers" in found.text
    assert rows["modulus_1"] == approx(rows["r"] - 1, abs=1e-9)


@pytest.mark.parametrize(("wanted", "listed"), [("leading", 6), ("spectrum", SIZE), (3, 3)])
def test_unstable_multipliers_count_though_they_are_not_listed(wanted, listed):
    factors = 1.7 * 0.95 ** np.arange(SIZE)
    source = diagonal(factors) | {"cycles": {"periods": [1], "multipliers": wanted}}
    found = forcedpp.compute("cycles", source, jobs=1)
    rows = found.table("cycles").rows()
    assert rows["unstable_dimension"].tolist() == [11] and ranks(rows, "modulus_") == listed
    assert [rows[f"modulus_{i + 1}"][0] for i in range(listed)] == approx(factors[:listed])
    assert ("cycles.multipliers: spectrum" in "".join(found.lines)) == (listed < SIZE)


@pytest.mark.parametrize(("wanted", "listed"), [("leading", 6), ("spectrum", SIZE)])
def test_an_attractor_has_its_leading_exponents(wanted, listed):
    """The logistic map at 4 has the exponent log 2."""
    factors = 0.5 * 0.95 ** np.arange(SIZE)
    source = diagonal(factors) | {"attractors": {"starts": 8, "extend": 2000, "lyapunov": wanted}}
    model = source["model"]
    model["equations"]["x0"], model["region"]["x0"] = "4*x0*(1 - x0)", (0, 1)
    found = forcedpp.compute("attractors", source, jobs=1)
    rows = found.table("attractors").rows()
    assert (
        ranks(rows, "lyapunov_") == listed and found.summary["attractors"][0]["regime"] == "chaotic"
    )
    exponents = [rows[f"lyapunov_{i + 1}"][0] for i in range(listed)]
    assert exponents == approx(np.log([2, *factors[1:listed]]), abs=0.02)
    assert ("attractors.lyapunov: spectrum" in "".join(found.lines)) == (listed < SIZE)


def epidemic(groups):
    """Return the SIR model in groups that mix unevenly, but each have contacts that sum to 1."""
    contacts = np.random.default_rng(0).uniform(0.5, 1.5, (groups, groups))
    equations, start = {}, {}
    for i, row in enumerate(contacts / contacts.sum(axis=1, keepdims=True)):
        met = " + ".join(f"{weight!r}*I{j}" for j, weight in enumerate(row.tolist()))
        cases = f"500*(1 + eps*cos(2*pi*t))*({met})*S{i}"
        equations |= {f"S{i}": f"0.02*(1 - S{i}) - {cases}", f"I{i}": f"{cases} - 50.02*I{i}"}
        start |= {f"S{i}": 0.1, f"I{i}": 3.6e-4}
    settings = {"search": False, "seeds": [{"state": {}}], "max_period": 1}
    return Diagram(config(equations, start, {"eps": (0.01, 0.04)}, settings, "flow", period=1))


def test_groups_that_stay_alike_flip_where_one_does_and_their_differences_decay():
    """A group's own infectives, in excess of the others', decay at about the rate of recovery."""
    one, many = epidemic(1), epidemic(5)
    assert many.values("flip") == approx(one.values("flip"), abs=1e-9) and len(one.values("flip"))
    rows = many.rows("branches")
    tiny = np.log([rows[f"modulus_{i}"] for i in range(7, 11)]).sum(axis=0)
    contacts = np.random.default_rng(0).uniform(0.5, 1.5, (5, 5))
    others = (np.diag(contacts) / contacts.sum(axis=1)).sum() - 1
    assert tiny == approx(50.02 * (others - 4), abs=0.05)
