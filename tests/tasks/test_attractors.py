"""`fpp attractors` against closed forms, published values and plain iteration."""

import numpy as np
import pytest

import forcedpp
from forcedpp.analyses.cycles.shooting import polish
from forcedpp.analyses.phase_space.region import Region
from forcedpp.tasks.attractors import estimate
from tests.systems import inline, rinaldi, system_from
from tests.tasks.coexisting import (
    FOLDS,
    FOOD_CHAIN,
    RINALDI,
    RINGS,
    computed,
    food_chain,
    points_of,
    row_through,
)

PREDATOR = {
    "model": "neubert-kot-logistic",
    "parameters": {"r": 2.3, "c": 1.1},
    "region": {"x": [0, 1.5], "y": [0, 1]},
}


def census(config, **settings):
    return computed("attractors", config, {"basins": False, **settings})


def logistic(r, **rest):
    return {"model": "logistic", "parameters": {"r": r}, **rest}


def spectrum(table, row, count):
    return [table[f"lyapunov_{i}"][row] for i in range(1, count + 1)]


@pytest.mark.parametrize("at", [(4, 3), (3.571, 4), (3.5708, 4)])
def test_the_food_chain_has_the_papers_stable_cycles(at):
    found = census(food_chain(*at), starts=200)
    table = found.table("attractors")
    stable = [cycle for cycle in FOOD_CHAIN[at] if np.abs(cycle[2]).max() < 1]
    assert len(table) == len(stable)
    assert table["basin_fraction"].sum() == pytest.approx(1)
    for period, point, values in stable:
        row = row_through(found, "attractor", point)
        assert (table["regime"][row], table["period"][row]) == ("periodic", period)
        moduli = np.exp(period * np.array(spectrum(table, row, 3)))
        assert moduli == pytest.approx(np.abs(values), rel=1e-8, abs=0)


@pytest.mark.long
def test_two_curves_that_run_side_by_side_get_their_own_starts():
    """One is 107 small loops, so that each 107th point of its orbits stays in one place."""
    found = census(food_chain(3.532, 4), starts=100, extend=64_000)
    table = found.table("attractors")
    assert table["regime"].tolist() == ["quasi-periodic"] * 2
    assert table["lyapunov_2"] == pytest.approx([-0.00304, -0.00066], abs=1e-4)
    x, u, z = Region(np.zeros(3), np.array([3.5, 1.6, 1.6])).scatter(100).T
    seen = []
    for step in range(107 * 400):
        ku, kz, kuz = (-np.expm1(-g) / g for g in (u, z, 4 * u * z))
        hunger = 1 + x * np.maximum(np.exp(-u), kz * ku)
        x, u, z = 3.532 * x * np.exp(-u) / hunger, x * u * np.exp(-z) * ku * kuz, 4 * u * z
        seen += [[x, u, z]] * (step > 107 * 150 and step % 107 == 0)
    on_loops = int((np.ptp(seen, axis=0).max(axis=0) < 0.12).sum())
    assert table["starts"].tolist() == [100 - on_loops, on_loops]


def test_a_curve_that_locks_into_a_long_cycle_is_that_cycle():
    found = census(food_chain(3.56, 4), starts=40)
    table = found.table("attractors")
    assert table["period"].tolist() == [675]
    system, _, parameters = system_from(food_chain(3.56, 4))
    (by_periodic_qr,) = polish(system, parameters[0], points_of(found, table), 675)
    assert spectrum(table, 0, 3) == pytest.approx(np.log(by_periodic_qr.moduli) / 675, abs=1e-9)


@pytest.mark.parametrize("at", RINALDI)
def test_rinaldis_periods_coexist(at):
    found = census(rinaldi("K", at[0], K=at[1]), starts=100)
    periods = found.table("attractors")["period"]
    assert len(periods) == 2
    for period, point in RINALDI[at].items():
        assert periods[row_through(found, "attractor", point)] == period


def test_a_forced_flow_has_a_torus_beside_a_cycle():
    table = census(rinaldi("K", 0.3, K=0.99), starts=100, extend=2000).table("attractors")
    assert table["regime"].tolist() == ["periodic", "quasi-periodic"]
    assert table["lyapunov_1"][1] == pytest.approx(0, abs=1e-5)


def test_henon_has_its_published_spectrum_and_starts_that_escape():
    found = census({"model": "henon"})
    table = found.table("attractors")
    assert table["regime"].tolist() == ["chaotic"]
    assert table["lyapunov_1"][0] == pytest.approx(0.4192, abs=1e-3)
    assert 0 < table["lyapunov_1_error"][0] < 1e-3
    assert sum(spectrum(table, 0, 2)) == pytest.approx(np.log(0.3))
    x, y = Region(np.array([-1.5, -0.5]), np.array([1.5, 0.5])).scatter(1000).T
    for _ in range(200):
        x, y = np.clip(1 - 1.4 * x * x + y, -1e9, 1e9), 0.3 * x
    assert found.summary["diverged"] == (np.abs(x) > 1e3).mean()


