"""Large models: the CPU time and the memory of a first command, with an empty cache.

Each is measured against the first `fpp simulate` of a model with three equations.
"""

import json
import tempfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from scripts.bench.commands import THREE_LEVELS
from scripts.bench.first_command import IS_MEASURED, first_command
from scripts.bench.report import Row

_PEER = "that of a 3-equation food chain"
_MOST_BYTES = 1e9
# How many times as long as the peer a model of so many states may take.
_ALLOWED = {40: 4, 100: 12}
_CONTINUATION_SECONDS = 60.0
Config = dict[str, Any]


def _indexed(kind: str, count: int, **model: Any) -> Config:
    return {"model": {"kind": kind, "indices": {"i": count, "j": "i"}, **model}}


def epidemic(states: int, beta: float = 500, gamma: float = 50, eps: float = 0.05) -> Config:
    """Return SIR in age groups. Each has the same contacts in all, so one group is a solution."""
    contacts = np.random.default_rng(0).uniform(0.5, 1.5, (states // 2, states // 2))
    contacts /= contacts.sum(axis=1, keepdims=True)
    return {"period": 1} | _indexed(
        "flow",
        states // 2,
        parameters={"C": contacts.tolist(), "beta": beta, "eps": eps, "mu": 0.02, "gamma": gamma},
        define={"L[i]": "beta*(1 + eps*cos(2*pi*t))*sum(j, C[i,j]*I[j])"},
        equations={"S[i]": "mu - (mu + L[i])*S[i]", "I[i]": "L[i]*S[i] - (gamma + mu)*I[i]"},
        start={"S[i]": gamma / beta, "I[i]": "1e-4*(3 + sin(i))"},
    )


def _competition(states: int, spread: float) -> list[list[float]]:
    matrix = (
        4 / states + spread * np.random.default_rng(1).normal(size=(states, states)) / states**0.5
    )
    np.fill_diagonal(matrix, 1.0)
    return list(matrix.tolist())


def community(states: int) -> Config:
    return {"period": 1} | _indexed(
        "flow",
        states,
        parameters={"A": _competition(states, 0.5)},
        equations={"x[i]": "x[i]*(1 + 0.3*cos(2*pi*t) - sum(j, A[i,j]*x[j]))"},
        start={"x[i]": 0.2},
    )


def restless_community(states: int) -> Config:
    """Return strong competitors, which a little immigration keeps in chaos."""
    matrix = np.random.default_rng(1).normal(0.5, 0.4, (states, states))
    matrix = np.abs(matrix + (matrix - matrix.T) / 4)
    np.fill_diagonal(matrix, 1.0)
    return {"period": 1} | _indexed(
        "flow",
        states,
        parameters={"A": matrix.tolist()},
        equations={"x[i]": "5*x[i]*(1 + 0.3*cos(2*pi*t) - sum(j, A[i,j]*x[j])) + 1e-4"},
        start={"x[i]": 0.02},
    )


def generations(states: int) -> Config:
    return _indexed(
        "map",
        states,
        parameters={"A": _competition(states, 0.3)},
        equations={"x[i]": "x[i]*exp(2.8*(1 - sum(j, A[i,j]*x[j])))"},
        start={"x[i]": 0.2},
    )


CASES = (
    *(("SIR in age groups", n, epidemic(n)) for n in (10, 30, 40, 100)),
    ("SIR in age groups, strongly forced", 100, epidemic(100, 1250, 73, 0.25)),
    *(("Lotka and Volterra's competitors", n, community(n)) for n in (40, 100)),
    ("Lotka and Volterra's, with immigration", 100, restless_community(100)),
    *(("Ricker's competitors, a map", n, generations(n)) for n in (100, 256)),
    ("SIR in age groups", 256, epidemic(256)),
)


def rows() -> Iterator[Row]:
    if not IS_MEASURED:
        yield Row.skipped("Large models", _PEER, "this system does not tell a process's memory")
        return
    with tempfile.TemporaryDirectory() as folder:
        peer = min(first_command("simulate", THREE_LEVELS, folder).seconds for _ in range(2))
        for name, states, config in CASES:
            cost = first_command("simulate", json.dumps(config), folder)
            regime = cost.results["simulate"].summary["orbits"][0]["regime"]
            yield Row(
                f"The first `fpp simulate`, {states} states: {name}",
                _PEER,
                cost.seconds,
                peer,
                target=1 / _ALLOWED[states] if states in _ALLOWED else 0,
                note=f"{regime}, {cost.memory / 1e6:.0f} MB",
                holds=cost.memory < _MOST_BYTES,
            )
        yield _continuation(folder)


def _continuation(folder: str) -> Row:
    """The first flip is that of a single group."""
    window = {"vary": {"eps": {"from": 0.01, "to": 0.1}}}
    costs = [first_command("continue", json.dumps(epidemic(n) | window), folder) for n in (30, 2)]
    points = [cost.results["continue"].table("points") for cost in costs]
    ours, true = (min(each["eps"][each["kind"] == "flip"]) for each in points)
    return Row(
        "The first `fpp continue` in one parameter, 30 states: SIR in age groups",
        "a minute",
        costs[0].seconds,
        _CONTINUATION_SECONDS,
        target=1,
        note=f"the first flip is that of one group to {abs(ours - true):.0e}",
        holds=abs(ours - true) < 1e-6,
    )
