"""Writing one analysis into a draft of the results file, which the engine then puts in place."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from forcedpp.results.copying import copy_contents
from forcedpp.results.damage import guarded
from forcedpp.results.layout import FORMAT, FORMAT_VERSION, Progress, Range, Seeder
from forcedpp.results.parts import Part, Rows, Tile
from forcedpp.results.reading import Results
from forcedpp.results.spilling import SpillingFile
from forcedpp.results.storing import TableStore

# Every reader knows HDF5 1.8. Later formats mark a file as open, which a snapshot would inherit.
HDF5_FORMAT = ("v108", "v108")
WRITING_CACHE = 2**20  # bytes for each column: the few chunks that are being filled


@dataclass(frozen=True)
class Provenance:
    """What an analysis was run with: enough to plot it, and to run it again."""

    name: str
    settings: Mapping[str, Any]
    config: str
    kind: str
    states: Sequence[str]
    parameters: Mapping[str, float]
    axes: Sequence[Range]
    versions: Mapping[str, str]
    angles: Mapping[str, float] = field(default_factory=dict)  # with the length of each one's turn
    seeders: Mapping[str, Seeder] = field(default_factory=dict)
    outputs: Mapping[str, str] = field(default_factory=dict)  # each is a "formula" or a "total"


class Writer:
    """Streams the parts of one analysis into a new file, beside the other analyses of `earlier`."""

    def __init__(
        self, path: Path, provenance: Provenance, run_id: str, earlier: Results | None = None
    ) -> None:
        self._name = provenance.name
        self._stores: dict[str, TableStore] = {}
        self._summary: Mapping[str, Any] = {}
        self._lines: tuple[str, ...] = ()
        self._disk = SpillingFile(path)
        self._file = h5py.File(self._disk, "w", libver=HDF5_FORMAT, rdcc_nbytes=WRITING_CACHE)
        try:
            self._begin(provenance, run_id, earlier)
            self._raise_failure()
        except BaseException:
            self.close()
            raise

    def write(self, part: Part) -> None:
        for name, instalment in part.tables.items():
            store = self._stores.get(name)
            # An empty first instalment cannot show the types of its columns.
            if store is None or part.restart or store.layout.shape == [0]:
                store = self._create(name, instalment)
            store.write(instalment)
        if part.summary is not None:
            self._summary = part.summary
        if part.lines is not None:
            self._lines = part.lines
        if part.memo is not None:
            self._group.attrs["memo"] = _json(part.memo)
        self._raise_failure()

    def flush(self, progress: Progress, complete: bool = False) -> None:
        """Make the file on disk whole, so that it can be copied or moved."""
        for store in self._stores.values():
            if complete:
                store.drop_full_mask()
            store.describe()
        self._group.attrs.update(
            complete=np.int8(complete),
            progress=_json(asdict(progress)),
            summary=_json(self._summary),
            lines=_json(self._lines),
            tables=_json(list(self._stores)),
        )
        self._file.flush()
        self._raise_failure()

    def finish(self, progress: Progress, complete: bool) -> None:
        self.flush(progress, complete)
        self.close()
        self._raise_failure()

    def close(self) -> None:
        self._file.close()
        self._disk.close()

    def _begin(self, provenance: Provenance, run_id: str, earlier: Results | None) -> None:
        names = list(earlier.analyses) if earlier is not None else []
        if earlier is not None:
            with guarded(earlier.name):
                copy_contents(earlier.hdf5, self._file, without=self._name)
        self._file.attrs.update(
            format=FORMAT,
            format_version=FORMAT_VERSION,
            analyses=_json(list(dict.fromkeys([*names, self._name]))),
        )
        self._group = self._file.create_group(self._name)
        seeders = {name: asdict(seeder) for name, seeder in provenance.seeders.items()}
        self._group.attrs.update(
            _described(provenance),
            run_id=run_id,
            versions=_json(provenance.versions),
            seeded_by=_json(seeders),
        )

    def _create(self, name: str, first: Rows | Tile) -> TableStore:
        if name in self._stores:
            self._stores[name].remove()
        elif name in self._group and name != self._name:
            self._stores[self._name].vacate(name)
        group = self._group if name == self._name else self._group.require_group(name)
        store = self._stores[name] = TableStore(group, first)
        return store

    def _raise_failure(self) -> None:
        if self._disk.failure is not None:
            raise self._disk.failure


def write_relabelled(path: Path, provenance: Provenance, earlier: Results) -> None:
    """Write a copy of the file, in which an analysis has a config that gives the same tables."""
    with SpillingFile(path) as disk, h5py.File(disk, "w", libver=HDF5_FORMAT) as file:
        with guarded(earlier.name):
            copy_contents(earlier.hdf5, file)
        file[provenance.name].attrs.update(_described(provenance))
    if disk.failure is not None:
        raise disk.failure


def _described(provenance: Provenance) -> dict[str, str]:
    model = {key: getattr(provenance, key) for key in ("kind", "states", "parameters", "angles")}
    if provenance.outputs:
        model["outputs"] = provenance.outputs
    return {
        "settings": _json(provenance.settings),
        "config": provenance.config,
        "model": _json(model),
        "vary": _json([asdict(axis) for axis in provenance.axes]),
    }


def _json(data: object) -> str:
    return json.dumps(data, default=lambda array: array.tolist())
