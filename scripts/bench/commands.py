"""Whole commands, by the clock on the wall: start-up, the first compilation, and a second core."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from forcedpp.engine.cores import usable_cores
from scripts.bench.report import Row
from scripts.bench.whole_sweep import environment

FPP = ("-m", "forcedpp")
# The least that any command needs, and the libraries without which no sweep can run.
CLICK, LIBRARIES = "import click", "import numpy, h5py, llvmlite.binding"
CHART = Path(__file__).parents[2] / "configs" / "rinaldi" / "chart-v.yaml"

TINY = """
model: rosenzweig-macarthur
parameters: {eps: 0.3}
period: 1
force: {K: K*(1 + eps*sin(2*pi*t))}
vary: {eps: {from: 0, to: 0.5, points: 10}}
"""
THREE_LEVELS = """
model:
  kind: flow
  parameters: {eps: 0.1}
  period: 30
  equations:
    x: x*(1 + eps*sin(2*pi*t/30) - x) - 5*x*y/(1 + 3*x)
    y: 5*x*y/(1 + 3*x) - 0.1*y*z/(1 + 2*y) - 0.4*y
    z: 0.1*y*z/(1 + 2*y) - 0.01*z
  start: {x: 0.8, y: 0.2, z: 9}
vary: {eps: {from: 0, to: 0.2, points: 10}}
sweep: {transient: 100, keep: 100}
"""


class Shell:
    """Runs Python in a folder of its own, with a kernel cache of its own."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def seconds(self, *arguments: str, cache: str = "warm") -> float:
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, *arguments],
            cwd=self.folder,
            env=environment() | {"FORCEDPP_CACHE": str(self.folder / cache)},
            stdout=subprocess.DEVNULL,
            check=True,
        )
        return time.perf_counter() - start

    def sweep(self, config: str, *options: str, cache: str = "warm") -> float:
        (self.folder / "results.h5").unlink(missing_ok=True)
        return self.seconds(*FPP, "sweep", config, "--quiet", *options, cache=cache)


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        shell = Shell(Path(folder))
        yield from _start_up(shell)
        yield _two_cores(shell)


def _start_up(shell: Shell) -> Iterator[Row]:
    """Each figure is the least of several runs, taken in turn with the peer's."""
    pairs = [(shell.seconds(*FPP, "--help"), shell.seconds("-c", CLICK)) for _ in range(7)]
    yield Row("`fpp --help`", f"`{CLICK}`", *_least(pairs), target=1 / 3)
    (shell.folder / "tiny.yaml").write_text(TINY)
    pairs = [(shell.sweep("tiny.yaml"), shell.seconds("-c", LIBRARIES)) for _ in range(5)]
    warm, imports = _least(pairs)
    yield Row("A tiny sweep, cache warm", f"`{LIBRARIES}`", warm, imports, target=0)
    (shell.folder / "new.yaml").write_text(THREE_LEVELS)
    first = min(shell.sweep("new.yaml", cache=f"cold-{run}") for run in range(2))
    job = "The first sweep of a new 3-equation model"
    yield Row(job, f"`{LIBRARIES}`", first, imports, target=0)


def _two_cores(shell: Shell) -> Row:
    job, peer = "Rinaldi's 400×400 chart on two cores, whole command", "one core"
    if usable_cores() < 2:
        return Row.skipped(job, peer, "this process has one core")
    chart = str(CHART)
    shell.sweep(chart, "--set", "vary.eps.points=30", "--set", "vary.b.points=30")
    pairs = [(shell.sweep(chart, "-j", "2"), shell.sweep(chart, "-j", "1")) for _ in range(2)]
    return Row(job, peer, *_least(pairs), target=1.8)


def _least(pairs: list[tuple[float, float]]) -> tuple[float, float]:
    return min(ours for ours, _ in pairs), min(theirs for _, theirs in pairs)
