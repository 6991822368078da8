"""The n-th write, sync, link or rename fails, for every n: once, or from there on, as in SQLite."""

import errno
import io
import itertools
import os
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import forcedpp
from forcedpp.engine import journal
from forcedpp.results import writing
from forcedpp.results.spilling import SpillingFile

MODEL = {"kind": "map", "parameters": {"r": 2}, "equations": {"x": "r*x"}, "start": {"x": 1}}
OLD = {"model": MODEL, "vary": {"r": {"values": [0.1, 0.2]}}, "sweep": {"store_samples": False}}
# The analysis, and the edit.
CHANGES = {
    "added": ("tabulate", {}),
    "widened": ("sweep", {"vary.r.values": [0.1, 0.2, 0.3]}),
    "retitled": ("sweep", {}),
}


class Disk:
    """Counts the operations that change the disk, and fails the chosen ones."""

    def __init__(self, monkeypatch):
        self.count, self.failing, self.kinds = 0, range(0), set()
        disk = self

        class File(io.FileIO):
            def write(self, data):
                half = memoryview(data).cast("B")[: len(data) // 2]
                disk.operate("write", lambda: io.FileIO.write(self, half))
                return super().write(data)

            def truncate(self, size=None):
                disk.operate("truncate")
                return super().truncate(size)

        def opened(path, mode="r", *more, real=Path.open, **options):
            is_journal = path.suffix == ".journal"
            return File(path, "r+") if is_journal else real(path, mode, *more, **options)

        monkeypatch.setattr(writing, "SpillingFile", type("Draft", (SpillingFile, File), {}))
        monkeypatch.setattr(Path, "open", opened)
        monkeypatch.setattr(journal, "SYNC_SECONDS", -1)
        monkeypatch.setattr(os, "fsync", lambda descriptor: None)  # no power is cut here
        for module, name in [(os, "fsync"), (os, "replace"), (os, "link"), (shutil, "copyfile")]:
            monkeypatch.setattr(module, name, self._watched(name, getattr(module, name)))

    def operate(self, kind, partly=lambda: None):
        self.count += 1
        if self.count in self.failing:
            self.kinds.add(kind)
            partly()
            raise OSError(errno.EIO, os.strerror(errno.EIO))

    def _watched(self, name, function):
        def watched(*paths, **options):
            def cut_short():
                if name == "copyfile":
                    Path(paths[1]).write_bytes(Path(paths[0]).read_bytes()[:99])

            self.operate(name, cut_short)
            return function(*paths, **options)

        return watched


def held(path):
    """Return the config and the rows of each analysis, and whether it is finished."""
    with h5py.File(path) as file:
        assert file["mine"][...].tolist() == [1, 2]
    with forcedpp.Results(path) as results:
        return {
            name: (one.config, one[name].rows() if one.tables else {}, one.complete)
            for name, one in ((name, results[name]) for name in results)
        }


@pytest.mark.parametrize(
    ("change", "lasting"), [("added", True), ("widened", False), ("retitled", True)]
)
@pytest.mark.long
def test_the_file_has_the_old_contents_or_the_new(tmp_path, monkeypatch, change, lasting):
    name, edit = CHANGES[change]

    def update(path):
        config = OLD | {"title": "New"}
        forcedpp.compute(name, config, set=edit, output=path, update=True, jobs=1).results.close()

    forcedpp.sweep(OLD, output=(path := tmp_path / "results.h5"), jobs=1).results.close()
    with h5py.File(path, "a") as file:
        file["mine"] = [1, 2]
    old, disk = path.read_bytes(), Disk(monkeypatch)
    update(path)
    new = held(path)
    for n in itertools.count(1):
        path.write_bytes(old)
        disk.count, disk.failing = 0, range(n, 10**9 if lasting else n + 1)
        try:
            update(path)
        except forcedpp.RunError as error:
            assert "cannot write" in str(error)
        else:
            np.testing.assert_equal(held(path), new)
        reached, disk.failing = disk.count >= n, range(0)
        if path.read_bytes() != old:
            found = held(path)
            config, rows, complete = found.pop(name)
            np.testing.assert_equal(found, {key: new[key] for key in new if key != name})
            count = None if complete else len(rows.get("r", ()))
            assert config == new[name][0] and (rows or not complete)
            np.testing.assert_equal(rows, {key: new[name][1][key][:count] for key in rows})
        update(path)
        np.testing.assert_equal(held(path), new)
        assert os.listdir(tmp_path) == ["results.h5"]
        if not reached:
            break
    assert disk.kinds >= {"write", "fsync", "replace"}
