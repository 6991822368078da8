"""`fpp manifolds` against manifolds that are known in closed form, or from an inverse map."""

import re

import numpy as np
import pytest
from scipy.spatial import KDTree

import forcedpp

# With u = y - x^2 it is linear, so the unstable manifold is y = x^2 and the stable one x = 0.
PARABOLA = {"x": "m*x", "y": "(y - x^2)/2 + (m*x)^2"}
SQUARE = {"x": [-1, 1], "y": [-1, 1]}
ORIGIN = [{"near": {"x": 0.01, "y": 0.01}}]
HENON_SADDLE = (-0.7 + np.sqrt(0.49 + 5.6)) / 2.8 * np.array([1, 0.3])


def manifolds(equations, region, kind="map", parameters=None, period=None, **section):
    model = {"kind": kind, "equations": equations, "region": region, "parameters": parameters or {}}
    config = {"model": model, "manifolds": section} | ({"period": period} if period else {})
    return forcedpp.manifolds(config, jobs=1)


def points(result, table="manifolds", **where):
    rows = result[table]
    chosen = np.ones(len(rows), bool)
    for name, value in where.items():
        chosen &= rows[name] == value
    return np.column_stack([rows.named(name) for name in result.states])[chosen]


def henon(states):
    x, y = states.T
    return np.c_[1 - 1.4 * x * x + y, 0.3 * x]


def henon_back(states):
    x, y = states.T
    return np.c_[y / 0.3, x - 1 + 1.4 * (y / 0.3) ** 2]


def closest_approach(states, step, target, periods):
    nearest = np.full(len(states), np.inf)
    with np.errstate(all="ignore"):
        for _ in range(periods):
            nearest = np.fmin(nearest, np.linalg.norm(states - target, axis=1))
            states = step(states)
    return nearest


@pytest.fixture(scope="module")
def tangle():
    section = {"saddles": [{"near": {"x": 0.63, "y": 0.19}}], "length": 3}
    return forcedpp.manifolds({"model": "henon", "manifolds": section}, jobs=1)


@pytest.mark.parametrize("multiplier", [2, -3, 1.01])
def test_an_unstable_parabola_is_followed_on_both_sides(multiplier):
    result = manifolds(PARABOLA, SQUARE, "map", {"m": multiplier}, saddles=ORIGIN, length=1)
    for side in (1, -1):
        x, y = points(result, kind="unstable", side=side).T
        assert np.abs(y - x**2).max() < 1e-7
        assert (side * np.diff(x) > 0).all()
        assert abs(x[-1]) > 1
    assert np.abs(points(result, kind="stable")[:, 0]).max() < 1e-9
    assert set(result["fates"]["regime"]) == {"diverged"}
    assert result.summary["crossings"] == 0


def test_segments_keep_to_the_spacing_and_the_angle(tangle):
    curve = points(tangle, kind="unstable", side=1) / np.ptp(
        [*tangle.summary["region"].values()], 1
    )
    chords = np.diff(curve, axis=0) @ [1, 1j]
    assert np.abs(chords).max() <= 0.005 * 1.3
    long = np.minimum(np.abs(chords[1:]), np.abs(chords[:-1])) > 0.005 / 100
    assert np.abs(np.angle(chords[1:] / chords[:-1]))[long].max() <= 0.1 * 1.3
    assert np.abs(chords).sum() == pytest.approx(3, abs=0.01)


def test_the_henon_manifolds_lead_to_the_saddle_in_their_own_direction_of_time(tangle):
    region = np.array([*tangle.summary["region"].values()])
    stable = points(tangle, kind="stable")
    stable = stable[((stable >= region[:, 0]) & (stable <= region[:, 1])).all(axis=1)]
    assert closest_approach(stable, henon, HENON_SADDLE, 12).max() < 2e-3
    # Going back, errors grow 6.4 times a step while the distance only halves.
    unstable = points(tangle, kind="unstable")
    assert closest_approach(unstable, henon_back, HENON_SADDLE, 25).max() < 0.02
    assert set(tangle["fates"]["regime"]) == {"chaotic"}


def test_homoclinic_points_lead_to_the_saddle_both_ways(tangle):
    found = points(tangle, "crossings", transversal=True)
    assert len(found) >= 6
    assert set(tangle["crossings"]["kind"]) == {"homoclinic"}
    assert closest_approach(found, henon, HENON_SADDLE, 12).max() < 2e-3
    # The map takes a crossing to a crossing, unless that lies beyond the part that was grown.
    assert (KDTree(found).query(henon(found))[0] < 1e-4).sum() >= 3


