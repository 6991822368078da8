"""A basin picture with its census, against a plain numba loop and against our own bare kernel.

The loop runs each start that stays bounded for a fixed number of steps, and is told nothing of the
attractors. The bare kernel runs as many iterates as the picture did, with no verdict.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from forcedpp.analyses.jobs import SerialRunner
from forcedpp.config.loading import load
from forcedpp.config.systems import system_of
from forcedpp.tasks import attractors
from scripts.bench.plain_loops import henon_step, last_states, neubert_kot_step
from scripts.bench.report import Row
from scripts.bench.timing import least_seconds

SIDE, LOOP_STEPS = 1000, 1000
BARE_ORBITS, BARE_STEPS = 4096, 10_000

CASES: dict[str, tuple[dict[str, Any], Any]] = {
    "Hénon, chaos and escape": ({"model": "henon"}, henon_step),
    "Neubert–Kot, two cycles and escape": (
        {
            "model": "neubert-kot-logistic",
            "parameters": {"r": 2.3, "c": 1.1},
            "start": {"x": 0.9, "y": 0.2},
            "region": {"x": [0, 1.5], "y": [0, 1]},
        },
        neubert_kot_step,
    ),
}


def rows() -> Iterator[Row]:
    for name, (config, step) in CASES.items():
        yield from _rows(f"{SIDE}×{SIDE} basins: {name}", config, step)


def _rows(job: str, config: dict[str, Any], step: Any) -> Iterator[Row]:
    """The picture is timed whole, but without the results file."""
    problem, iterates = load(config | {"attractors": {"basins": {"points": SIDE}}}), []

    def paint() -> None:
        summaries = [part.summary for part in attractors.run(problem, SerialRunner())]
        iterates.append([each for each in summaries if each][-1]["basins"]["periods_run"])

    system, values = system_of(problem), np.array(problem.model.values, float)
    start = problem.model.start_at(values[None])
    grid = np.meshgrid(*(np.linspace(*span, SIDE) for span in problem.model.region or ()))
    starts = np.stack(grid, axis=-1).reshape(-1, 2)
    assert np.allclose(last_states(step, start, values, 5), system.advance(start, values, 5).states)
    painting, looping, bare = least_seconds(
        paint,
        lambda: last_states(step, starts, values, LOOP_STEPS),
        lambda: system.advance(start.repeat(BARE_ORBITS, axis=0), values, BARE_STEPS),
        rounds=2,
    )
    yield Row(job, f"a numba loop of {LOOP_STEPS} steps", painting, looping, 0)
    bare *= iterates[0] / (BARE_ORBITS * BARE_STEPS)
    yield Row(job, "our bare kernel, for the same iterates", painting, bare, 0)
