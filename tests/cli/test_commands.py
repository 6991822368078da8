import json
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from click.shell_completion import BashComplete

import forcedpp
from forcedpp.cli.group import HEADINGS
from forcedpp.cli.group import fpp as group

CHECKOUT = Path(__file__).parents[2]
COMMANDS = [name for names in HEADINGS.values() for name in names]
LOGISTIC = "model: logistic\nvary: {r: {from: 2.5, to: 3.5, points: 3}}\n"


def modules_after(*arguments):
    code = "import sys, forcedpp.cli; assert not forcedpp.cli.main(); print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", code, *arguments], text=True).split())


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_is_listed_documented_and_has_an_example(fpp, command):
    assert f"\n  {command} " in fpp("--help").out
    assert f"fpp {command}" in fpp(f"{command} --help").out.partition("Example")[2]
    assert f"fpp {command}" in (CHECKOUT / "docs/commands.md").read_text(encoding="utf-8")


def test_the_version_is_the_same_everywhere(fpp):
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    assert project.get("version", forcedpp.__version__) == forcedpp.__version__
    assert f"\nversion: {forcedpp.__version__}\n" in (CHECKOUT / "CITATION.cff").read_text()
    assert fpp("--version").out == f"forcedpp {forcedpp.__version__}\n"


def test_commands_import_only_what_they_need(fpp):
    assert not modules_after("--help") & {"numpy", "pydantic", "h5py"}
    Path("config.yaml").write_text(LOGISTIC)
    assert not modules_after("sweep", "-q") & {"joblib", "rich", "matplotlib", "numba", "scipy"}
    assert not modules_after("export", "results.h5", "sweep") & {"llvmlite", "pydantic"}


def test_init_writes_a_config_that_checks_and_spares_an_existing_one(fpp):
    assert "fpp init" in fpp("sweep", status=2).err
    fpp("init")
    assert "on disk" in fpp("check --set vary.K.points=2 --set vary.eps.points=2").out
    assert "--overwrite" in fpp("init", config="mine", status=2).err
    assert Path("config.yaml").read_text() == "mine"


def test_check_finds_what_only_the_analysis_can(fpp):
    refusal = fpp("check", config="model: logistic\nsweep: {}\n", status=2).err
    assert refusal.startswith("config.yaml") and "vary" in refusal


def test_a_printed_model_loads(fpp):
    assert "henon" in fpp("models").out
    Path("mine.yaml").write_text(fpp("models henon").out, encoding="utf-8")
    assert forcedpp.load("mine.yaml").model.states == ("x", "y")


def test_schema_and_completion(fpp):
    assert "continue" in json.loads(fpp("schema").out)["properties"]
    assert "_FPP_COMPLETE=bash_complete" in fpp("completion bash").out


def test_a_shell_is_offered_commands_and_kinds():
    def offered(*words):
        return [one.value for one in completer.get_completions(list(words[:-1]), words[-1])]

    completer = BashComplete(group, {}, "fpp", "_FPP_COMPLETE")
    assert offered("sw") == ["sweep"]
    assert offered("continue", "--curve", "f") == ["fold", "flip"]


def test_an_xppaut_file_is_imported_and_remarks_reach_the_user(fpp):
    Path("m.ode").write_text("x'=r*x*(1-x)\npar r=3.2, idle=1\ninit x=0.3\n@ meth=discrete\ndone\n")
    fpp("import m.ode -o config.yaml")
    simulated = fpp("simulate")
    assert "period 2" in simulated.out and "idle" in simulated.err


def test_show_gives_words_and_strict_json(fpp):
    fpp("sweep", config=LOGISTIC)
    assert fpp("show").out.startswith("sweep: finished\n  map in x; r from 2.5 to 3.5")
    record = json.loads(fpp("show --json").out, parse_constant=pytest.fail)["analyses"]["sweep"]
    assert record["complete"] and "regime" in record["tables"]["sweep"]["columns"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("swep", "Did you mean 'sweep'"),
        ("sweep -j 0", "--jobs"),
        ("sweep other.yaml", "other.yaml"),
        ("sweep -o nowhere/results.h5", "does not exist"),
        ("sweep -o config.yaml --overwrite", "not a forcedpp results file"),
        ("sweep --set sweep.kep=3", "keep"),
        ("run", "no section"),
        ("show config.yaml", "not a forcedpp results file"),
        ("export nothing.h5 sweep", "no such"),
        ("export results.h5 sample", "Did you mean 'samples'"),
        ("export results.h5", "sweep, samples"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(fpp, command, cause):
    fpp("sweep", config=LOGISTIC)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert cause in fpp(command, status=2).err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
