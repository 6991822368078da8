"""Timing that holds up on a busy machine."""

import time
from collections.abc import Callable

_ROUNDS = 5


def cpu_seconds(work: Callable[[], object]) -> float:
    begin = time.process_time()
    work()
    return time.process_time() - begin


def least_seconds(*works: Callable[[], object], rounds: int = _ROUNDS) -> list[float]:
    """Return each work's least CPU time. The works take turns, so they share any disturbance."""
    times = [[cpu_seconds(work) for work in works] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]
