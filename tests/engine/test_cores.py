import os
import subprocess
from unittest.mock import Mock

import pytest

from forcedpp.engine.cores import GRANTS, granted_cores
from forcedpp.engine.pbs import pbs_cores


@pytest.fixture(autouse=True)
def node_of_64_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)
    monkeypatch.setattr("platform.node", lambda: "node2.example.org")
    for name in (*GRANTS, "PBS_JOBID", "PBS_NODEFILE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("NCPUS", "1")
    pbs_cores.cache_clear()


@pytest.mark.parametrize("variable", GRANTS)
def test_a_batch_job_keeps_to_its_grant(monkeypatch, variable):
    assert granted_cores() == 64
    monkeypatch.setenv(variable, "6")
    assert granted_cores() == 6


@pytest.mark.parametrize(
    ("hosts", "cores"),
    [
        ("node2/0*32", 32),
        ("node1/0*16+node2/0*8+no\n\tde2/1*4+node2/2", 13),
        ("alias-ib/3*6+other/0*2", 6),
        ("node2/0*128", 64),
    ],
)
def test_a_pbs_job_has_the_cores_of_its_chunks_on_this_machine(monkeypatch, hosts, cores):
    report = f"Job Id: 7.head\n    exec_host = {hosts}\n    exec_host2 = node2:15002/0*9\n"
    monkeypatch.setattr(subprocess, "run", qstat := Mock(return_value=Mock(stdout=report.encode())))
    monkeypatch.setenv("PBS_JOBID", "7.head")
    assert [granted_cores(), granted_cores()] == [cores, cores]
    assert [call.args for call in qstat.call_args_list] == [(["qstat", "-f", "7.head"],)]


@pytest.mark.parametrize("failure", [FileNotFoundError(), subprocess.TimeoutExpired("qstat", 5)])
@pytest.mark.parametrize(
    ("hosts", "threads", "cores"),
    [("node2\n" * 8, "1", 8), ("node1\nnode2\nnode2\n", "4", 8), (None, "1", 64), ("", "2", 64)],
)
def test_without_its_server_a_pbs_job_has_the_threads_of_all_its_processes(
    monkeypatch, tmp_path, failure, hosts, threads, cores
):
    monkeypatch.setattr(subprocess, "run", Mock(side_effect=failure))
    if hosts is not None:
        (tmp_path / "nodes").write_text(hosts)
    monkeypatch.setenv("PBS_JOBID", "7.head")
    monkeypatch.setenv("PBS_NODEFILE", str(tmp_path / "nodes"))
    monkeypatch.setenv("NCPUS", threads)
    assert granted_cores() == cores
