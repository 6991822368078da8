"""Rinaldi's 400 by 400 chart as a whole command on one core, against heyoka at every point.

heyoka runs the full transient, and then the average with one tangent vector. It would take many
minutes, so it is timed on an even sample of the grid, and the periods are compared there.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from forcedpp.config.loading import load
from scripts.bench.cases import RINALDI_V
from scripts.bench.matching import PERIODS, course_of
from scripts.bench.report import Row
from scripts.bench.timing import cpu_seconds

_CONFIG = Path(__file__).parents[2] / "configs/rinaldi/chart-v.yaml"
_JOB = "Rinaldi's 400×400 chart, whole command"
# Every tenth line in eps, and on those, runs of neighbours in b that share a register.
_LINES, _RUN, _RUNS = np.s_[5::10], 8, 25
_RENORMALISED = 20  # periods between rescalings of heyoka's tangent
_LONGEST_PERIOD, _REPEATS = 64, 1e-6
_AGREEMENT = 0.99


def rows() -> Iterator[Row]:
    if not find_spec("heyoka"):
        yield Row.skipped(_JOB, "heyoka", "it is not installed")
        return
    from scripts.bench.taylor import Batch

    course, problem = course_of(RINALDI_V), load(_CONFIG)
    (plain, tolerance, errors), (variational, _, _) = (
        course.match(
            lambda tolerance, k=tangents: Batch(RINALDI_V, tolerance, k),  # type: ignore[misc]
            lambda batch: batch.strobe(course.values, course.states, PERIODS)[:, -1, :2],
            tangents,
        )
        for tangents in (0, 1)
    )
    ours, periods = _command(tolerance)
    eps, b = (axis.values for axis in problem.axes)
    columns = np.arange(len(b)).reshape(_RUNS, -1)[:, :_RUN].ravel()
    eps, b = (each.ravel() for each in np.meshgrid(eps[_LINES], b[columns], indexing="ij"))
    settings, samples = problem.config.sweep, []
    starts = np.tile(problem.model.start_at(np.array(problem.model.values)), (len(b), 1))

    def peer() -> None:
        states = plain.strobe(b, starts, int(settings.transient), eps[:, None])[:, -1]
        samples.append(_average(variational, b, eps, states, int(settings.keep)))

    theirs = cpu_seconds(peer) * periods.size / len(b)
    found = _periods(samples[0])
    share = np.mean((periods[_LINES][:, columns].ravel() == found)[found > 0])
    note = f"the same period on {share:.1%} of its periodic points"
    if lost := np.isnan(samples[0]).any(axis=(1, 2)).mean():
        note += f"; heyoka fails on {lost:.1%} of all points"
    yield Row(_JOB, "heyoka, batch", ours, theirs, 6, errors, note, share >= _AGREEMENT)


def _command(tolerance: float) -> tuple[float, np.ndarray]:
    """Return the CPU time of `fpp sweep` with its kernels cached, and the periods."""
    with tempfile.TemporaryDirectory() as folder:
        results = Path(folder, "results.h5")
        command = [sys.executable, "-m", "forcedpp", "sweep", str(_CONFIG), "-q", "-j", "1"]
        command += ["-o", str(results), "--overwrite", "--set", f"solver.tolerance={tolerance}"]
        small = ["--set", "vary.eps.points=20", "--set", "vary.b.points=20"]
        subprocess.run(command + small, check=True)
        before = os.times()
        subprocess.run(command, check=True)
        seconds = sum(os.times()[2:4]) - sum(before[2:4])
        with h5py.File(results) as file:
            return seconds, file["sweep/period"][()]


def _average(
    batch: Any, b: np.ndarray, eps: np.ndarray, states: np.ndarray, keep: int
) -> np.ndarray:
    legs, growth = [], np.zeros(len(b))
    for _ in range(keep // _RENORMALISED):
        legs.append(batch.strobe(b, states, _RENORMALISED, eps[:, None]))
        states = legs[-1][:, -1].copy()
        length = np.linalg.norm(states[:, 2:], axis=1)
        growth += np.log(length)
        states[:, 2:] /= length[:, None]
    return np.concatenate(legs, axis=1)[..., :2]


def _periods(samples: np.ndarray) -> np.ndarray:
    """Return the least period with which the second half of the samples repeats, or 0."""
    late, found = samples[:, samples.shape[1] // 2 :], np.zeros(len(samples), int)
    for period in range(_LONGEST_PERIOD, 0, -1):
        found[np.abs(late[:, period:] - late[:, :-period]).max(axis=(1, 2)) < _REPEATS] = period
    return found
