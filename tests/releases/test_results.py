"""The results files of each release, finished or not, and what their configs give today."""

import json
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import forcedpp
from tests.releases.records import HERE, files

FIRST = HERE / "0.1.0"
COMMANDS = {"continuation": "continue", "reduction": "reduce"}


@cache
def computed(config):
    return forcedpp.run(config, jobs=1)


def rows(config, table):
    return computed(FIRST / "finished" / f"{config}.yaml").table(table).rows()


def tables_in(results):
    held = [results[name] for name in results.analyses]
    return {
        f"{name}/{table}": analysis.table(table)
        for name, analysis in zip(results.analyses, held, strict=True)
        for table in analysis.tables
    }


def copy_run(config):
    """Put a released run into the test's folder, under the names that commands assume."""
    shutil.copy(config, "config.yaml")
    shutil.copy(config.with_suffix(".h5"), "results.h5")
    if (journals := config.with_suffix(".h5.partial")).exists():
        shutil.copytree(journals, "results.h5.partial")


@pytest.mark.parametrize("config", files("finished/*.yaml"))
def test_a_config_gives_every_table_and_column_that_it_gave(config):
    present, lacking = tables_in(computed(config)), []
    with forcedpp.Results(config.with_suffix(".h5")) as released:
        for name, old in tables_in(released).items():
            if name not in present:
                lacking.append(name)
                continue
            new = present[name]
            assert new.dimensions == old.dimensions, name
            lacking += [
                f"{name}: {header}"
                for header in old.columns
                if header not in new.columns or new[header].dtype.kind != old[header].dtype.kind
            ]
        for name in released.analyses:
            keys = released[name].summary.keys() - computed(config)[name].summary.keys()
            lacking += [f"the summary of {name}: {key}" for key in keys]
    assert lacking == []


def test_the_henon_map_has_its_known_values():
    points, curves = rows("map-line", "continuation/points"), rows("map-plane", "curves")
    flips = sorted(points["a"][points["kind"] == "flip"])
    assert flips == pytest.approx([0.75 * 0.7**2, 0.7**2 + 1.3**2 / 4])
    assert set(curves["kind"]) == {"flip"}
    assert curves["a"] == pytest.approx(0.75 * (1 - curves["b"]) ** 2)
    orbit = rows("map", "simulate")
    assert orbit["regime"].tolist() == ["chaotic"]
    assert orbit["lyapunov_1"] + orbit["lyapunov_2"] == pytest.approx([np.log(0.3)])


def test_the_forced_double_well_has_its_known_values():
    cycles = rows("forced", "cycles")
    assert sorted(cycles["kind"]) == ["saddle", "sink", "sink"]
    # By Liouville's formula, areas shrink by exp(-delta T) in a period.
    assert cycles["modulus_1"] * cycles["modulus_2"] == pytest.approx([np.exp(-0.2 * np.pi)] * 3)
    assert rows("forced", "attractors")["period"].tolist() == [1, 1]


def test_the_unforced_flow_has_its_known_values():
    points, curves = rows("unforced-line", "continuation/points"), rows("unforced-plane", "curves")
    hopf = points["kind"] == "hopf"
    assert points["mu"][hopf] == pytest.approx([0], abs=1e-7)
    assert points["criticality"][hopf].tolist() == ["supercritical"]
    assert len(curves["mu"]) and curves["mu"] == pytest.approx(curves["c"], abs=1e-7)
    assert rows("unforced-line", "sweep")["regime"].tolist() == ["equilibrium", "periodic"]


@pytest.mark.parametrize("config", files("finished/*.yaml"))
def test_a_finished_file_opens_whole_and_is_reused(fpp, config):
    copy_run(config)
    with forcedpp.Results("results.h5") as results:
        commands = [COMMANDS.get(name, name) for name in results.analyses]
        for name, table in tables_in(results).items():
            header, *lines = fpp("export results.h5", name).out.splitlines()
            assert header.split(",") == list(table.columns) and len(lines) == len(table)
    for command in commands:
        assert fpp(command).out.startswith(f"{command}: reused")
    assert fpp("run results.h5").out.count(": reused") == len(commands)
    assert Path("results.h5").read_bytes() == config.with_suffix(".h5").read_bytes()


@pytest.mark.parametrize("config", files("unfinished/*.yaml"))
def test_an_unfinished_run_opens_and_is_computed_again(fpp, config):
    copy_run(config)
    command, version = config.stem, config.parents[1].name
    assert any(path.stat().st_size for path in Path("results.h5.partial").glob("*.journal"))
    assert "unfinished" in fpp("show").out
    with forcedpp.Results("results.h5") as results:
        for name, table in tables_in(results).items():
            lines = fpp("export results.h5", name).out.splitlines()
            assert len(lines) == 1 + table.reached().sum()

    errors = fpp(command).err
    if version != forcedpp.__version__:
        notice = f"the unfinished run is from forcedpp {version}, so it is computed again"
        assert errors.splitlines().count(f"{command}: {notice}") == 1 and "resuming" not in errors
    assert not Path("results.h5.partial").exists()
    (record,) = json.loads(fpp("show --json").out)["analyses"].values()
    assert record["complete"] and record["versions"]["forcedpp"] == forcedpp.__version__
    with forcedpp.Results("results.h5") as results:
        finished, unbroken = tables_in(results), tables_in(computed(config))
        assert finished.keys() == unbroken.keys()
        for name, table in unbroken.items():
            np.testing.assert_equal(finished[name].rows(), table.rows())


def test_an_unfinished_chart_has_true_values_before_and_after_a_quiet_run(fpp, exported):
    def count_of_fixed_points():
        chart = exported("sweep")
        a, b = chart["a"], chart["b"]
        assert chart["x"] == pytest.approx((b - 1 + np.sqrt((1 - b) ** 2 + 4 * a)) / (2 * a))
        return np.count_nonzero(chart["period"] == 1)

    copy_run(FIRST / "unfinished" / "sweep.yaml")
    assert 0 < count_of_fixed_points() < 16 * 12
    finished = fpp("sweep -q")
    assert (finished.out, finished.err) == ("", "")
    assert count_of_fixed_points() == 16 * 12
