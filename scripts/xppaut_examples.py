"""Compare our orbits with those of `xppaut -silent`, for every XPPAUT file in a folder.

    python scripts/xppaut_examples.py [FOLDER or FILE]...

The default is the examples of Debian's xppaut package. A file either agrees, or is refused with
its cause. The exit status is 1 if any differs.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from forcedpp import simulate
from forcedpp.analyses import series
from forcedpp.analyses.plain_run import Grid, plain_run
from forcedpp.config.decoding import read_source
from forcedpp.config.histories import with_history
from forcedpp.config.loading import load
from forcedpp.config.problem import Problem
from forcedpp.config.systems import plain_system
from forcedpp.config.xppaut import SUFFIXES
from forcedpp.config.xppaut.declarations import OdeFile
from forcedpp.config.xppaut.files import read_ode
from forcedpp.config.xppaut.translation import output_names
from forcedpp.errors import InputError
from forcedpp.model.definition import Model
from forcedpp.model.evaluation import evaluate

EXAMPLES = Path("/usr/share/doc/xppaut")
SAMPLES = 20
SPAN = 2.0  # of time for an unforced flow, unless the file's own run is shorter
TOLERANCE = 1e-11  # of both integrators
AGREEMENT = 1e-6  # of a state's largest size; XPPAUT stores orbits in single precision
NUDGE = 0.05  # many examples start at rest, where a wrong equation would go unseen
EVENTS, LONGEST_SPAN = 3, 1000  # a run is made longer until it has so many events, or is so long
# XPPAUT's steps between two samples. With an event or a delay, its error is of first order in them.
EVENT_STEPS = 300_000
# With a delay: the lags that are compared, and the order of our history.
LAGS, ORDER = 3, 32

_LAST_LINE = re.compile(r"^[ \t]*d\w*(#|[ \t]+[^=\s]|[ \t]*$)", re.IGNORECASE | re.MULTILINE)
# The choice of output, named sets and boundary conditions, none of which bears on an orbit.
_BESIDE_THE_ORBIT = re.compile(
    r"^[ \t]*(only|set|b|bndry|bdry)[ \t]+[^=\s](.*\\\n)*.*$", re.IGNORECASE | re.MULTILINE
)
_ARRAY_START = re.compile(r"^[ \t]*\w+\[.*\]\(0\).*$", re.MULTILINE)  # it would win over `init`


def our_orbit(problem: Problem, start: np.ndarray, span: float) -> series.Path:
    """Return a plain run's series, with so many samples and the two sides of each jump."""
    model, grid = problem.model, Grid(span, span, SAMPLES)
    system = replace(plain_system(problem, start[None]), tolerance=TOLERANCE)
    system = replace(system, model=replace(model, period=None))  # the grid need not follow it
    return plain_run(system, grid, None, None, np.array(model.values), start).series


def span_of(problem: Problem, start: np.ndarray, total: float) -> float:
    """Return the time to compare: a period, a short run, or one that holds the first few events."""
    model = problem.model
    if model.kind == "map":
        return SAMPLES
    if model.delays:
        return LAGS * max(delay.reach[1] for delay in model.delays)
    span = total if problem.aperiodicity else min(SPAN, total)
    if model.period and not problem.aperiodicity:
        span = float(evaluate([model.period], model.values)[0])
    while model.events and span < LONGEST_SPAN:
        if len(our_orbit(problem, start, span).times) >= SAMPLES + 1 + 2 * EVENTS:
            break
        span *= 2
    return span


