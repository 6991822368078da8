"""A sweep of the bundled blowflies, against JiTCDDE, which simulates the same orbits one by one.

Ours is the whole analysis, with its verdicts, exponents and the choice and check of the history.
Theirs only gives the samples. Neither side's compiling counts. The error is that of the last two
samples where the flies are locked to the seasons, against JiTCDDE at a far finer tolerance.
"""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import chdir
from functools import partial
from pathlib import Path

import numpy as np

import forcedpp
from forcedpp.config.bundled import example
from scripts.bench.report import Row
from scripts.bench.timing import least_seconds

_JOB = "A delayed sweep: 200 orbits of 300 periods"
_POINTS, _TRANSIENT, _KEEP = 200, 200, 100
_CHECKED = np.s_[70::16]  # locked, and far enough from the fold to have settled
_PEER_TOLERANCES, _TRUE_TOLERANCE = (1e-5, 1e-7), 1e-11
# Our solver's tolerance and the history's accuracy, from the loosest on.
_OUR_SETTINGS = [(10.0**-k, 10.0 ** (3 - k)) for k in range(5, 12)]


def rows() -> Iterator[Row]:
    try:
        peer = _peer()
    except ImportError:
        yield Row.skipped(_JOB, "JiTCDDE", "it is not installed")
        return
    strengths = np.linspace(0, 1, _POINTS)
    true = peer(strengths[_CHECKED], _TRUE_TOLERANCE)

    def error(samples: np.ndarray) -> float:
        return float(np.abs(np.sort(samples[:, -2:]) / np.sort(true[:, -2:]) - 1).max())

    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "config.yaml")
        config.write_text(example("blowflies"), encoding="utf-8")

        def ours(tolerance: float, accuracy: float) -> np.ndarray:
            given = {"solver.tolerance": tolerance, "solver.history_accuracy": accuracy}
            given |= {
                "sweep.transient": _TRANSIENT,
                "sweep.keep": _KEEP,
                "vary.eps.points": _POINTS,
            }
            output = Path(folder, "results.h5")
            found = forcedpp.sweep(config, set=given, output=output, overwrite=True, jobs=1)
            return np.reshape(found.table("samples")["N"], (_POINTS, _KEEP))

        for tolerance in _PEER_TOLERANCES:
            theirs = error(peer(strengths[_CHECKED], tolerance))
            for setting in _OUR_SETTINGS:
                if (own := error(ours(*setting)[_CHECKED])) <= theirs:
                    break
            works = partial(ours, *setting), partial(peer, strengths, tolerance)
            times = least_seconds(*works, rounds=2)
            name = f"JiTCDDE at {tolerance:.0e}"
            yield Row(_JOB, name, times[0], times[1], 3, (own, theirs), holds=own <= theirs)


def _peer() -> Callable[[np.ndarray, float], np.ndarray]:
    """Return the function from the strengths of the seasons and a tolerance to the samples."""
    import symengine
    from jitcdde import jitcdde, t, y

    lag, period, strength = 14.8, 20.0, symengine.Symbol("eps")
    parents, food = y(0, t - lag), 1 + strength * symengine.cos(2 * np.pi * (t - lag) / period)
    rate = 3 * food * parents * symengine.exp(-parents / 500) - 0.175 * y(0)
    solver = jitcdde([rate], control_pars=[strength], max_delay=lag, verbose=False)
    # It builds with setuptools, which would read this project's own pyproject.toml.
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        solver.compile_C()
    times = period * np.arange(1, _TRANSIENT + _KEEP + 1)

    def samples(strengths: np.ndarray, tolerance: float) -> np.ndarray:
        found = []
        for value in strengths:
            solver.purge_past()
            solver.constant_past([1000.0])
            solver.set_parameters(value)
            solver.set_integration_parameters(atol=0, rtol=tolerance)
            solver.adjust_diff()
            with warnings.catch_warnings(action="ignore"):
                found.append([solver.integrate(time)[0] for time in times][_TRANSIENT:])
        return np.array(found)

    return samples
