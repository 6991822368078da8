"""A basin picture against a plain sweep of the same model, for each iterate that either runs."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from forcedpp.analyses.jobs import SerialRunner
from forcedpp.config.loading import load
from forcedpp.results.parts import Tile
from forcedpp.tasks import attractors, sweep
from forcedpp.tasks.systems import system_of
from scripts.bench.report import Row
from scripts.bench.timing import least_seconds

SIDE = 1000
SWEPT_SIDE = 200  # enough for the sweep's cost to be that of its points
BARE_ORBITS, BARE_STEPS = 4096, 10_000


def _span(low: float, high: float) -> dict[str, float]:
    return {"from": low, "to": high, "points": SWEPT_SIDE}


# Each model with the parameters of its picture, and a window of two parameters about them.
CASES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "Hénon, chaos and escape": (
        {"model": "henon"},
        {"a": _span(1.0, 1.4), "b": _span(0.1, 0.3)},
    ),
    "Neubert–Kot, two cycles and escape": (
        {
            "model": "neubert-kot-logistic",
            "parameters": {"r": 2.3, "c": 1.1},
            "start": {"x": 0.9, "y": 0.2},
            "region": {"x": [0, 1.5], "y": [0, 1]},
        },
        {"r": _span(2.0, 2.9), "c": _span(1.05, 1.5)},
    ),
}


def rows() -> Iterator[Row]:
    for name, (config, window) in CASES.items():
        yield _row(name, config, window)


def _row(name: str, config: dict[str, Any], window: dict[str, Any]) -> Row:
    """Time both tasks whole, the picture with its census, but without the results file."""
    pictured = load(config | {"attractors": {"basins": {"points": SIDE}}})
    swept = load(config | {"vary": window, "sweep": {"lyapunov": "none"}})
    iterates = {}

    def paint() -> None:
        for part in attractors.run(pictured, SerialRunner()):
            if part.summary:
                iterates["basins"] = part.summary["basins"]["periods_run"]

    def chart() -> None:
        tiles = (part.tables.get("sweep") for part in sweep.run(swept, SerialRunner()))
        counts = (tile.own["periods_run"] for tile in tiles if isinstance(tile, Tile))
        iterates["sweep"] = sum(np.asarray(count).sum() for count in counts)

    system, parameters = system_of(pictured), np.array([pictured.model.values], float)
    starts = pictured.model.start_at(parameters).repeat(BARE_ORBITS, axis=0)
    painting, sweeping, bare = least_seconds(
        paint, chart, lambda: system.advance(starts, parameters[0], BARE_STEPS), rounds=2
    )
    bare /= BARE_ORBITS * BARE_STEPS
    return Row(
        f"{SIDE}×{SIDE} basins, an iterate: {name}",
        "`fpp sweep`",
        painting / iterates["basins"],
        sweeping / iterates["sweep"],
        target=1 / 2,
        note=f"the picture takes {painting:.1f} s; the bare kernel {1e9 * bare:.1f} ns",
    )
