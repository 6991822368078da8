"""The CPU time and the memory of a command on one core, with an empty cache."""

import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import forcedpp
from scripts.bench.whole_sweep import environment

IS_MEASURED = sys.platform != "win32"  # which tells nothing of a process that has ended
# A process starts with its parent's peak of memory, so the parent must be a small one.
_METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    memory: float  # the peak, in bytes
    results: forcedpp.Results


def first_command(command: str, config: str, folder: str) -> Cost:
    own = Path(tempfile.mkdtemp(dir=folder))
    (own / "config.yaml").write_text(config)
    fpp = [sys.executable, "-m", "forcedpp", command, "-q", "-j", "1"]
    variables = environment() | {"FORCEDPP_CACHE": str(own / "cache")}
    said = subprocess.check_output([sys.executable, "-c", _METER, *fpp], cwd=own, env=variables)
    seconds, memory = map(float, said.split())
    memory *= 1 if sys.platform == "darwin" else 1024
    return Cost(seconds, memory, forcedpp.Results(own / "results.h5"))
