"""A picture is a stack of layers on one set of axes, with any strips beneath it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from forcedpp.errors import InputError, Place
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.diagram import Depth, Diagram
from forcedpp.plots.labels import Label
from forcedpp.plots.options import Frame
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
        canvas = Canvas(axes, plane, self.frame, self._logarithmic())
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
