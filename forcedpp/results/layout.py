"""The names and records of the results format, which docs/results.md describes."""

import json
from collections.abc import Collection
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

FORMAT = "forcedpp"
FORMAT_VERSION = 1

ROW = "row"  # the one dimension of a table that is not a grid
REACHED = "reached"  # the mask of a grid that has points without a value
PENDING_CODE = -1  # the code of a label at such a point

# With fewer passages between basins than this in a mean run, an ensemble still tells of its start.
FEWEST_PASSAGES = 2

COMMANDS = {"continuation": "continue", "reduction": "reduce"}  # where the group has another name

Kind = Literal["float", "integer", "boolean", "label", "text"]


@dataclass
class Entry:
    """One column, or one axis of a grid."""

    name: str  # as the user or the analysis gave it
    own: bool  # the table's own, and not named by the user
    axis: bool
    kind: Kind
    header: str  # unique in the table
    dataset: str  # unique in the group, and legal in HDF5
    labels: list[str] = field(default_factory=list)


@dataclass
class Layout:
    """What a table's `layout` attribute holds. The axes stand in the order of the dimensions."""

    shape: list[int]
    entries: list[Entry]
    masked: bool = False

    @property
    def axes(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.axis]

    @property
    def fields(self) -> list[Entry]:
        return [entry for entry in self.entries if not entry.axis]

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "Layout":
        record = json.loads(text)
        entries = [Entry(**entry) for entry in record["entries"]]
        return cls([int(length) for length in record["shape"]], entries, bool(record["masked"]))


@dataclass(frozen=True)
class Range:
    """One varied quantity. `target` is "parameter" or "start"."""

    name: str
    target: str
    low: float
    high: float
    logarithmic: bool


@dataclass(frozen=True)
class Seeder:
    """An earlier analysis that offered seeds, as it was then."""

    settings: dict[str, Any]
    digest: str  # of its cycles
    used: bool


@dataclass(frozen=True)
class Progress:
    """How far a run is in its current stage. `count` is None where the end is not known."""

    label: str = ""
    done: int = 0
    count: int | None = None

    @property
    def fraction(self) -> float | None:
        return self.done / self.count if self.count else None

    def __str__(self) -> str:
        if not self.label:
            return "just started"
        if self.fraction is None:
            return f"{self.label}: {self.done} jobs done"
        return f"{self.label}: {int(100 * self.fraction)}%, {self.done} of {self.count} jobs"


def command_of(analysis: str) -> str:
    return COMMANDS.get(analysis, analysis)


def start_column(state: str) -> str:
    """Return the column of a sweep's table `samples` that holds a varied start."""
    return f"{state}_start"


def distinct(name: str, taken: Collection[str]) -> str:
    """Return `name`, with as many trailing underscores as set it apart from those taken."""
    while name in taken:
        name += "_"
    return name


def dataset_name(header: str) -> str:
    """Return a header in a form that HDF5 does not take for a path."""
    return header.replace("/", "_").replace("\0", "_") if header.strip(".") else "_"
