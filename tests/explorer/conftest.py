"""Small results files whose answers are known, and a browser."""

import os
from contextlib import ExitStack, closing

import pytest

import forcedpp
from forcedpp.cli.hints import typed
from forcedpp.explorer import worker
from forcedpp.explorer.computing.clicks import answer_click
from forcedpp.explorer.computing.windows import Sweeper
from forcedpp.explorer.questions import Click
from forcedpp.explorer.session import Session
from forcedpp.results.reading import Results
from scripts.explorer import chromium

# Its fixed points are the roots of p + x - x^3: two are stable while |p| < 0.385.
BISTABLE = {
    "kind": "map",
    "parameters": {"p": 0, "q": 0.5},
    "equations": {"x": "x + 0.1*(p + x - x^3)", "y": "q*y + x"},
    "start": {"x": -1, "y": 0},
    "region": {"x": [-2, 2], "y": [-4, 4]},
}
CONFIGS = {
    # Period 1 up to a = 3(1 - b)^2/4, and then period 2.
    "chart": {
        "model": "henon",
        "start": {"x": 0.1, "y": 0.1},
        "vary": {"a": {"from": 0.1, "to": 1.9, "points": 10}, "b": {"values": [0.1, 0.2, 0.3]}},
        "sweep": {"lyapunov": "spectrum"},
    },
    "both ways": {
        "model": BISTABLE,
        "vary": {"p": {"from": -1, "to": 1, "points": 21}},
        "sweep": {"carry": "both", "keep": 5},
    },
    "basins": {
        "model": BISTABLE,
        "parameters": {"p": 0.1},
        "attractors": {"starts": 50, "basins": {"points": 10}},
    },
    "one state": {"model": "logistic", "vary": {"r": {"values": [2.5, 3.2, 4.5]}}, "sweep": {}},
    "outputs": {
        "model": "logistic",
        "outputs": {"square": "x^2", "before": {"total": "x"}},
        "vary": {"r": {"values": [2.5, 3.2]}},
        "sweep": {},
    },
    # x settles on a sin t - a cos t over 2, and y follows it.
    "forced": {
        "model": {
            "kind": "flow",
            "parameters": {"a": 1},
            "equations": {"x": "-x + a*sin(t)", "y": "x - y"},
            "period": "2*pi",
            "start": {"x": 0, "y": 0},
        },
        "vary": {"a": {"values": [1, 2]}},
        "sweep": {},
    },
    # A circle of radius sqrt(m) for m > 0, whose lap takes 2000 pi.
    "slow": {
        "model": {
            "kind": "flow",
            "parameters": {"m": 1},
            "equations": {
                "x": "(m*x - y - x*(x^2 + y^2))/1000",
                "y": "(x + m*y - y*(x^2 + y^2))/1000",
            },
            "start": {"x": 0.5, "y": 0},
        },
        "vary": {"m": {"values": [-1, 1]}},
        "sweep": {},
    },
}


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    """Return the path of a results file, alone in its folder, by its name in CONFIGS."""
    paths = {}

    def path(name):
        if name not in paths:
            paths[name] = tmp_path_factory.mktemp("stored") / "results.h5"
            forcedpp.run(CONFIGS[name], output=paths[name], jobs=1).close()
        return paths[name]

    return path


@pytest.fixture
def session_of(tmp_path_factory, monkeypatch):
    """Return a file's session. It computes in this process, which saves starting its workers."""
    folder = tmp_path_factory.mktemp("scratch")
    sweeper = Sweeper(folder)

    def ask(_, question):
        is_click = isinstance(question, Click)
        return answer_click(question, folder) if is_click else sweeper.answer(question)

    monkeypatch.setattr(worker.Worker, "ask", ask)
    with ExitStack() as stack:
        yield lambda path: stack.enter_context(
            closing(Session(stack.enter_context(Results(path)), folder, typed))
        )


def _browser(*flags):
    if not chromium.found():
        lack = "there is no chromium with its chromedriver on the PATH"
        if os.environ.get("FORCEDPP_NEEDS_BROWSER"):
            pytest.fail(lack)
        pytest.skip(lack)
    return chromium.start(*flags)


@pytest.fixture(scope="package")
def open_browser():
    with _browser() as browser:
        yield browser


@pytest.fixture
def browser(open_browser):
    """A browser whose logs are empty at first, and which must have logged no error in the end."""
    open_browser.get("about:blank")
    chromium.resize(open_browser, 1200, 800)
    for kind in ("browser", "performance"):
        open_browser.get_log(kind)
    yield open_browser
    assert [e["message"] for e in open_browser.get_log("browser") if e["level"] == "SEVERE"] == []


@pytest.fixture
def webgl_browser():
    with _browser(chromium.WEBGL) as browser:
        yield browser
