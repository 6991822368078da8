"""Equal measured error: the peer takes a tolerance, and we take the loosest that is as accurate.

The error is that of the state after five periods from points on attractors, relative to the largest
state, as a root mean square over the orbits. The truth is SciPy's DOP853 at 3e-14.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from math import log
from typing import TypeVar

import numpy as np
from scipy.integrate import solve_ivp

from scripts.bench.cases import Flow

Peer = TypeVar("Peer")

ORBITS, PERIODS = 64, 5
DEFAULT_TOLERANCE, TRUTH_TOLERANCE = 1e-9, 3e-14
_OUR_TOLERANCES = np.logspace(-6, -13, 57)


def scipy_orbit(
    flow: Flow, value: float, state: np.ndarray, periods: int, rtol: float
) -> np.ndarray:
    """Return the strobe samples. At a kink the integration stops, and starts on the other side."""
    time, end = 0.0, periods * flow.period
    samples: list[np.ndarray] = []
    sides = [float(state[i] > level) for i, level in flow.kinks]
    state = flow.for_peers(state)
    while time < end:
        found = solve_ivp(
            lambda t, z: flow.rates(np, t, z, [value, *flow.further], sides),
            (time, end),
            state,
            "DOP853",
            t_eval=flow.period * np.arange(len(samples) + 1, periods + 1),
            events=[_kink(*kink, side) for kink, side in zip(flow.kinks, sides, strict=True)]
            or None,
            rtol=rtol,
            atol=1e-30,
        )
        samples.extend(np.transpose(found.y))
        if not found.status:
            break
        kink = next(k for k, times in enumerate(found.t_events) if len(times))
        time, state, sides[kink] = found.t_events[kink][0], found.y_events[kink][0], 1 - sides[kink]
    return flow.from_peers(np.array(samples))


def _kink(index: int, level: float, side: float) -> Callable[[float, np.ndarray], float]:
    def distance(_: float, state: np.ndarray) -> float:
        return float(state[index] - level)

    distance.__dict__.update(terminal=True, direction=1 - 2 * side)
    return distance


@dataclass(frozen=True)
class Course:
    """The orbits on which errors are measured."""

    flow: Flow
    values: np.ndarray
    states: np.ndarray
    truth: np.ndarray

    def error(self, ends: np.ndarray) -> float:
        shares = np.abs(ends - self.truth).max(axis=1) / np.abs(self.truth).max(axis=1)
        return float(np.nan_to_num(np.sqrt(np.mean(shares**2)), nan=np.inf))

    def our_error(self, tolerance: float, tangents: int = 0) -> float:
        orbits = self.flow.system(tolerance).orbits(self.states, self.flow.parameters(self.values))
        orbits.advance(PERIODS, tangents=tangents)
        return self.error(orbits.states)

    def match(
        self,
        build: Callable[[float], Peer],
        ends: Callable[[Peer], np.ndarray],
        tangents: int = 0,
    ) -> tuple[Peer, float, tuple[float, float]]:
        """Return the peer that errs about as our default does, our tolerance, and both errors."""
        wanted, tried = self.our_error(DEFAULT_TOLERANCE, tangents), []
        for tolerance in 10.0 ** -np.arange(8, 14):
            peer = build(tolerance)
            tried.append((self.error(ends(peer)), peer))
            if tried[-1][0] <= wanted:
                break
        theirs, peer = min(tried, key=lambda each: abs(log(each[0] / wanted)))
        for tolerance in _OUR_TOLERANCES:
            if (ours := self.our_error(tolerance, tangents)) <= theirs:
                break
        return peer, float(tolerance), (ours, theirs)


@cache
def course_of(flow: Flow) -> Course:
    values, states = flow.settled(ORBITS)
    pairs = zip(values, states, strict=True)
    truth = [
        scipy_orbit(flow, value, state, PERIODS, TRUTH_TOLERANCE)[-1] for value, state in pairs
    ]
    return Course(flow, values, states, np.array(truth))
