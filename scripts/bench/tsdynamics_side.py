"""TSDynamics' side of the maps' rows. It runs in its own interpreter, which needs no forcedpp."""

import json
import sys
from typing import Any

import numpy as np
import tsdynamics as ts

from scripts.bench.timing import least_seconds


class Ricker(ts.DiscreteMap):
    params, dim = {"p": 2.6}, 2

    @staticmethod
    def _step(u: Any, p: Any) -> tuple[Any, ...]:
        return u[0] * np.exp(p * (1 - u[0]) - u[1]), 1.6 * u[0] * (1 - np.exp(-u[1]))


class FoodChain(ts.DiscreteMap):
    params, dim = {"p": 3.4}, 3

    @staticmethod
    def _step(u: Any, p: Any) -> tuple[Any, ...]:
        x, v, z = u[0], u[1], u[2]
        kv, kz, kw = ((1 - np.exp(-g)) / g for g in (v, z, 4 * v * z))
        ev = np.exp(-v)
        # With max or abs, it leaves its compiled engine for a loop in Python.
        larger = (ev + kz * kv + ((ev - kz * kv) ** 2 + 1e-300) ** 0.5) / 2
        return p * x * ev / (1 + x * larger), x * v * np.exp(-z) * kv * kw, 4 * v * z


_MAPS: dict[str, Any] = {"ricker": Ricker, "food_chain": FoodChain}


def main(formula: str, values: list[float], starts: list[list[float]], steps: int) -> None:
    systems = [_MAPS[formula]().with_params(p=p) for p in values]

    def run() -> list[list[float]]:
        pairs = zip(systems, starts, strict=True)
        found = (ts.analysis.lyapunov_spectrum(s, n=steps, transient=0, ic=u) for s, u in pairs)
        return [np.asarray(spectrum, float).tolist() for spectrum in found]

    spectra = run()
    print(json.dumps([least_seconds(run)[0], spectra]))


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))
