"""The Python names of each release, and programs that were written against one."""

import importlib
import inspect
import runpy
from inspect import Parameter

import matplotlib
import pytest

import forcedpp
from tests.releases.records import HERE, files, recorded

POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
RUN_OPTIONS = ("set", "output", "overwrite", "jobs", "scheduler", "progress")


def assert_takes_the_same_calls(function, released):
    present = inspect.signature(function).parameters
    for position, (name, kind, default) in enumerate(released):
        if kind == "VAR_KEYWORD":
            takes_any = any(one.kind.name == kind for one in present.values())
            assert takes_any or (function is not forcedpp.plot and {*RUN_OPTIONS} <= {*present})
            continue
        assert present[name].kind.name == kind
        assert present[name].kind not in POSITIONAL or list(present)[position] == name
        assert default is None or repr(present[name].default) == default
    for name in present.keys() - {name for name, _, _ in released}:
        assert present[name].kind in VARIADIC or present[name].default is not Parameter.empty


@pytest.mark.parametrize(("module", "names"), recorded("modules"))
def test_each_name_is_in_each_module_that_had_it(module, names):
    assert set(names) <= set(forcedpp.__all__)
    for name in names:
        assert getattr(importlib.import_module(module), name) is getattr(forcedpp, name)


@pytest.mark.parametrize(("name", "released"), recorded("functions"))
def test_a_function_takes_the_released_calls(name, released):
    assert_takes_the_same_calls(getattr(forcedpp, name), released)


@pytest.mark.parametrize(("name", "released"), recorded("members"))
def test_a_member_is_what_it_was(name, released):
    kind, member = name.split(".")
    with forcedpp.Results(HERE / "0.1.0" / "finished" / "map-line.h5") as results:
        instances = {"Results": results, "Analysis": results["sweep"]}
        instances |= {"Table": results.table("sweep"), "Problem": forcedpp.load({"model": "henon"})}
        assert isinstance(instances[kind], getattr(forcedpp, kind))
        assert callable(getattr(instances[kind], member)) == (released is not None)
    if released is not None:
        assert_takes_the_same_calls(getattr(getattr(forcedpp, kind), member), released)


@pytest.mark.parametrize("program", files("program.py"))
def test_a_program_runs_to_its_end(program, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    runpy.run_path(str(program))
    assert (tmp_path / "program.png").stat().st_size
