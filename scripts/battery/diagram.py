"""Run forcedpp on a draw, within a limit of processor time, and read its tables."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

import forcedpp
from scripts.battery.draw import Array, Draw

# Seconds of processor time. A user would give up on a window that takes longer.
CPU_LIMIT = 120


@dataclass(frozen=True)
class Row:
    """A row of a table. `reason` is that of an end, and `state` has the states that it holds."""

    kind: str
    period: int
    place: Array
    state: dict[str, float]
    reason: str = ""


@dataclass(frozen=True)
class Diagram:
    """What forcedpp reported. `failure` says why it reported nothing."""

    curves: list[list[Row]] = field(default_factory=list)
    points: list[Row] = field(default_factory=list)
    ends: list[Row] = field(default_factory=list)
    seconds: float = 0.0
    failure: str = ""


class OutOfTime(BaseException):
    """The limit has passed. No handler of ordinary exceptions within forcedpp catches this."""


@contextmanager
def cpu_limit(seconds: float) -> Iterator[None]:
    def stop(*_: object) -> None:
        raise OutOfTime(f"more than {seconds} s of processor time")

    previous = signal.signal(signal.SIGPROF, stop)
    # The timer repeats, since an exception is dropped if it falls in a destructor or a callback.
    signal.setitimer(signal.ITIMER_PROF, seconds, 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)


def rows_of(draw: Draw, columns: dict[str, np.ndarray]) -> list[Row]:
    return [
        Row(
            str(kind),
            int(columns["period"][i]),
            np.array([columns[name][i] for name in draw.window], float),
            {name: float(columns[name][i]) for name in draw.model.equations if name in columns},
            str(columns["reason"][i]) if "reason" in columns else "",
        )
        for i, kind in enumerate(columns["kind"])
    ]


def diagram_of(draw: Draw, limit: float = CPU_LIMIT) -> Diagram:
    began = time.process_time()
    try:
        with cpu_limit(limit):
            analysis = forcedpp.continuation(draw.config(), jobs=1)
    except (Exception, OutOfTime) as error:
        failure = f"{type(error).__name__}: {' '.join(str(error).split())}"
        return Diagram(seconds=time.process_time() - began, failure=failure)
    seconds = time.process_time() - began
    tables = {name: analysis.table(name).rows() for name in ("curves", "points", "ends")}
    curves: dict[int, list[Row]] = {}
    for number, row in zip(tables["curves"]["curve"], rows_of(draw, tables["curves"]), strict=True):
        curves.setdefault(int(number), []).append(row)
    points, ends = rows_of(draw, tables["points"]), rows_of(draw, tables["ends"])
    return Diagram(list(curves.values()), points, ends, seconds)
