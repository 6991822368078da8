"""What a picture can't vouch for is marked in it, and points say what they are."""

import numpy as np
import pytest

import forcedpp
from forcedpp.plots.colours import Colours
from forcedpp.plots.content import Span
from forcedpp.plots.drawing import pictures_of
from forcedpp.plots.picture import contents_of
from tests.systems import inline

PREY = "neubert-kot-logistic"


def content(analysis, diagram, **options):
    return contents_of(pictures_of(analysis.results, diagram, options)[0], Colours())[0]


def meaning(shown, words):
    return [element for element in shown.elements if element.meaning == words]


def test_a_point_shows_its_criticality_even_with_no_attractor():
    """The prey alone flips at r = 2, and the pair at r = 4c/(3 − c)."""
    vary = {"vary": {"r": {"from": 1.9, "to": 2.35}}, "continue": {"max_period": 1}}
    shown = content(
        forcedpp.continuation({"model": PREY, "parameters": {"c": 1.1}} | vary, jobs=1), "branches"
    )
    (over,), (under,) = (meaning(shown, f"PD: flip, {s}critical") for s in ("super", "sub"))
    assert (over.points[0, 0], under.points[0, 0]) == pytest.approx((2, 4.4 / 1.9))
    assert (over.mark.fill, under.mark.fill) == ("solid", "white")
    assert under.facts()["coefficient"][0] < 0 < over.facts()["coefficient"][0]
    assert [getattr(element, "text", "") for element in shown.elements].count("PD") == 2


def test_a_curve_does_not_end_where_its_attractor_does():
    """The flip of x at a = 1 involves an attractor only while |b| < 1."""
    model = inline("map", {"x": "-a*x + x^3", "y": "b*y"}, {"x": 0.1, "y": 0.1}, {"a": 0.5, "b": 0})
    vary = {"a": {"from": 0.5, "to": 1.5}, "b": {"from": -2, "to": 0.5}}
    config = model | {"vary": vary, "continue": {"max_period": 1, "curves": ["flip"]}}
    shown = content(forcedpp.continuation(config, jobs=1), "curves", attracting=True)
    tails = np.concatenate([tail.points for tail in meaning(shown, "goes on with no attractor")])
    below = tails[np.isclose(tails[:, 0], 1), 1]
    assert -1.3 < below.min() < -1.05 and below.max() <= -0.95


def test_a_crossing_where_the_series_fails_is_not_called_a_cycle():
    """The map's own 2-cycle is at the offsets −0.241 and 0.377."""
    start, section = (
        {"x": "1/c", "y": "r*(c - 1)/c^2"},
        {"state": "x", "radius": 0.06, "iterates": [2]},
    )
    config = {"model": PREY, "parameters": {"c": 1.5, "r": 3.7}, "start": start, "reduce": section}
    shown = content(forcedpp.reduce(config, jobs=1), "reduced-map")
    (false,) = meaning(shown, "a crossing of the series only")
    assert false.points[:, 0] == pytest.approx([-0.0399, 0.0507], abs=1e-3)
    assert "stable" in shown.keys and "unstable" not in shown.keys


def test_a_branch_that_is_cut_short_has_a_mark_at_its_tip():
    model = inline("map", {"x": "2*x", "y": "y/2"}, {"x": 0.1, "y": 0.1})
    section = {"periods": [1], "length": 0.2, "stable": False}
    config = model | {"region": {"x": [-1, 1], "y": [-1, 1]}, "manifolds": section}
    (tips,) = meaning(content(forcedpp.manifolds(config, jobs=1), "manifolds"), "branch cut short")
    assert np.sort(tips.points[:, 0]) == pytest.approx([-0.4, 0.4], abs=0.011)


def test_the_range_in_which_orbits_diverge_is_tinted(swept):
    shown = content(forcedpp.Results(swept("orbits"))["sweep"], "orbit-diagram")
    (span,) = (element for element in shown.elements if isinstance(element, Span))
    assert (span.meaning, span.low, span.high) == ("diverged", 4.2, pytest.approx(4.8))


def test_a_section_can_show_the_order_in_time():
    model = inline("map", {"x": "x/2", "y": "y + 1 - x"}, {"x": 1, "y": 0})
    found = forcedpp.simulate(
        model | {"simulate": {"transient": 0, "keep": 9, "extend": 0}}, jobs=1
    )
    shown = content(found, "strobe", by="time")
    (scale,) = shown.scales
    for step, dots in enumerate(shown.elements, 1):
        assert (dots.points[0, 0], dots.mark.colour) == (0.5**step, scale.colour(step))
    assert step == 9
