"""Charts of flows as whole commands, against heyoka's batch mode at every point.

heyoka runs the full transient, and then the average with its tangent vectors; we stop an orbit
once it has settled, and run an unclear one longer. heyoka would take many minutes, so it is timed
on an even sample of the grid, and the results are compared there. On an unforced flow it runs for
about as many laps as we would return to a section, but looks for no returns.
"""

from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np

from forcedpp.config.loading import load
from scripts.bench.chart_cases import CHARTS, Chart
from scripts.bench.matching import PERIODS, course_of
from scripts.bench.report import Row
from scripts.bench.timing import cpu_seconds
from scripts.bench.whole_sweep import swept

# The sample has so many lines, and on each so many runs of neighbours that share a register.
_LINES, _RUNS, _RUN = 20, 10, 8
_RENORMALISED = 20  # periods between rescalings of heyoka's tangents
_LONGEST_PERIOD, _REPEATS, _SAME_EXPONENT = 64, 1e-6, 0.1
# Where attractors coexist, rounding may decide a chaotic transient for another of them.
_AGREEMENT = 0.95


def rows() -> Iterator[Row]:
    if not find_spec("heyoka"):
        return iter([Row.skipped("Charts of flows", "heyoka", "it is not installed")])
    return map(chart_row, CHARTS)


def chart_row(chart: Chart) -> Row:
    from scripts.bench.taylor import Batch

    flow, problem = chart.flow, load(chart.config)
    course, n = course_of(flow), len(problem.model.states)
    (plain, tolerance, errors), (variational, _, _) = (
        course.match(
            lambda tolerance, k=tangents: Batch(flow, tolerance, k),  # type: ignore[misc]
            lambda batch: batch.strobe(course.values, course.states, PERIODS)[:, -1, :n],
            tangents,
        )
        for tangents in (0, n if chart.has_spectrum else 1)
    )
    lines = np.arange(chart.side).reshape(_LINES, -1)[:, chart.side // _LINES // 2]
    columns = np.arange(chart.side).reshape(_RUNS, -1)[:, :_RUN].ravel()
    first, second = (axis.values for axis in problem.axes)
    further, values = (
        each.ravel() for each in np.meshgrid(first[lines], second[columns], indexing="ij")
    )
    settings, averages = problem.config.sweep, []
    starts = np.tile(problem.model.start_at(np.array(problem.model.values)), (len(values), 1))

    def peer() -> None:
        transient, keep = int(settings.transient), int(settings.keep)
        states = plain.strobe(values, starts, transient, further[:, None], transient)[:, -1]
        averages.append(_average(variational, values, further, states, keep, chart.turn))

    # heyoka runs before and after us, so that both share what disturbs the machine.
    before, config = cpu_seconds(peer), chart.config | {"solver": {"tolerance": tolerance}}
    ours, (periods, exponents) = swept(config, "period", "lyapunov_1")
    theirs = (before + cpu_seconds(peer)) / 2 * periods.size / len(values)
    (samples, their_exponents), sample = averages[0], np.ix_(lines, columns)
    if problem.model.is_unforced_flow:
        gaps = np.abs(exponents[sample].ravel() - their_exponents)
        share = np.mean(gaps < _SAME_EXPONENT / flow.period)
        note = f"the same exponent, to {_SAME_EXPONENT} a lap, on {share:.1%} of its points"
    else:
        found = _periods(samples, chart.turn)
        share = np.mean((periods[sample].ravel() == found)[found > 0])
        note = f"the same period on {share:.1%} of its periodic points"
    if lost := np.isnan(samples).any(axis=(1, 2)).mean():
        note += f"; heyoka fails on {lost:.1%} of all points"
    job = (
        f"{chart.job}, {chart.side}×{chart.side}"
        + ", with the Lyapunov spectrum" * chart.has_spectrum
    )
    return Row(job, "heyoka, batch", ours, theirs, chart.target, errors, note, share >= _AGREEMENT)


def _average(
    batch: Any, values: np.ndarray, further: np.ndarray, states: np.ndarray, keep: int, turn: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the samples and the largest exponents. An angle is brought back to its turn."""
    legs, n, growth = [], states.shape[1], np.zeros(len(states))
    for _ in range(keep // _RENORMALISED):
        states = states.copy()
        states[:, 0] = states[:, 0] % turn if turn else states[:, 0]
        legs.append(batch.strobe(values, states, _RENORMALISED, further[:, None]))
        states = legs[-1][:, -1]
        length = np.linalg.norm(states[:, n:], axis=1)
        states[:, n:] /= length[:, None]
        growth += np.log(length)
    return np.concatenate(legs, axis=1)[..., :n], growth / (keep * batch.flow.period)


def _periods(samples: np.ndarray, turn: float) -> np.ndarray:
    """Return the least period with which the second half of the samples repeats, or 0."""
    late, found = samples[:, samples.shape[1] // 2 :], np.zeros(len(samples), int)
    for period in range(_LONGEST_PERIOD, 0, -1):
        gaps = late[:, period:] - late[:, :-period]
        if turn:
            gaps[..., 0] -= turn * np.round(gaps[..., 0] / turn)
        found[np.abs(gaps).max(axis=(1, 2)) < _REPEATS] = period
    return found
