"""A cache of numba functions that is damaged, or can't be written, only costs a recompile."""

import numpy as np
import pytest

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


def test_no_folder_is_needed(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("FORCEDPP_CACHE", str(tmp_path / "file" / "cache"))
    assert [compilations(), compilations()] == [1, 1]
