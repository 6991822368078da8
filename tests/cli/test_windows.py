"""What `fpp` does on Windows alone, as far as another platform can show it."""

import errno
import io
import sys

import pytest

from forcedpp.cli import hints, streams


@pytest.mark.parametrize(
    ("platform", "path", "word"),
    [
        ("win32", r"runs\ε-1.h5", r"runs\ε-1.h5"),
        ("win32", r"my runs\a.h5", r'"my runs\a.h5"'),
        ("win32", "R&D's.h5", '"R&D\'s.h5"'),
        ("linux", "my runs/$a.h5", "'my runs/$a.h5'"),
    ],
)
def test_a_hint_is_quoted_for_the_platforms_shell(monkeypatch, platform, path, word):
    monkeypatch.setattr(sys, "platform", platform)
    assert hints.typed(path) == word


@pytest.mark.parametrize(("chosen", "written"), [("", "ε".encode()), ("cp1252", rb"\u03b5")])
def test_redirected_output_is_utf8_unless_the_user_chose(tmp_path, monkeypatch, chosen, written):
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    with (tmp_path / "log").open("w", encoding="cp1252") as log, monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setattr(sys, "stdout", log)
        patch.setattr(sys, "stderr", io.StringIO())
        streams.prepare_streams()
        print("ε", end="", flush=True)
    assert (tmp_path / "log").read_bytes() == written


def test_a_closed_pipe_is_a_broken_one(tmp_path):
    class Closed(io.FileIO):
        def write(self, data):
            raise OSError(errno.EINVAL, "Invalid argument")

    class Pipe(streams._WindowsPipe, Closed):
        pass

    with Pipe(tmp_path / "pipe", "w") as pipe, pytest.raises(BrokenPipeError):
        pipe.write(b"row")
