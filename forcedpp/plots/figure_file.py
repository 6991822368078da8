"""Read a figure file: panels of layers, each from a results file or from a config to be run."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from forcedpp.config.decoding import read_source
from forcedpp.config.document import Document, Key, dotted
from forcedpp.config.overrides import as_overrides
from forcedpp.config.reading import read_yaml
from forcedpp.errors import InputError, Place
from forcedpp.plots.catalogue import analysis_for, diagram_named
from forcedpp.plots.checking import Kind, checked, refuse_unknown
from forcedpp.plots.colours import Colours
from forcedpp.plots.diagram import Diagram
from forcedpp.plots.labels import Label, NoPlace
from forcedpp.plots.layout import Layout
from forcedpp.plots.lettering import fault_in
from forcedpp.plots.options import Frame
from forcedpp.plots.picture import Layer, Picture
from forcedpp.results.reading import Analysis, Results

ORIGIN_KEYS = ("config", "set", "results")


@dataclass(frozen=True)
class Origin:
    """Where a layer's data come from: a results file, or (with a command) a config to run."""

    path: Path
    command: str | None = None
    overrides: tuple[str, ...] = ()


@dataclass(frozen=True)
class Panel:
    frame: Frame
    layers: tuple[tuple[Diagram, Origin, Place], ...]
    labels: tuple[tuple[Label, Place], ...]
    in_draft: bool = True
    windows: tuple[tuple[int, Place], ...] = ()

    def picture(self, opened: Callable[[Origin], Results], draft: bool = False) -> Picture:
        """Return the panel with its data. A draft may lack the points that labels ask for."""
        blank = draft and not self.in_draft
        layers = [
            Layer(diagram, _analysis(diagram, opened(origin), place), place, blank)
            for diagram, origin, place in self.layers
        ]
        canvas, labels = Picture(layers, self.frame).empty_canvas(Colours()), []
        sources = [(layer.diagram, layer.analysis) for layer in layers]
        for label, place in self.labels:
            try:
                labels.append(label.settled(sources, canvas))
            except InputError as error:
                if not (draft and isinstance(error, NoPlace)):
                    raise InputError(error.cause, place) from None
        return Picture(layers, self.frame, labels, windows=() if draft else self.windows)


def _analysis(diagram: Diagram, results: Results, place: Place) -> Analysis:
    try:
        return analysis_for(diagram, results)
    except InputError as error:
        raise InputError(error.cause, error.place or place) from None


@dataclass(frozen=True)
class FigureFile:
    layout: Layout
    panels: tuple[Panel, ...]

    @property
    def origins(self) -> dict[Origin, Place]:
        """Each origin once, with the first layer that asks for it."""
        origins: dict[Origin, Place] = {}
        for panel in self.panels:
            for _, origin, place in panel.layers:
                origins.setdefault(origin, place)
        return origins


@dataclass(frozen=True)
class Entries:
    """A mapping of the file, as the full key of each entry, so that defaults keep their lines."""

    document: Document
    key: Key
    keys: Mapping[str, Key]

    @classmethod
    def at(cls, document: Document, *key: str | int) -> Self:
        if not isinstance(document.get(*key), dict):
            what = dotted(key) or "a figure file"
            raise InputError(f"{what} must hold 'key: value' entries.", document.place(*key))
        return cls(document, key, {name: (*key, name) for name in document.get(*key)})

    def __getitem__(self, name: str) -> Any:
        return self.document.get(*self.keys[name])

    def place(self, name: str = "") -> Place:
        return self.document.place(*self.keys.get(name, self.key))

    def over(self, defaults: "Entries") -> "Entries":
        return Entries(self.document, self.key, {**defaults.keys, **self.keys})

    def only(self, name: str) -> "Entries":
        return Entries(self.document, (), {k: v for k, v in self.keys.items() if k == name})

    def allow(self, known: Iterable[str]) -> None:
        refuse_unknown(self.keys, known, lambda name: self.document.key_place(*self.keys[name]))

    def options(self, kind: type[Kind]) -> Kind:
        return checked(kind, {name: self[name] for name in self.keys}, self.place)

    def items_of(self, name: str, required: bool = False) -> list["Entries"]:
        if name not in self.keys and not required:
            return []
        if name not in self.keys or not isinstance(self[name], list) or not self[name]:
            raise InputError(f"expected '{name}:' with a list of them.", self.place(name))
        return [self.at(self.document, *self.keys[name], i) for i in range(len(self[name]))]

    def text(self, name: str) -> str:
        if name not in self.keys or not isinstance(self[name], str):
            raise InputError(f"expected '{name}:' with a name.", self.place(name))
        return self[name]


