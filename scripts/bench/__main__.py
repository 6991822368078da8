"""`python -m scripts.bench [--runs N] [PART]...` prints the table of ratios, as Markdown."""

import argparse
import importlib
import os
import sys

from scripts.bench.report import HEADER, median_of

PARTS = (
    "map_chart",
    "chart",
    "carried",
    "auto",
    "basins",
    "flows",
    "events",
    "stiff",
    "delays",
    "sizes",
    "ensemble",
    "maps",
    "commands",
    "peak",
)


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="python -m scripts.bench")
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--runs", type=int, default=3, help="of which each row is the median")
    options = parser.parse_args(arguments)
    if unknown := [part for part in options.parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}. There are: {', '.join(PARTS)}.")
    if options.runs < 1:
        parser.error("--runs must be at least 1")
    for pool in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"):  # each side gets one core
        os.environ[f"{pool}_NUM_THREADS"] = "1"
    print(HEADER)
    for part in options.parts or PARTS:
        module = importlib.import_module(f"scripts.bench.{part}")
        runs = [list(module.rows()) for _ in range(options.runs)]
        for rows in zip(*runs, strict=True):
            print(median_of(rows).line(), flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
