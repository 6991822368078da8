"""A cache of numba functions that is damaged, or can't be written, only costs a recompile."""

import pytest

from forcedpp.analyses.compiled import compiled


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


def test_no_folder_is_needed(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("FORCEDPP_CACHE", str(tmp_path / "file" / "cache"))
    assert [compilations(), compilations()] == [1, 1]