def test_the_delayed_logistic_map_has_one_invariant_curve():
    equations, region = {"x": "2.1*x*(1 - y)", "y": "x"}, {"x": [0, 1], "y": [0, 1]}
    found = census(inline("map", equations, {"x": 0.3, "y": 0.3}, region=region))
    assert found.table("attractors")["regime"].tolist() == ["quasi-periodic"]
    assert found.summary["undecided"] == 0


def test_mirror_images_are_two_chaotic_sets_and_bands_are_one():
    config = inline("map", {"x": "2.55*x - x^3"}, {"x": 0.1}, region={"x": [-1.5, 1.5]})
    table = census(config).table("attractors")
    assert table["regime"].tolist() == ["chaotic"] * 2
    assert table["basin_fraction"] == pytest.approx([0.5, 0.5], abs=0.005)
    assert census(logistic(3.58)).table("attractors")["regime"].tolist() == ["chaotic"]


def test_a_chaotic_transient_is_no_attractor():
    """Past r = 4 by 1e-8, an orbit lasts some 30,000 steps."""
    found = census(logistic(4 + 1e-8), starts=100, extend=30_000)
    assert found.summary["attractors"] == []
    assert 0.1 < found.summary["undecided"] < 0.9
    assert "chaotic transient" in " ".join(found.lines)


def test_circles_that_do_not_attract_are_undecided():
    config = inline("map", {"x": "0.6*x - 0.8*y", "y": "0.8*x + 0.6*y"}, {"x": 1, "y": 0})
    found = census(config, starts=10, extend=500)
    assert (found.summary["attractors"], found.summary["undecided"]) == ([], 1)
    assert "conserved" in " ".join(found.lines)


def test_starts_on_the_axes_end_on_saddles_which_are_no_attractors():
    grid = {"x": {"values": [0, 0.5, 0.9]}, "y": {"values": [0, 0.2]}}
    config = PREDATOR | {"parameters": {"r": 2.2, "c": 1.1}, "vary": grid}
    found = computed("attractors", config, {})
    table = found.table("attractors")
    assert points_of(found, table) == pytest.approx(np.array([[1 / 1.1, 2.2 * 0.1 / 1.1**2]]))
    assert found.table("basins")["fate"].reshape(3, 2).tolist() == [
        ["saddle", "saddle"],
        ["saddle", "attractor"],
        ["saddle", "attractor"],
    ]


def test_a_basin_picture_has_the_cells_of_plain_iteration():
    found = census(PREDATOR, basins={"points": 120})
    table = found.table("attractors")
    assert table["surviving"].tolist() == ["x y", "x"]
    cells = np.bincount(found.table("basins")["attractor"].ravel())
    assert cells.tolist() == [2921, 6544, 4935]
    assert (abs(table["basin_fraction"] - cells[1:] / 120**2) < 2 * table["basin_error"]).all()
    assert table["basin_error"][0] == pytest.approx(np.sqrt(0.454 * 0.546 / 1000), rel=0.01)


def test_an_unforced_flow_has_an_equilibrium_inside_a_limit_cycle():
    found = census(RINGS, starts=400, extend=500, basins={"points": 24})
    table, basins = found.table("attractors"), found.table("basins")
    assert table["regime"].tolist() == ["periodic", "equilibrium"]
    assert table["time_period"][0] == pytest.approx(2 * np.pi, abs=1e-9)
    assert [spectrum(table, row, 2) for row in (0, 1)] == pytest.approx(
        np.array([[0, -1.5], [-0.25, -0.25]]), abs=1e-7
    )
    assert table["basin_fraction"][1] == pytest.approx(np.pi / 4 / 2.4**2, abs=0.017)
    inside = np.hypot(*np.meshgrid(*basins.axes.values())) < 0.5
    assert (basins["attractor"].reshape(24, 24) == 1 + inside).all()


def test_a_forced_map_has_the_cycle_of_its_seasons():
    config = inline("map", {"x": "x/2 + cos(pi*t)"}, {"x": 0}, period=2, region={"x": [-5, 5]})
    table = census(config).table("attractors")
    assert table["period"].tolist() == [1]
    assert (table.named("x")[0], table["lyapunov_1"][0]) == pytest.approx((-2 / 3, -np.log(2)))


def test_branches_keep_their_numbers_and_their_shares_along_a_parameter():
    found = census(FOLDS | {"vary": {"p": {"from": -0.6, "to": 0.6, "points": 13}}})
    table = found.table("attractors")
    assert found.table("census")["count"].tolist() == [1] * 3 + [2] * 7 + [1] * 3
    assert (table["attractor"] == 1 + (table.named("x") > 0)).all()
    for p, share in zip(table.named("p"), table["basin_fraction"], strict=True):
        if abs(p) < 0.35:
            divide = np.sort(np.roots([-1, 0, 1, p]))[1]
            assert abs(share - 0.5) == pytest.approx(abs(divide) / 4, abs=0.01)


