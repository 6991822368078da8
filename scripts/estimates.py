"""`python -m scripts.estimates CONFIG...` holds the times of `fpp check` against the runs.

For each config and analysis it prints the estimate, the time of the whole command, and their ratio.
"""

import argparse
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

UNITS = {"s": 1, "min": 60, "h": 3600, "days": 86400}


def fpp(*arguments: str, folder: str) -> tuple[float, str]:
    start = time.monotonic()
    command = [sys.executable, "-m", "forcedpp", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, encoding="utf-8")
    return time.monotonic() - start, done.stdout + done.stderr


def compared(config: Path, analysis: str, overrides: list[str]) -> str:
    given = [str(config.resolve())]
    if not re.search(rf"^{analysis}:", config.read_text(encoding="utf-8"), re.MULTILINE):
        given += ["--set", f"{analysis}={{}}"]
    given += [word for override in overrides for word in ("--set", override)]
    with tempfile.TemporaryDirectory() as folder:
        checking, said = fpp("check", *given, folder=folder)
        if not (found := re.search(rf"{analysis}: (?:about|roughly) ([\d.]+) (\w+)", said)):
            return "no estimate"
        estimate = float(found[1]) * UNITS[found[2]]
        running, _ = fpp(analysis, *given, folder=folder)
    return f"{estimate:7.1f} {running:7.1f} {estimate / running:6.2f} {checking:7.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("configs", nargs="+", type=Path)
    parser.add_argument("--analyses", default="sweep,cycles,attractors,continue")
    parser.add_argument("--set", action="append", default=[], dest="overrides")
    options = parser.parse_args()
    print(f"{'':30} {'said':>7} {'took':>7} {'ratio':>6} {'check':>7}")
    for analysis in options.analyses.split(","):
        for config in options.configs:
            line = compared(config, analysis, options.overrides)
            print(f"{analysis:11} {config.stem:18} {line}", flush=True)


if __name__ == "__main__":
    main()
