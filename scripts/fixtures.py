"""`python -m scripts.fixtures` writes the small results files that later versions must open.

It writes only those that are missing: a file that stands is a promise, and is never made again.
"""

import tempfile
from pathlib import Path

import forcedpp
from forcedpp.results.layout import FORMAT_VERSION

FOLDER = Path(__file__).parents[1] / "tests" / "results" / f"format-{FORMAT_VERSION}"

LINE = "model: logistic\nvary: {r: {from: 2.8, to: 3.9, points: 12}}\n"
PLANE = """model: henon
vary: {a: {from: 0.2, to: 1.4, points: 7}, b: {from: 0.1, to: 0.3, points: 5}}
"""
POINT = "model: henon\n"
CONFIGS = {
    "simulate": POINT + "simulate: {keep: 200}",
    "sweep": LINE + "sweep: {keep: 64, carry: both}",
    "chart": PLANE + "sweep: {lyapunov: spectrum}",
    "cycles": POINT + "cycles: {periods: [1, 2]}",
    "attractors": POINT + "attractors: {starts: 100, samples: 100, basins: {points: 20}}",
    "branches": LINE + "continue: {max_period: 2, step: 0.1}",
    "curves": PLANE + "continue: {max_period: 2, grid: 8, slices: 2, step: 0.1}",
    "invasion": "model: neubert-kot-logistic\nparameters: {r: 2.2}\n"
    "vary: {c: {from: 0.5, to: 3, points: 6}}\n"
    "invasion: {states: [y], new_cases: {y: c*x*y}}",
    "ensemble": "model: logistic\nparameters: {r: 3.2}\n"
    "ensemble: {runs: 50, time: 40, paths: 2, noise: {x: 0.03}, until: {high: x > 0.87}}",
    "manifolds": POINT + "manifolds: {periods: [1], length: 2, spacing: 0.05}",
    "cover": POINT + "cover: {depth: 5}",
    "reduction": POINT + "reduce: {points: 21}",
    "tabulate": "model: logistic\nvary: {x: {from: 0, to: 1, points: 11}}\ntabulate: {}",
}


def write_missing(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        config = Path(scratch, "config.yaml")
        for name, text in CONFIGS.items():
            if not (output := folder / f"{name}.h5").exists():
                config.write_text(text + "\n", encoding="utf-8")
                forcedpp.run(config, output=output, jobs=1).close()
                print(f"Wrote {output}.")


if __name__ == "__main__":
    write_missing(FOLDER)
