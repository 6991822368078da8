"""`fpp cycles` against closed forms, counts from symbolic dynamics, and independent solvers."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import forcedpp
from tests.systems import inline, rinaldi
from tests.tasks.coexisting import (
    FOOD_CHAIN,
    RINALDI,
    RINGS,
    computed,
    food_chain,
    points_of,
    row_through,
)


def search(config, **settings):
    return computed("cycles", config, settings)


def multipliers(table, row, count):
    parts = [(table[f"real_{i}"][row], table[f"imaginary_{i}"][row]) for i in range(1, count + 1)]
    return np.sort_complex([complex(*part) for part in parts])


def test_the_full_logistic_map_has_every_binary_necklace_up_to_period_12():
    found = search({"model": "logistic", "parameters": {"r": 4}}, max_period=12)
    table = found.table("cycles")
    necklaces = [2, 1, 2, 3, 6, 9, 18, 30, 56, 99, 186, 335]
    assert np.bincount(table["period"])[1:].tolist() == necklaces
    slopes = np.where(table.named("x") == 0, 4, 2.0 ** table["period"])
    assert table["modulus_1"] == pytest.approx(slopes, rel=1e-8)
    assert found.summary["saturated"]


def test_a_search_cut_short_says_that_its_list_is_not_whole(fpp, exported):
    config = "model: logistic\nparameters: {r: 4}\ncycles: {periods: [12], starts: 400}"
    fpp("cycles", config=config)
    record = exported("cycle_search")
    assert not record["saturated"][0]
    assert record["missing"][0] == pytest.approx(335 - record["found"][0], rel=0.5)
    assert "probably incomplete at period 12" in fpp("show results.h5").out


def test_henon_has_no_cycle_of_period_3_or_5():
    table = search({"model": "henon"}, max_period=10).table("cycles")
    assert np.bincount(table["period"])[1:].tolist() == [2, 1, 0, 1, 0, 2, 4, 7, 6, 10]
    determinants = table["modulus_1"] * table["modulus_2"]
    assert determinants == pytest.approx(0.3 ** table["period"], rel=1e-9)


@pytest.mark.parametrize("at", [(4, 3), (3.532, 4), (3.571, 4)])
def test_the_food_chain_has_the_papers_cycles_and_no_others(at):
    known = FOOD_CHAIN[at]
    found = search(food_chain(*at), periods=sorted({period for period, _, _ in known}))
    table = found.table("cycles")
    assert len(table) == len(known)
    for period, point, values in known:
        row = row_through(found, "cycle", point)
        assert table["period"][row] == period
        assert table["stable"][row] == (np.abs(values).max() < 1)
        assert multipliers(table, row, 3) == pytest.approx(np.sort_complex(values), rel=1e-8, abs=0)


def monodromy_by_scipy(point, period, eps, capacity):
    r, a, b, d = 2 * np.pi, 4 * np.pi, 0.3, 2 * np.pi

    def rates(t, z):
        (x, y), frame = z[:2], z[2:].reshape(2, 2)
        k = capacity * (1 + eps * np.sin(2 * np.pi * t))
        intake, slope = a * x / (b + x), a * b / (b + x) ** 2
        jacobian = [[r * (1 - 2 * x / k) - slope * y, -intake], [slope * y, intake - d]]
        return [r * x * (1 - x / k) - intake * y, (intake - d) * y, *(jacobian @ frame).ravel()]

    end = solve_ivp(rates, (0, period), [*point, 1, 0, 0, 1], "DOP853", rtol=1e-13, atol=1e-16)
    return end.y[2:, -1].reshape(2, 2)


@pytest.mark.parametrize("at", RINALDI)
def test_rinaldis_coexisting_cycles_have_scipys_multipliers(at):
    found = search(rinaldi("K", at[0], K=at[1]), periods=list(RINALDI[at]))
    table = found.table("cycles")
    assert sorted(table["period"][table["stable"]]) == list(RINALDI[at])
    for period, point in RINALDI[at].items():
        row = row_through(found, "cycle", point)
        matrix = monodromy_by_scipy(points_of(found, table)[row], period, *at)
        expected = np.sort_complex(np.linalg.eigvals(matrix))
        assert multipliers(table, row, 2) == pytest.approx(expected, abs=1e-8)


def test_an_unforced_flow_has_its_equilibrium_and_both_its_limit_cycles():
    table = search(RINGS, periods=[1], starts=128).table("cycles")
    assert table["period"].tolist() == [0, 1, 1]
    assert table["kind"].tolist() == ["sink", "sink", "source"]
    assert table.named("x") == pytest.approx([0, 1, 0.5], abs=1e-9)
    assert table["time_period"] == pytest.approx([0, 2 * np.pi, 2 * np.pi], abs=1e-9)
    assert multipliers(table, 0, 2) == pytest.approx([-0.25 - 1j, -0.25 + 1j])
    assert table["modulus_1"][1:] == pytest.approx(np.exp([-3 * np.pi, 0.75 * np.pi]), rel=1e-7)


def test_a_forced_map_counts_its_period_in_seasons():
    config = inline("map", {"x": "x/2 + cos(pi*t)"}, {"x": 0}, period=2, region={"x": [-5, 5]})
    table = search(config, max_period=2).table("cycles")
    assert table["period"].tolist() == [1]
    assert (table.named("x")[0], table["modulus_1"][0]) == pytest.approx((-2 / 3, 1 / 4))


@pytest.mark.parametrize(("r", "periods"), [(3, [1, 1]), (3.00001, [1, 1, 2])])
def test_a_point_on_a_flip_is_not_its_own_two_cycle(r, periods):
    found = search({"model": "logistic", "parameters": {"r": r}}, max_period=4)
    assert found.table("cycles")["period"].tolist() == periods
    assert found.summary["saturated"]


def test_a_cycle_on_the_seam_of_an_angle_is_listed_once():
    config = inline("map", {"x": "mod(3*x, 1)"}, {"x": 0.1}, region={"x": [0, 1]})
    found = search(config, max_period=3)
    assert np.bincount(found.table("cycles")["period"])[1:].tolist() == [2, 3, 8]
    assert found.summary["saturated"]


def test_a_line_of_fixed_points_is_one_family():
    config = inline("map", {"x": "(x + y)/2", "y": "(3*x + y)/4"}, {"x": 1, "y": 1})
    table = search(config, periods=[1]).table("cycles")
    assert table["isolated"].tolist() == [False]
    assert not table["stable"][0]


def test_only_cycles_through_the_region_are_listed():
    table = search({"model": "henon"}, periods=[1], region={"x": [0, 1]}).table("cycles")
    assert table.named("x") == pytest.approx([(np.sqrt(0.49 + 5.6) - 0.7) / 2.8])


def test_two_workers_give_the_bits_of_one(eager_pool):
    config = {"model": "henon", "cycles": {"periods": [7, 8]}}
    one, two = (forcedpp.cycles(config, jobs=jobs).table("cycles") for jobs in (1, 2))
    assert one.named("x").tobytes() == two.named("x").tobytes()
    assert one["hits"].tolist() == two["hits"].tolist()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("{region: {x: [1, 1]}}", "the region is empty"),
        ("{region: {z: [0, 1]}}", "no state 'z'"),
        ("{periods: [0]}", "periods"),
        ("{section: x}", "unforced flows"),
    ],
)
@pytest.mark.parametrize("command", ["cycles", "check"])
def test_bad_settings_are_refused_before_any_work(fpp, tmp_path, command, settings, cause):
    message = fpp(command, config=f"model: henon\ncycles: {settings}", status=2).err
    assert "config.yaml:2" in message
    assert cause in message
    assert not (tmp_path / "results.h5").exists()
