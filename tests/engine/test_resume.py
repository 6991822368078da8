"""Each analysis is stopped in a real process at a seeded step, and must end with the same bits."""

import os
import random
import re
import signal
from pathlib import Path
from unittest.mock import patch

import pytest

from forcedpp.engine.journal import Journal
from forcedpp.results.reading import Results
from tests.engine.runs import EVERYTHING, FPP, VICTIM, bits
from tests.engine.victim import STEPS

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and limits")

CARRIED = "sweep --set sweep.carry=both --set vary.a.points=600 --set vary.b.points=2"
COMMANDS = ("simulate", "sweep", CARRIED, "cycles", "attractors", "continue", "manifolds", "cover")
COMMANDS += ("ensemble", "ensemble --set ensemble.vary=true --set ensemble.runs=100")


def counting(kind):
    owner, name = STEPS[kind]
    return patch.object(owner, name, autospec=True, side_effect=getattr(owner, name))


def stop(launch, name, step, command):
    victim = launch(VICTIM, name, step, *command.split(), "-j", 1)
    _, errors = victim.communicate()
    assert victim.returncode == (-signal.SIGKILL if name == "SIGKILL" else 1), errors
    assert "Traceback" not in errors


def is_tidy():
    return not Path("results.h5.partial").exists()


@pytest.mark.parametrize("command", COMMANDS)
def test_a_killed_analysis_repeats_no_finished_job(fpp, launch, command):
    with counting("journal") as unbroken:
        fpp(command, "-o", "unbroken.h5", config=EVERYTHING)
    step = random.Random(command).randint(2 + (command == "continue"), unbroken.call_count)
    stop(launch, "SIGKILL", f"journal:{step}", command)
    assert "unfinished" in fpp("show").out
    with counting("journal") as resumed:
        assert "resuming" in fpp(command).err
    assert resumed.call_count == unbroken.call_count - (step - 1)
    assert bits("results.h5") == bits("unbroken.h5") and is_tidy()


@pytest.mark.parametrize(
    ("name", "kind"),
    [("SIGKILL", "draft"), ("SIGKILL", "rename"), ("SIGKILL", "removal"), ("SIGINT", "draft")],
)
def test_a_stop_while_the_file_is_written_harms_no_analysis(fpp, launch, name, kind):
    fpp("simulate", config=EVERYTHING)
    earlier = bits("results.h5")["simulate"]
    Path("unbroken.h5").write_bytes(Path("results.h5").read_bytes())
    with counting("draft") as writes:
        fpp("sweep -o unbroken.h5")
    # The second rename publishes the finished file, and the second removal is the journal's.
    step = random.Random(name).randint(1, writes.call_count // 2) if kind == "draft" else 2
    stop(launch, name, f"{kind}:{step}", "sweep")
    assert bits("results.h5")["simulate"] == earlier
    fpp("sweep")
    assert bits("results.h5") == bits("unbroken.h5") and is_tidy()


def test_a_stopped_run_shows_what_it_has(fpp, launch, exported):
    fpp("sweep -o unbroken.h5", config=EVERYTHING)
    stop(launch, "SIGTERM", "journal:3", "sweep")
    assert re.search(r"unfinished \(.*2 of \d+ jobs", fpp("show").out)
    assert "unfinished" in fpp("plot results.h5").out and list(Path().glob("*.png"))
    part, whole = exported("sweep")["x"], exported("sweep", "unbroken.h5")["x"]
    assert 0 < len(part) < len(whole) and part.tobytes() == whole[: len(part)].tobytes()
    assert "sweep.keep" in fpp("sweep --set sweep.keep=50", status=2).err
    fpp("sweep results.h5")
    assert bits("results.h5") == bits("unbroken.h5")


@pytest.mark.parametrize("share", [0.3, 0.9])
def test_a_full_disk_is_named_and_loses_nothing(fpp, launch, share):
    import resource

    command = "sweep --set vary.a.points=200"
    for output in ("unbroken.h5", "results.h5"):
        fpp("simulate -o", output, config=EVERYTHING)
    fpp(command, "-o", "unbroken.h5")
    before, after = (Path(name).stat().st_size for name in ("results.h5", "unbroken.h5"))
    room = int(before + share * (after - before))
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))  # noqa: E731
    cramped = launch(*FPP, *command.split(), "-j", 1, "-q", preexec_fn=limit)
    (message,) = cramped.communicate()[1].splitlines()
    assert cramped.returncode == 1 and "cannot write results.h5" in message
    with Results("results.h5") as results:
        assert results["simulate"].complete and not results["sweep"].complete
    assert "resuming" in fpp(command).err
    assert bits("results.h5") == bits("unbroken.h5") and is_tidy()


def test_a_journal_that_has_gone_bad_costs_only_time(fpp):
    fpp("sweep -o unbroken.h5", config=EVERYTHING)
    with patch("forcedpp.engine.recording.Recording.finish", side_effect=MemoryError):
        fpp("sweep", status=1)
    (path,) = Path().glob("*.partial/*.journal")
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)
    with patch.object(Journal, "add", autospec=True, side_effect=Journal.add) as redone:
        fpp("sweep")
    assert redone.called and bits("results.h5") == bits("unbroken.h5")
