import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import Mock

import pytest

from forcedpp.engine import locking
from forcedpp.engine.locking import SILENCE_SECONDS, Claim
from forcedpp.errors import RunError

HOLDER = """
import pathlib, sys
from forcedpp.engine.locking import Claim
claim = Claim(pathlib.Path(sys.argv[1]), "results.h5")
print(flush=True)
input()
"""


@pytest.mark.parametrize("disk_locks", [True, False])
def test_a_claim_holds_until_its_process_is_killed(tmp_path, monkeypatch, disk_locks):
    if not disk_locks:
        monkeypatch.setattr(locking, "_lock", lambda file, wait: None)
    command = [sys.executable, "-c", HOLDER, str(tmp_path)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with pytest.raises(RunError, match=f"in use by another run .process {holder.pid}"):
            Claim(tmp_path, "results.h5")
        holder.kill()
    Claim(tmp_path, "results.h5").release()
    assert not list(tmp_path.iterdir())


def test_a_claim_from_another_machine_holds_until_it_falls_silent(tmp_path):
    theirs = tmp_path / "node7@12@ab.claim"
    theirs.touch()
    with pytest.raises(RunError, match="process 12 on node7"):
        Claim(tmp_path, "results.h5")
    os.utime(theirs, (0, time.time() - 2 * SILENCE_SECONDS))
    Claim(tmp_path, "results.h5").release()
    assert not theirs.exists()


def test_a_run_that_was_taken_for_dead_learns_it(tmp_path):
    claim = Claim(tmp_path, "results.h5")
    next(tmp_path.iterdir()).unlink()
    with pytest.raises(RunError, match="took over"):
        claim.check()
    claim.release()


def test_a_path_that_is_too_long_for_windows_ends_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "open", Mock(side_effect=FileNotFoundError))
    with pytest.raises(RunError, match="too long"):
        Claim(tmp_path, "results.h5")


def test_runs_that_start_together_never_both_win(tmp_path):
    with ThreadPoolExecutor(4) as threads:
        for _ in range(5):
            tries = [threads.submit(Claim, tmp_path, "results.h5") for _ in range(4)]
            winners = [one.result() for one in tries if one.exception() is None]
            assert len(winners) <= 1
            for winner in winners:
                winner.release()
