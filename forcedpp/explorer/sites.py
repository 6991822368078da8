"""The pictures that can be clicked, and the settings that a place in one stands for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from forcedpp.config.schema import ANALYSES
from forcedpp.explorer.fields import Interval
from forcedpp.explorer.questions import Settings
from forcedpp.plots.content import Content
from forcedpp.plots.diagrams.families import members_of
from forcedpp.plots.picture import Layer, Picture
from forcedpp.results.reading import Analysis
from forcedpp.tasks.sources import stored_region

# The diagrams that can be clicked, and how many of their axes say where. The first in a picture
# gives its settings.
CLICKABLE = {
    "chart": 2,
    "orbit-diagram": 1,
    "basins": 2,
    "coexistence": 2,
    "attractor-diagram": 1,
    "curves": 2,
    "branches": 1,
}
SWEPT = ("chart", "orbit-diagram")


def with_members(pictures: Sequence[Picture]) -> list[Picture]:
    """Return the pictures, and after that of a whole family one for each of its members."""
    every = []
    for picture in pictures:
        every.append(picture)
        first = picture.layers[0]
        if first.diagram.name == "curves" and len(first.analysis.axes) > 2:
            name = first.analysis.axes[2].name
            for value in members_of(first.analysis).tolist():
                diagram = first.diagram.model_copy(update={"at": {name: value}})
                every.append(replace(picture, layers=[replace(first, diagram=diagram)]))
    return every


@dataclass(frozen=True)
class Site:
    """A picture whose places are points: of parameters, or in `basins` of starts."""

    picture: Picture
    content: Content
    layer: Layer

    @classmethod
    def of(cls, picture: Picture, content: Content) -> "Site | None":
        layers = {layer.diagram.name: layer for layer in picture.layers}
        site = next((cls(picture, content, layers[n]) for n in CLICKABLE if n in layers), None)
        # A place among the curves of a whole family is no point of the parameters.
        return None if site and site.family not in (None, *content.held) else site

    @property
    def family(self) -> str | None:
        """Return the third parameter, if this is a picture of a family's curves."""
        is_family = self.layer.diagram.name == "curves" and len(self.analysis.axes) > 2
        return self.analysis.axes[2].name if is_family else None

    @property
    def analysis(self) -> Analysis:
        return self.layer.analysis

    @property
    def is_basins(self) -> bool:
        return self.layer.diagram.name == "basins"

    @property
    def is_swept(self) -> bool:
        return self.layer.diagram.name in SWEPT

    @cached_property
    def names(self) -> tuple[str, ...]:
        if self.is_basins:
            return tuple(self.analysis.table("basins").axes)
        return self.layer.plane[: CLICKABLE[self.layer.diagram.name]]

    @cached_property
    def ranges(self) -> tuple[Interval, ...]:
        """Return how far the picture's analyses reach along each of the `names`."""
        if self.is_basins:
            grids = self.analysis.table("basins").axes.values()
            return tuple((float(values.min()), float(values.max())) for values in grids)
        axes = [axis for layer in self.picture.layers for axis in layer.analysis.axes]
        ends = [[(a.low, a.high) for a in axes if a.name == name] for name in self.names]
        return tuple((float(np.min(each)), float(np.max(each))) for each in ends)

    def values_at(self, place: Sequence[float]) -> dict[str, float]:
        """Return the value of every name that the picture varies or holds."""
        return dict(zip(self.names, place, strict=True)) | dict(self.content.held)

    def settings_at(self, place: Sequence[float]) -> Settings:
        """Return the model at a place, without any analysis. On basins, all places have one."""
        stored = self.analysis.settings
        settings = {key: stored[key] for key in stored if key not in (*ANALYSES, "vary")}
        settings["parameters"] = self.analysis.parameters | settings["parameters"]
        if self._region:
            settings["region"] = self._region
        return settings if self.is_basins else self._with(settings, self.values_at(place))

    def sweep_over(self, windows: Sequence[Interval], points: Sequence[int]) -> Settings:
        """Return the stored sweep with another grid. A chart has no use for samples."""
        vary = {
            name: {"from": low, "to": high, "points": count}
            | {"scale": "log" if axis.logarithmic else "linear"}
            for name, (low, high), count, axis in zip(
                self.names, windows, points, self.content.axes, strict=False
            )
        }
        settings = self._with(self.analysis.settings, self.content.held) | {"vary": vary}
        if len(self.names) > 1 and settings["sweep"].get("store_samples"):
            settings["sweep"] = settings["sweep"] | {"store_samples": False}
        return settings

    def _with(self, settings: Settings, values: Mapping[str, float]) -> Settings:
        changed = dict(settings)
        for name, value in values.items():
            key = "start" if name in self.analysis.states else "parameters"
            changed[key] = changed[key] | {name: value}
        return changed

    @cached_property
    def _region(self) -> dict[str, Any] | None:
        return stored_region(self.analysis)
