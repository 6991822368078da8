"""Stiff flows: a period against SciPy's implicit solvers, and a neuron's first `fpp simulate`.

SciPy gets its right-hand side and Jacobian from numba, and runs one orbit at a time. LSODA is
called through `odeint`, so that its steps are compiled too.
"""

import json
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numba
import numpy as np
import sympy
from scipy.integrate import odeint, solve_ivp

from forcedpp.config.loading import load
from forcedpp.kernels.system import System
from scripts.bench.commands import THREE_LEVELS
from scripts.bench.first_command import IS_MEASURED, first_command
from scripts.bench.report import Row
from scripts.bench.timing import least_seconds

_ORBITS, _SETTLING = 8, 10
_PEER_TOLERANCE, _TRUE_TOLERANCE = 1e-9, 1e-13
# Every state here stays above this, or passes through 0 with a size of at least 1.
_LEAST_SIZE = 1e-4
_OUR_TOLERANCES = 10 ** -np.arange(4, 13, 0.5)


@dataclass(frozen=True)
class Stiff:
    """The parameter A is the forcing's amplitude, and the orbits differ in it."""

    name: str
    equations: dict[str, str]
    start: dict[str, float]
    period: float
    amplitudes: tuple[float, float]

    @property
    def config(self) -> dict[str, Any]:
        parameters = {"A": self.amplitudes[1]}
        model = {"kind": "flow", "equations": self.equations, "start": self.start}
        return {"model": model | {"parameters": parameters}, "period": self.period}

    @cached_property
    def compiled(self) -> tuple[Callable[..., Any], Callable[..., Any]]:
        """Return the rates and their Jacobian as functions of the time, the state and A."""
        names = {name: sympy.Symbol(name) for name in (*self.equations, "t", "A")}
        rates = sympy.Matrix([sympy.sympify(each, names) for each in self.equations.values()])
        states, n = [names[name] for name in self.equations], len(self.equations)
        field, slopes = (
            numba.njit(
                sympy.lambdify(
                    [names["t"], states, names["A"]],
                    tuple(entry.evalf(17) if entry else 0.0 for entry in matrix),
                    "math",
                    cse=True,
                )
            )
            for matrix in (rates, rates.jacobian(states))
        )
        return (
            numba.njit(lambda t, y, a: np.array(field(t, y, a))),
            numba.njit(lambda t, y, a: np.array(slopes(t, y, a)).reshape(n, n)),
        )

    def by_scipy(self, method: str, state: np.ndarray, amplitude: float, rtol: float) -> np.ndarray:
        (rates, slopes), span = self.compiled, (0.0, self.period)
        shared = {"args": (amplitude,), "rtol": rtol, "atol": _LEAST_SIZE * rtol}
        if method == "LSODA":
            return odeint(rates, state, span, Dfun=slopes, tfirst=True, mxstep=10**7, **shared)[-1]
        return solve_ivp(rates, span, state, method, jac=slopes, **shared).y[:, -1]


def _neuron() -> Stiff:
    """Return Hodgkin and Huxley's squid axon, with the potential measured from rest."""
    gates = {
        "m": ("(2.5 - v/10)/(exp(2.5 - v/10) - 1)", "4*exp(-v/18)"),
        "h": ("0.07*exp(-v/20)", "1/(exp(3 - v/10) + 1)"),
        "n": ("(0.1 - v/100)/(exp(1 - v/10) - 1)", "exp(-v/80)/8"),
    }
    equations = {"v": "A*sin(2*pi*t/100) + 120*h*m^3*(115 - v) - 36*n^4*(v + 12) + 0.3*(10.6 - v)"}
    equations |= {x: f"({opens})*(1 - {x}) - ({shuts})*{x}" for x, (opens, shuts) in gates.items()}
    start = {"v": 0, "m": 0.053, "h": 0.596, "n": 0.318}
    return Stiff("Hodgkin and Huxley's neuron", equations, start, 100, (35, 40))


NEURON = _neuron()
RELAXATION = Stiff(
    "FitzHugh and Nagumo's, with ε = 1e-5",
    {"v": "1e5*(v - v^3/3 - w)", "w": "v + 0.7 - 0.3*w + A*sin(2*pi*t/3)"},
    {"v": -1.5, "w": 0.1},
    3,
    (0.5, 0.8),
)


def rows() -> Iterator[Row]:
    for case in (NEURON, RELAXATION):
        yield from _against_scipy(case)
    yield from map(_first_simulation, (NEURON, RELAXATION))


def _first_simulation(case: Stiff) -> Row:
    job, peer = f"The first `fpp simulate`: {case.name}", "that of a 3-equation food chain"
    if not IS_MEASURED:
        return Row.skipped(job, peer, "this system does not tell a process's time")
    configs = json.dumps(case.config), THREE_LEVELS
    with tempfile.TemporaryDirectory() as folder:
        rounds = [[first_command("simulate", c, folder).seconds for c in configs] for _ in range(2)]
    ours, theirs = np.min(rounds, axis=0)
    return Row(job, peer, ours, theirs, target=1 / 2)


def _against_scipy(case: Stiff) -> Iterator[Row]:
    model, values = load(case.config).model, np.linspace(*case.amplitudes, _ORBITS)[:, None]
    system = System(model, method="implicit")
    states = system.advance(model.start_at(values), values, _SETTLING).states

    def by_scipy(method: str, rtol: float) -> np.ndarray:
        pairs = zip(states, values[:, 0], strict=True)
        return np.array([case.by_scipy(method, *pair, rtol) for pair in pairs])

    def error(found: np.ndarray) -> float:
        return float((np.abs(found - truth) / np.abs(truth).max(axis=0)).max())

    def row(method: str) -> Row:
        theirs = error(by_scipy(method, _PEER_TOLERANCE))
        for tolerance in _OUR_TOLERANCES.tolist():
            matched = system.with_tolerance(tolerance)
            if (ours := error(matched.advance(states, values).states)) <= theirs:
                break
        pack, alone, peer = least_seconds(
            lambda: matched.advance(states, values),
            lambda: [matched.advance(states[[i]], values[[i]]) for i in range(_ORBITS)],
            lambda: by_scipy(method, _PEER_TOLERANCE),
            rounds=2,
        )
        return Row(
            f"A period of one stiff orbit: {case.name}",
            f"SciPy, {method}, numba",
            alone / _ORBITS,
            peer / _ORBITS,
            1,
            (ours, theirs),
            f"{peer / pack:.0f}× for {_ORBITS} orbits at once",
            holds=ours <= theirs,
        )

    truth = by_scipy("Radau", _TRUE_TOLERANCE)
    yield from map(row, ("Radau", "LSODA"))