def test_a_stable_manifold_needs_no_inverse():
    # With u = x - y^2 it is (u, y) -> (2u, y/2 - y^2), which folds the plane along y = 1/4.
    equations = {"x": "2*(x - y^2) + (y/2 - y^2)^2", "y": "y/2 - y^2"}
    region = {"x": [-1, 2], "y": [-1, 2]}
    result = manifolds(equations, region, saddles=ORIGIN, unstable=False)
    x, y = points(result, kind="stable").T
    assert np.abs(x - y**2).max() < 1e-4
    # It ends at the repelling point y = -1/2, and at that point's other preimage.
    assert (y.min(), y.max()) == pytest.approx((-0.5, 1), abs=1e-4)
    assert set(result["manifold_branches"]["stop"]) == {"converged"}


def test_each_branch_is_said_to_end_on_its_own_sink():
    equations = {"x": "x + 0.3*(x - x^3)", "y": "y/2"}
    result = manifolds(equations, {"x": [-1.5, 1.5], "y": [-1, 1]}, periods=[1], stable=False)
    assert result["fates"]["side"].tolist() == [1, -1]
    assert result["fates"]["share"].tolist() == [1, 1]
    assert points(result, "fates") == pytest.approx(np.array([[1, 0], [-1, 0]]), abs=1e-9)
    assert points(result, "manifold_branches") == pytest.approx(points(result, "fates"), abs=1e-6)


def test_a_forced_flow_has_the_manifolds_of_its_closed_form():
    # With u = x - sin(2 pi t) and v = y - u^2: u' = u and v' = -v.
    u = "(x - sin(2*pi*t))"
    equations = {"x": f"{u} + 2*pi*cos(2*pi*t)", "y": f"-y + 3*{u}^2"}
    result = manifolds(
        equations, SQUARE, "flow", period=1, saddles=ORIGIN, length=0.5, stable_set={"depth": 4}
    )
    x, y = points(result, kind="unstable").T
    assert np.abs(y - x**2).max() < 1e-6
    assert np.ptp(x) > 1.4
    assert np.abs(points(result, kind="stable")[:, 0]).max() < 1e-6
    assert np.abs(points(result, "stable_set")[:, 0]).max() < 1e-6
    assert result["saddles"]["modulus_1"] == pytest.approx(np.e, rel=1e-7)


def test_the_axes_of_a_predator_prey_flow_are_manifolds():
    config = {
        "model": "rosenzweig-macarthur",
        "period": 1,
        "parameters": {"K": 0.8},
        "force": {"K": "K*(1 + 0.2*sin(2*pi*t))"},
        "manifolds": {"saddles": [{"near": {"x": 0, "y": 0}}], "length": 1, "unstable": False},
    }
    x, y = points(forcedpp.manifolds(config, jobs=1)).T
    assert (x == 0).all()
    assert y.max() > 0.99


def test_an_unforced_flow_has_a_separatrix_and_a_limit_cycle():
    # The energy tends to -1/8, which is a closed curve around each centre.
    energy = "(y^2/2 - x^2/2 + x^4/4)"
    equations = {"x": "y", "y": f"x - x^3 - 2*y*({energy} + 1/8)"}
    result = manifolds(
        equations, {"x": [-2, 2], "y": [-2, 2]}, "flow", saddles=ORIGIN, length=1, stable=False
    )
    assert "equilibrium at x = 0, y = 0; eigenvalues 0.88278, -1.1328" in result.lines[1]
    assert result["fates"]["regime"].tolist() == ["periodic", "periodic"]
    x, y = points(result, "limits").T
    assert y**2 / 2 - x**2 / 2 + x**4 / 4 == pytest.approx(-1 / 8, abs=1e-6)


