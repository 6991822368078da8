"""`python -m scripts.scaling [POINTS]...` measures how a chart's cost grows with its grid.

It prints the table of docs/long-runs.md. The map is cheap, so that all but the orbits shows.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

CONFIG = """
model: henon
vary:
  a: {{from: 0.2, to: 1.4, points: {side}}}
  b: {{from: 0.1, to: 0.3, points: {side}}}
sweep: {{transient: 100, keep: 20, extend: 0}}
"""
COMMANDS = ("sweep -j 1 -q", "plot results.h5", "export results.h5 sweep")
WARM_UP_POINTS = 10**4
RSS_BYTES = 1 if sys.platform == "darwin" else 1024


def cost(command: str, folder: str) -> str:
    """Return a command's processor time and peak resident memory."""
    arguments = [sys.executable, "-m", "forcedpp", *command.split()]
    with subprocess.Popen(arguments, cwd=folder, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"`fpp {command}` failed")
    seconds, memory = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * RSS_BYTES
    return f"{seconds:.1f} s, {memory / 1e6:.0f} MB"


def row(points: float) -> str:
    side = round(points**0.5)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.yaml").write_text(CONFIG.format(side=side))
        costs = [cost(command, folder) for command in COMMANDS]
        size = Path(folder, "results.h5").stat().st_size
    return f"| {side}×{side} | {' | '.join(costs)} | {size / 1e6:.0f} MB |"


if __name__ == "__main__":
    row(WARM_UP_POINTS)
    print("| Grid | `fpp sweep -j 1` | `fpp plot` | `fpp export` | File |\n|---|---|---|---|---|")
    for points in map(float, sys.argv[1:] or ("1e6", "1e7")):
        print(row(points), flush=True)