def test_a_branch_is_followed_after_its_basin_has_left_the_region():
    config = FOLDS | {"vary": {"p": {"from": -0.6, "to": 0.3, "points": 10}}}
    table = census(config, region={"x": [0.45, 2]}).table("attractors")
    lower = table.named("x") < 0
    assert lower.sum() == 10
    assert table["basin_fraction"][lower][-1] == 0


def test_matching_goes_on_across_a_value_with_no_attractor():
    equations = {"x": "(0.5 + 2*exp(-50*p^2))*x + 1"}
    config = inline("map", equations, {"x": 0}, {"p": 1}, region={"x": [0, 4]})
    found = census(config | {"vary": {"p": {"values": [-1, -0.5, 0, 0.5, 1]}}})
    assert found.table("census")["diverged"].tolist() == [0, 0, 1, 0, 0]
    assert found.table("attractors")["attractor"].tolist() == [1, 1, 1, 1]


def test_two_attractors_coexist_inside_the_cusp():
    grid = {"p": {"from": -0.6, "to": 0.6, "points": 9}, "q": {"values": [-0.5, 0.5, 1.5]}}
    found = census(FOLDS | {"vary": grid}, points=5)
    table = found.table("census")
    p, q = np.meshgrid(*table.axes.values(), indexing="ij")
    assert (table["count"].reshape(5, 3) == 1 + (27 * p**2 < 4 * q**3)).all()
    assert "5 of the 9 values of p" in found.lines[-1]


def test_a_thinned_census_reaches_both_ends_of_the_range():
    """The upper attractor is born at p = -0.385, and the lower one is lost at 0.385."""
    config = FOLDS | {"vary": {"p": {"from": -0.5, "to": 0.4, "points": 10}}}
    table = census(config, points=4).table("census")
    assert table["p"] == pytest.approx([-0.5, -0.2, 0.1, 0.4])
    table = census(config, points=3).table("census")
    assert table["p"] == pytest.approx([-0.5, 0, 0.4])
    assert table["count"].tolist() == [1, 2, 1]


def test_its_cycles_seed_a_continuation(tmp_path):
    """The 3-cycle is born at 1 + sqrt(8), and no other branch leads to it."""
    config = logistic(3.84, vary={"r": {"from": 3.8, "to": 3.84, "points": 3}})
    config["continue"] = {"search": False, "max_period": 3}
    forcedpp.attractors(config, output=tmp_path / "results.h5", jobs=1)
    points = forcedpp.continuation(config, output=tmp_path / "results.h5", jobs=1).table("points")
    assert points.named("r")[points["kind"] == "fold"] == pytest.approx([1 + np.sqrt(8)])


def test_two_workers_give_the_bits_of_one(eager_pool):
    config = {"model": "henon", "parameters": {"a": 1.08}, "attractors": {"extend": 8000}}
    one, two = (forcedpp.attractors(config, jobs=jobs) for jobs in (1, 2))
    assert len(one.table("attractors")) == 2
    for table, column in (("attractors", "lyapunov_1"), ("basins", "attractor")):
        assert one.table(table)[column].tobytes() == two.table(table)[column].tobytes()


def test_check_estimates_more_for_a_finer_picture():
    coarse, fine = (
        estimate(forcedpp.load({"model": "henon", "attractors": {"basins": {"points": points}}}))
        for points in (100, 10_000)
    )
    assert fine.seconds > 10 * coarse.seconds
    assert fine.file_size == pytest.approx(10_000**2 * (8 + 4), rel=0.01)  # a number and a label


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("{region: {x: [1, 0]}}", "the region is empty"),
        ("{region: {z: [0, 1]}}", "no state 'z'"),
        ("{starts: 0}", "starts"),
        ("{spacing: log}", "range above 0"),
        ("{interval: 1}", "only for unforced flows"),
        ("{basins: {plane: [x, w]}}", "no state 'w'"),
        ("{basins: {plane: {x: [1, 1]}}}", "the region is empty"),
        ("{basins: {plane: [x, y], at: {x: 0}}}", "can't be held"),
        ("{basins: true}\nvary: {a: {from: 1, to: 2}}", "fixed parameters"),
    ],
)
def test_bad_settings_are_refused_before_any_work(fpp, tmp_path, settings, cause):
    message = fpp("attractors", config=f"model: henon\nattractors: {settings}", status=2).err
    assert "config.yaml:2" in message
    assert cause in message
    assert not (tmp_path / "results.h5").exists()


def test_a_neighbouring_cycle_of_an_unrelated_period_is_no_continuation():
    equations = {"x": "mod(x + w + 0.9/(2*pi)*sin(2*pi*x), 1)"}
    config = inline("map", equations, {"x": 0.1}, {"w": 0}, region={"x": [0, 1]})
    table = census(config | {"vary": {"w": {"values": [0.35, 0.5, 0.505]}}}).table("attractors")
    assert table["period"].tolist() == [3, 2, 2]
    assert table["attractor"].tolist() == [1, 2, 2]