def their_orbit(path: Path, model: Model, interval: float, start: np.ndarray | None) -> np.ndarray:
    """Run the file as it is, but for the integrator's options and, if given, the start.

    The columns are its states and then its `aux` quantities.
    """
    text = _BESIDE_THE_ORBIT.sub("", _before_the_end(path.read_text(errors="replace")))
    is_stepped = bool(model.events or model.delays) and model.kind == "flow"
    parts = EVENT_STEPS if is_stepped else 1
    options = f"dt={interval / parts!r},total={interval * (SAMPLES + 0.25)!r},nout={parts}"
    if is_stepped:
        options += ",meth=rungekutta"
    elif model.kind == "flow":
        options += f",meth=cvode,tol={TOLERANCE},atol={TOLERANCE / 100}"
    lines = [
        text if start is None else _ARRAY_START.sub("", text),
        "@ trans=0,transient=0,njmp=1,bound=1e30,maxstor=1000",
        f"@ {options}",
    ]
    ode = read_ode(read_source(path))
    if start is not None:
        pairs = zip(model.states[: len(ode.having("state"))], start.tolist(), strict=False)
        lines += [f"init {name}={x!r}" for name, x in pairs]
    if model.delays:  # XPPAUT's past is ours only if it is given in this way
        past = model.start_at(np.array(model.values)) if start is None else start
        sources = {delay.source for delay in model.delays}
        lines += [f"{model.states[i]}(0)={float(past[i])!r}" for i in sources if i is not None]
        lines.append(f"@ delay={1.1 * max(delay.reach[1] for delay in model.delays) + 2!r}")
    with tempfile.TemporaryDirectory() as folder:
        for table in ode.having("table"):
            if (file := path.parent / table.value.text).is_file():
                shutil.copy(file, folder)
        name = f"model{path.suffix}"
        Path(folder, name).write_text("\n".join([*lines, "done\n"]))
        command = ["xppaut", name, "-silent", "-outfile", "orbit.dat"]
        subprocess.run(command, cwd=folder, capture_output=True, timeout=900, check=False)
        orbit = Path(folder, "orbit.dat")
        if not orbit.exists() or not orbit.read_text().strip():
            return np.empty((0, len(model.states)))
        return np.loadtxt(orbit, ndmin=2)[: SAMPLES + 1, 1:]


def _before_the_end(text: str) -> str:
    end = _LAST_LINE.search(text)
    return text[: end.start()] if end else text


def difference(path: Path, problem: Problem) -> float:
    """Return the largest relative difference, from the file's own start and from one nearby."""
    model, ode = problem.model, read_ode(read_source(path))
    count, outputs = len(ode.having("state")), [output.name for output in model.outputs]
    # A parameter that an event sets is a state of ours alone, and an aux may have been left out.
    our_columns = [*range(count), *(len(model.states) + j for j in range(len(outputs)))]
    their_columns = [*range(count), *(count + output_names(ode).index(name) for name in outputs)]
    own, nudged = _starts(model, ode)
    span, worst = span_of(problem, own, ode.total), []
    for start, override in ((own, None), (nudged, nudged)):
        found = our_orbit(problem, start, span)
        rows = np.searchsorted(found.times, Grid(span, span, SAMPLES).times(), side="right") - 1
        ours = found.values[rows][:, our_columns]
        theirs = their_orbit(path, model, span / SAMPLES, override)
        if len(theirs) != len(ours):
            return np.nan
        theirs = theirs[:, their_columns]
        size = np.abs(theirs).max(axis=0) + TOLERANCE / AGREEMENT
        worst.append((np.abs(ours - theirs) / size).max())
    return float(np.max(worst))


def history_error(path: Path, problem: Problem) -> float:
    """Return the largest that `fpp simulate` states for the same run, from either start."""
    model, ode = problem.model, read_ode(read_source(path))
    own = model.start_at(np.array(model.values))
    starts = [dict(zip(model.own_states, x.tolist(), strict=False)) for x in _starts(model, ode)]
    asked = {"simulate.time": span_of(problem, own, ode.total), "solver.history_order": ORDER}
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "results.h5")
        found = simulate(path, set=asked | {"simulate.starts": starts}, output=output, jobs=1)
        return float(found.table("simulate")["history_error"].max())


def _starts(model: Model, ode: OdeFile) -> tuple[np.ndarray, np.ndarray]:
    own, count = model.start_at(np.array(model.values)), len(ode.having("state"))
    nudged = own.copy()
    nudged[:count] += NUDGE * np.random.default_rng(0).random(count)
    return own, model.with_steady_past(nudged)


def verdict(path: Path) -> tuple[str, str]:
    try:
        problem = load(path)
        if len(problem.model.outputs) < len(read_ode(read_source(path)).auxiliary):
            problem = load(path, ["simulate.time=1"])  # which keeps an aux that does not repeat
    except InputError as error:
        return f"refused: {error.cause.partition(' (')[0]}", error.cause
    if problem.awaits_history:
        problem = with_history(problem, (ORDER,) * len(problem.model.delays))
    model, gap = problem.model, difference(path, problem)
    has = {"aux": model.outputs, "events": model.events, "plain run": problem.aperiodicity}
    detail = ", ".join([f"{gap:.1e}", *(word for word in has if has[word])])
    stated = history_error(path, problem) if model.is_delayed_flow else 0.0
    detail += f", a delay, for which we state {stated:.1e}" * bool(stated)
    return "agrees" if gap <= AGREEMENT + stated else "DIFFERS", detail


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
