"""The cores that PBS Professional or OpenPBS gave a job on this machine, which no variable tells.

NCPUS is the OpenMP threads of one MPI process: it is 1 under `select=1:ncpus=32:mpiprocs=32`.
"""

import os
import platform
import re
import subprocess
from contextlib import suppress
from functools import cache
from pathlib import Path

QSTAT_SECONDS = 5.0  # a busy server must not hold up a run for long


@cache
def pbs_cores(job: str) -> int | None:
    return _from_server(job) or _from_node_file()


def _from_server(job: str) -> int | None:
    """Read the job's chunks, such as `exec_host = node1/0*32+node2/0*32`."""
    try:
        report = subprocess.run(
            ["qstat", "-f", job],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=QSTAT_SECONDS,
        ).stdout.decode(errors="replace")
    except (OSError, subprocess.TimeoutExpired):
        return None
    hosts = re.search(r"\bexec_host = (\S+)", re.sub(r"\r?\n\t", "", report))
    chunks = re.findall(r"([^+/]+)/\d+(?:\*(\d+))?", hosts[1]) if hosts else []
    return _on_this_machine([(host, int(cores or 1)) for host, cores in chunks])


def _from_node_file() -> int | None:
    """Count the threads of the job's MPI processes, each of which has a line with its host."""
    with suppress(KeyError, OSError, ValueError):
        threads = max(int(os.environ["NCPUS"]), 1)
        hosts = Path(os.environ["PBS_NODEFILE"]).read_text().split()
        return _on_this_machine([(host, threads) for host in hosts])
    return None


def _on_this_machine(shares: list[tuple[str, int]]) -> int | None:
    """PBS may know this machine by another name. A job's script runs on its first host."""
    totals: dict[str, int] = {}
    for host, cores in shares:
        totals[_short(host)] = totals.get(_short(host), 0) + cores
    return totals.get(_short(platform.node()), next(iter(totals.values()), None))


def _short(host: str) -> str:
    return host.partition(".")[0].lower()
