"""The pictures of ensembles, against closed forms and the runs themselves."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.stats import norm

import forcedpp
from forcedpp.errors import InputError
from forcedpp.explorer.sites import Site
from forcedpp.plots import palette
from forcedpp.plots.colours import Colours
from forcedpp.plots.content import Band, Cells, Dots, Line, Steps
from forcedpp.plots.drawing import pictures_of, save
from forcedpp.plots.picture import contents_of
from tests.plots.test_what_is_marked import content, meaning
from tests.systems import inline


def of_kind(shown, kind):
    return [element for element in shown.elements if isinstance(element, kind)]


def natural(analysis):
    pictures, _ = pictures_of(analysis.results, None, {})
    contents_of(pictures, Colours())
    return [" + ".join(layer.diagram.name for layer in each.layers) for each in pictures]


def ensemble(equations, start, parameters=None, kind="map", top=None, **section):
    config = inline(kind, equations, start, parameters, ensemble=section)
    return forcedpp.ensemble(config | (top or {}), jobs=1)


@pytest.fixture(scope="module")
def coin():
    """Each step ends a run with the probability p."""
    vary = {"vary": {"p": {"values": [0.2, 0.001, 0.05]}}}
    section = {"redraw": {"u": "uniform"}, "until": {"hit": "x < p"}, "time": 40, "runs": 2000}
    return ensemble({"x": "u"}, {"x": 1}, {"u": 1, "p": 0.1}, top=vary, **section)


def test_the_fan_of_a_random_walk_has_the_normal_quantiles():
    found = ensemble({"x": "x"}, {"x": 0}, noise={"x": 1}, runs=4000, time=25)
    shown = content(found, "fan", mean=True, runs="2,4")
    for words, level in (("25 to 75 %", 0.75), ("2.5 to 97.5 %", 0.975)):
        (band,) = meaning(shown, words)
        expected = norm.ppf(level) * 5
        assert [band.low[-1], band.high[-1]] == pytest.approx([-expected, expected], abs=0.9)
    assert meaning(shown, "mean")[0].points[-1, 1] == pytest.approx(found["runs"]["x"].mean())
    ends = [line.points[-1, 1] for line in meaning(shown, "2 paths")]
    assert ends == found["runs"]["x"][[1, 3]].tolist()
    assert shown.remarks == ("4,000 runs",) and not shown.strips
    assert natural(found) == ["fan", "power-spectrum"]


def test_a_fan_says_who_is_left_and_marks_the_ends(coin):
    shown = content(coin, "fan", at="p=0.19")
    assert shown.remarks == ("p = 0.2", "2,000 runs; quantiles of those still running")
    times = coin["runs"]["time"][:2000]
    assert [mark.points[0, 0] for mark in meaning(shown, "hit")] == times[:2].tolist()
    running, hit = of_kind(shown.strips[0], Steps)
    step = np.searchsorted(running.edges, 3.5)
    assert running.high[step] == hit.low[step] == (times > 3).mean()
    assert hit.high[-1] == pytest.approx(1)


@pytest.fixture(scope="module")
def seasonal():
    """Apart from a faint noise, x is 2 + sin(w t), and its total over a period is twice that."""
    top = {"period": "2*pi/w", "outputs": {"sum": {"total": "x"}}}
    top["vary"] = {"w": {"values": [np.pi, 2 * np.pi]}}
    section = {"noise": {"x": 1e-4}, "runs": 16, "time": 100, "phase": 0.25, "samples": 20}
    return ensemble({"x": "w*cos(w*t)"}, {"x": 3}, {"w": 1}, "flow", top, **section)


@pytest.mark.parametrize("period", [1, 2])
def test_a_long_forced_run_has_its_paths_and_its_fan_at_one_phase(seasonal, period):
    at = {"w": 2 * np.pi / period}
    for state, expected in (("x", 2), ("sum", 2 * period)):
        shown = content(seasonal, "fan", at=at, state=state)
        heights = shown.points()[:, 1]
        assert len(heights) > 100 / period and heights == pytest.approx(expected, abs=0.02)
    whole = content(seasonal, "fan", at=at, strobe=False)
    assert np.ptp(whole.points()[:, 1]) > 1.9 and "periods apart" in whole.remarks[1]
    assert np.ptp(content(seasonal, "paths", at=at, xlim=(0, 10)).points()[:, 1]) > 1.9


def test_runs_that_diverge_are_named_and_do_not_flatten_the_rest():
    found = ensemble({"x": "x^2"}, {"x": 0}, noise={"x": 0.25}, runs=100, time=200)
    lost = found["runs"]["outcome"] == "diverged"
    shown = content(found, "fan", paths=10)
    assert f"{lost.sum()} runs diverged" in shown.remarks
    ends = [mark.points[0, 0] for mark in meaning(shown, "diverged")]
    assert ends == found["runs"]["time"][:10][lost[:10]].tolist() != []
    assert shown.axes[1].limits[1] < 10 and "diverged" in shown.strips[0].keys


def test_survival_curves_hold_the_geometric_law(coin):
    shown = content(coin, "survival")
    assert list(shown.keys) == ["p = 0.001", "p = 0.05", "p = 0.2", "95 % interval"]
    for p in (0.05, 0.2):
        band, line = meaning(shown, f"p = {p}")
        times, shares = line.points[::2].T
        assert shares == pytest.approx((1 - p) ** times, abs=0.04)
        assert (band.low <= line.points[:, 1]).all() and (line.points[:, 1] <= band.high).all()
    assert len(of_kind(content(coin, "survival", values=0.05), Band)) == 1


def test_probabilities_and_times_along_a_parameter(coin):
    p, shown = np.array([0.001, 0.05, 0.2]), content(coin, "outcome")
    bars, line = of_kind(shown, Line)
    assert line.points == pytest.approx(np.c_[p, 1 - (1 - p) ** 40], abs=0.03)
    assert bars.points[:2, 1].tolist() == [coin["ensemble"][f"hit_{e}"][1] for e in ("low", "high")]
    shown = content(coin, "outcome", value="median_time")
    assert of_kind(shown, Line)[1].points[1:, 1] == pytest.approx([14, 4], abs=1)
    assert meaning(shown, "at least")[0].points.tolist() == [[0.001, 40]]
    runs, shown = coin["runs"], content(coin, "outcome", value="last_median")
    lasting = runs["x"][(runs["p"] == 0.05) & (runs["outcome"] == "none")]
    assert of_kind(shown, Line)[1].points[1, 1] == np.median(lasting)
    assert natural(coin) == ["outcome", "outcome", "survival"]


FOLD = {
    **inline("map", {"x": "x + 0.2*(k*a - x^2)"}, {"x": 1}, {"a": 1, "k": 1, "s": 0.1}),
    "continue": {"max_period": 1},
    "ensemble": {"noise": {"x": "s"}, "until": {"fall": "x < -2"}, "runs": 32, "time": 60},
}
ALONG = {"a": {"from": -0.5, "to": 1, "points": 4}}


def with_branches(path, vary, **changes):
    forcedpp.continuation(FOLD | {"vary": ALONG}, output=path, jobs=1)
    return forcedpp.ensemble(FOLD | {"vary": vary} | changes, output=path, jobs=1)


def test_bifurcations_are_marked_whatever_the_noise_but_only_of_the_same_system(tmp_path):
    found = with_branches(tmp_path / "a.h5", {"s": {"values": [0.01, 0.2]}} | ALONG)
    (line,) = meaning(content(found, "outcome", at="s=0.2"), "LP: fold, period 1")
    assert line.points[:, 0] == pytest.approx(0, abs=1e-8)
    shown = content(found, "outcome-chart")
    (cells,), (line,) = of_kind(shown, Cells), meaning(shown, "LP: fold, period 1")
    assert cells.values.tolist() == found["ensemble"]["fall_share"].tolist()
    assert line.points[:, 1] == pytest.approx(0, abs=1e-8)

    vary = ALONG | {"k": {"values": [1, 2]}}
    found = with_branches(tmp_path / "b.h5", vary, parameters={"s": 0.3})
    assert "LP: fold, period 1" in content(found, "outcome", at="k=1").keys
    assert not content(found, "outcome", at="k=2").keys and not content(found, "outcome-chart").keys
    (note,) = save(tmp_path / "b.h5", tmp_path / "b.html", "outcome", at="k=2").notes
    assert "drawn apart" in note and "parameters.k: 2.0 in ensemble, 1.0 in continue" in note


def test_a_chart_lies_under_the_curves_of_its_own_member_of_a_family(tmp_path):
    parameters = {"a": 1, "b": 0, "k": 1, "s": 0.1}
    model = inline("map", {"x": "x + 0.2*(a + k*b - x^2)"}, {"x": 1}, parameters)
    vary = ALONG | {"b": {"from": 0, "to": 0.2, "points": 3}, "k": {"values": [1, 2]}}
    for compute in (forcedpp.continuation, forcedpp.ensemble):
        found = compute(FOLD | model | {"vary": vary}, output=tmp_path / "a.h5", jobs=1)
    for k in (1, 2):
        lines = of_kind(content(found, "outcome-chart", at={"k": k}, label="risk"), Line)
        a, b = np.concatenate([line.points for line in lines]).T
        assert np.nanmax(b) > 0.1 and np.nanmax(np.abs(a + k * b)) < 1e-6


def test_a_drifting_run_follows_its_branch_and_tips_beyond_the_fold(tmp_path):
    section = {"drift": {"a": "a - 0.002*t"}, "until": {"fall": "x < -2"}, "time": 700}
    found = with_branches(tmp_path / "a.h5", ALONG, ensemble=section | {"vary": False})
    shown = content(found, "drift")
    (path,), (end,) = meaning(shown, "drifting run"), meaning(shown, "fall")
    a, x = path.points[path.points[:, 0] > 0.2].T
    assert x == pytest.approx(np.sqrt(a), abs=0.02) and -0.2 < end.points[0, 0] < 0
    assert "LP: fold" in shown.keys and natural(found) == ["drift + branches", "paths"]
    picture = pictures_of(found.results, None, {})[0][0]
    assert Site.of(picture, shown).values_at([0.3]) == {"a": 0.3}
    assert "LP: fold" not in content(found, "drift", branches=False).keys
    assert {"mine", "period 1"} <= content(found, "drift", label="mine").keys.keys()

    section["drift"]["k"] = "k + 0.001*t"
    found = with_branches(tmp_path / "b.h5", ALONG, ensemble=section)
    shown = content(found, "drift")
    assert "LP: fold" not in shown.keys and not content(found, "outcome").keys
    assert [meaning(shown, f"a = {a}")[0].points[0, 0] for a in (0.5, 1)] == [0.5, 1]


def test_a_parameter_that_turns_back_has_a_fan_for_each_way():
    section = {"drift": {"a": "min(t, 40 - t)"}, "noise": {"x": 0.1}, "runs": 64, "time": 40}
    shown = content(ensemble({"x": "a"}, {"x": 0}, {"a": 0}, **section), "drift")
    for words, lag in (("a rising", 1), ("a falling", -1)):
        a, x = meaning(shown, words)[0].points[2:].T
        assert x == pytest.approx(a - lag, abs=0.1)


WELLS = {
    **inline("map", {"x": "0.5*x + tanh(20*x)/2 + 0.1"}, {"x": 1}, {"s": 0.5}),
    "region": {"x": [-2, 2]},
    "vary": {"s": {"values": [0.02, 0.4, 0.8]}},
    "attractors": {"vary": False, "starts": 50, "basins": False},
    "ensemble": {"noise": {"x": "s"}, "attractor": 1, "runs": 16, "time": 400},
}


@pytest.fixture(scope="module")
def wells(tmp_path_factory):
    path = tmp_path_factory.mktemp("wells") / "results.h5"
    forcedpp.attractors(WELLS, output=path, jobs=1)
    return forcedpp.ensemble(WELLS, output=path, jobs=1)


def test_rates_of_switching_and_what_was_not_seen(wells):
    shown, table = content(wells, "switching"), wells["switching"]
    for source, words in ((1, "1: period 1 → 2: period 1"), (2, "2: period 1 → 1: period 1")):
        rows = (table["from_attractor"] == source) & (table["to_fate"] == "attractor")
        for column, kind in (
            ("rate", "all changes of basin"),
            ("lasting_rate", "lasting passages"),
        ):
            (line,) = meaning(shown, f"{words}, {kind}")
            assert line.points[1:, 1].tolist() == table[column][rows][1:].tolist()
    bound = meaning(shown, "none seen: at most this")[0]
    assert bound.points[0] == pytest.approx([0.02, 3 / (16 * 400)], rel=0.01)
    assert meaning(shown, "no run was there")[0].values.tolist() == [0.02]
    assert shown.axes[1].logarithmic
    assert natural(wells) == ["attractors", "residence", "switching"]


def test_the_shares_of_basins_have_the_colours_of_the_census(wells):
    colours = [dots.mark.colour for dots in of_kind(content(wells, "attractors"), Dots)]
    shown = content(wells, "residence")
    assert [shown.keys[f"{k}: period 1"].colour for k in (1, 2)] == colours
    young = meaning(shown, "too few passages to forget the start")
    assert [mark.points[0].tolist() for mark in young] == [[0.02, 1], [0.02, 0]]
    assert all(0.8 not in mark.points[:, 0] for mark in young)
    first, second = of_kind(content(wells, "occupancy"), Steps)
    assert first.high[0] == 1 and second.high == pytest.approx(1)
    assert first.paint.colour == palette.wash(colours[0])
    shown = content(wells, "paths")
    for k, sign in ((1, 1), (2, -1)):
        (path,) = meaning(shown, f"{k}: period 1")
        assert sign * np.nanmedian(path.points[:, 1]) > 0.5


def test_a_figure_file_runs_the_census_first_and_a_page_is_written(fpp):
    panels = [{"layers": [{"diagram": name}]} for name in ("switching", "fan", "power-spectrum")]
    panels[2]["layers"][0] |= {"of": "ensemble", "at": {"s": 0.8}}
    figure = {"defaults": {"config": "config.yaml"}, "panels": panels}
    Path("figure.yaml").write_text(yaml.safe_dump(figure), encoding="utf-8")
    fpp("figure figure.yaml -o page.html", config=yaml.safe_dump(WELLS))
    page = Path("page.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("lasting passages", "2.5 to 97.5 %", "s = 0.8"))


def test_a_varied_start_names_its_spectra_and_its_fan():
    vary = {"vary": {"x": {"values": [1, 2]}}}
    found = ensemble({"x": "x/2"}, {"x": 0}, top=vary, noise={"x": 1}, runs=16)
    assert list(content(found, "power-spectrum").keys) == ["x = 1", "x = 2"]
    assert meaning(content(found, "fan", at="x=1"), "median")[0].points[0].tolist() == [0, 1]
    found = ensemble({"x": "x/2"}, {"x": 0}, top=vary, noise={"x": 1}, runs=16, vary=False)
    assert natural(found) == ["fan", "power-spectrum"]


@pytest.mark.parametrize(
    ("diagram", "options", "words"),
    [
        ("switching", {}, "after `fpp attractors`"),
        ("drift", {}, "give `drift` under `ensemble`"),
        ("outcome-chart", {}, "needs two varied parameters"),
        ("outcome", {"outcome": "hti"}, "Did you mean 'hit'"),
        ("outcome", {"outcome": "none", "value": "mean_time"}, "conditional_mean_time"),
        ("fan", {"runs": 3}, "`paths` under `ensemble` has kept 2"),
        ("fan", {"at": "p=3"}, "varied from 0.001 to 0.2"),
        ("paths", {"by": "basin"}, "set ensemble.basins"),
    ],
)
def test_what_is_lacking_is_named(coin, diagram, options, words):
    with pytest.raises(InputError, match=words):
        content(coin, diagram, **options)
