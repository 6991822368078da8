"""The code that is generated, and its cache."""

import os
import platform
import re
import subprocess
import sys

import pytest

from forcedpp.kernels import cache, kernel, machine
from forcedpp.kernels.layout import Variant
from tests.systems import inline, rinaldi, system_from

PROCESSORS = {"haswell": ("+avx,+avx2,+fma", "ymm"), "skylake-avx512": ("+avx512f,+fma", "zmm")}


@pytest.fixture
def compiled(tmp_path, monkeypatch):
    """Return a function that runs an orbit in a cache of its own, and counts the compilations."""
    monkeypatch.setenv("FORCEDPP_CACHE", str(tmp_path / "cache"))
    sources = []

    def counted(source):
        sources.append(source)
        return machine.compile_object(source)

    monkeypatch.setattr(kernel, "compile_object", counted)

    def run(equation="0.5*x + a", a=1, expected=2):
        kernel.kernel_for.cache_clear()
        sources.clear()
        system, start, values = system_from(inline("map", {"x": equation}, {"x": 0}, {"a": a}))
        assert system.advance(start, values, 200).states[0, 0] == pytest.approx(expected)
        return len(sources)

    return run


def test_neither_a_second_run_nor_a_changed_number_compiles(compiled):
    assert [compiled(), compiled(), compiled("0.25*x + a", 3, 4)] == [1, 0, 0]
    assert compiled("0.5*x - a", 1, -2) == 1


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:-99] + b"\0" * 99]
)
def test_a_damaged_entry_costs_a_recompile(compiled, damage):
    compiled()
    (entry,) = cache.cache_folder().iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [compiled(), compiled()] == [1, 0]


def test_an_entry_under_anothers_name_is_not_run(compiled):
    compiled()
    compiled("0.5*x - a", 1, -2)
    first, second = cache.cache_folder().iterdir()
    contents = first.read_bytes(), second.read_bytes()
    first.write_bytes(contents[1])
    second.write_bytes(contents[0])
    assert compiled() == 1


def test_a_cache_that_cannot_be_written_costs_a_recompile(compiled):
    cache.cache_folder().write_text("a file is in the folder's place")
    assert [compiled(), compiled()] == [1, 1]


def test_another_processor_does_not_get_this_ones_code(compiled, monkeypatch):
    compiled()
    host = machine.processor()
    monkeypatch.setattr(cache, "processor", lambda: machine.Processor(host.triple, "other", ""))
    assert compiled() == 1


def test_a_generic_processor_gives_the_same_orbit(tmp_path):
    script = (
        "from tests.systems import *; system, start, values = system_from(rinaldi());"
        "print(*system.advance(start, values, 3).states[0])"
    )
    settings = os.environ | {"NUMBA_CPU_NAME": "generic", "FORCEDPP_CACHE": str(tmp_path)}
    root = __file__.rpartition("tests")[0]
    out = subprocess.check_output([sys.executable, "-c", script], env=settings, cwd=root)
    system, start, values = system_from(rinaldi())
    expected = system.advance(start, values, 3).states[0]
    assert [float(word) for word in out.split()] == pytest.approx(expected, rel=1e-10)


@pytest.mark.skipif(platform.machine().lower() not in ("x86_64", "amd64"), reason="reads x86 code")
@pytest.mark.parametrize("name", PROCESSORS)
@pytest.mark.parametrize(
    ("config", "taylor"),
    [(rinaldi(), True), (rinaldi(), False), ({"model": "food-chain"}, False)],
    ids=["taylor", "dop853", "map"],
)
def test_the_hot_loops_are_vector_code_without_calls(monkeypatch, name, config, taylor):
    features, register = PROCESSORS[name]
    processor = machine.Processor(machine.processor().triple, name, features)
    monkeypatch.setattr(machine, "processor", lambda: processor)
    system = system_from(config)[0]
    variant = Variant(tangents=system.dimension, taylor=taylor)
    code = machine.assembly(kernel.source(system.solver.blueprint, variant, processor.vector_width))
    arithmetic = re.findall(r"\tv(?:fn?m(?:add|sub)\d+|mul|div)([ps])d\t(.*)", code)
    packed = [operands for kind, operands in arithmetic if kind == "p" and register in operands]
    assert len(packed) > max(100, 0.95 * len(arithmetic))
    assert not re.search(
        r"\$(exp|log|sin|cos|pow|fma|floor)\b|call\w*\t[a-z]*(exp|log|sin|cos)", code
    )
