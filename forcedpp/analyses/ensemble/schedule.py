"""At which steps runs are recorded, and how they are cut into jobs. The settings decide both."""

import math
from dataclasses import dataclass
from itertools import pairwise

from forcedpp.analyses.ensemble.experiment import Experiment, RunPoints, stride_for
from forcedpp.analyses.ensemble.sampling import segment_length

# Jobs of about a second: so many steps in all, or so many periods if each is placed in a basin.
_STEPS_A_JOB = {"flow": 4e7, "map": 2e8}
_LOOKS_A_JOB = 2e5
# The runs of a job fill the widest pack, and their samples stay within so many numbers.
_FEWEST_RUNS, _MOST_RUNS, _MOST_NUMBERS = 16, 8192, 2**22
# The power spectrum is the mean over so many runs, with so many samples in a flow's period, or with
# no period one in so many steps. A segment of fewer than the last number of samples shows nothing.
SPECTRUM_RUNS, _SAMPLES_A_PERIOD, _STEPS_A_SAMPLE, _SHORTEST_SEGMENT = 64, 32, 2, 16
# Fewer samples than this in a flow's period show no seasons, and one a period serves better.
_SEASONS = 8


@dataclass(frozen=True)
class Retention:
    """What is kept at each point beside the endings. A count of 0 asks for none."""

    runs: int
    samples: int = 0
    nodes: int = 0  # of the quantiles' sketches, in all
    paths: int = 0
    path_samples: int = 1
    segment: int = 0  # the most samples in a segment of the power spectrum
    transient: float = 0.0
    is_forced: bool = True


@dataclass(frozen=True)
class RunSchedule:
    """The steps of the runs at points that have one period. A stride of 0 records nothing."""

    pieces: int
    steps: int
    after: int  # the steps of the transient
    sample_stride: int
    path_stride: int
    spectrum_stride: int
    segment: int
    occupancy_stride: int

    @classmethod
    def of(
        cls, experiment: Experiment, points: RunPoints, pieces: int, retention: Retention
    ) -> "RunSchedule":
        """A map has as many pieces as its period has steps, whatever is given."""
        period, is_map = float(points.periods[0]), experiment.system.model.kind == "map"
        pieces = round(period) if is_map else pieces
        steps = experiment.steps(points, pieces)
        after = math.ceil((points.phases.max() + retention.transient / period) * pieces - 1e-9)
        spacing = pieces / _SAMPLES_A_PERIOD if retention.is_forced else _STEPS_A_SAMPLE
        spectrum = 1 if is_map else stride_for(spacing, pieces)
        segment = segment_length(steps // spectrum - after // spectrum - 1, retention.segment)

        def sparse(least: float) -> int:
            """A stride of many periods must not see only one phase of a cycle of period 2 or 3."""
            stride = stride_for(least, pieces)
            if retention.is_forced and not is_map and max(pieces / _SEASONS, 1) < stride < pieces:
                return pieces
            while (is_map or retention.is_forced) and math.gcd(max(stride // pieces, 1), 6) > 1:
                stride += pieces
            return stride

        return cls(
            pieces,
            steps,
            after,
            sparse(steps / retention.samples) if retention.samples else 0,
            sparse(steps / retention.path_samples),
            spectrum,
            segment * (segment >= _SHORTEST_SEGMENT),
            sparse(max(steps / max(retention.samples, 1), pieces)),
        )


def shares_of_runs(
    experiment: Experiment,
    schedule: RunSchedule,
    retention: Retention,
    has_basins: bool,
    lifetime: float,
) -> tuple[list[tuple[int, int]], int]:
    """Return the runs of each job at a point, and how many points may share a job.

    `lifetime` is the steps that a run is expected to take, if that is known.
    """
    model, steps = experiment.system.model, min(schedule.steps, lifetime)
    assert model.disturbances
    width = len(model.states) + len(model.disturbances.reported)
    size = min(_STEPS_A_JOB[model.kind] / steps, _MOST_NUMBERS / width / (retention.samples + 2))
    if has_basins:
        size = min(size, _LOOKS_A_JOB * schedule.pieces / steps)
    size = min(max(int(size) // _FEWEST_RUNS, 1) * _FEWEST_RUNS, _MOST_RUNS)
    detailed = max(retention.paths, SPECTRUM_RUNS * bool(schedule.segment))
    cuts = {*range(0, detailed, min(size, SPECTRUM_RUNS)), *range(detailed, retention.runs, size)}
    cuts = {cut for cut in cuts if cut < retention.runs} | {retention.runs}
    together = min(
        size // retention.runs, _MOST_NUMBERS // (width * max(detailed, 1) * retention.path_samples)
    )
    return list(pairwise(sorted(cuts))), max(together, 1)
