"""A whole ensemble, against a compiled loop of Euler-Maruyama steps with the same error.

The error is that of one statistic, as a share of its spread or of itself. Ours is taken as the
accuracy that was asked for, or as measured if that is more. The loop's error is in proportion to
its step: it is measured at a long one, where it stands out from the sampling error.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
from numba import njit

import forcedpp
from scripts.bench.report import Row
from scripts.bench.timing import least_seconds

_RUNS, _MEASURED_RUNS, _ROUNDS = 100_000, 1_000_000, 3
_TIMED_STEPS = 1e8  # of the loop, whose time is then scaled to all the runs
_TRUE_ACCURACY = 1e-4
# A threshold that is looked at only after each step acts as one so many σ√dt further out:
# Broadie, Glasserman and Kou (1997). The loop moves its threshold by that.
_OVERSHOOT = 0.5826


@njit(fastmath=True)
def _decay(random: np.random.Generator, runs: int, steps: int) -> np.ndarray:
    ends, dt = np.empty(runs), 10 / steps
    for run in range(runs):
        x = 0.0
        for _ in range(steps):
            x += -x * dt + 0.5 * math.sqrt(dt) * random.standard_normal()
        ends[run] = x
    return ends


@njit(fastmath=True)
def _escape(random: np.random.Generator, runs: int, steps: int) -> np.ndarray:
    """`steps` are those of the mean time."""
    times, dt = np.empty(runs), 35 / steps
    for run in range(runs):
        x, count = -1.0, 0
        while x < 0.5 - _OVERSHOOT * 0.5 * math.sqrt(dt):
            x += (x - x**3) * dt + 0.5 * math.sqrt(dt) * random.standard_normal()
            count += 1
        times[run] = count * dt
    return times


@njit(fastmath=True)
def _seasons(random: np.random.Generator, runs: int, steps: int) -> np.ndarray:
    ends, dt = np.empty(runs), 5 / steps
    halves = 0.45 * (1 + 0.2 * np.sin(math.tau * dt * np.arange(steps)))
    for run in range(runs):
        x, y = 0.45, 0.25
        for k in range(steps):
            intake = 2 * math.tau * x / (halves[k] + x) * y
            x, y = (
                x + (math.tau * x * (1 - x) - intake) * dt
                + 0.1 * x * math.sqrt(dt) * random.standard_normal(),
                y + (intake - math.tau * y) * dt
                + 0.1 * y * math.sqrt(dt) * random.standard_normal(),
            )  # fmt: skip
        ends[run] = x
    return ends


@njit(fastmath=True)
def _ricker(random: np.random.Generator, runs: int, steps: int) -> np.ndarray:
    ends = np.empty(runs)
    for run in range(runs):
        x = 0.5
        for _ in range(steps):
            x *= math.exp(1.5 + 0.2 * random.standard_normal() - x)
        ends[run] = x
    return ends


@dataclass(frozen=True, eq=False)
class Case:
    job: str
    config: dict[str, Any]
    column: str
    loop: Callable[[np.random.Generator, int, int], np.ndarray]
    long_steps: int  # at which the loop errs by a few percent
    statistic: Callable[[np.ndarray], float] = np.std
    truth: float | None = None  # or else it is ours with far shorter steps

    def ours(self, runs: int, accuracy: float) -> np.ndarray:
        changes = {"ensemble.runs": runs, "ensemble.accuracy": accuracy}
        return forcedpp.ensemble(self.config, set=changes, jobs=1)["runs"][self.column]

    def theirs(self, runs: int, steps: int) -> np.ndarray:
        return self.loop(np.random.default_rng(1), runs, steps)

    def error(self, values: np.ndarray) -> float:
        return abs(self.statistic(values) / _truth(self) - 1)


def _flow(equation: str, start: float, **section: Any) -> dict[str, Any]:
    model = {"kind": "flow", "equations": {"x": equation}, "start": {"x": start}}
    return {"model": model, "ensemble": {"noise": {"x": 0.5}, **section}}


_RINALDI = {
    "model": "rosenzweig-macarthur",
    "parameters": {"b": 0.45},
    "period": 1,
    "force": {"b": "b*(1 + 0.2*sin(2*pi*t))"},
    "start": {"x": 0.45, "y": 0.25},
    "ensemble": {"time": 5, "noise": {"x": "0.1*x", "y": "0.1*y"}},
}
_RICKER = {
    "model": {"kind": "map", "parameters": {"r": 1.5}, "equations": {"x": "x*exp(r - x)"}},
    "start": {"x": 0.5},
    "ensemble": {"time": 1000, "redraw": {"r": "r + 0.2*normal"}},
}
_ESCAPE = _flow("x - x^3", -1, time=1000, until={"over": "x > 0.5"})
CASES = (
    Case("the spread of Rinaldi's prey after five years", _RINALDI, "x", _seasons, 1000),
    Case("the mean time to leave a double well", _ESCAPE, "time", _escape, 700, np.mean, 35.027),
    Case(
        "the spread of a linear decay", _flow("-x", 0, time=10), "x", _decay, 100, truth=0.125**0.5
    ),
)


@cache
def _truth(case: Case) -> float:
    return case.truth or case.statistic(case.ours(2 * _MEASURED_RUNS, _TRUE_ACCURACY))


@cache
def _errors(case: Case, accuracy: float) -> tuple[float, float]:
    """Return ours, and the loop's at its long step."""
    ours, theirs = (
        case.ours(_MEASURED_RUNS, accuracy),
        case.theirs(_MEASURED_RUNS // 2, case.long_steps),
    )
    return case.error(ours), case.error(theirs)


def _timed(case: Case, steps: int, accuracy: float) -> tuple[float, float]:
    share = min(_TIMED_STEPS / steps / _RUNS, 1)
    works = partial(case.ours, _RUNS, accuracy), partial(case.theirs, round(share * _RUNS), steps)
    ours, theirs = least_seconds(*works, rounds=_ROUNDS)
    return ours, theirs / share


def rows() -> Iterator[Row]:
    for accuracy, target in ((1e-3, 3), (1e-2, 0)):
        for case in CASES:
            measured, coarse = _errors(case, accuracy)
            error = max(measured, accuracy)
            steps = math.ceil(case.long_steps * coarse / error)
            job, note = f"{_RUNS:,} runs: {case.job}", f"ours measured: {measured:.0e}"
            times = _timed(case, steps, accuracy)
            yield Row(job, "numba, Euler–Maruyama", *times, target, (error, error), note)
    ricker = Case("Ricker's map", _RICKER, "x", _ricker, 1000)
    job = f"{_RUNS:,} runs: 1000 random years of {ricker.job}"
    yield Row(job, "a numba loop", *_timed(ricker, ricker.long_steps, 1e-3), 0)
