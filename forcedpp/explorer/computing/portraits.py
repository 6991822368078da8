"""The time series, phase portrait and section of one simulated orbit, by the usual diagrams."""

from collections.abc import Sequence
from typing import Any

from forcedpp.plots import palette
from forcedpp.plots.colours import Colours
from forcedpp.plots.diagram import Diagram
from forcedpp.plots.diagrams.cobweb import Cobweb
from forcedpp.plots.diagrams.orbits import Phase, Series, Strobe
from forcedpp.plots.interactive.arrays import Json
from forcedpp.plots.interactive.pictures import encoded
from forcedpp.plots.options import Frame
from forcedpp.plots.picture import Layer, Picture, contents_of
from forcedpp.results.reading import Analysis

WIDE_RANGE = 1e4  # a positive state that varies by more than this factor gets a logarithmic axis
FAINT = 0.25  # of its colour: a cycle's path beneath its points on the section


def portraits_of(
    analysis: Analysis, row: int, states: Sequence[str], colour: str, shown_time: float
) -> list[Json]:
    """Return the pictures of the orbit in this row of the table `simulate`."""
    table, is_map = analysis.table("simulate"), analysis.kind == "map"
    own: dict[str, Any] = {"orbits": (row + 1,), "colour": colour}
    ranges = [[table.read(f"{name}_{end}", row) for end in ("min", "max")] for name in states]
    wide = [
        axis
        for axis, (low, high) in zip("xyz", ranges, strict=False)
        if 0 < WIDE_RANGE * low < high
    ]

    def picture(title: str, *diagrams: Diagram, log: Sequence[str] = ()) -> Picture:
        frame = Frame.model_validate({"title": title, "legend": "none", "log": log})
        return Picture([Layer(diagram, analysis) for diagram in diagrams], frame)

    series = Series(states=tuple(states), apart=True, length=shown_time, **own)
    pictures = [picture("Time series", series)]
    if len(states) > 1:
        own["states"] = tuple(states)
        regime, strobe = table.read("regime", row), Strobe(**own)
        path = Phase(**own).model_copy(update={"colour": palette.paled(colour, FAINT)})
        if regime == "equilibrium":  # it has no path, and crosses no section
            return _encoded([*pictures, picture("Phase portrait", Phase(ends=True, **own))])
        section = [path, strobe] if regime == "periodic" and not is_map else [strobe]
        pictures += [
            picture("Phase portrait", Phase(arrows=not is_map, **own), log=wide),
            picture(_section_title(analysis), *section, log=wide),
        ]
    elif "graph" in analysis.tables:
        pictures.append(picture("Cobweb" if is_map else "Cobweb of the strobe", Cobweb(**own)))
    return _encoded(pictures)


def _section_title(analysis: Analysis) -> str:
    is_unforced = "time_period" in analysis.table("simulate").own_names
    return "Poincaré section" if is_unforced else "Strobe section"


def _encoded(pictures: Sequence[Picture]) -> list[Json]:
    return list(map(encoded, contents_of(pictures, Colours())))
