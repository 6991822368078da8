"""What a worker is asked, and what it answers. A question holds all that is needed for it."""

from dataclasses import dataclass
from typing import Any

from forcedpp.plots.colours import Colours
from forcedpp.plots.diagram import Diagram
from forcedpp.plots.interactive.arrays import Json
from forcedpp.plots.options import Frame

Settings = dict[str, Any]
"""A config as plain data, with the model inline."""


@dataclass(frozen=True)
class Lead:
    """A start that is tried beside the scattered ones. One with a `name` is reported by it."""

    state: tuple[float, ...] | None
    """With None, the model's own start."""
    name: str = ""
    verdict: str = ""
    """What the sweep found for it."""
    basin: tuple[int, str] | None = None
    """The number and the colour that the picture gives the attractor on which it lies."""


@dataclass(frozen=True)
class SweptPoint:
    """A place between the points of a stored sweep, at which that sweep is to be run."""

    settings: Settings
    coordinates: tuple[float, ...]


@dataclass(frozen=True)
class Click:
    """Which attractors are there at these settings? `states` numbers those on the axes."""

    settings: Settings
    leads: tuple[Lead, ...]
    swept: SweptPoint | None
    section: str | None
    states: tuple[int, ...]
    colours: Colours
    is_census: bool


@dataclass(frozen=True)
class WindowSweep:
    """What does this sweep show? It is asked again and again, until all of it is done."""

    settings: Settings
    diagram: Diagram
    frame: Frame
    colours: Colours


@dataclass(frozen=True)
class AnalysisRun:
    """An analysis that went into an answer."""

    task: str
    settings: Settings


@dataclass(frozen=True)
class Answer:
    shown: Json
    runs: tuple[AnalysisRun, ...] = ()


class Refusal(Exception):
    """Why a request gets no answer, with its status in HTTP."""

    def __init__(self, status: int, cause: str) -> None:
        super().__init__(status, cause)
        self.status, self.cause = status, cause
