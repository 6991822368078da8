"""One HTML file that holds the pictures, our scripts and Plotly's, and asks for nothing else."""

import base64
import hashlib
import html
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from string import Template

import numpy as np

from forcedpp.errors import InputError
from forcedpp.plots.content import Content
from forcedpp.plots.interactive import runs
from forcedpp.plots.interactive.arrays import Json
from forcedpp.plots.interactive.pictures import encoded
from forcedpp.plots.layout import Layout, arrange

WEB = Path(__file__).parent / "web"
SCRIPTS = tuple(
    WEB / f"{name}.js"
    for name in (
        "arrays", "text", "looks", "panel", "ground", "notes", "plane", "space", "readout",
        "legend", "controls", "picture", "page",
    )
)  # fmt: skip
"""They run in this order in one scope, so each may use what the others define."""

# Plotly writes styles into the page as it draws, and makes images of its own in three dimensions.
POLICY = (
    "default-src 'none'; script-src {scripts}; connect-src {server}; style-src 'unsafe-inline';"
    " img-src data: blob:; base-uri 'none'; form-action 'none'"
)
NO_PLOTLY = (
    'a page needs Plotly: `pip install plotly`, or `pip install ".[explore]"` in a clone of'
    " forcedpp."
)


@dataclass(frozen=True)
class Served:
    """What a server adds to the page. Only such a page may send requests, and only to it."""

    scripts: Sequence[Path]
    styles: Sequence[Path]
    data: Json = field(default_factory=dict)


def plotly_script() -> Path:
    """Return Plotly's JavaScript, as its Python package holds it. That need not be imported."""
    spec = find_spec("plotly")
    for folder in (spec and spec.submodule_search_locations) or ():
        if (script := Path(folder, "package_data", "plotly.min.js")).is_file():
            return script
    raise InputError(NO_PLOTLY)


def page(
    contents: Sequence[Content], layout: Layout, name: str, served: Served | None = None
) -> bytes:
    """Return the page. `name` stands in the browser's tab, unless the layout has a heading."""
    heading = runs.words(layout.heading, layout.maths) if layout.heading else None
    grid = arrange([content.frame.span for content in contents], layout)
    data = {
        "heading": heading,
        "widths": grid.widths,
        "shape": layout.panel_size[1] / layout.panel_size[0],
        "pictures": list(map(encoded, contents)),
        "served": served and served.data,
    }
    ours = _read([*SCRIPTS, *(served.scripts if served else ())])
    scripts = [
        _inline(_read([plotly_script()])),
        _inline(f'(() => {{\n"use strict";\n{ours}}})();'),
    ]
    filled = Template(_read([WEB / "page.html"])).substitute(
        policy=POLICY.format(
            scripts=" ".join(map(_digest, scripts)), server="'self'" if served else "'none'"
        ),
        title=html.escape("".join(letters for letters, _ in heading) if heading else name),
        styles=_read([WEB / "page.css", *(served.styles if served else ())]),
        data=as_json(data),
        plotly=scripts[0],
        scripts=scripts[1],
    )
    return filled.encode(errors="replace")


def as_json(data: Json) -> str:
    """Return JSON without a `<`, so that no text in it can end the element that holds it."""

    def plain(number: np.generic) -> object:
        return number.item()

    text = json.dumps(data, separators=(",", ":"), allow_nan=False, default=plain)
    return text.replace("<", r"\u003c")


def _read(paths: Sequence[Path]) -> str:
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)


def _inline(script: str) -> str:
    """Escape what would end a script's element early. It can stand only in a string or pattern."""
    return re.sub(r"<(?=/script|!--)", r"\\x3C", script, flags=re.IGNORECASE)


def _digest(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