def read_figure(path: Path) -> FigureFile:
    """Return the figure that a file describes, or raise `InputError` at its first mistake."""
    document = read_yaml(read_source(path))
    top = Entries.at(document)
    if "model" in top.keys:
        cause = "this is a config, and not a figure file. Use `fpp run` on it, then `fpp plot`."
        raise InputError(cause, Place(str(path)))
    top.allow(["panels", "defaults", *Layout.model_fields])
    defaults = Entries(document, (), {})
    if "defaults" in top.keys:
        defaults = Entries.at(document, "defaults")
    listed, defaults = top.items_of("panels", True), defaults.over(top.only("maths"))
    panels = [_panel(entries, defaults, path.parent, len(listed)) for entries in listed]
    return FigureFile(top.options(Layout), tuple(panels))


def _panel(own: Entries, defaults: Entries, folder: Path, count: int) -> Panel:
    panel = own.over(defaults)
    panel.allow(
        ["layers", "labels", "states", "in_draft", "window_of", *ORIGIN_KEYS, *Frame.model_fields]
    )
    layers = []
    for layer in panel.items_of("layers", required=True):
        try:
            kind = diagram_named(layer.text("diagram"))
        except InputError as error:
            raise InputError(error.cause, layer.place("diagram")) from None
        layer.allow(["diagram", *ORIGIN_KEYS, *kind.model_fields])
        diagram = layer.over(panel.only("states")).options(kind)
        origin = _origin([defaults, own, layer], diagram, folder)
        layers.append((diagram, origin, layer.place("diagram")))
    labels = defaults.items_of("labels") + own.items_of("labels")
    for label in labels:
        label.allow(Label.model_fields)
    placed = tuple((label.options(Label), label.place("text")) for label in labels)
    in_draft = panel["in_draft"] if "in_draft" in panel.keys else True
    if not isinstance(in_draft, bool):
        raise InputError("in_draft must be true or false.", panel.place("in_draft"))
    frame = panel.options(Frame)
    for written, place in placed:
        if frame.maths and (fault := fault_in(written.text)):
            raise InputError(f"{fault}.", place)
    return Panel(frame, tuple(layers), placed, in_draft, _windows(panel, count))


def _windows(panel: Entries, count: int) -> tuple[tuple[int, Place], ...]:
    given = panel["window_of"] if "window_of" in panel.keys else []
    numbers, place = given if isinstance(given, list) else [given], panel.place("window_of")
    if not all(str(number).isdecimal() and 1 <= int(number) <= count for number in numbers):
        raise InputError(f"window_of takes the numbers of panels, from 1 to {count}.", place)
    return tuple((int(number) - 1, place) for number in numbers)


def _origin(levels: list[Entries], diagram: Diagram, folder: Path) -> Origin:
    """Return the innermost `config` or `results`, with the `set` of every level."""
    level = next((one for one in levels[::-1] if {"config", "results"} & set(one.keys)), None)
    if level is None or {"config", "results"} <= set(level.keys):
        cause = "a layer needs either 'config' or 'results': its own, its panel's or the default."
        raise InputError(cause, (level or levels[-1]).place())
    if "results" in level.keys:
        return Origin(folder / level.text("results"))
    changes: dict[str, Any] = {}
    for one in levels:
        if "set" in one.keys:
            entries = Entries.at(one.document, *one.keys["set"])
            changes |= {name: entries[name] for name in entries.keys}
    model = changes.get("model")
    if isinstance(model, str) and Path(model).suffix:
        changes["model"] = str(folder / model)
    try:
        return Origin(folder / level.text("config"), diagram.command(), as_overrides(changes))
    except InputError as error:
        raise InputError(error.cause, error.place or levels[-1].place("diagram")) from None
