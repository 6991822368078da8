"""What dies out, and what only seems to."""

import numpy as np
import pytest

import forcedpp
from tests.systems import inline, measured_from, table_of

SEIR = {"S": "m*(1 - S) - b*S*I", "E": "b*S*I - (m + 36)*E", "I": "36*E - (m + 100)*I"}


@pytest.mark.parametrize("start", [1e6, 1e14])
def test_a_population_that_falls_from_far_above_its_capacity_lives(start):
    allee = {"x": "x*exp(0.03*(3*x/((x + 0.1)*(1 + x)) - 1))"}
    row = table_of("simulate", inline("map", allee, {"x": start}), **{"simulate.transient": 3000})
    assert (row["period"], row["x_extinct"]) == (1, False)
    assert row["x"] == pytest.approx((1.9 + 3.21**0.5) / 2)
    assert row["lyapunov_1"] == pytest.approx(-0.0181, abs=5e-5)


def test_below_its_threshold_the_same_population_dies():
    allee = {"x": "x*exp(0.03*(3*x/((x + 0.1)*(1 + x)) - 1))"}
    table = table_of(
        "sweep", inline("map", allee, {"x": 1}, vary={"x": {"values": [0.05, 0.06, 1e6]}})
    )
    assert list(table["x_extinct"]) == [True, False, False]


def test_a_signed_state_that_decays_does_not_die():
    mathieu = {"x": "v", "v": "-0.1*v - (delta + 0.55*cos(t))*x"}
    vary = {"delta": {"values": [0.6, 0.9, 1.0, 2.0]}}
    table = table_of("sweep", inline("flow", mathieu, {"x": 1, "v": 0}, period="2*pi", vary=vary))
    assert list(table["period"]) == [1] * 4
    assert not table["x_extinct"].any() and not table["v_extinct"].any()


def test_a_group_dies_out_together_and_a_state_with_an_inflow_never():
    vary = {"b": {"values": [50, 1800]}}
    start = {"S": 0.06, "E": 0.001, "I": 0.001}
    table = table_of("sweep", inline("flow", SEIR, start, {"m": 0.02}, period=1, vary=vary))
    assert [list(table[f"{name}_extinct"]) for name in "SEI"] == [[False] * 2] + [[True, False]] * 2


def test_a_group_comes_back_from_a_trough_below_any_double():
    """The susceptibles take 50 to 70 years to reach 1/R0, and I falls by up to exp(-36) a year."""
    vary = {"b": {"from": 130, "to": 160, "points": 16}}
    start = {"S": 1e-6, "E": 1e-4, "I": 0.02}
    config = inline("flow", SEIR, start, {"m": 0.02, "b": 130}, period=1, vary=vary)
    table = table_of("sweep", config)
    assert list(table["period"]) == [1] * 16 and not table["I_extinct"].any()
    assert table["S"] == pytest.approx(36.02 * 100.02 / (36 * table["b"]))
    found = forcedpp.simulate(config | {"simulate": {"transient": 0}}, jobs=1)
    assert (found.table("series")["I"] > 0).all()
    assert any(line.startswith("E and I sank below 1e-290") for line in found.lines)


@pytest.mark.parametrize(("b", "susceptible"), [(22, 1.0), (104, 36.02 * 100.02 / (36 * 104))])
def test_every_start_of_a_census_gets_through_such_troughs(b, susceptible):
    start, region = {"S": 0.06, "E": 0.001, "I": 0.001}, {"S": [0, 1], "E": [0, 0.1], "I": [0, 0.1]}
    config = inline("flow", SEIR, start, {"m": 0.02, "b": b}, period=1)
    config |= {"region": region, "attractors": {"starts": 64, "basins": False}}
    table = table_of("attractors", config)
    assert (table["basin_fraction"], table["S"]) == (1, pytest.approx(susceptible))


def test_an_absent_population_does_not_escape_in_small_units():
    equations = {"x": "x*(1 - 1e12*x) - 1e12*x*y", "y": "y*(1e12*x - 2)"}
    config = inline("flow", equations, {"x": 1e-12, "y": 1e-12}, period=1)
    config["attractors"] = {"starts": 16, "basins": {"points": 4, "plane": ["x"], "at": {"y": 0}}}
    basins = table_of("attractors", config, "basins")
    assert set(basins["attractor"]) == {1}


@pytest.mark.parametrize(
    ("equations", "amounts", "mortal"),
    [
        ({"S": "1 - S - 5*S*I", "E": "5*S*I - 2*E", "I": "E - I"}, "SEI", "EI"),
        ({"E": "5*(1 - E - I)*I - 2*E", "I": "E - I"}, "EI", "EI"),
        ({"x": "10*(y - x)", "y": "x*(10 - z) - y", "z": "x*y - 3*z"}, "", ""),
        ({"x": "x - x^3"}, "", "x"),
    ],
)
def test_the_equations_show_which_states_are_populations(equations, amounts, mortal):
    system = measured_from(inline("flow", equations, dict.fromkeys(equations, 0.1), period=1))[0]
    names = np.array(list(equations))
    assert ("".join(names[system.amounts]), "".join(names[system.mortal])) == (amounts, mortal)


def test_a_start_on_a_face_is_called_that(tmp_path):
    (path := tmp_path / "ricker.ode").write_text("par g=2.3\nn(t+1)=n*exp(g*(1-n))\ndone\n")
    found = forcedpp.simulate(path, jobs=1)
    words = " ".join(found.lines)
    assert "n is 0 from the start" in words and "unstable" in words and "dies out" not in words
    assert found.table("simulate")["n_absent"][0]
    living = table_of("simulate", path, **{"start.n": 0.1})
    assert (living["period"], living["n_absent"]) == (2, False)
    assert living["lyapunov_1"] == pytest.approx(-0.901131, abs=1e-6)


def test_points_with_a_negative_population_are_marked_and_come_last():
    equations = {"I": "R0*I*(1 - I)*(1 + 0.5*I) - I"}
    config = inline("flow", equations, {"I": 0.1}, vary={"R0": {"from": 0.5, "to": 2}})
    found = forcedpp.continuation(config, jobs=1)
    points, branches = found.table("points").rows(), found.table("branches").rows()
    assert dict(zip(points["kind"], points["feasible"], strict=True)) == {
        "transcritical": True,
        "fold": False,
    }
    assert (branches["feasible"] == (branches["I"] > -1e-9)).all()
    first, second = (line for line in found.lines if " at R0 = " in line)
    assert "transcritical" in first and "not feasible" in second


def test_the_end_of_a_chain_that_starts_empty_is_not_absent():
    chain = {"S": "0.1*(1 - S) - 3*S*V", "I": "3*S*V - I", "E": "I - E", "V": "E - V"}
    row = table_of("simulate", inline("flow", chain, {"S": 1, "I": 0.01, "E": 0, "V": 0}, period=1))
    assert row["V"] == pytest.approx(1 / 15) and not row["V_absent"] and not row["V_extinct"]
