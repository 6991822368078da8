"""`fpp cover` against recurrent sets that are known."""

import numpy as np
import pytest
from scipy.spatial import KDTree

import forcedpp
from forcedpp.analyses.cover import subdivision


def cover(equations, region, kind="map", period=None, **section):
    model = {"kind": kind, "equations": equations, "region": region}
    config = {"model": model, "cover": section} | ({"period": period} if period else {})
    return forcedpp.cover(config, jobs=1)


def centres(result, table="boxes"):
    return np.column_stack([result[table].named(name) for name in result.states])


def components_at(result, points):
    """Return the component of the box that holds each point, or 0."""
    width = np.array([result.summary["box"][name] for name in result.states])
    distances, rows = KDTree(centres(result) / width).query(np.array(points) / width, p=np.inf)
    return np.where(distances <= 0.5 + 1e-9, result["boxes"]["component"][rows], 0)


def edges(result):
    table = result["connections"]
    return set(zip(table["from"].tolist(), table["to"].tolist(), strict=True))


def test_a_gradient_map_has_its_nine_fixed_points_and_their_connections():
    equations = {"x": "x + 0.3*(x - x^3)", "y": "y + 0.2*(y - y^3)"}
    result = cover(equations, {"x": [-1.3, 1.4], "y": [-1.3, 1.4]}, depth=8)
    points = [(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)]
    number = dict(zip(points, components_at(result, points).tolist(), strict=True))
    assert sorted(number.values()) == list(range(1, 10))
    attracting = result["components"]["attracting"]
    assert [attracting[number[p] - 1] for p in points] == [0 not in p for p in points]
    true = {
        (number[a], number[b])
        for a in points
        for b in points
        if np.abs(np.subtract(a, b)).sum() == 1 and a.count(0) > b.count(0)
    }
    assert true <= edges(result)
    assert all(target < source for source, target in edges(result))
    assert not any(attracting[source - 1] for source, _ in edges(result))


def test_the_henon_covering_holds_the_attractor_and_both_fixed_points():
    result = forcedpp.cover({"model": "henon", "cover": {"depth": 10}}, jobs=1)
    orbit = [(0.1, 0.1)]
    for _ in range(20_000):
        x, y = orbit[-1]
        orbit.append((1 - 1.4 * x * x + y, 0.3 * x))
    assert (components_at(result, orbit[100:]) == 1).all()
    fixed = [(x, 0.3 * x) for x in np.roots([1.4, 0.7, -1])]
    assert sorted(components_at(result, fixed)) == [1, 2]
    assert edges(result) == {(2, 1)}
    assert result.summary["boxes"] < 0.02 * 4**10
    assert result.summary["strays"] == 0


def test_the_delayed_logistic_map_has_one_invariant_curve():
    result = cover({"x": "2.1*x*(1 - y)", "y": "x"}, {"x": [0, 1], "y": [0, 1]}, depth=9)
    assert result["components"]["attracting"].tolist() == [True, False, False]
    inner = 1 - 1 / 2.1
    assert sorted(components_at(result, [(0, 0), (inner, inner)])) == [2, 3]


def test_the_saddles_on_the_axes_of_a_predator_prey_map_do_not_attract():
    equations = {"x": "x*exp(1 - x - y)", "y": "1.5*x*y"}
    result = cover(equations, {"x": [0, 2], "y": [0, 1.5]}, depth=9)
    empty, prey, both = components_at(result, [(0, 0), (1, 0), (2 / 3, 1 / 3)])
    assert result["components"]["attracting"].tolist() == [True, False, False]
    assert edges(result) == {(empty, prey), (prey, both)}
    assert result["connections"]["observed"].all()


def test_a_power_of_the_map_does_not_split_a_cycle():
    result = cover({"x": "3.835*x*(1 - x)"}, {"x": [0, 1]}, iterate=3, depth=14)
    orbit = [0.5]
    for _ in range(500):
        orbit.append(3.835 * orbit[-1] * (1 - orbit[-1]))
    assert result["components"]["iterate"][0] == 3
    assert components_at(result, np.c_[orbit[-3:]]).tolist() == [1, 1, 1]
    assert "in 3 pieces" in result.lines[2]


