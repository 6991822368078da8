"""Files that earlier versions wrote, which scripts/fixtures.py made. None is ever replaced."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray

import forcedpp
from forcedpp.results.layout import FORMAT_VERSION
from forcedpp.tasks.registry import TASKS

HERE = Path(__file__).parent
FILES = sorted(HERE.glob("format-*/*.h5"))


def test_every_analysis_has_a_file_in_the_present_format():
    files = HERE.glob(f"format-{FORMAT_VERSION}/*.h5")
    held = {name for path in files for name in forcedpp.Results(path)}
    assert held == {task.name for task in TASKS}


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_file_is_shown_exported_and_plotted_whole(fpp, exported, path):
    assert ": finished" in fpp("show", path).out
    ((name, record),) = json.loads(fpp("show --json", path).out)["analyses"].items()
    for table, outline in record["tables"].items():
        columns = exported(f"{name}/{table}", path)
        assert list(columns) == outline["columns"]
        assert {len(column) for column in columns.values()} == {np.prod(outline["shape"])}
        group = name if table == name else f"{name}/{table}"
        dataset = xarray.load_dataset(path, group=group, engine="h5netcdf")
        assert {one.shape for one in dataset.data_vars.values()} == {tuple(outline["shape"])}
    assert list(forcedpp.load(path).model.states) == record["states"]
    fpp("plot", path, "-o", "figure.png")
    assert Path("figure.png").stat().st_size


def test_the_files_still_say_what_is_known(exported):
    def table(file, name):
        return exported(name, HERE / "format-1" / f"{file}.h5")

    points = table("branches", "points")
    assert sorted(points["r"][points["kind"] == "flip"]) == pytest.approx([3, 1 + 6**0.5])
    sweep = table("sweep", "sweep")
    assert sweep["x"][sweep["r"] == 2.8] == pytest.approx([1 - 1 / 2.8] * 2)
    assert set(sweep["regime"][sweep["r"] == 3.9]) == {"chaotic"}
    curves = table("curves", "curves")
    first = (curves["kind"] == "flip") & (curves["period"] == 1)
    assert first.any() and curves["a"][first] == pytest.approx(0.75 * (1 - curves["b"][first]) ** 2)


@pytest.mark.parametrize(("file", "command"), [("branches", "continue"), ("reduction", "reduce")])
def test_an_analysis_is_found_by_its_command_too(file, command):
    with forcedpp.Results(HERE / "format-1" / f"{file}.h5") as results:
        assert command in results and results[command].complete
