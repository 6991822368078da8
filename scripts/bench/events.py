"""A forcing period of one orbit with events, against heyoka, and with a long series of data."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from importlib.util import find_spec
from typing import Any

import numpy as np

from scripts.bench import callbacks
from scripts.bench.cases import RINALDI, Flow
from scripts.bench.event_cases import HYBRIDS, Hybrid
from scripts.bench.matching import DEFAULT_TOLERANCE, ORBITS, PERIODS, TRUTH_TOLERANCE, Course
from scripts.bench.report import Row
from scripts.bench.timing import cpu_seconds, least_seconds

_ORBITS, _RUN, _ROUNDS = 256, 100, 15
_MONTHS, _DAYS = 12, 365


def rows() -> Iterator[Row]:
    peer = "heyoka, batch, from C++"
    if callbacks.is_installed():
        yield from (_against(hybrid, peer, callbacks.CompiledBatch) for hybrid in HYBRIDS)
    else:
        yield Row.skipped("Events", peer, f"it is not installed in {callbacks.PREFIX}")
    peer = "heyoka, batch, from Python"
    if find_spec("heyoka"):
        from scripts.bench.taylor import HybridBatch

        for hybrid in HYBRIDS:
            yield _against(hybrid, peer, HybridBatch, "Python runs at each event")
    else:
        yield Row.skipped("Events", peer, "it is not installed")
    yield from map(_daily_against_monthly, ("spline", "linear", "hold"))


@cache
def _course_of(hybrid: Hybrid) -> Course:
    values, states = hybrid.flow.settled(ORBITS)
    pairs = zip(values, states, strict=True)
    truth = [hybrid.scipy_end(*pair, PERIODS, TRUTH_TOLERANCE) for pair in pairs]
    return Course(hybrid.flow, values, states, np.array(truth))


def _sampling(flow: Flow, tolerance: float) -> Callable[[], object]:
    (values, states), system = flow.settled(_ORBITS), flow.system(tolerance)
    parameters = flow.parameters(values)
    assert np.isfinite(system.advance(states, parameters, _RUN).states).all(), "we lost an orbit"
    return lambda: system.orbits(states, parameters).advance(_RUN, 1)


def _against(
    hybrid: Hybrid, name: str, build: Callable[[Hybrid, float], Any], caveat: str = ""
) -> Row:
    course, (values, states) = _course_of(hybrid), hybrid.flow.settled(_ORBITS)
    peer, tolerance, errors = course.match(
        partial(build, hybrid),
        lambda batch: batch.strobe(course.values, course.states, PERIODS)[:, -1],
    )
    assert np.isfinite(peer.strobe(values, states, _RUN)).all(), "heyoka lost an orbit"
    work = _sampling(hybrid.flow, tolerance)
    turns = [(cpu_seconds(work), peer.seconds(values, states, _RUN)) for _ in range(_ROUNDS)]
    ours, theirs = np.min(turns, axis=0)
    job, periods = f"A period of strobe sampling: {hybrid.flow.name}", _RUN * _ORBITS
    return Row(job, name, ours / periods, theirs / periods, 1, errors, caveat)


def _tabulated(count: int, interpolate: str) -> Flow:
    """Return Rinaldi's model, with its season as so many values."""
    values = np.sin(2 * np.pi * np.arange(count) / count).tolist()
    config = RINALDI.config | {
        "force": {"K": "K*(1 + 0.7*season)"},
        "data": {"season": {"values": values, "interpolate": interpolate}},
    }
    return replace(RINALDI, config=config)


def _daily_against_monthly(interpolate: str) -> Row:
    works = (_sampling(_tabulated(n, interpolate), DEFAULT_TOLERANCE) for n in (_DAYS, _MONTHS))
    daily, monthly = (time / (_RUN * _ORBITS) for time in least_seconds(*works))
    job = f"A period of strobe sampling: Rinaldi, {_DAYS} values, `{interpolate}`"
    return Row(job, f"our own, with {_MONTHS} values", daily, monthly, 1 / 2)
