"""How runs ended."""

from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.ensemble.experiment import Experiment, RunPoints
from forcedpp.kernels.columns import Columns
from forcedpp.kernels.ensemble.runs import Runs
from forcedpp.kernels.status import Status

# The outcomes that are no stop, counted from the last stop's.
NONE, DIVERGED, FAILED = 0, 1, 2
OTHER_OUTCOMES = 3


@dataclass(frozen=True)
class Endings(Columns):
    outcome: np.ndarray  # the stops from 0, and then the other outcomes
    status: np.ndarray
    time: np.ndarray  # since the run began
    values: np.ndarray  # the last record, in which a total is that of the whole run

    @classmethod
    def of(cls, experiment: Experiment, points: RunPoints, runs: Runs) -> "Endings":
        """The runs are all that `Experiment.start` has made, in its order."""
        rows, disturbances = runs.rows, experiment.system.model.disturbances
        assert disturbances
        has_stopped, count = rows["outcome"] > 0, len(runs) // len(points.phases)
        status = np.where(has_stopped, Status.RUNNING, rows["status"]).astype(np.int8)
        has_left = np.isin(status, (Status.DIVERGED, Status.UNDEFINED))
        other = np.where(status == Status.RUNNING, NONE, np.where(has_left, DIVERGED, FAILED))
        outcome = np.where(has_stopped, rows["outcome"] - 1, len(disturbances.stops) + other)
        time = (runs.clock - points.phases.repeat(count)) * points.periods.repeat(count)
        time = np.rint(time) if experiment.system.model.kind == "map" else time
        time = np.where(runs.is_sound, experiment.time, np.clip(time, 0, experiment.time))
        return cls(outcome.astype(np.int8), status, time, rows["values"].copy())
