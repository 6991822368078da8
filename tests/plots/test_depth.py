"""In three dimensions, what is near hides what is far, and points become surfaces."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from forcedpp.plots.content import Axis, Content, Line, Pen
from forcedpp.plots.meshes import mesh_through
from forcedpp.plots.options import Frame
from forcedpp.plots.static.panel import draw_panel


@pytest.mark.parametrize(("azimuth", "nearer"), [(0, "#ff0000"), (180, "#0000ff")])
def test_the_nearer_of_two_lines_is_seen_where_they_cross(azimuth, nearer):
    along = np.linspace(-1, 1, 30)[:, None]
    red = Line([0.5, 0, 0] + along * [0, 1, 0], Pen("#ff0000", 20))
    blue = Line([-0.5, 0, 0] + along * [0, 0, 1], Pen("#0000ff", 20))
    axes = tuple(Axis(name, limits=(-1, 1)) for name in "xyz")
    figure = Figure((3, 3), dpi=50)
    content = Content(axes, (red, blue), {}, (), (), Frame(view=(0, azimuth)))
    draw_panel(figure.add_axes((0, 0, 1, 1), projection="3d"), content)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    assert to_hex(np.asarray(canvas.buffer_rgba())[73, 77] / 255) == nearer


def test_a_mesh_through_two_spheres_has_their_area_and_does_not_join_them():
    turns, heights = np.arange(500) * np.pi * (3 - np.sqrt(5)), np.linspace(-0.998, 0.998, 500)
    radii = np.sqrt(1 - heights**2)
    sphere = np.column_stack([radii * np.cos(turns), radii * np.sin(turns), heights])
    points, triangles = mesh_through(np.vstack([sphere, sphere + [3, 0, 0]]), np.full(3, 0.1))
    a, b, c = points[triangles].swapaxes(0, 1)
    area = np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2
    assert area == pytest.approx(8 * np.pi, rel=0.02)
    assert np.ptp(points[triangles, 0], axis=1).max() < 1
