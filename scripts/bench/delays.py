"""A sweep of the bundled blowflies, against JiTCDDE, which simulates the same orbits one by one.

Ours is always the whole analysis: samples, largest exponent, verdicts and the check of the history.
Theirs gives the samples and that exponent, or the samples alone. Neither side's compiling counts.
The error is that of the last two samples where the flies are locked to the seasons, against JiTCDDE
at a far finer tolerance. Our history gets the lowest order at which that is no larger than theirs.
"""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import chdir
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import forcedpp
from forcedpp.config.bundled import example
from scripts.bench.report import Row
from scripts.bench.timing import least_seconds

_JOB = "A delayed sweep, 200 orbits of 300 periods"
_POINTS, _TRANSIENT, _KEEP = 200, 200, 100
_CHECKED = np.s_[70::16]  # locked, and far enough from the fold to have settled
# JiTCDDE's default tolerance, and one that gives about the error of our default.
_TOLERANCES, _TRUE_TOLERANCE = (1e-5, 1e-7), 1e-11
_ORDERS = range(12, 48)


def rows() -> Iterator[Row]:
    if not find_spec("jitcdde"):
        yield Row.skipped(_JOB, "JiTCDDE", "it is not installed")
        return
    strengths, plain, with_exponent = np.linspace(0, 1, _POINTS), _peer(False), _peer(True)
    true = np.sort(plain(strengths[_CHECKED], _TRUE_TOLERANCE)[:, -2:])

    def error(samples: np.ndarray) -> float:
        return float(np.abs(np.sort(samples[:, -2:]) / true - 1).max())

    peers = ((with_exponent, "with the exponent", 3), (plain, "samples alone", 0))
    for peer, what, target in peers:
        for tolerance in _TOLERANCES:
            theirs = error(peer(strengths[_CHECKED], tolerance))
            for order in _ORDERS:
                if (ours := error(_ours(tolerance, order)[_CHECKED])) <= theirs:
                    break
            works = partial(_ours, tolerance, order), partial(peer, strengths, tolerance)
            own, other = least_seconds(*works, rounds=2)
            name, note = f"JiTCDDE at {tolerance:.0e}, {what}", f"order {order}"
            yield Row(_JOB, name, own, other, target, (ours, theirs), note, ours <= theirs)


def _ours(tolerance: float, order: int) -> np.ndarray:
    given: dict[str, object] = {"solver.tolerance": tolerance, "solver.history_order": order}
    given |= {"sweep.transient": _TRANSIENT, "sweep.keep": _KEEP, "vary.eps.points": _POINTS}
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "config.yaml")
        config.write_text(example("blowflies"), encoding="utf-8")
        with forcedpp.sweep(
            config, set=given, output=Path(folder, "out.h5"), jobs=1
        ).results as found:
            return np.reshape(found.table("samples")["N"], (_POINTS, _KEEP))


def _peer(has_exponent: bool) -> Callable[[np.ndarray, float], np.ndarray]:
    """Return the function from the strengths of the seasons and a tolerance to the samples."""
    import symengine
    from jitcdde import jitcdde, jitcdde_lyap, t, y

    lag, period, strength = 14.8, 20.0, symengine.Symbol("eps")
    parents, food = y(0, t - lag), 1 + strength * symengine.cos(2 * np.pi * (t - lag) / period)
    rate = 3 * food * parents * symengine.exp(-parents / 500) - 0.175 * y(0)
    kind = partial(jitcdde_lyap, n_lyap=1) if has_exponent else jitcdde
    solver = kind([rate], control_pars=[strength], max_delay=lag, verbose=False)
    # It builds with setuptools, which would read this project's own pyproject.toml.
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        solver.compile_C()
    times = period * np.arange(1, _TRANSIENT + _KEEP + 1)

    def samples(strengths: np.ndarray, tolerance: float) -> np.ndarray:
        found = []
        with warnings.catch_warnings(action="ignore"):
            for value in strengths:
                solver.purge_past()
                solver.constant_past([1000.0])
                solver.set_parameters(value)
                # A tangent has length 1 and passes through 0, so it needs an absolute tolerance.
                solver.set_integration_parameters(atol=tolerance, rtol=tolerance)
                solver.adjust_diff()
                results = [solver.integrate(time) for time in times][_TRANSIENT:]
                found.append([each[0][0] if has_exponent else each[0] for each in results])
        return np.array(found)

    return samples
