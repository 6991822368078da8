"""What a click and a sweep of a window give, and that the commands give the same."""

import shlex
import shutil

import numpy as np
import pytest

import forcedpp
from forcedpp.explorer.computing import windows
from forcedpp.plots import palette
from tests.explorer.conftest import BISTABLE, CONFIGS
from tests.explorer.pages import asked, unpacked


def click(session, *place, census=1, states=(0, 1), picture=0):
    return asked(session.point, picture=picture, place=place, states=states, census=census)


def drawn(card, title, panel=0):
    """Return the points of the last element of one of a card's pictures."""
    (picture,) = (p for p in card["pictures"] if p["title"] == [(title, [])])
    return np.column_stack(list(map(unpacked, picture["panels"][panel]["elements"][-1]["points"])))


def run_all(fpp, commands):
    for command in commands:
        assert shlex.split(command)[0] == "fpp"
        fpp(command.removeprefix("fpp "), *["--dpi", 20] * command.startswith("fpp plot"))


def swept(session, **fields):
    answers = [asked(session.sweep, picture=0, **fields)]
    while "picture" not in answers[-1]:
        answers.append(asked(session.sweep, picture=0, **fields))
    return answers


def facts(element):
    return {fact["name"]: unpacked(fact["values"]) for fact in element["facts"]}


@pytest.mark.parametrize("census", [0, 1])
def test_a_click_gives_the_two_cycle_and_counts_what_diverged(session_of, stored, census):
    a, b = 0.7, 0.3
    answer = click(session_of(stored("chart")), a, b, census=census)
    (card,) = answer["cards"]
    assert (card["title"], card["colour"]) == ("period 2", palette.PERIODS[1])
    assert card["leads"] == ["the sweep's orbit"]
    exact = np.sort(np.roots([a * a, -a * (1 - b), (1 - b) ** 2 - a]))
    np.testing.assert_allclose(np.unique(drawn(card, "Strobe section")[:, 0].round(9)), exact, 1e-8)
    assert answer["lines"][0].startswith("32 starts were scattered over x in")
    assert ("diverged" in answer["lines"][0]) == (card["starts"] < 32)


def test_where_all_diverges_that_is_said(session_of, stored):
    session = session_of(stored("chart"))
    for a in (1.9, 1.85):  # on the sweep's grid, and off it
        answer = click(session, a, 0.3)
        assert answer["cards"] == []
        assert answer["lines"][0].endswith(": 32 diverged.")
        assert "The sweep's orbit diverged." in answer["lines"]


def test_an_orbit_that_stays_undecided_is_said_and_shown(session_of, tmp_path):
    slow = {"kind": "map", "parameters": {"c": 1}, "equations": {"x": "x + 1e-9*c"}}
    config = {"model": slow | {"start": {"x": 1}}, "vary": {"c": {"values": [1, 2]}}}
    forcedpp.sweep(config, output=tmp_path / "slow.h5", jobs=1)
    answer = click(session_of(tmp_path / "slow.h5"), 1, states=[0])
    assert answer["lines"][0].endswith(": 32 stayed undecided.")
    assert [(c["title"], c["starts"]) for c in answer["cards"]] == [("no attractor reached", None)]


@pytest.mark.parametrize("census", [0, 1])
def test_each_way_of_a_carried_sweep_has_its_attractor(session_of, stored, census):
    cards = click(session_of(stored("both ways")), 0.1, census=census)["cards"]
    places = {card["leads"][0]: drawn(card, "Strobe section")[0, 0] for card in cards}
    low, _, high = np.sort(np.roots([-1, 0, 1, 0.1]))
    ways = {"the sweep's orbit, carried up": low, "the sweep's orbit, carried down": high}
    assert places == pytest.approx(ways)
    assert sum(card["starts"] for card in cards) == 32
    assert len({card["colour"] for card in cards}) == 2


def test_on_basins_the_clicked_start_ends_in_its_basins_colour(session_of, stored):
    session = session_of(stored("basins"))
    (cells,) = (e for e in session.sites[0].content.elements if e.layer == "basins")
    for i in (1, 8):
        cards = click(session, cells.x[i], cells.y[3])["cards"]
        (card,) = (card for card in cards if "the clicked start" in card["leads"])
        assert len(cards) == 2
        assert np.sign(drawn(card, "Strobe section")[0, 0]) == np.sign(cells.x[i])
        assert (palette.as_bytes(palette.wash(card["colour"])) == cells.values[i, 3]).all()


