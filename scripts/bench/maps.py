"""An iterate of a map with its whole spectrum, against pynamicalsys and TSDynamics.

Both sides run the same orbits, and the exponents of the periodic ones are compared.
TSDynamics needs Python 3.12: set TSDYNAMICS_PYTHON to an interpreter that has it.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from forcedpp.config.loading import load
from forcedpp.kernels.system import System
from scripts.bench import map_formulas
from scripts.bench.report import Row
from scripts.bench.timing import least_seconds

_ORBITS, _PEER_ORBITS, _TRANSIENT, _STEPS = 256, 8, 2000, 20_000
_RICKER = {
    "kind": "map",
    "parameters": {"r": 2.6},
    "equations": {"x": "x*exp(r*(1 - x) - y)", "y": "1.6*x*(1 - exp(-y))"},
    "start": {"x": 0.5, "y": 0.4},
}
# name: the model, the varied parameter and its range, and the name in map_formulas
_MAPS: dict[str, tuple[Any, str, tuple[float, float], str]] = {
    "Ricker type": (_RICKER, "r", (1.5, 3.0), "ricker"),
    "food chain": ("food-chain", "M0", (2.7, 3.6), "food_chain"),
}


def rows() -> Iterator[Row]:
    for name, (model, varied, span, formula) in _MAPS.items():
        system, job = (
            System(load({"model": model}).model),
            f"An iterate with the Lyapunov spectrum: {name}",
        )
        parameters = np.tile(np.array(system.model.values, float), (_ORBITS, 1))
        values = parameters[:, system.model.parameters.index(varied)] = np.linspace(*span, _ORBITS)
        starts = system.advance(system.model.start_at(parameters), parameters, _TRANSIENT).states
        chosen = np.s_[:: _ORBITS // _PEER_ORBITS]
        ours = _spectra(system, starts, parameters)
        spectra, again = ours()[chosen], system.orbits(starts[chosen], parameters[chosen])
        again.rows["weight"] = 1.0
        periodic = again.advance(_TRANSIENT).closest < 1e-9
        for peer, target, run in (("pynamicalsys", 40, _pynamicalsys), ("TSDynamics", 20, _tsd)):
            found = run(formula, values[chosen], starts[chosen])
            if found is None:
                yield Row.skipped(job, peer, "it is not installed")
                continue
            seconds, theirs = found
            gap = np.abs(theirs - spectra)[periodic].max()
            times = least_seconds(ours)[0] / _ORBITS / _STEPS, seconds / _PEER_ORBITS / _STEPS
            yield Row(job, peer, *times, target, note=f"exponents agree to {gap:.0e}")


def _spectra(
    system: System, starts: np.ndarray, parameters: np.ndarray
) -> Callable[[], np.ndarray]:
    def run() -> np.ndarray:
        leg = system.orbits(starts, parameters).advance(_STEPS, tangents=system.dimension)
        return -np.sort(-leg.total_growth, axis=1) / _STEPS

    return run


def _pynamicalsys(
    formula: str, values: np.ndarray, starts: np.ndarray
) -> tuple[float, np.ndarray] | None:
    if not find_spec("pynamicalsys"):
        return None
    import numba
    from pynamicalsys import DiscreteDynamicalSystem

    step, slopes = (numba.njit(getattr(map_formulas, formula + end)) for end in ("", "_jacobian"))
    n = starts.shape[1]
    system = DiscreteDynamicalSystem(
        mapping=step, jacobian=slopes, system_dimension=n, number_of_parameters=1
    )

    def run(method: str) -> np.ndarray:
        pairs = zip(values, starts, strict=True)
        return np.array([system.lyapunov(u, _STEPS, [p], method=method) for p, u in pairs])

    methods = ("QR", "ER") if n == 2 else ("QR",)  # the faster counts
    spectra = [run(method) for method in methods][0]
    seconds = min(least_seconds(*(partial(run, method) for method in methods)))
    return seconds, -np.sort(-spectra, axis=1)


def _tsd(formula: str, values: np.ndarray, starts: np.ndarray) -> tuple[float, np.ndarray] | None:
    python = os.environ.get("TSDYNAMICS_PYTHON") or (find_spec("tsdynamics") and sys.executable)
    if not python:
        return None
    order = json.dumps([formula, values.tolist(), starts.tolist(), _STEPS])
    command = [python, "-m", "scripts.bench.tsdynamics_side", order]
    answer = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, check=True)
    seconds, spectra = json.loads(answer.stdout)
    return seconds, np.array(spectra)
