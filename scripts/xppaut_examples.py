"""Compare our orbits with those of `xppaut -silent`, for every XPPAUT file in a folder.

    python scripts/xppaut_examples.py [FOLDER or FILE]...

The default is the examples of Debian's xppaut package. A file either agrees, or is refused with
its cause. The exit status is 1 if any differs.
"""

import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from forcedpp.config.loading import load
from forcedpp.config.xppaut import SUFFIXES
from forcedpp.errors import InputError
from forcedpp.kernels.system import System
from forcedpp.model.definition import Model

EXAMPLES = Path("/usr/share/doc/xppaut")
SAMPLES = 20
SPAN = 2.0  # of time for an unforced flow, unless the file's own run is shorter
TOLERANCE = 1e-11  # of both integrators
AGREEMENT = 1e-6  # of a state's largest size; XPPAUT stores orbits in single precision
NUDGE = 0.05  # many examples start at rest, where a wrong equation would go unseen

_LAST_LINE = re.compile(r"^[ \t]*d\w*(#|[ \t]+[^=\s]|[ \t]*$)", re.IGNORECASE | re.MULTILINE)
# The choice of output, named sets and boundary conditions, none of which bears on an orbit.
_BESIDE_THE_ORBIT = re.compile(
    r"^[ \t]*(only|set|b|bndry|bdry)[ \t]+[^=\s](.*\\\n)*.*$", re.IGNORECASE | re.MULTILINE
)
_TOTAL = re.compile(r"^@.*\btotal=([0-9.]+(?:e[-+]?[0-9]+)?)", re.IGNORECASE | re.MULTILINE)
_ARRAY_START = re.compile(r"^[ \t]*\w+\[.*\]\(0\).*$", re.MULTILINE)  # it would win over `init`


def our_orbit(model: Model, start: np.ndarray, span: float) -> tuple[np.ndarray, float]:
    """Return the samples from the start on, and the time between them."""
    system, parameters = System(model, TOLERANCE), np.array(model.values)
    if model.is_unforced_flow:
        system = system.with_interval(span / SAMPLES)
    period = float(system.durations(parameters[None])[0])
    pieces = round(period) if model.kind == "map" else SAMPLES if model.period else 1
    states = system.trace(start[None], parameters, SAMPLES, pieces=pieces).states[0]
    return np.vstack([start, states]), period / pieces


def their_orbit(path: Path, model: Model, interval: float, start: np.ndarray | None) -> np.ndarray:
    """Run the file as it is, but for the integrator's options and, if given, the start."""
    text = _BESIDE_THE_ORBIT.sub("", _before_the_end(path.read_text(errors="replace")))
    options = f"dt={interval!r},total={interval * (SAMPLES + 0.25)!r}"
    if model.kind == "flow":
        options += f",meth=cvode,tol={TOLERANCE},atol={TOLERANCE / 100}"
    lines = [
        text if start is None else _ARRAY_START.sub("", text),
        f"@ {options}",
        "@ trans=0,transient=0,njmp=1,nout=1,bound=1e30,maxstor=1000",
    ]
    if start is not None:
        lines += [
            f"init {name}={x!r}" for name, x in zip(model.states, start.tolist(), strict=True)
        ]
    with tempfile.TemporaryDirectory() as folder:
        name = f"model{path.suffix}"
        Path(folder, name).write_text("\n".join([*lines, "done\n"]))
        command = ["xppaut", name, "-silent", "-outfile", "orbit.dat"]
        subprocess.run(command, cwd=folder, capture_output=True, timeout=60, check=False)
        orbit = Path(folder, "orbit.dat")
        if not orbit.exists() or not orbit.read_text().strip():
            return np.empty((0, len(model.states)))
        return np.loadtxt(orbit, ndmin=2)[: SAMPLES + 1, 1 : len(model.states) + 1]


def _before_the_end(text: str) -> str:
    end = _LAST_LINE.search(text)
    return text[: end.start()] if end else text


def difference(path: Path, model: Model) -> float:
    """Return the largest relative difference, from the file's own start and from one nearby."""
    own = model.start_at(np.array(model.values))
    nudged = own + NUDGE * np.random.default_rng(0).random(len(own))
    totals = _TOTAL.findall(_before_the_end(path.read_text(errors="replace")))
    span = min([SPAN, *map(float, totals[-1:])])
    worst = []
    for start, override in ((own, None), (nudged, nudged)):
        ours, interval = our_orbit(model, start, span)
        theirs = their_orbit(path, model, interval, override)
        if theirs.shape != ours.shape:
            return np.nan
        size = np.abs(theirs).max(axis=0) + TOLERANCE / AGREEMENT
        worst.append((np.abs(ours - theirs) / size).max())
    return float(np.max(worst))


def verdict(path: Path) -> tuple[str, str]:
    try:
        model = load(path).model
    except InputError as error:
        kind = re.sub(r" \('.*|^'.* (depends on t|does not repeat).*", r"\1", error.cause)
        return f"refused: {kind}", error.cause
    gap = difference(path, model)
    return "agrees" if gap <= AGREEMENT else "DIFFERS", f"{gap:.1e}"


def main(arguments: list[str]) -> int:
    places = [Path(argument) for argument in arguments] or [EXAMPLES]
    paths = [place for place in places if place.is_file()]
    paths += [p for place in places for p in place.rglob("*") if p.suffix.lower() in SUFFIXES]
    if not paths:
        sys.exit(f"No XPPAUT files in {places[0]}. On Debian: apt install xppaut")
    groups = defaultdict(list)
    for path in sorted(paths):
        outcome, detail = verdict(path)
        groups[outcome].append(path.stem)
        print(f"{path.name:20}{outcome.partition(':')[0]:9}{detail}", flush=True)
    print(f"\n{len(paths)} files")
    for outcome, names in sorted(groups.items()):
        print(f"{len(names):4} {outcome}: {' '.join(names)}")
    return int("DIFFERS" in groups)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
