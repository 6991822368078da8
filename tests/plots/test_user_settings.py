"""A user's matplotlib settings change no figure of ours, and we change none of theirs."""

import os
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest
from matplotlib.figure import Figure

import forcedpp

CONFIG = """
model: logistic
vary: {r: {from: 2.8, to: 4, points: 12}}
"""
SETTINGS = {
    "text.usetex": True,
    "font.family": "No Such Font",
    "mathtext.fontset": "stix",
    "axes.prop_cycle": "cycler(linestyle=['--', ':'])",
    "axes.grid": True,
    "figure.facecolor": "black",
    "figure.autolayout": True,
    "savefig.bbox": "tight",
    "savefig.transparent": True,
    "svg.image_inline": False,
    "path.sketch": (1, 100, 2),
    "pdf.use14corefonts": True,
}


@pytest.fixture(autouse=True)
def results(fpp):
    fpp("sweep", config=CONFIG)


@pytest.mark.parametrize("kind", ["png", "pdf", "svg"])
def test_a_figure_is_the_same_under_any_settings(fpp, kind):
    fpp(f"plot --dpi 40 -o plain.{kind}")
    with matplotlib.rc_context(SETTINGS):
        assert fpp(f"plot --dpi 40 -o styled.{kind}").err == ""
    assert Path(f"styled.{kind}").read_bytes() == Path(f"plain.{kind}").read_bytes()


def test_the_command_reads_no_settings_at_all(fpp):
    """Each of these stops matplotlib from loading, or makes it warn."""
    Path("matplotlibrc").write_bytes(b"no colon\nfont.size: big\n# caf\xe9\n")
    faults = {"MATPLOTLIBRC": str(Path("matplotlibrc").resolve()), "MPLBACKEND": "nonsense"}
    command = [sys.executable, "-m", "forcedpp", "plot", "--dpi", "40"]
    finished = subprocess.run(command, env=os.environ | faults, capture_output=True, text=True)
    assert (finished.returncode, finished.stderr) == (0, "")
    fpp("plot --dpi 40 -o plain.png")
    assert Path("results.png").read_bytes() == Path("plain.png").read_bytes()


def test_python_keeps_its_settings_and_its_own_axes_follow_them():
    with matplotlib.rc_context({"axes.labelsize": 23, "font.family": "monospace"}):
        before = dict.copy(matplotlib.rcParams)
        theirs = forcedpp.plot("results.h5", axes=Figure().add_subplot())
        ours = forcedpp.plot("results.h5")
        assert dict.copy(matplotlib.rcParams) == before
    assert theirs.yaxis.label.get_fontfamily() == ["monospace"]
    assert ours.yaxis.label.get_fontfamily() == ["sans-serif"]
