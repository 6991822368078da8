"""Opening a results file, and the analyses in it."""

import io
import json
import os
import weakref
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO, Self

import h5py

from forcedpp.errors import InputError, Place
from forcedpp.results.additions import check_age
from forcedpp.results.arrays import shortened
from forcedpp.results.damage import guarded, member
from forcedpp.results.layout import COMMANDS, FORMAT, FORMAT_VERSION, Progress, Range, Seeder
from forcedpp.results.table import Table

__all__ = ["Analysis", "Results", "Table", "is_hdf5"]

CHUNK_CACHE = 4 * 2**20  # bytes for each column: a row of chunks across a 4000 x 4000 chart
GROUPS = {command: group for group, command in COMMANDS.items()}
SIGNATURE = b"\x89HDF\r\n\x1a\n"


class Analysis:
    """What one command stored: its tables, its summary and all that it was run with."""

    def __init__(self, name: str, group: h5py.Group, results: "Results") -> None:
        self.name = name
        self.results = results
        self._group = group
        with guarded(results.name):
            attrs = group.attrs
            model = dict(json.loads(attrs["model"]))
            self.complete = bool(attrs["complete"])
            self.run_id = bytes.fromhex(attrs["run_id"]).hex()  # it names a file
            self.progress = Progress(**json.loads(attrs["progress"]))
            self.summary: dict[str, Any] = dict(json.loads(attrs["summary"]))
            self.lines: tuple[str, ...] = tuple(map(str, json.loads(attrs["lines"])))
            self.settings: dict[str, Any] = dict(json.loads(attrs["settings"]))
            self.config = str(attrs["config"])
            self.versions: dict[str, str] = dict(json.loads(attrs["versions"]))
            self.tables: tuple[str, ...] = tuple(map(str, json.loads(attrs["tables"])))
            self.kind = str(model["kind"])
            self.states: tuple[str, ...] = tuple(map(str, model["states"]))
            # Each is a "formula" or a "total".
            self.outputs: dict[str, str] = dict(model.get("outputs", {}))
            self.parameters: dict[str, float] = dict(model["parameters"])
            self.axes = tuple(Range(**axis) for axis in json.loads(attrs["vary"]))
            # Both are None in a file from before version 0.5.0.
            self.angles: dict[str, float] | None = model.get("angles")
            self.seeders: dict[str, Seeder] | None = None
            if (seeders := json.loads(attrs.get("seeded_by", "null"))) is not None:
                self.seeders = {name: Seeder(**seeder) for name, seeder in seeders.items()}

    @property
    def variables(self) -> tuple[str, ...]:
        """The states, and then the outputs: what a diagram may show on an axis."""
        return (*self.states, *self.outputs)

    @property
    def indices(self) -> tuple[str, ...]:
        """The names of the model's indices."""
        return tuple(self.settings.get("model", {}).get("indices", ()))

    @property
    def short_lines(self) -> list[str]:
        """`lines` for a terminal, where a long list of states keeps only its ends."""
        return [shortened(line, self.variables) for line in self.lines]

    @property
    def memo(self) -> dict[str, Any]:
        """What the command has noted for its own use in an update."""
        with guarded(self.results.name):
            return dict(json.loads(self._group.attrs.get("memo", "{}")))

    def __repr__(self) -> str:
        state = "finished" if self.complete else f"unfinished ({self.progress})"
        heading = f"{self.name}, {state}; tables: {', '.join(self.tables)}"
        return "\n  ".join([heading, *self.short_lines])

    def __getitem__(self, table: str) -> Table:
        return self.table(table)

    def table(self, name: str) -> Table:
        if name not in self.tables:
            check_age(self.results, name)
            raise _missing("table", name, self.tables, self.results.name)
        with guarded(self.results.name):
            group = self._group if name == self.name else member(self._group, name)
        return Table(name, group, self)