def test_a_map_of_one_state_gets_a_cobweb(session_of, stored):
    (card,) = click(session_of(stored("one state")), 3.2, states=[0])["cards"]
    assert [picture["title"][0][0] for picture in card["pictures"]] == ["Time series", "Cobweb"]
    exact = (4.2 + np.array([-1, 1]) * np.sqrt(0.2 * 4.2)) / 6.4
    np.testing.assert_allclose(np.unique(drawn(card, "Time series")[:, 1].round(9)), exact, 1e-8)


def test_outputs_may_be_on_the_axes(session_of, stored):
    (card,) = click(session_of(stored("outputs")), 3.2, states=[2, 1])["cards"]
    before, square = drawn(card, "Strobe section").T
    np.testing.assert_allclose(square, (3.2 * before * (1 - before)) ** 2)


def test_the_series_of_a_forced_flow_is_its_closed_form(session_of, stored):
    (card,) = click(session_of(stored("forced")), 1.5)["cards"]
    t, x = drawn(card, "Time series").T
    assert np.ptp(t) == pytest.approx(4 * 2 * np.pi, rel=0.01)
    np.testing.assert_allclose(x, 1.5 * (np.sin(t) - np.cos(t)) / 2, atol=1e-7)


@pytest.mark.long
def test_a_slow_unforced_flow_is_shown_at_its_own_pace(session_of, stored, fpp):
    session = session_of(stored("slow"))
    answer = click(session, 0.25)
    (card,) = answer["cards"]
    assert card["title"] == f"limit cycle of period {2000 * np.pi:.6g}"
    t, x = drawn(card, "Time series").T
    assert 3 <= np.ptp(t) / (2000 * np.pi) <= 5 and 200 < len(t) < 20_000
    assert x.max() == pytest.approx(0.5, 1e-3)
    run_all(fpp, answer["commands"][:-1])
    again = forcedpp.Results("results-point.h5").table("simulate")
    assert again["time_period"] == pytest.approx([2000 * np.pi])
    assert [card["title"] for card in click(session, -1)["cards"]] == ["equilibrium"]


def test_the_commands_of_a_click_give_its_verdicts(session_of, stored, fpp):
    answer = click(session_of(stored("chart")), 1.07, 0.3)
    cards = answer["cards"]
    assert sorted(card["title"] for card in cards) == ["chaotic", "period 6"]
    run_all(fpp, answer["commands"])
    again = forcedpp.Results("results-point.h5")
    assert again.table("attractors")["starts"].tolist() == [card["starts"] for card in cards]
    lines = [f"Orbit {k}: {line}" for k, card in enumerate(cards, 1) for line in card["lines"]]
    assert list(again["simulate"].lines) == lines


def test_the_commands_take_the_clicked_model_and_not_another_in_the_file(session_of, stored, fpp):
    shutil.copy(stored("both ways"), "it's mixed.h5")
    other = BISTABLE | {"equations": {"x": "x/2", "y": "q*y*k"}, "parameters": {"q": 0.1, "k": 1}}
    forcedpp.simulate({"model": other}, output="it's mixed.h5", jobs=1, overwrite=True)
    answer = click(session_of("it's mixed.h5"), 0.9)
    run_all(fpp, answer["commands"][:-1])
    again, root = forcedpp.Results("it's mixed-point.h5"), np.roots([-1, 0, 1, 0.9]).real.max()
    for table in ("attractors", "simulate"):
        assert again.table(table).named("y") == pytest.approx([2 * root])


def test_a_window_in_many_pieces_is_the_sweep_of_its_command(session_of, stored, fpp, monkeypatch):
    for name in ("FIRST_PIECE", "LEAST_PIECE", "LARGEST_PIECE"):
        monkeypatch.setattr(windows, name, 7)
    session = session_of(stored("chart"))
    asked(session.sweep, picture=0, low=[0.1, 0.1], high=[0.2, 0.2], points=[9, 9])  # abandoned
    answers = swept(session, low=[0.3, 0.1], high=[1.5, 0.3], points=[12, 3])
    assert [round(36 * answer["done"]) for answer in answers] == [7, 12, 19, 24, 31, 36]
    run_all(fpp, answers[-1]["commands"][:-1])
    table = forcedpp.Results("results-window.h5").table("sweep")
    shown = facts(answers[-1]["picture"]["panels"][0]["elements"][0])
    assert {0, 1, 2} <= set(shown["period"])
    np.testing.assert_array_equal(shown["period"], table["period"].ravel())
    np.testing.assert_array_equal(shown["lyapunov_1"], table["lyapunov_1"].ravel().astype("f4"))


