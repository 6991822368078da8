"""A picture is a stack of layers on one set of axes, with any strips beneath it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from forcedpp.errors import InputError, Place
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.diagram import Depth, Diagram
from forcedpp.plots.labels import Label
from forcedpp.plots.options import Frame
from forcedpp.results.comparison import Settings, model_differences, side_by_side
from forcedpp.results.layout import Range
from forcedpp.results.mismatches import listed
from forcedpp.results.reading import Analysis


@dataclass(frozen=True)
class Layer:
    """A diagram of one analysis. `place` is where a figure file asks for it.

    A `blank` layer names the axes and draws nothing.
    """

    diagram: Diagram
    analysis: Analysis
    place: Place | None = None
    blank: bool = False

    @property
    def plane(self) -> tuple[str, ...]:
        try:
            return self.diagram.plane(self.analysis)
        except InputError as error:
            raise self._placed(error) from None

    def draw(self, canvas: Canvas) -> None:
        if self.blank:
            return
        try:
            self.diagram.draw(canvas, self.analysis)
        except InputError as error:
            raise self._placed(error) from None
        if not self.analysis.complete:
            canvas.remark(f"unfinished ({self.analysis.progress})")

    def _placed(self, error: InputError) -> InputError:
        place = error.place or self.place or Place(self.analysis.results.name)
        return InputError(error.cause, place)


@dataclass(frozen=True)
class Picture:
    """The first layer names the axes. Later layers lie over earlier ones."""

    layers: Sequence[Layer]
    frame: Frame = field(default_factory=Frame)
    labels: Sequence[Label] = ()
    remark: str = ""

    @property
    def plane(self) -> tuple[str, ...]:
        plane = self.layers[0].plane
        for layer in self.layers[1:]:
            if len(layer.plane) != len(plane):
                raise InputError(
                    f"a layer in ({', '.join(layer.plane)}) cannot lie on one in"
                    f" ({', '.join(plane)})",
                    layer.place,
                )
        return plane

    @property
    def strips(self) -> list["Picture"]:
        """Return the pictures that go beneath. Those of one kind share a strip."""
        stacks: dict[tuple[str, ...], list[Layer]] = {}
        for layer in self.layers:
            for diagram in layer.diagram.beneath(layer.analysis):
                below = replace(layer, diagram=diagram)
                stacks.setdefault(below.plane, []).append(below)
        frame = Frame(
            xlim=self.frame.limits(0),
            xlabel=self.frame.xlabel,
            log=("x",) if self._logarithmic()[0] else (),
            legend="none" if self.frame.legend == "none" else "right",
        )
        return [Picture(layers, frame) for layers in stacks.values()]

    def draw(self, axes: Any) -> Canvas:
        plane = self.plane
        if (axes.name == "3d") != (len(plane) == 3):
            raise InputError(
                f"a picture in ({', '.join(plane)}) needs {len(plane)}-D axes. Choose two states,"
                " or make the axes with projection='3d' for three."
            )
        _check_one_model(self.layers, axes)
        canvas = Canvas(axes, plane, self.frame, self._logarithmic())
        canvas.remark(self.remark)
        canvas.overlaid = any(layer.diagram.depth >= Depth.LINES for layer in self.layers)
        for layer in self.layers:
            layer.draw(canvas)
        for label in self.labels:
            label.draw(canvas)
        canvas.finish()
        return canvas

    def _logarithmic(self) -> list[bool]:
        plane, frame = self.plane, self.frame
        if frame.around is not None and len(frame.around) != len(plane):
            raise InputError(f"'around' needs a number for each of {', '.join(plane)}")
        if frame.log is None:
            varied = {axis.name for axis in self.layers[0].analysis.axes if axis.logarithmic}
            logarithmic = [name in varied for name in plane]
        else:
            logarithmic = [letter in frame.log for letter in "xyz"[: len(plane)]]
        for axis, name in enumerate(plane):
            if logarithmic[axis] and (frame.limits(axis) or (1,))[0] <= 0:
                raise InputError(f"the axis of {name} is logarithmic: its limits must be positive")
        return logarithmic


@dataclass(frozen=True)
class _Shown:
    """What is remembered of an analysis on some axes. It keeps no file open."""

    file: Path
    name: str
    settings: Settings
    parameters: Mapping[str, float]
    axes: Sequence[Range]


# A user may draw on the same axes again.
_SHOWN: WeakKeyDictionary[Any, list[_Shown]] = WeakKeyDictionary()


def _check_one_model(layers: Sequence[Layer], axes: Any) -> None:
    """Refuse two models from one file, of which one is stale. Two files are a comparison."""
    shown = list(_SHOWN.get(axes, ())) if axes.has_data() else []
    for layer in layers:
        analysis, results = layer.analysis, layer.analysis.results
        new = _Shown(
            results.path.resolve(),
            analysis.name,
            analysis.settings,
            analysis.parameters,
            analysis.axes,
        )
        for old in shown:
            is_neighbour = old.file == new.file and old.name != new.name
            if is_neighbour and (changed := model_differences(old, new, side_by_side(old, new))):
                raise InputError(
                    f"results of different models can't share a picture:{listed(changed)}\n"
                    "Bring the older up to date with --update, or give each model its own file.",
                    layer.place or Place(results.name),
                )
        shown.append(new)
    _SHOWN[axes] = shown
