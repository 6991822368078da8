"""The diagrams of cycles and attractors show what the tables hold."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import forcedpp
from forcedpp.errors import InputError
from forcedpp.plots.diagrams.coexistence import COUNT_COLOURS
from forcedpp.plots.palette import BLUE, as_bytes, wash
from tests.systems import inline
from tests.tasks.coexisting import FOLDS, food_chain


def drawn(analysis, diagram, projection=None, **options):
    return forcedpp.plot(analysis, diagram, Figure().add_subplot(projection=projection), **options)


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


@pytest.fixture(scope="module")
def chain():
    settings = {"cycles": {"periods": [8]}, "attractors": {"starts": 50, "basins": {"points": 8}}}
    return forcedpp.run(food_chain(4, 3) | settings, jobs=1)


def test_cycles_are_marked_point_by_point_and_named_by_kind(chain):
    axes = drawn(chain, "cycles", states="X,U")
    assert [len(line.get_xdata()) for line in axes.lines] == [8, 8]
    assert legend(axes) == ["period 8, saddle (cycle 1)", "period 8, saddle (cycle 2)"]
    with pytest.raises(InputError, match="periods found are: 8"):
        drawn(chain, "cycles", states="X,U", periods=[3])


def test_cycles_are_picked_by_type(chain):
    assert legend(drawn(chain, "cycles", states="X,U", types="flip")) == [
        "period 8, saddle (cycle 1)"
    ]
    with pytest.raises(InputError, match=r"8 \(saddle\)"):
        drawn(chain, "cycles", states="X,U", types="sink")


def test_a_zoom_in_three_dimensions_keeps_only_the_points_inside(chain):
    whole = drawn(chain, "attractors", "3d")
    assert [len(line.get_data_3d()[0]) for line in whole.lines] == [16, 16]
    near = drawn(chain, "attractors", "3d", around=[2.754, 0.2977, 0.0287], radius=0.002)
    assert [len(line.get_data_3d()[0]) for line in near.lines] == [1]


def test_each_cell_of_a_slice_has_its_attractors_tint(chain):
    axes = drawn(chain, "basins")
    numbers = chain["attractors"].table("basins")["attractor"].reshape(8, 8)
    colours = [line.get_color() for line in drawn(chain, "attractors", "3d").lines]
    expected = [[as_bytes(wash(colours[number - 1])) for number in row] for row in numbers.T]
    assert np.array_equal(axes.images[0].get_array(), expected)
    assert axes.get_title("left") == "Z = 0.112"


def test_along_a_parameter_branches_have_colours_and_fractions_fill_the_strip():
    found = forcedpp.attractors(FOLDS | {"vary": {"p": {"values": [-0.5, 0, 0.5]}}}, jobs=1)
    lower, upper = sorted(drawn(found, "attractor-diagram").lines, key=lambda a: a.get_ydata()[0])
    assert (list(lower.get_xdata()), list(upper.get_xdata())) == ([-0.5, 0], [0, 0.5])
    assert lower.get_color() != upper.get_color()
    assert legend(drawn(found, "attractor-diagram", numbers=False)) == [
        "1: period 1",
        "2: period 1",
    ]
    assert legend(drawn(found, "attractor-diagram", numbers=False, attractors=2)) == ["period 1"]
    first, second = (band.get_paths()[0] for band in drawn(found, "basin-fractions").collections)
    assert first.contains_points([(-0.7, 0.9), (-0.4, 0.9), (0, 0.45)]).all()
    assert second.contains_points([(0.7, 0.1), (0.4, 0.1), (0, 0.55)]).all()


def test_the_coexistence_chart_colours_by_count():
    grid = {"p": {"values": [0, 1]}, "q": {"values": [-1, 1]}}
    axes = drawn(forcedpp.attractors(FOLDS | {"vary": grid}, jobs=1), "coexistence")
    one, two = map(as_bytes, COUNT_COLOURS[1:3])
    assert np.allclose(axes.images[0].get_array(), [[one, one], [two, one]])
    assert legend(axes) == ["1 attractor", "2 attractors"]


def test_a_model_with_nothing_to_find_still_has_its_picture(fpp):
    model = "{kind: map, equations: {x: x^2 + 1}, start: {x: 1}, region: {x: [0, 1]}}"
    fpp("run", config=f"model: {model}\ncycles: {{periods: 1}}\nattractors: {{}}")
    assert "basins" in fpp("plot results.h5").out
    assert "found no cycle" in fpp("plot cycles results.h5", status=2).err


def test_sinks_on_their_basins_keep_their_attractors_colours():
    """The larger basin is that of the right-hand sink, which the search for cycles lists second."""
    model = inline("map", {"x": "x + 0.1*(x - x^3)", "y": "y/2"}, {"x": 1, "y": 1})
    settings = {"cycles": {"periods": 1}, "attractors": {"starts": 30, "basins": {"points": 8}}}
    results = forcedpp.run(model | settings | {"region": {"x": [-1.2, 2], "y": [-1, 1]}}, jobs=1)
    colours = {}
    for line in forcedpp.plot(results).lines:
        colours.setdefault(round(line.get_xdata()[0]), []).append(line.get_color())
    assert colours[1] == [BLUE, BLUE]
    assert colours[-1][0] == colours[-1][1] != BLUE
