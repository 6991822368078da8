"""The strip about an unstable curve, against a map whose invariant strip is known."""

import numpy as np
import pytest

import forcedpp
from forcedpp.errors import InputError
from forcedpp.plots.colours import Colours
from forcedpp.plots.drawing import pictures_of
from forcedpp.plots.picture import contents_of


def twisted(half_turns, weak=0.8):
    """The unit circle runs from a saddle at the angle 0 to a sink at π.

    Across it, the direction at `half_turns` times half the angle contracts weakly.
    """
    define = {
        "a": "atan2(y, x)",
        "b": "a + 0.3*sin(a)",
        "r": "sqrt(x^2 + y^2) - 1",
        "u": "weak*(r*cos(k*a/2) + z*sin(k*a/2))",
        "v": "0.1*(z*cos(k*a/2) - r*sin(k*a/2))",
        "radius": "1 + u*cos(k*b/2) - v*sin(k*b/2)",
    }
    equations = {"x": "radius*cos(b)", "y": "radius*sin(b)", "z": "u*sin(k*b/2) + v*cos(k*b/2)"}
    model = {"kind": "map", "define": define, "equations": equations}
    return {
        "model": model | {"parameters": {"k": half_turns, "weak": weak}},
        "region": {name: [-1.5, 1.5] for name in "xyz"},
        "manifolds": {
            "saddles": [{"near": {"x": 1, "y": 0, "z": 0}}],
            "strips": ["S1"],
            "unstable": False,
        },
    }


@pytest.mark.parametrize(("half_turns", "sides"), [(0, "two"), (1, "one"), (2, "two"), (3, "one")])
def test_a_strip_lies_in_the_known_surface_and_counts_its_sides(half_turns, sides):
    found = forcedpp.manifolds(twisted(half_turns), jobs=1)
    assert f"  strips: 1 closed and {sides}-sided" in found.lines
    table = found.table("strips")
    angle = np.arctan2(table["y"], table["x"])
    assert np.hypot(table["x"], table["y"]) == pytest.approx(1, abs=1e-6)
    assert np.diff(np.sort(angle)).max() < 0.05
    across = np.column_stack([table[f"across_{i}"] for i in (1, 2, 3)])
    outwards = across[:, 0] * np.cos(angle) + across[:, 1] * np.sin(angle)
    off_the_surface = across[:, 2] * np.cos(half_turns * angle / 2) - outwards * np.sin(
        half_turns * angle / 2
    )
    assert off_the_surface == pytest.approx(0, abs=1e-5)


def test_the_picture_of_a_one_sided_strip_has_one_edge():
    pictures, _ = pictures_of(forcedpp.manifolds(twisted(1), jobs=1).results, "strip", {})
    (content,) = contents_of(pictures, Colours())
    assert list(content.keys) == ["one-sided strip along S1"]
    (edge,) = (element for element in content.elements if element.meaning == "edge of the strip")
    one, other = edge.points.reshape(2, -1, 3)[:, :-1]
    assert one[-1] == pytest.approx(other[0], abs=1e-6)


def test_a_saddle_with_no_weakest_direction_is_refused():
    with pytest.raises(InputError, match="S1 has no strip"):
        forcedpp.manifolds(twisted(1, weak=0.1), jobs=1)


def test_the_food_chain_has_a_moebius_strip():
    section = {"saddles": [{"period": 8, "type": "regular"}], "strips": ["S1"], "unstable": False}
    config = {"model": "food-chain", "parameters": {"M0": 4, "M2": 3}, "manifolds": section}
    assert "  strips: 1 closed and one-sided" in forcedpp.manifolds(config, jobs=1).lines