def test_a_fixed_point_survives_stretching_that_no_sample_would_follow():
    equations = {"x": "0.3 + 500*(x - 0.3)", "y": "0.7 - 300*(y - 0.7)"}
    result = cover(equations, {"x": [0, 1], "y": [0, 1]})
    assert components_at(result, [(0.3, 0.7)]) == 1
    assert result.summary["boxes"] <= 4


def test_a_forced_flow_has_its_circle_and_the_source_inside():
    turn = "(1 + sin(2*pi*t))"
    equations = {"x": f"x*(1 - x^2 - y^2) - {turn}*y", "y": f"y*(1 - x^2 - y^2) + {turn}*x"}
    result = cover(equations, {"x": [-2, 2], "y": [-2, 2]}, "flow", 1, depth=8)
    angles = np.linspace(0, 2 * np.pi, 1000)
    assert (components_at(result, np.c_[np.cos(angles), np.sin(angles)]) == 1).all()
    assert components_at(result, [(0, 0)]) == 2
    radii = np.hypot(*centres(result).T)[result["boxes"]["component"] == 1]
    assert np.abs(radii - 1).max() < 3 * 4 / 2**8


def test_a_map_that_bends_its_boxes_still_loses_those_that_nothing_returns_to():
    result = cover({"x": "0.2*sin(90*x) + y/9", "y": "y/3"}, {"x": [-1, 1], "y": [-1, 1]}, depth=6)
    # The linear map misses by two boxes at most, the padding is three, and a centre adds a half.
    assert np.abs(centres(result)[:, 0]).max() < 0.2 + 5.5 * 2 / 2**6


@pytest.mark.long
def test_the_food_chain_has_two_curves_and_four_fixed_points():
    m0 = 3.4001
    config = {"model": "food-chain", "parameters": {"M0": m0}, "cover": {"depth": 9}}
    region = {"X": [0, 2.5], "U": [0, 0.85], "Z": [0, 1]}
    result = forcedpp.cover(config | {"region": region}, jobs=1)
    u2 = np.log(m0 / 2)
    fixed = [(0, 0, 0), (m0 - 1, 0, 0), (m0 * u2 / (m0 - 2), u2, 0), (2.116075, 0.25, 0.423075)]
    on_saddle_curve = (2.184959882625, 0.2787314051699, 0.02374797193331)
    assert sorted(components_at(result, [*fixed, on_saddle_curve])) == [2, 3, 4, 5, 6]
    assert result["components"]["attracting"].tolist() == [True] + 5 * [False]
    assert (components_at(result, [on_saddle_curve])[0], 1) in edges(result)
    assert result.summary["strays"] == 0


def test_a_region_that_nothing_returns_to_is_said_to_be_empty(fpp, exported):
    config = "model: {kind: map, equations: {x: x + 0.3, y: y/2}, region: {x: [0, 1], y: [0, 1]}}"
    assert "no orbit recurs" in fpp("cover", config=config).out
    assert len(exported("boxes")["x"]) == 0


def test_a_depth_beyond_the_memory_keeps_the_last_whole_one(fpp, exported, monkeypatch):
    monkeypatch.setattr(subdivision, "BASE_BYTES", 0.597e9)
    finished = fpp("cover", config="model: henon\ncover: {depth: 20, memory: 0.6}")
    depths = exported("cover_depths")
    assert f"depth {depths['depth'][-1] + 1} would not fit in 0.6 GB" in finished.out
    assert 0.99 * depths["kept"][-1] < len(exported("boxes")["x"]) <= depths["kept"][-1]


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        ("{region: {x: [1, 1]}}", "the region is empty"),
        ("{region: {x: [0, 1], y: [0, 1], z: [0, 1]}}", "no state 'z'"),
        ("{depth: 40}", "at most 30"),
        ("{padding: 0.5}", "padding"),
    ],
)
def test_bad_settings_are_refused_before_any_work(fpp, tmp_path, section, cause):
    message = fpp("cover", config=f"model: henon\ncover: {section}\n", status=2).err
    assert "config.yaml:2" in message
    assert cause in message
    assert not (tmp_path / "results.h5").exists()
