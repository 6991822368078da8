"""`python -m scripts.bench [PART]...` prints the table of ratios, as Markdown."""

import importlib
import os
import sys

from scripts.bench.report import HEADER

PARTS = ("flows", "maps", "chart", "carried", "auto", "basins", "commands", "peak")


def main(parts: list[str]) -> int:
    if unknown := [part for part in parts if part not in PARTS]:
        print(f"there is no part {unknown[0]!r}. There are: {', '.join(PARTS)}.", file=sys.stderr)
        return 2
    for pool in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"):  # each side gets one core
        os.environ[f"{pool}_NUM_THREADS"] = "1"
    print(HEADER)
    for part in parts or PARTS:
        for row in importlib.import_module(f"scripts.bench.{part}").rows():
            print(row.line(), flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