class Results:
    """A results file as it stood when it was opened: a run that goes on does not change it."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.name = os.fspath(path)
        self.source = source = _open(self.path, self.name)
        opened = ExitStack()
        opened.enter_context(source)
        self._close = weakref.finalize(self, opened.close)
        try:
            with guarded(self.name):
                self.hdf5 = opened.enter_context(h5py.File(source, "r", rdcc_nbytes=CHUNK_CACHE))
            self._check_format()
            with guarded(self.name):
                self._analyses = {
                    name: Analysis(name, member(self.hdf5, name), self)
                    for name in json.loads(self.hdf5.attrs["analyses"])
                }
        except InputError:
            self.close()
            raise

    @property
    def analyses(self) -> tuple[str, ...]:
        return tuple(self._analyses)

    @property
    def tables(self) -> tuple[str, ...]:
        """The name by which `table` finds each table: `analysis/table` where two share a name."""
        pairs = [(name, table) for name, held in self._analyses.items() for table in held.tables]
        return tuple(
            table if self._holder(table) == name else f"{name}/{table}" for name, table in pairs
        )

    def table(self, name: str) -> Table:
        """Return a table by its name, or by `analysis/table`."""
        analysis, _, table = name.rpartition("/")
        holder = analysis or self._holder(table)
        if holder is None:
            check_age(self, table)
            raise _missing("table", name, self.tables, self.name)
        return self[holder].table(table)

    def __getitem__(self, name: str) -> Analysis:
        name = GROUPS.get(name, name)
        if name not in self._analyses:
            raise _missing("analysis", name, self.analyses, self.name)
        return self._analyses[name]

    def __contains__(self, name: object) -> bool:
        return GROUPS.get(str(name), name) in self._analyses

    def __iter__(self) -> Iterator[str]:
        return iter(self._analyses)

    def __repr__(self) -> str:
        return "\n".join([self.name, *map(repr, self._analyses.values())])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._close()

    def _holder(self, table: str) -> str | None:
        """Return the analysis that a bare table name means: its namesake, else the first."""
        holders = sorted(name for name, held in self._analyses.items() if table in held.tables)
        if table in holders:
            return table
        return min(holders, key=lambda name: name not in ("sweep", "continuation"), default=None)

    def _check_format(self) -> None:
        with guarded(self.name):
            ours = str(self.hdf5.attrs.get("format")) == FORMAT
            version = self.format_version = int(self.hdf5.attrs["format_version"]) if ours else 0
        if not ours:
            raise InputError("this HDF5 file is not a forcedpp results file.", Place(self.name))
        if version > FORMAT_VERSION:
            raise InputError(
                f"this file has results format {version}, and this forcedpp reads up to"
                f" {FORMAT_VERSION}. Install a newer forcedpp.",
                Place(self.name),
            )


def is_hdf5(path: Path) -> bool:
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        return file.read(len(SIGNATURE)) == SIGNATURE


def _open(path: Path, name: str) -> BinaryIO:
    """Open the file in Python: HDF5 would lock it, which fails on some network disks."""
    if not os.path.exists(path):
        raise InputError("there is no such results file.", Place(name))
    if not os.access(path, os.R_OK):
        raise InputError("you may not read this file.", Place(name))
    if not is_hdf5(path):
        what = "a folder" if path.is_dir() else "not HDF5" if path.stat().st_size else "empty"
        raise InputError(f"this is not a forcedpp results file: it is {what}.", Place(name))
    # Windows cannot replace a file that is open, so a reader there would stop a run.
    return io.BytesIO(path.read_bytes()) if os.name == "nt" else path.open("rb")


def _missing(what: str, name: str, present: tuple[str, ...], file: str) -> InputError:
    import difflib

    close = difflib.get_close_matches(name, present, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    held = ", ".join(present) or "none yet"
    return InputError(f"there is no {what} {name!r}.{hint} The file has: {held}.", Place(file))
