import numpy as np
import pytest
from matplotlib.figure import Figure

import forcedpp
from forcedpp.errors import InputError
from forcedpp.plots import thinning
from forcedpp.plots.static.box import PLAIN_VIEW, widest_view

# After the transient, x = sin(t), y = cos(t) and z = 1.
CIRCLE = {
    "model": {
        "kind": "flow",
        "equations": {"x": "sin(t) + cos(t) - x", "y": "cos(t) - sin(t) - y", "z": "1 - z"},
        "start": {"x": 0, "y": 0, "z": 0},
    },
    "period": "2*pi",
    "simulate": {"transient": 20, "keep": 4},
}


@pytest.fixture(scope="module")
def circle():
    return forcedpp.simulate(CIRCLE, jobs=1)


def test_a_flow_gets_its_series_and_its_section_on_its_path(circle):
    figure = forcedpp.plot(circle).figure
    assert sorted(axes.name for axes in figure.axes) == ["3d", "rectilinear"]


def test_the_series_is_the_solution(circle):
    t, y = forcedpp.plot(circle, "series", states="y").lines[0].get_xydata().T
    assert y == pytest.approx(np.cos(t), abs=1e-7)


def test_the_portrait_and_the_section_take_the_chosen_states(circle):
    path = forcedpp.plot(circle, "phase", states="y,x").lines[0].get_xydata()
    assert np.hypot(*path.T) == pytest.approx(1, abs=1e-7)
    section = forcedpp.plot(circle, "strobe", states="y,x").lines[0].get_xydata()
    assert section[0] == pytest.approx([1, 0], abs=1e-7)


def test_a_zoom_in_three_dimensions_leaves_out_the_rest(circle):
    x = forcedpp.plot(circle, "phase", around="1,0,1", radius=0.5).lines[0].get_data_3d()[0]
    assert np.nanmin(x) >= 0.5 and np.isnan(x).any()


def test_the_verdict_stands_in_place_of_a_title_and_is_not_added_to_one(circle):
    assert forcedpp.plot(circle, "phase", verdict=True).get_title(loc="left") == "period 1"
    axes = forcedpp.plot(circle, "phase", title="A", verdict=True)
    assert axes.get_title(loc="left") == "A"
    assert [text.get_text() for text in axes.texts] == ["period 1"]
    assert not forcedpp.plot(circle, "phase", title="A", verdict=True, remarks=False).texts


def test_a_path_shows_its_direction_and_its_end(circle):
    axes = forcedpp.plot(circle, "phase", states="x,y", arrows=True, ends=True)
    (x, y), (ahead_x, ahead_y) = axes.patches[0]._posA_posB
    assert x * ahead_y - y * ahead_x < 0  # clockwise
    assert axes.lines[-1].get_xydata()[0] == pytest.approx([0, 1], abs=1e-7)


def test_a_loop_is_not_seen_edge_on():
    turn = np.linspace(0, 2 * np.pi, 50)
    towards = np.radians(PLAIN_VIEW[1])
    loop = np.column_stack(
        [np.cos(turn)[:, None] * [np.cos(towards), np.sin(towards)], np.sin(turn)]
    )
    assert abs(np.sin(np.radians(widest_view(loop)[1]) - towards)) > 0.95


def test_a_small_state_gets_a_strip_and_a_maps_series_is_kept_short():
    equations = {"x": "3.9*x*(1 - x)", "y": "x/1000"}
    model = {"kind": "map", "equations": equations, "start": {"x": 0.3, "y": 0}}
    results = forcedpp.simulate({"model": model}, jobs=1)
    panels = {axes.get_ylabel(): axes for axes in forcedpp.plot(results).figure.axes[:2]}
    assert [len(panels[name].lines[0].get_xdata()) for name in "xy"] == [101, 101]


def test_flat_axes_refuse_three_states(circle):
    with pytest.raises(InputError, match="projection='3d'"):
        forcedpp.plot(circle, "phase", Figure().subplots())


def test_the_cobweb_steps_between_graph_and_diagonal():
    config = {"model": "logistic", "parameters": {"r": 3.9}, "simulate": {"keep": 50}}
    web = forcedpp.plot(forcedpp.simulate(config, jobs=1), "cobweb", steps=5).lines[1].get_xydata()
    assert len(web) == 11
    assert web[::2, 0] == pytest.approx(web[::2, 1])
    assert web[1::2, 1] == pytest.approx(3.9 * web[1::2, 0] * (1 - web[1::2, 0]))


def test_the_cobweb_of_an_orbit_at_rest_is_a_dot():
    found = forcedpp.simulate({"model": "logistic", "parameters": {"r": 2.5}}, jobs=1)
    (dot,) = (line for line in forcedpp.plot(found, "cobweb").lines if line.get_marker() == "o")
    assert dot.get_xydata()[0] == pytest.approx([0.6, 0.6])


def test_orbits_count_from_1_and_each_colour_has_its_legend_entry():
    model = {"kind": "flow", "equations": {"x": "x - x^3", "y": "cos(t) - y"}}
    starts = [{"x": -0.5}, {"x": 0.5}]
    config = {"model": model, "period": "2*pi", "simulate": {"keep": 4, "starts": starts}}
    found = forcedpp.simulate(config, jobs=1)
    assert found.table("simulate")["orbit"].tolist() == [1, 2]
    assert found.lines[0].startswith("Orbit 1: periodic")
    second = forcedpp.plot(found, "strobe", orbits=2).lines[0].get_xydata()
    assert second[0] == pytest.approx([1, 0.5], abs=1e-7)
    axes = forcedpp.plot(found)
    keys = axes.get_legend()
    assert [text.get_text() for text in keys.get_texts()] == [
        "orbit 1",
        "orbit 2",
        "orbit 1, strobe",
        "orbit 2, strobe",
    ]
    assert [key.get_color() for key in keys.legend_handles] == [a.get_color() for a in axes.lines]


def test_a_thinned_series_keeps_both_sides_of_a_jump_and_a_total_has_no_dip_there(monkeypatch):
    config = {
        "model": {"kind": "flow", "equations": {"x": "1"}, "start": {"x": 0}},
        "events": [{"at": 4.205, "set": {"x": "x + 0.001"}}],
        "outputs": {"age": {"total": 2}},
        "simulate": {"time": 10.001},
    }
    found = forcedpp.simulate(config, jobs=1)
    assert forcedpp.plot(found, "series", states="age").lines[0].get_ydata() == pytest.approx(0.02)
    monkeypatch.setattr(thinning, "FEW_POINTS", 50)
    t, x = forcedpp.plot(found, "series").lines[0].get_xydata().T
    (row,) = np.flatnonzero(np.diff(t) <= 0)
    assert len(t) < 100 and x[row : row + 2] == pytest.approx([4.205, 4.206])
