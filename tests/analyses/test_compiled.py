"""A cache of numba functions that is damaged, or can't be written, only costs a recompile."""

import sys

import numba
import numpy as np
import pytest
from numba.core.compiler import CompileResult
from numba.core.cpu import CPUTargetOptions

from forcedpp.analyses.compiled import compiled, strided


def halve(x):
    return x / 2


def compilations():
    """Call a fresh copy of the function, as a new process would."""
    function = compiled(halve)
    assert function(3.0) == 1.5
    return sum(function.stats.cache_misses.values())


@pytest.mark.parametrize("damage", [lambda code: code[:100], lambda code: code[:-9] + bytes(9)])
def test_a_damaged_file_is_replaced(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("FORCEDPP_CACHE", str(tmp_path))
    assert [compilations(), compilations()] == [1, 0]
    (file,) = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [compilations(), compilations()] == [1, 0]


def last_plus(values: np.ndarray, more: float) -> float:
    return values[-1] + more


def test_one_compilation_serves_every_layout_and_number(tmp_path, monkeypatch):
    monkeypatch.setenv("FORCEDPP_CACHE", str(tmp_path))
    function, values = strided(last_plus), np.arange(4.0)
    assert [function(values, 1), function(values[::2], 0.5)] == [4, 2.5]
    assert len(list(tmp_path.iterdir())) == 1
    assert function(np.broadcast_to(7.0, 3), 1.0) == 8


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        (CompileResult, "_rebuild"),
        (CompileResult, "_reduce"),
        (CPUTargetOptions, "no_cfunc_wrapper"),
        (numba.core.serialize, "dumps"),
        (numba.core.dispatcher._DispatcherBase, "disable_compile"),
    ],
)
def test_a_numba_that_lacks_a_private_part_gives_the_same(tmp_path, monkeypatch, owner, name):
    monkeypatch.setenv("FORCEDPP_CACHE", str(tmp_path))
    last = strided(last_plus)
    assert last(np.arange(2.0), 1) == 2  # for Numba's own parts to load, and to fill the cache
    for file in tmp_path.iterdir() if name != "_rebuild" else ():
        file.unlink()
    if owner is CPUTargetOptions:
        monkeypatch.setitem(sys.modules, "numba.core.cpu", None)
    else:
        monkeypatch.delattr(owner, name)
    function, values = strided(last_plus), np.arange(4.0)
    assert [function(values, 1), function(values[::2], 0.5)] == [4, 2.5]


def test_a_function_without_numbas_private_parts_still_runs(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)  # which leaves it a plain function
    assert strided(last_plus)(np.arange(4.0), 1) == 4


def test_no_folder_is_needed(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("FORCEDPP_CACHE", str(tmp_path / "file" / "cache"))
    assert [compilations(), compilations()] == [1, 1]
