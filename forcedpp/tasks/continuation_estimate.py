"""The cost of `fpp continue`, from a trial: the branches, or one line across in each direction."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from forcedpp.analyses.continuation.bifurcations.kinds import GLOBAL_KINDS
from forcedpp.analyses.continuation.diagram.exploration import explore
from forcedpp.analyses.continuation.diagram.lines import Crossings
from forcedpp.analyses.continuation.diagram.plan import Findings, Plan
from forcedpp.analyses.jobs import Job, Result, Runner
from forcedpp.config.sections.continuation import ContinuationSection
from forcedpp.tasks.estimates import LEAST_FILE_SIZE, LEAST_MEMORY, LEAST_SECONDS, Estimate
from forcedpp.tasks.stopwatch import TRIAL_SECONDS, timed

# For the file. Typical counts: branches or curves of each period, and their points.
CURVES, POINTS = {1: 1, 2: 4}, 100
# Measured: a diagram takes so many times as long as the trial's two lines, if those cross few
# curves. Where they cross as many as the second number it is half that, since they then meet most
# curves more than once.
DIAGRAM_TO_LINES, CROWDED = 22, 50
USUAL_SLICES = 4  # with which those were measured; half the time goes into their lines
TRIAL_GRID = 24  # at most
SERIAL_SHARE = 0.35  # measured: the curves of one kind and period are followed in turn
# Circles or tangencies take about so long at a budget of 1, by the varied parameters. A trial can't
# tell how many there are.
GLOBAL_SECONDS = {1: 15, 2: 60}


def estimate_of(plan: Plan, settings: ContinuationSection) -> Estimate:
    n, varied = plan.system.dimension, plan.window.dimension
    periods = [seed.period for seed in plan.given]
    if plan.search:
        periods += CURVES[varied] * list(range(1, plan.limits.max_period + 1))
    size = LEAST_FILE_SIZE + 8 * POINTS * sum(8 + (4 + period) * n for period in periods)
    if varied == 2 and plan.search:
        seconds = _from_lines(plan)
    else:
        seconds = timed(partial(explore, plan), TRIAL_SECONDS).whole
    seconds += GLOBAL_SECONDS[varied] * settings.budget * len({*GLOBAL_KINDS} & {*settings.curves})
    return Estimate(LEAST_SECONDS + seconds, LEAST_MEMORY, size, serial_share=SERIAL_SHARE)


def _from_lines(plan: Plan) -> float:
    trial = replace(plan, grid=min(max(plan.grid // 2, 4), TRIAL_GRID), slices=1, recalled=())
    crossed: list[Crossings] = []

    def run(runner: Runner) -> Iterator[Findings]:
        return explore(trial, _Watcher(runner, crossed))

    timing = timed(run, before="curves")
    ratio = DIAGRAM_TO_LINES / (1 + sum(len(line.seeds) for line in crossed) / CROWDED)
    survey = timing.stages["survey"] * (plan.grid / trial.grid) ** 2
    return survey + timing.seconds * ratio * (1 + plan.slices / USUAL_SLICES) / 2


@dataclass(frozen=True)
class _Watcher:
    """A runner that notes what each line has crossed."""

    runner: Runner
    crossed: list[Crossings]

    def map(
        self,
        work: Callable[[Job], Result],
        jobs: Iterable[Job],
        label: str,
        count: int | None = None,
    ) -> Iterator[Result]:
        for result in self.runner.map(work, jobs, label, count):
            if isinstance(result, Crossings):
                self.crossed.append(result)
            yield result
