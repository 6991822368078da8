"""A carried one-parameter sweep, against the same chain of orbits in heyoka's scalar mode.

heyoka returns the samples alone. Our time is the whole analysis, with every verdict and exponent.
"""

from collections.abc import Iterator
from importlib.util import find_spec

import numpy as np

from forcedpp.analyses.jobs import SerialRunner
from forcedpp.config.loading import load
from forcedpp.tasks import sweep
from scripts.bench.cases import FLOWS, Flow
from scripts.bench.matching import PERIODS, course_of
from scripts.bench.report import Row
from scripts.bench.timing import least_seconds

# The protocol of Allen's figures.
_VALUES, _FIRST, _TRANSIENT, _KEEP = 501, 1000, 300, 50


def rows() -> Iterator[Row]:
    if not find_spec("heyoka"):
        return iter([Row.skipped("A carried sweep", "heyoka", "it is not installed")])
    return map(_row, FLOWS)


def _row(flow: Flow) -> Row:
    from scripts.bench.taylor import Scalar

    course = course_of(flow)
    pairs = list(zip(course.values, course.states, strict=True))
    peer, tolerance, errors = course.match(
        lambda tolerance: Scalar(flow, tolerance),
        lambda scalar: np.concatenate([scalar.strobe(*pair, PERIODS, PERIODS) for pair in pairs]),
    )
    lengths = {"first_transient": _FIRST, "transient": _TRANSIENT, "keep": _KEEP}
    settings = {
        "vary": {flow.varied: {"from": flow.span[0], "to": flow.span[1], "points": _VALUES}},
        "sweep": {"carry": "up", "extend": 0, **lengths},
        "solver": {"tolerance": tolerance},
    }
    problem = load(flow.config | settings)

    def chain() -> None:
        state, transient = flow.model.start_at(np.array(flow.model.values)), _FIRST
        for value in problem.axes[0].values:
            state = peer.strobe(value, state, transient + 1, transient + _KEEP)[-1]
            transient = _TRANSIENT

    times = least_seconds(lambda: list(sweep.run(problem, SerialRunner())), chain, rounds=3)
    job = f"A carried sweep: {flow.name}"
    return Row(job, "heyoka, scalar", times[0], times[1], 1.5, errors, flow.caveat)
