"""What the two kinds of run of `fpp simulate` share: their starts, and a path as a table's rows."""

import numpy as np

from forcedpp.analyses.series import Path
from forcedpp.config.problem import Problem
from forcedpp.config.sections.sweep import MOST_SAMPLES
from forcedpp.model.definition import Model
from forcedpp.results.parts import Rows
from forcedpp.tasks.places import by_state, check_states, variables

MOST_ROWS = 2 * MOST_SAMPLES  # of one orbit's series


def starts_of(problem: Problem, parameters: np.ndarray) -> np.ndarray:
    names, given = problem.model.states, problem.config.simulate.starts or [{}]
    starts = np.tile(problem.model.start_at(parameters), (len(given), 1))
    for row, start in enumerate(given):
        check_states(start, names, "simulate", "starts", row)
        for name, value in start.items():
            starts[row, problem.model.sources == names.index(name)] = value
            starts[row, names.index(name)] = value
    return starts


def rows_of(model: Model, orbit: int, path: Path) -> Rows:
    own = {"orbit": np.full(len(path.times), orbit, np.int32), "t": path.times}
    return Rows(by_state(variables(model), path.values), own)
