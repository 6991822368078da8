"""The server's guards, its workers, and the command. Every request goes to a server of our own."""

import http.client
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import h5py
import psutil
import pytest

from forcedpp.explorer import worker
from forcedpp.explorer.questions import Refusal
from forcedpp.explorer.session import Session
from forcedpp.results.reading import Results
from tests.explorer.pages import served

POINT = {"picture": 0, "place": [0.7, 0.3], "states": [0, 1], "census": 0}
WINDOW = {"picture": 0, "low": [0.2, 0.1], "high": [0.4, 0.2], "points": [2, 2]}


def send(port, path, body=None, **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        text = body if body is None or isinstance(body, str) else json.dumps(body)
        names = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request("GET" if body is None else "POST", path, text, names)
        response = connection.getresponse()
        return response.status, response.read()


@pytest.fixture
def server(session_of, stored):
    with served(session_of(stored("chart"))) as server:
        yield server


def test_only_the_token_from_our_own_page_is_let_in(server):
    port, key = server.port, f"?token={server.token}"
    assert server.socket.getsockname()[0] == "127.0.0.1"
    assert send(port, f"/{key}") == (200, server.session.page)
    own = {"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}
    assert send(port, f"/point{key}", POINT, **own)[0] == 200
    strangers = [
        {"Host": f"other.invalid:{port}"},
        {"Host": "127.0.0.1"},
        {"Origin": "http://other.invalid"},
        {"Origin": "http://127.0.0.1"},
        {"Origin": "null"},
    ]
    for path, body in (("/", None), ("/point", POINT), ("/sweep", WINDOW)):
        for wrong in ("", "?token=", key[:-1], f"{key}x", "?token=%FF%C3%A9"):
            assert send(port, path + wrong, body)[0] == 403, wrong
        for headers in strangers:
            assert send(port, path + key, body, **headers)[0] == 403, headers
    assert send(port, f"/results.h5{key}")[0] == send(port, f"/other{key}", POINT)[0] == 404


def test_only_numbers_in_range_are_taken(server):
    def status(path, body, **headers):
        return send(server.port, f"/{path}?token={server.token}", body, **headers)[0]

    places = [["0.7", 0.3], [0.7], [2, 0.3], [float("nan"), 0.3], [True, 0.3], [10**400, 0.3], "a"]
    changes = [{"place": place} for place in places]
    changes += [{"states": states} for states in (["x", "y"], [0, 0], [0, 2], [0], [0.5, 1])]
    changes += [{"picture": -1}, {"picture": 1}, {"census": 2}, {"set": "parameters.a=1"}]
    for change in changes:
        assert status("point", POINT | change) == 400, change
    sizes = [{"points": points} for points in ([1, 2], [1601, 2], [1600, 1600], [2])]
    for change in [*sizes, {"high": [0.2, 0.2]}, {"low": [0, 0.1]}, {"high": [1e999, 0.2]}]:
        assert status("sweep", WINDOW | change) == 400, change
    for body in ("", "[]", "{", "[" * 1000):
        assert status("point", body) == 400
    assert status("point", "", Content_Length=str(10**9)) == 413
    assert status("point", "", Content_Length="-1") == 411
    assert status("sweep", WINDOW) == 200


@pytest.mark.long
def test_endless_work_is_given_up_or_gives_way(stored, tmp_path, monkeypatch):
    with Results(stored("chart")) as results, closing(Session(results, tmp_path, str)) as session:
        quick = session.click(session.sites[0], (0.7, 0.3), (0, 1), True)
        endless = session.window(session.sites[0], [(1.39, 1.4), (0.29, 0.3)], [8, 8])
        lengths = {"sweep": {"transient": 10**9}}
        endless = replace(endless, settings=endless.settings | lengths)
    with closing(worker.Worker(tmp_path / "work")) as one, ThreadPoolExecutor() as pool:
        monkeypatch.setattr(worker, "PATIENCE", 0.2)
        monkeypatch.setattr(worker, "LONGEST", 300)
        old = pool.submit(one.ask, endless)
        while one._process is None:
            time.sleep(0.01)
        assert one.ask(quick).shown["cards"][0]["title"] == "period 2"
        assert old.exception().status == 409
        process = one._process
        monkeypatch.setattr(worker, "LONGEST", 0.5)
        with pytest.raises(Refusal, match="given up after 0.5 seconds"):
            one.ask(endless)
        assert process.poll() is not None


@pytest.mark.skipif(os.name == "nt", reason="it sends a signal to a process group")
def test_the_command_serves_until_ctrl_c_and_leaves_nothing(stored, tmp_path):
    home, scratch = tmp_path / "home", tmp_path / "scratch"
    shutil.copytree(stored("chart").parent, home)
    scratch.mkdir()
    before = {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in home.iterdir()}
    with subprocess.Popen(
        [sys.executable, "-m", "forcedpp", "explore", "--no-browser"],
        cwd=home,
        env=os.environ | {"TMPDIR": str(scratch)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            port, key = re.search(r"127.0.0.1:(\d+)/(\S+)", process.stdout.readline()).groups()
            status, body = send(int(port), f"/point{key}", POINT)
            workers = psutil.Process(process.pid).children()
        finally:
            os.killpg(process.pid, signal.SIGINT)
        assert (process.wait(), process.stderr.read()) == (0, "")
    assert (status, json.loads(body)["cards"][0]["title"]) == (200, "period 2")
    assert workers and not any(child.is_running() for child in workers)
    assert {p: (p.read_bytes(), p.stat().st_mtime_ns) for p in home.iterdir()} == before
    assert list(scratch.iterdir()) == []


def test_a_port_in_use_gets_one_line(fpp, stored):
    with socket.create_server(("127.0.0.1", 0)) as ours:
        port = ours.getsockname()[1]
        (line,) = fpp("explore --port", port, stored("chart"), status=1).err.splitlines()
    assert f"port {port} is in use" in line


def test_a_missing_file_gets_one_line(fpp):
    assert fpp("explore", status=2).err == "results.h5: there is no such results file.\n"


@pytest.mark.parametrize("model", [None, {"kind": "map", "equations": {"x": "unheard(x)"}}])
def test_a_file_without_its_model_gets_one_line(fpp, stored, model):
    shutil.copy(stored("chart"), Path())
    with h5py.File("results.h5", "r+") as file:
        settings = json.loads(file["sweep"].attrs["settings"]) | {"model": model}
        file["sweep"].attrs["settings"] = json.dumps(settings)
    (line,) = fpp("explore", status=2).err.splitlines()
    assert line.startswith("results.h5: the model of sweep can't be rebuilt from this file: ")


def test_listing_the_commands_loads_nothing_of_the_explorer():
    code = "import sys, forcedpp.cli; forcedpp.cli.main(['--help']); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "forcedpp.cli.explore" in modules
    assert not {"forcedpp.explorer", "http.server", "webbrowser", "plotly"} & set(modules)
