"""Results files among h5py, xarray, netCDF and R. The manual's recipes are run as they stand."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray

MANUAL = (Path(__file__).parents[2] / "docs" / "results.md").read_text(encoding="utf-8")
CONFIG = """
model: logistic
parameters: {r: 3.2}
vary: {r: {from: 2.8, to: 3.9, points: 8}}
simulate: {keep: 20}
sweep: {keep: 200}
cycles: {periods: [1, 2]}
"""
FIELD = xarray.Dataset(
    {"count": (("site", "year"), [[4.0, 7.0, 5.0], [1, 2, 3]], {"units": "voles"})},
    {"year": [2001, 2002, 2003], "site": ["wood", "meadow"]},
)


def recipes(language):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL))


def opened(group):
    return xarray.load_dataset("results.h5", group=group, engine="h5netcdf")


@pytest.mark.parametrize("group", ["field", "field/2003", "sweep/mine", None])
def test_a_dataset_that_a_user_has_added_survives_later_analyses(fpp, group):
    fpp("sweep", config=CONFIG)
    FIELD.to_netcdf("results.h5", mode="a", group=group, engine="h5netcdf")
    chart = opened("sweep")
    for command in ("simulate", "simulate --overwrite", "simulate --update --set title=New"):
        fpp(command)
        xarray.testing.assert_equal(opened(group), FIELD)
        assert opened(group)["count"].units == "voles"
        xarray.testing.assert_identical(opened("sweep"), chart)
    if shutil.which("ncdump"):
        header = subprocess.run(["ncdump", "-h", "results.h5"], capture_output=True, text=True)
        assert "double count(site, year)" in header.stdout, header.stderr


def test_references_links_and_types_survive(fpp):
    fpp("run", config=CONFIG)
    with h5py.File("results.h5", "a") as file:
        counts = file.create_dataset("notes/counts", data=np.arange(6))
        file["twin"], file["short"] = counts, h5py.SoftLink("/notes/counts")
        file.attrs["best"], file.attrs["middle"] = counts.ref, counts.regionref[2:4]
        file.attrs["code"], file.attrs["none"] = np.bytes_("lab"), h5py.Empty("f4")
        targets = [file["sweep/period"].ref, file["simulate/period"].ref]
        file.create_dataset("notes/see", data=targets, dtype=h5py.ref_dtype)
        file.create_dataset("notes/mine", data=np.ones(8)).dims[0].attach_scale(file["sweep/r"])
    fpp("simulate --overwrite")
    with h5py.File("results.h5") as file:
        counts, (kept, replaced) = file["notes/counts"], file["notes/see"][...]
        assert file["twin"] == file["short"] == file[file.attrs["best"]] == counts
        assert counts[file.attrs["middle"]].tolist() == [2, 3]
        assert file.attrs["code"] == b"lab" and file.attrs["none"] == h5py.Empty("f4")
        assert file[kept].name == "/sweep/period" and not replaced
        assert file["notes/mine"].dims[0][0] == file["sweep/r"]
    fpp("sweep --overwrite")
    with h5py.File("results.h5") as file:
        assert len(file["notes/mine"].dims[0]) == 0 and file["notes/mine"][...].sum() == 8


def test_a_group_that_has_the_name_of_an_analysis_is_not_replaced_unasked(fpp):
    fpp("sweep", config=CONFIG)
    FIELD.to_netcdf("results.h5", mode="a", group="cycles", engine="h5netcdf")
    assert "'cycles' in this file is not ours" in fpp("cycles --update", status=2).err
    xarray.testing.assert_equal(opened("cycles"), FIELD)


def test_the_manual_opens_a_whole_file_in_xarray(fpp):
    fpp("run", config=CONFIG)
    names = {}
    exec(recipes("python"), names)
    # r = 3.743 lies in the window of period 5.
    assert names["chaotic"].values.tolist() == [False] * 5 + [True, False, True]
    assert names["groups"]["/simulate/series"].sizes == {"row": 21}
    assert {"sweep", "sweep.samples", "simulate.strobe", "cycles"} <= set(names["tree"].children)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_the_manual_gives_logical_columns_in_r(fpp):
    if subprocess.run(["Rscript", "-e", "library(ncdf4)"], capture_output=True).returncode:
        pytest.skip("needs the R package ncdf4")
    fpp("run", config=CONFIG)
    checks = (
        "stopifnot(is.logical(cycles$stable), identical(cycles$period[cycles$stable], 2L),"
        " is.logical(extinct), !any(extinct), sum(regime == 'chaotic') == 2,"
        " is.numeric(read_fpp('results.h5', 'sweep')$rotation_number))"
    )
    Path("recipes.R").write_text(f"{recipes('r')}\n{checks}\n", encoding="utf-8")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["Rscript", "recipes.R"], capture_output=True, text=True, env=os.environ | {"PATH": path}
    )
    assert done.returncode == 0, done.stderr
