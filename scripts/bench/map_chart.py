"""Hénon's chart as a whole command, against a plain numba loop that is already compiled.

The loop gives the largest exponent and the first return. Our time includes the start of the
program, errors, ranges, rotation numbers, longer runs for unclear points, and the results file.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from forcedpp.config.loading import load
from scripts.bench.plain_loops import henon_chart
from scripts.bench.report import Row
from scripts.bench.timing import cpu_seconds
from scripts.bench.whole_sweep import swept

_SIDE, _STEPS, _ROUNDS = 700, 1000, 3
_AGREEMENT = 0.99
_CONFIG: dict[str, Any] = {
    "model": "henon",
    "vary": {
        "a": {"from": 1.0, "to": 1.4, "points": _SIDE},
        "b": {"from": 0.1, "to": 0.3, "points": _SIDE},
    },
    "sweep": {"transient": _STEPS, "keep": _STEPS},
}


def rows() -> Iterator[Row]:
    problem = load(_CONFIG)
    a, b = (axis.values for axis in problem.axes)
    start, found = problem.model.start_at(np.array(problem.model.values)), []
    henon_chart(a[:1], b[:1], start, 1, 1)

    def loop() -> None:
        found.append(henon_chart(a, b, start, _STEPS, _STEPS)[1])

    # The first turn also compiles the passes that only a large tile takes.
    turns = [(swept(_CONFIG, "period"), cpu_seconds(loop)) for _ in range(_ROUNDS)]
    ours, (periods,) = min((whole for whole, _ in turns), key=lambda whole: whole[0])
    # While an orbit still alternates about its cycle, its first return is a multiple of the period.
    share = np.mean(((periods > 0) & (found[0] % np.maximum(periods, 1) == 0))[found[0] > 0])
    yield Row(
        f"Hénon's map, {_SIDE}×{_SIDE}, {_STEPS} + {_STEPS} steps",
        "a numba loop",
        ours,
        min(seconds for _, seconds in turns),
        2,
        note=f"our period divides its first return on {share:.1%} of its periodic points",
        holds=share >= _AGREEMENT,
    )
