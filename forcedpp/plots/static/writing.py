"""Write a figure as PNG, PDF or SVG."""

from collections.abc import Sequence
from pathlib import Path

from forcedpp.plots.content import Content
from forcedpp.plots.layout import Layout
from forcedpp.plots.static import style
from forcedpp.plots.static.composing import compose

METADATA = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
FLAWS = {  # words of matplotlib's warnings, and what to tell the user
    "missing from": "the font lacks some of the letters. An SVG leaves the font to its viewer.",
    "collapsed to zero": "the labels and legends do not fit. Give a larger size, or smaller text.",
}


def write_figure(contents: Sequence[Content], layout: Layout, path: Path, kind: str) -> None:
    figure = compose(contents, layout)
    with style.applied(layout.text_size):
        figure.savefig(path, format=kind, dpi=layout.dpi, metadata=METADATA[kind])
