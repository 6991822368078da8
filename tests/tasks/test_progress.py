import io
import sys

import pytest

from forcedpp.engine.runner import WaitingForWorkers
from forcedpp.results.layout import Progress
from forcedpp.tasks import progress


def report(monkeypatch, is_terminal):
    """Return what is written for a run that had done 10 jobs of 110, and does one in 2 seconds."""
    clock, stream = [0.0], io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: clock[0]}))
    with progress.reporting("cover", wanted=True) as reporter:
        for done in range(10, 81):
            reporter.advance(Progress("boxes", done, 110))
            clock[0] += 2
    return stream.getvalue()


def test_a_log_gets_plain_lines_that_thin_out(monkeypatch):
    lines = report(monkeypatch, is_terminal=False).splitlines()
    assert lines[0] == "cover: boxes: 11%, 13 of 110 jobs, 3.2 min left"
    assert 5 < len(lines) < 15


def test_a_terminal_gets_a_bar_with_the_time_left(monkeypatch):
    text = report(monkeypatch, is_terminal=True)
    assert "━" in text and "73%" in text and "60 s left" in text


def test_a_log_says_at_once_that_the_workers_have_gone(capsys):
    with progress.reporting("cover", wanted=True) as reporter:
        reporter.advance(Progress("boxes", 1, 4))
        reporter.advance(WaitingForWorkers("boxes", 1, 4))
    assert capsys.readouterr().err.endswith(f"1 of 4 jobs, {progress.NO_WORKERS}\n")


@pytest.mark.parametrize(
    ("seconds", "words"), [(0.44, "0.4 s"), (119, "119 s"), (3000, "50 min"), (9000, "2.5 h")]
)
def test_durations(seconds, words):
    assert progress.duration(seconds) == words
