"""A picture is a stack of layers on one set of axes, with any strips beneath it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path

from forcedpp.errors import InputError, Place
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.colours import Colours
from forcedpp.plots.content import Content
from forcedpp.plots.diagram import Diagram
from forcedpp.plots.labels import Label
from forcedpp.plots.lettering import fault_in
from forcedpp.plots.options import Frame
from forcedpp.plots.zooms import with_window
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "diagram", self.diagram.spelt_out(self.analysis))

    @property
    def plane(self) -> tuple[str, ...]:
        try:
            return self.diagram.plane(self.analysis)
        except InputError as error:
            raise self._placed(error) from None

    @property
    def shown(self) -> "Shown":
        analysis = self.analysis
        file, parameters = analysis.results.path.resolve(), self.diagram.parameters(analysis)
        return Shown(file, analysis.name, analysis.settings, parameters, analysis.axes)

    def draw(self, canvas: Canvas) -> None:
        if self.blank:
            return
        canvas.layer = self.diagram.name
        try:
            if canvas.frame.maths and (fault := fault_in(getattr(self.diagram, "label", "") or "")):
                raise InputError(f"{fault}.")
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
    windows: Sequence[tuple[int, Place]] = ()
    """The pictures of the same figure, by position, whose windows are marked in this one."""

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
            maths=self.frame.maths,
            remarks=False,
        )
        return [Picture(layers, frame) for layers in stacks.values()]

    def empty_canvas(
        self, colours: Colours, first_plain: int = 0, log: Sequence[bool] = ()
    ) -> Canvas:
        return Canvas(self.plane, self.frame, self._logarithmic(log), colours, first_plain)

    def drawn(self, colours: Colours, first_plain: int = 0, log: Sequence[bool] = ()) -> Canvas:
        """Return a canvas with all the layers and labels. `log` names further logarithmic axes."""
        canvas = self.empty_canvas(colours, first_plain, log)
        canvas.remark(self.remark)
        for layer in self.layers:
            layer.draw(canvas)
        canvas.layer = "labels"
        for label in self.labels:
            label.draw(canvas)
        return canvas

    def _logarithmic(self, further: Sequence[bool] = ()) -> list[bool]:
        plane, frame = self.plane, self.frame
        if frame.around is not None and len(frame.around) != len(plane):
            raise InputError(f"'around' needs a number for each of {', '.join(plane)}")
        if frame.log is None:
            first = self.layers[0]
            names = first.diagram.logarithmic(first.analysis)
            # Limits that reach down to 0 say that the user has a linear axis in mind.
            logarithmic = [
                name in names and (frame.limits(axis) or (1,))[0] > 0
                for axis, name in enumerate(plane)
            ]
        else:
            logarithmic = [letter in frame.log for letter in "xyz"[: len(plane)]]
        logarithmic = list(map(any, zip_longest(logarithmic, further)))
        for axis, name in enumerate(plane):
            if logarithmic[axis] and (frame.limits(axis) or (1,))[0] <= 0:
                raise InputError(f"the axis of {name} is logarithmic: its limits must be positive")
        return logarithmic


def contents_of(pictures: Sequence[Picture], colours: Colours) -> list[Content]:
    """Return the content of each picture of one figure, with its strips."""
    parts = [[picture, *picture.strips] for picture in pictures]
    for picture in pictures:
        check_one_model(picture.layers)
    drawn = [[part.drawn(colours) for part in own] for own in parts]
    contents = []
    for own, canvases in zip(parts, drawn, strict=True):
        # A colour that was free at first may have got a meaning in a later picture.
        main, *strips = (
            (part.drawn(colours) if canvas.plain_colours & colours.taken else canvas).content()
            for part, canvas in zip(own, canvases, strict=True)
        )
        contents.append(replace(main, strips=tuple(strips)))
    for index, picture in enumerate(pictures):
        for other, place in picture.windows:
            try:
                contents[index] = with_window(contents[index], contents[other])
            except InputError as error:
                raise InputError(f"{error.cause}.", place) from None
    return contents


@dataclass(frozen=True)
class Shown:
    """What is remembered of an analysis in a picture. It keeps no file open."""

    file: Path
    name: str
    settings: Settings
    parameters: Mapping[str, float]
    axes: Sequence[Range]


def check_one_model(layers: Sequence[Layer], earlier: Sequence[Shown] = ()) -> list[Shown]:
    """Refuse two models from one file, of which one is stale. Two files are a comparison."""
    shown = list(earlier)
    for layer in layers:
        analysis, results = layer.analysis, layer.analysis.results
        new = Shown(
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
    return shown
