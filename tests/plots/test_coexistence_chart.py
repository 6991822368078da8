"""The chart of which attractors coexist, and the labels that find their regions on it."""

from pathlib import Path

import numpy as np
import pytest
import yaml

import forcedpp
from forcedpp.errors import InputError
from forcedpp.plots import palette
from forcedpp.plots.colours import Colours
from forcedpp.plots.content import Area, Cells
from forcedpp.plots.diagrams.coexistence import Coexistence
from forcedpp.plots.figure_file import read_figure
from forcedpp.plots.interactive.pictures import encoded
from forcedpp.plots.picture import Layer, Picture
from forcedpp.plots.rasters import Raster, Ruler
from forcedpp.results.reading import Results
from tests.tasks.coexisting import TWO_LOGISTICS

# The right-hand attractor has the periods 1, 2, 2, 2, 4 and then is chaotic.
GRID = {
    "p": {"from": -1, "to": 1, "points": 9},
    "r": {"values": [2.8, 3.1, 3.2, 3.3, 3.5, 3.9]},
}
ONE, TWO, FOUR, CHAOS = map(
    palette.wash, (palette.BLUE, palette.ORANGE, palette.VERMILION, palette.BLACK)
)


@pytest.fixture(scope="module")
def census(tmp_path_factory):
    path = tmp_path_factory.mktemp("census") / "results.h5"
    config = TWO_LOGISTICS | {"vary": GRID, "attractors": {"starts": 8, "extend": 500}}
    return forcedpp.attractors(config, output=path, jobs=1)


def content_of(analysis, **options):
    return Picture([Layer(Coexistence(by="kind", **options), analysis)]).drawn(Colours()).content()


def colours_near(content, p, r):
    """Return the colours that are seen within 0.04 of a point."""
    ground, *over = (e for e in content.elements if isinstance(e, Cells))
    for cells in over:
        pixels = cells.values[np.abs(cells.x - p) < 0.04][:, np.abs(cells.y - r) < 0.04]
        if pixels[..., 3].all():
            return {"#{:02X}{:02X}{:02X}".format(*pixel) for pixel in pixels.reshape(-1, 4)}
    cell = ground.values[np.abs(ground.x - p).argmin(), np.abs(ground.y - r).argmin()]
    return {"#{:02X}{:02X}{:02X}".format(*cell)}


@pytest.mark.parametrize(
    ("p", "r", "colours"),
    [
        (-0.75, 3.9, {ONE}),
        (0.75, 3.2, {TWO}),
        (0.75, 3.9, {CHAOS}),
        (0, 2.8, {ONE}),
        (0, 3.2, {ONE, TWO}),
        (0.25, 3.5, {ONE, FOUR}),
        (-0.25, 3.9, {ONE, CHAOS}),
    ],
)
def test_a_cell_has_the_colour_of_each_of_its_attractors(census, p, r, colours):
    assert colours_near(content_of(census), p, r) == colours


def test_the_legend_names_kinds_and_not_their_combinations(census):
    content = content_of(census, periods="1, 2")
    assert list(content.keys) == [
        *("period 1", "period 2", "other periods", "chaotic"),
        *("stripes: these coexist", "several of one colour"),
    ]
    assert colours_near(content, 0, 3.5) == {ONE, palette.wash(palette.OTHER_PERIODS)}


def test_two_attractors_of_one_kind_are_hatched(census):
    (area,) = (e for e in content_of(census).elements if isinstance(e, Area))
    across, up = np.nonzero(area.values)
    assert area.x[across[[0, -1]]] == pytest.approx([-0.375, 0.375], abs=0.01)
    assert area.y[up.max()] == pytest.approx(2.95, abs=0.01)


def test_a_page_names_the_attractors_of_a_cell_and_can_switch_stripes_off(census):
    content = content_of(census)
    words = content.elements[0].facts()["attractors"]
    assert words.names[words.codes[4, 5]] == "period 1, chaotic"
    ground, stripes, _ = encoded(content)["panels"][0]["elements"]
    assert "attractors" in [fact["name"] for fact in ground["facts"]]
    assert set(dict(stripes["shades"])) == {"period 1", "period 2", "period 4", "chaotic"}


def test_a_third_parameter_is_held():
    grid = {"left": {"values": [2.5, 3.5]}, "p": {"values": [0, 1]}, "r": {"values": [2.8, 3.2]}}
    found = forcedpp.attractors(TWO_LOGISTICS | {"vary": grid}, jobs=1)
    assert colours_near(content_of(found, at="left=2.5"), 0, 3.2) == {ONE, TWO}
    assert colours_near(content_of(found, at="left=3.5"), 0, 3.2) == {FOUR, TWO}


def test_periods_are_refused_where_they_would_do_nothing(census):
    with pytest.raises(InputError, match="set 'by' to kind"):
        forcedpp.plot(census, "coexistence", periods=[1])


@pytest.fixture
def places(census, tmp_path):
    def settled(label, draft=False, layer=None, **frame):
        layers = [(layer or {"diagram": "coexistence"}) | {"results": str(census.results.path)}]
        panel = {"layers": layers, "labels": [label], **frame}
        Path(tmp_path, "fig.yaml").write_text(yaml.safe_dump({"panels": [panel]}))
        (described,) = read_figure(tmp_path / "fig.yaml").panels
        return [each.at for each in described.picture(lambda at: Results(at.path), draft).labels]

    return settled


def test_a_label_lies_in_the_middle_of_the_region_with_just_its_attractors(places):
    assert places({"attractors": "period 2, period 1"}) == [pytest.approx((0, 3.175), abs=0.01)]
    assert places({"attractors": ["period 2"]}) == [pytest.approx((0.69, 3.175), abs=0.01)]
    assert places({"attractors": "period 1, period 1"}) == [pytest.approx((0, 2.875), abs=0.01)]


def test_a_label_takes_the_largest_region_in_view_or_the_one_nearest_a_point(places):
    label, right = {"attractors": "period 1"}, pytest.approx((0.69, 2.875), abs=0.01)
    assert places(label) == [pytest.approx((-0.69, 3.35), abs=0.01)]
    assert places(label, xlim=[0, 1]) == [right]
    assert places(label | {"at": [0.5, 3.1]}) == [right]


def test_a_label_with_no_region_fails_unless_in_a_draft(places):
    with pytest.raises(InputError, match=r"'period 3'\. The commonest sets are: period 1; "):
        places({"attractors": "period 3"})
    assert places({"attractors": "period 3"}, draft=True) == []


@pytest.mark.parametrize(
    ("label", "layer", "words"),
    [
        ({"attractors": "chaos"}, None, "Did you mean 'chaotic'"),
        ({"attractors": "chaotic", "table": "census"}, None, "not both"),
        ({"attractors": "chaotic"}, {"diagram": "columns", "x": "p", "y": "r"}, "needs a layer"),
    ],
)
def test_mistakes_in_a_label_are_named(places, label, layer, words):
    with pytest.raises(InputError, match=words):
        places(label, draft=True, layer=layer)


def test_the_innermost_point_of_a_ring_is_on_it_and_follows_a_logarithmic_axis():
    x, y = np.linspace(-1, 1, 101), np.geomspace(100, 0.01, 101)
    radii = np.hypot(x[:, None], np.log10(y) / 2)
    raster = Raster(Ruler.along(x, False), Ruler.along(y, True))
    across, up = raster.innermost((radii > 0.5) & (radii < 0.9))
    assert np.hypot(across, np.log10(up) / 2) == pytest.approx(0.7, abs=0.015)