def test_a_stable_surface_is_covered_whole_though_the_map_has_no_inverse():
    # With u = z - x^2 - y/2 it is (x, y, u) -> (x^2/2 + x/4, 0, 2u).
    equations = {"x": "x^2/2 + x/4", "y": "0*y", "z": "2*(z - x^2 - y/2) + (x^2/2 + x/4)^2"}
    region = {"x": [-1, 1], "y": [-1, 1], "z": [-1, 2]}
    saddles = [{"near": {"x": 0, "y": 0, "z": 0}}]
    result = manifolds(equations, region, saddles=saddles, unstable=False, stable_set={"depth": 4})
    x, y, z = points(result, "stable_set").T
    assert np.abs(z - x**2 - y / 2).max() < 1e-4
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, 5000))
    centres = np.column_stack([result["stable_set"][f"centre_{i}"] for i in (1, 2, 3)])
    box = np.array(result.summary["stable_set_box"]["S1"])
    distances, _ = KDTree(centres / box).query(np.c_[x, y, x**2 + y / 2] / box, p=np.inf)
    assert distances.max() <= 0.5 + 1e-9


def test_the_food_chain_has_the_connections_of_the_paper():
    # Fundinger, Lindström and Osipenko, section 3.
    saddles = [
        {"name": "U2_8", "period": 8, "near": {"X": 2.2910, "U": 0.0807, "Z": 0.2726}},
        {"name": "U1_16", "period": 16, "near": {"X": 0.9109, "U": 0.4561, "Z": 0.4268}},
    ]
    config = {"model": "food-chain", "parameters": {"M0": 4, "M2": 3}}
    result = forcedpp.manifolds(config | {"manifolds": {"saddles": saddles}}, jobs=1)
    limits = KDTree(points(result, "limits"))
    distances, rows = limits.query([(2.7540, 0.2977, 0.02869), (0.9889, 0.9753, 0.1610)])
    assert distances.max() < 1e-4
    first, second = result["limits"]["limit"][rows]
    ends, names = result["fates"]["limit"], result["fates"]["saddle"]
    assert ends[names == "U2_8"].tolist() == [first, first]
    assert sorted(ends[names == "U1_16"]) == sorted([first, second])
    assert len(result["manifold_branches"]) == 2 * (8 + 16)
    assert limits.query(points(result, "manifold_branches"))[0].max() < 1e-5


def test_saddles_are_picked_by_period_and_type():
    # Hénon's fixed points solve 1.4 x^2 + 0.7 x = 1, and its 2-cycle has x1 + x2 = 1/2.
    saddles = [{"type": "regular"}, {"period": 2}, {"near": {"x": 0.6, "y": 0.2}}, {"type": "flip"}]
    section = {"saddles": saddles, "unstable": False, "stable": False}
    config = {"model": "henon", "region": {"x": [-2, 2], "y": [-1, 1]}, "manifolds": section}
    result = forcedpp.manifolds(config, jobs=1)
    x = {name: points(result, "saddles", saddle=name)[:, 0] for name in ("S1", "S2", "S3", "S4")}
    assert x["S1"] == pytest.approx([-0.5 - HENON_SADDLE[0]])
    assert x["S2"] == pytest.approx(0.25 + np.array([1, -1]) * np.sqrt(4.13) / 2.8)
    assert [*x["S3"], *x["S4"]] == pytest.approx([HENON_SADDLE[0]] * 2)
    assert "type" not in result.settings["manifolds"]["saddles"][2]


def test_the_types_tell_the_food_chain_s_saddles_of_period_107_apart():
    saddles = [{"period": 107, "type": "focus"}, {"period": 107, "type": "regular"}]
    section = {"saddles": saddles, "unstable": False}
    config = {"model": "food-chain", "parameters": {"M0": 3.532}, "manifolds": section}
    result = forcedpp.manifolds(config, jobs=1)
    for name, published in (("S1", (1.6284, 0.1417, 0.4878)), ("S2", (1.6440, 0.1369, 0.4944))):
        assert KDTree(points(result, "saddles", saddle=name)).query(published)[0] < 2e-4


def test_a_choice_among_saddles_lists_points_that_can_be_pasted(fpp):
    config = "model: henon\nregion: {x: [-2, 2], y: [-1, 1]}\nmanifolds:\n  stable: false\n"
    config += "  unstable: false\n  saddles:\n    - {%s}\n"
    message = fpp("manifolds", config=config % "period: 1", status=2).err
    assert "config.yaml:7: 2 saddles of period 1 were found" in message
    assert "`type: regular` or `type: flip` or its `near`" in message
    near = re.search(r"(near: {.*}) is a saddle of type flip; largest multiplier -1.9237", message)
    assert "S1: period 1 at x = 0.63135" in fpp("manifolds", config=config % near[1]).out


