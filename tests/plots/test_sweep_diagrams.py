import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import forcedpp
from forcedpp.errors import InputError


def keys(axes):
    legend = axes.get_legend()
    return dict(zip((t.get_text() for t in legend.get_texts()), legend.legend_handles, strict=True))


def colour_at(axes, x, y):
    """Return the colour that a reader sees at a point."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    canvas = FigureCanvasAgg(axes.figure)
    canvas.draw()
    column, row = axes.transData.transform((x, y)).astype(int)
    return to_hex(np.asarray(canvas.buffer_rgba())[-row - 1, column] / 255)


def test_the_chart_shows_each_regime_where_it_is(swept):
    axes = forcedpp.plot(swept("chart"), dpi=50)
    legend = {name: to_hex(patch.get_facecolor()) for name, patch in keys(axes).items()}
    seen = [colour_at(axes, a, 0.3) for a in (0.2, 0.7, 1.4, 2.9)]
    assert seen == [legend[name] for name in ("period 1", "period 2", "chaotic", "diverged")]
    assert len(set(seen)) == 4
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("a", "b")


def test_the_lyapunov_chart_is_blue_for_order_and_red_for_chaos(swept):
    axes = forcedpp.plot(swept("chart"), "lyapunov-chart", dpi=50)
    stable, chaotic = (bytes.fromhex(colour_at(axes, a, 0.3)[1:]) for a in (0.2, 1.4))
    assert stable[2] > stable[0] and chaotic[0] > chaotic[2]


@pytest.mark.parametrize("diagram", ["rotation-chart", "value-chart"])
def test_number_charts_have_a_colour_bar(swept, diagram):
    bar = forcedpp.plot(swept("chart"), diagram).figure.axes[1]
    assert bar.get_ylabel() in ("rotation number", "x_mean")


def test_a_value_chart_takes_a_label_for_its_colour_bar(swept):
    bar = forcedpp.plot(swept("chart"), "value-chart", label="mean prey").figure.axes[1]
    assert bar.get_ylabel() == "mean prey"


def test_the_orbit_diagram_has_the_cycle_and_marks_what_diverged(swept):
    axes = forcedpp.plot(swept("orbits"))
    r, x = axes.lines[0].get_xydata().T
    roots = (4.2 + np.array([-1, 1]) * np.sqrt(0.2 * 4.2)) / 6.4
    assert np.unique(x[r == 3.2].round(7)) == pytest.approx(roots, abs=1e-6)
    assert 4.5 not in r and "diverged" in keys(axes)


def test_an_exponent_of_minus_infinity_is_marked_in_the_strip(swept):
    strip = forcedpp.plot(swept("orbits")).figure.axes[1]
    (fallen,) = (line for line in strip.lines if line.get_marker() == "v")
    assert fallen.get_xdata().tolist() == [2]
    assert np.isfinite(strip.get_ylim()).all()


def test_density_puts_ink_where_the_samples_are(swept):
    axes = forcedpp.plot(swept("orbits"), ink="density", lyapunov=False, dpi=150)
    assert colour_at(axes, 2.8, 1 - 1 / 2.8) != "#ffffff"
    assert colour_at(axes, 2.8, 0.4) == "#ffffff"


def test_both_directions_and_their_hysteresis_are_told_apart(swept):
    axes = forcedpp.plot(swept("both ways"))
    assert set(keys(axes)) == {"p rising", "p falling", "hysteresis"}
    up, down = (line.get_xydata() for line in axes.lines[:2])
    assert up[np.abs(up[:, 0]) < 0.3, 1].max() < 0 < down[np.abs(down[:, 0]) < 0.3, 1].min()
    (span,) = axes.patches
    assert abs(span.get_width()) == pytest.approx(2 * 0.3849, abs=0.05)


def test_a_cut_through_a_chart_names_the_value_that_is_held(swept):
    axes = forcedpp.plot(swept("chart"), "exponents", at="b=0.301")
    assert axes.get_title(loc="left") == "b = 0.3"
    assert dict(axes.lines[1].get_xydata())[1.4] == pytest.approx(0.42, abs=0.06)


def test_a_diagram_goes_on_the_users_own_axes(swept):
    left, right = Figure().subplots(1, 2)
    assert forcedpp.plot(swept("orbits"), "orbit-diagram", right, xlim=(3, 4)) is right
    assert right.get_xlim() == (3, 4) and not left.lines


@pytest.mark.parametrize(
    ("name", "diagram", "options", "message"),
    [
        ("orbits", "chart", {}, "needs two varied parameters"),
        ("orbits", "orbit-diagram", {"state": "xx"}, "Did you mean 'x'"),
        ("orbits", "orbit-diagram", {"direction": "up"}, "carry: both"),
        ("orbits", None, {"xlim": (2, 1)}, "lower limit must come first"),
        ("orbits", None, {"xlim": (0, 1), "log": "x"}, "must be positive"),
        ("orbits", None, {"titel": "A"}, "Did you mean 'title'"),
        ("chart", "orbit-diagram", {}, "store_samples"),
        ("chart", "lyapunov-chart", {"exponent": 2}, "lyapunov: spectrum"),
        ("chart", "value-chart", {"column": "regime"}, "holds words"),
        ("chart", "exponents", {"at": "b=5"}, "varied from 0.29 to 0.31"),
    ],
)
def test_what_cannot_be_drawn_is_refused(swept, name, diagram, options, message):
    with pytest.raises(InputError, match=message):
        forcedpp.plot(swept(name), diagram, **options)
