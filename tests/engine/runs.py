"""Real runs for the tests of faults: their configs, their processes, and the bits they leave."""

import time
from pathlib import Path

import psutil

from forcedpp.results.reading import Results

FPP = ("-m", "forcedpp")
VICTIM = str(Path(__file__).with_name("victim.py"))
PACED = str(Path(__file__).with_name("paced.py"))
PATIENCE_SECONDS = 120  # for a very busy machine; a test that passes never waits so long

# Chaotic orbits magnify any difference in the last bit.
EVERYTHING = """
model: henon
vary:
  a: {from: 0.2, to: 1.4, points: 20}
  b: {from: 0.1, to: 0.3, points: 20}
simulate: {keep: 200, starts: [{x: 0.1}, {x: 0.2}, {x: 0.3}]}
sweep: {transient: 200, keep: 100}
cycles: {periods: [1, 2, 4]}
attractors: {starts: 100, vary: false, samples: 100, basins: {points: 30}}
continue: {max_period: 2, grid: 8, slices: 2, step: 0.1}
manifolds: {periods: [1], length: 2, spacing: 0.02}
cover: {depth: 5}
ensemble: {vary: false, runs: 300, time: 3000, noise: {x: 0.002}, until: {out: x > 1.29}}
"""
CHART = """
model: henon
vary:
  a: {from: 1.0, to: 1.4, points: 100}
  b: {from: 0.1, to: 0.3, points: 100}
sweep: {transient: 50, keep: 20, extend: 0}
"""


def bits(path):
    """Return all that a file says of its analyses, to the last bit."""
    with Results(path) as results:
        held = {name: results[name] for name in results}
        return {
            name: (one.complete, one.lines, repr(one.summary), [*map(_columns, _tables(one))])
            for name, one in held.items()
        }


def _tables(analysis):
    return map(analysis.table, analysis.tables)


def _columns(table):
    return table.name, table.shape, {header: table[header].tobytes() for header in table}


def until(condition, process=None):
    """Return the first true value of `condition`, which must come while `process` runs."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert process is None or process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


def journal_bytes():
    try:
        return sum(path.stat().st_size for path in Path().glob("*.partial/*.journal"))
    except FileNotFoundError:
        return 0


def has_tables():
    with Results("results.h5") as results:
        return bool(results.tables)


def workers_of(process):
    return [one for one in process.children() if "LokyProcess" in " ".join(one.cmdline())]


def have_ended(processes):
    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(has_ended, processes))