def test_the_iterates_of_a_circle_map_back_onto_it_and_have_no_gaps():
    circle = {"x": "0.3*cos(2*pi*t)", "y": "0.1*sin(2*pi*t)"}
    section = {"curves": [{"equations": circle, "first": 3, "last": 7, "every": 2}]}
    result = forcedpp.manifolds({"model": "henon", "manifolds": section}, jobs=1)
    assert set(result["iterates"]["iterate"]) == {3, 5, 7}
    curve = points(result, "iterates", iterate=7)
    assert np.linalg.norm(np.diff(curve, axis=0), axis=1).max() < 0.02
    for _ in range(7):
        curve = henon_back(curve)
    assert np.hypot(*(curve / (0.3, 0.1)).T) == pytest.approx(1, abs=1e-6)


def test_a_curve_is_broken_where_the_map_jumps():
    curves = [{"through": [{"x": 0.1, "y": 0}, {"x": 0.9, "y": 0.5}], "first": 1, "last": 1}]
    result = manifolds({"x": "mod(3*x, 1)", "y": "y"}, SQUARE, curves=curves)
    assert len(set(result["iterates"]["piece"])) == 3


def test_a_curve_that_outgrows_its_points_keeps_the_earlier_iterates():
    curves = [{"through": [{"x": 0, "y": 0}, {"x": 0.5, "y": 0}], "last": 60}]
    config = {"model": "henon", "manifolds": {"curves": curves, "max_points": 2000}}
    result = forcedpp.manifolds(config, jobs=1)
    outcome = result.summary["curves"]["C1"]
    assert outcome["stop"] == "points"
    assert 3 < outcome["reached"] == result["iterates"]["iterate"].max() < 60


def test_every_diagram_is_drawn_from_a_run(fpp, tmp_path):
    config = """
model: henon
manifolds:
  saddles: [{near: {x: 0.63, y: 0.19}}]
  length: 0.5
  stable_set: {depth: 4}
  curves: [{through: [{x: 0, y: 0}, {x: 0.5, y: 0}], last: 2}]
cover: {depth: 7}
"""
    assert "manifolds: roughly" in fpp("check", config=config).out
    fpp("run")
    assert "S1: period 1 at x = 0.63135, y = 0.18941" in fpp("show results.h5").out
    for diagram in ("manifolds", "stable-set", "iterates", "cover", "morse-graph"):
        fpp(f"plot {diagram} results.h5 --dpi 30")
        assert (tmp_path / f"results-{diagram}.png").stat().st_size > 500


@pytest.mark.parametrize(
    ("model", "section", "cause"),
    [
        ("henon\nparameters: {a: 0.2}", "{saddles: [{near: {x: 1.1, y: 0.3}}]}", "it is a sink"),
        ("henon", "{saddles: [{near: {x: 0, y: -0.4}}]}", "no cycle of period 1"),
        ("henon", "{saddles: [{near: {x: 0.6}}]}", "add y"),
        ("henon", "{saddles: [{period: 3}]}", "no saddle of period 3 was found"),
        ("henon", "{saddles: [{period: 2, type: focus}]}", "Choose one with `type: flip`"),
        ("henon", "{saddles: [{near: {x: 0.6, y: 0.2}, type: focus}]}", "type flip, not focus"),
        ("henon", "{saddles: [{kind: flip}]}", "Did you mean 'type'?"),
        ("rosenzweig-macarthur", "{saddles: [{type: flip}]}", "regular or focus"),
        ("henon", "{region: {x: [1, 0]}}", "the region is empty"),
        ("henon", "{region: {z: [0, 1]}}", "no state 'z'"),
        ("henon", "{curves: [{last: 3}]}", "either 'through' or 'equations'"),
        ("henon", "{curves: [{equations: {x: t, y: x}}]}", "not on states"),
        (
            "henon",
            "{saddles: [{near: {x: 0.6, y: 0.2}}], stable_set: {of: [S2]}}",
            "no saddle 'S2'",
        ),
        ("food-chain", "{stable: true}", "for 2 states"),
        ("logistic", "{}", "one state has no saddles"),
        ("rosenzweig-macarthur", "{periods: [2]}", "its equilibria"),
    ],
)
def test_bad_requests_are_refused_before_any_work(fpp, tmp_path, model, section, cause):
    message = fpp("manifolds", config=f"manifolds: {section}\nmodel: {model}\n", status=2).err
    assert "config.yaml:1" in message
    assert cause in message
    assert not (tmp_path / "results.h5").exists()