def test_a_carried_window_keeps_both_ways(session_of, stored):
    *_, last = swept(session_of(stored("both ways")), low=[-0.6, -2], high=[0.6, 2], points=[121])
    (span,) = (e for e in last["picture"]["panels"][0]["elements"] if e["kind"] == "Span")
    assert [span["low"], span["high"]] == pytest.approx([-0.385, 0.385], abs=0.011)


def test_a_held_parameter_keeps_its_value(session_of, tmp_path):
    vary = {name: {"values": [0.5, 0.6]} for name in ("p", "x")} | {"q": {"values": [0, 0.75, 0.8]}}
    forcedpp.sweep(CONFIGS["basins"] | {"vary": vary}, output=tmp_path / "cube.h5", jobs=1)
    (card,) = click(session_of(tmp_path / "cube.h5"), 0.5, 0.6)["cards"]
    x, y = drawn(card, "Strobe section")[0]
    assert (x**3 - x, y) == pytest.approx((0.5, 4 * x))


def test_each_member_of_a_family_has_a_picture_to_click(session_of, tmp_path):
    window = {"p": {"from": -1, "to": 1}, "q": {"from": 0.1, "to": 0.6}, "c": {"values": [1, 4]}}
    model = BISTABLE | {"equations": {"x": "x + 0.1*(p + x - c*x^3)", "y": "q*y + x"}}
    source = {"model": model, "vary": window, "continue": {"max_period": 1, "grid": 6}}
    forcedpp.continuation(source, output=tmp_path / "family.h5", jobs=1).results.close()
    session = session_of(tmp_path / "family.h5")
    assert session.sites[0] is None
    # Two fixed points are stable while |p| < 0.385/sqrt(c).
    assert [len(click(session, 0.3, 0.5, picture=k)["cards"]) for k in (1, 2)] == [2, 1]


def test_a_model_with_arrays_is_clicked_where_its_own_census_looks(session_of, tmp_path, fpp):
    model = {
        "kind": "map",
        "indices": {"i": 5},
        "parameters": {"c": [1, 2, 3, 4, 5]},
        "equations": {"x[i]": "x[i]/2 + c[i]", "y[i]": "y[i]/2 - x[i]"},
        "start": {"x": 1, "y": 1},
    }
    census = {"region": {"x": [0, 7], "y": [-9, 0]}}
    config = {"model": model, "vary": {"c[1]": {"values": [1, 3]}}, "attractors": census}
    forcedpp.sweep(config, output=tmp_path / "arrays.h5", jobs=1)
    session = session_of(tmp_path / "arrays.h5")
    assert b'"usualAxes":[0,5]' in session.page.replace(b" ", b"")
    answer = click(session, 2.5, states=(0, 5))
    (card,) = answer["cards"]
    np.testing.assert_allclose(drawn(card, "Strobe section")[-1], [5, -10])
    assert "over x[1] in [0, 7], ..., x[5] in [0, 7], y[1] in [-9, 0]" in answer["lines"][0]
    run_all(fpp, answer["commands"])


def test_a_click_and_a_zoom_take_a_model_with_a_delay(session_of, tmp_path):
    model = {"kind": "flow", "parameters": {"p": 3}, "start": {"N": 1}}
    model["equations"] = {"N": "p*delay(N*exp(-N), 1) - N"}
    config = {"model": model, "period": 1, "vary": {"p": {"from": 2, "to": 4, "points": 3}}}
    forcedpp.sweep(config, output=tmp_path / "lag.h5", jobs=1).results.close()
    session = session_of(tmp_path / "lag.h5")
    answer = click(session, 3, states=(0,))
    (card,) = answer["cards"]
    assert card["title"] == "period 1" and card["leads"] == ["the sweep's orbit"]
    assert "(history" not in str(answer)
    assert "picture" in swept(session, low=[2.5, 0], high=[3.5, 2], points=[4])[-1]
