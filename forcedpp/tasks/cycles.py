"""`fpp cycles`: every periodic orbit of the given periods in a region."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from forcedpp.analyses.classification.classify import stroboscope
from forcedpp.analyses.cycles.cycle import Cycle
from forcedpp.analyses.cycles.limit_cycles import LimitCycle, limit_cycle_of, return_map
from forcedpp.analyses.cycles.search import Finding, find_cycles
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.flows import eigenvalues, natural_interval, shortest_interval
from forcedpp.analyses.phase_space.region import Region
from forcedpp.config.problem import Problem
from forcedpp.kernels.system import System
from forcedpp.results.parts import Part
from forcedpp.tasks.cycle_report import Entry, period_part
from forcedpp.tasks.estimates import Estimate
from forcedpp.tasks.places import search_region
from forcedpp.tasks.search_estimates import cycles_cost
from forcedpp.tasks.systems import sectioned_system

# An equilibrium's kind is that of the map over this many of its shortest time scales. So an
# eigenvalue is neutral if its real part is below 1e-9 of the largest.
JUDGED_TIME = 100.0


def run(problem: Problem, runner: Runner) -> Iterator[Part]:
    system, parameters, region = _plan(problem)
    findings: list[Finding] = []
    for finding, entries in _search(problem, system, parameters, region, runner):
        findings.append(finding)
        yield period_part(problem, region, findings, entries)


def estimate(problem: Problem) -> Estimate:
    system, parameters, region = _plan(problem)
    if problem.model.is_unforced_flow:  # a return takes a few natural intervals
        system = system.with_interval(4 * natural_interval(system, parameters, region))
    return cycles_cost(system, parameters, region, problem.config.cycles.wanted)


def _plan(problem: Problem) -> tuple[System, np.ndarray, Region]:
    settings, parameters = problem.config.cycles, np.array(problem.model.values, float)
    system = sectioned_system(problem, settings.section, "cycles")
    region = search_region(stroboscope(system), parameters, settings.region, "cycles")
    return system, parameters, region


def _search(
    problem: Problem, system: System, parameters: np.ndarray, region: Region, runner: Runner
) -> Iterator[tuple[Finding, list[Entry]]]:
    settings = problem.config.cycles

    def find(searched: System, periods: Sequence[int]) -> Iterator[Finding]:
        starts, seed = settings.starts, settings.seed
        return find_cycles(searched, parameters, region, periods, runner, starts, seed)

    if not problem.model.is_unforced_flow:
        for finding in find(system, settings.wanted):
            yield finding, [Entry(c, c.multipliers, c.moduli, c.points) for c in finding.cycles]
        return
    section = system.section or -problem.model.equations[0]
    brief = system.with_interval(shortest_interval(system, parameters, region))
    for finding in find(brief, [1]):
        entries = [_at_rest(system, parameters, cycle) for cycle in finding.cycles]
        yield replace(finding, period=0, cycles=tuple(entry.cycle for entry in entries)), entries
    returning = return_map(system, parameters, section, region)
    for finding in find(returning, settings.wanted if system.dimension > 1 else []):
        loops = [
            limit_cycle_of(returning, parameters, cycle, region.width) for cycle in finding.cycles
        ]
        yield replace(finding, cycles=tuple(loop.cycle for loop in loops)), [*map(_loop, loops)]


def _at_rest(system: System, parameters: np.ndarray, cycle: Cycle) -> Entry:
    values = eigenvalues(system, parameters, cycle.points[0])
    if np.isfinite(values).all():
        time = JUDGED_TIME / (np.abs(values).max() or 1.0)
        cycle = replace(cycle, multipliers=np.exp(time * values))
    with np.errstate(over="ignore"):
        return Entry(replace(cycle, duration=0.0), values, np.exp(values.real), cycle.points)


def _loop(loop: LimitCycle) -> Entry:
    cycle, path = loop.cycle, loop.path
    spectrum = np.append(cycle.multipliers, complex(np.nan, np.nan))
    return Entry(cycle, spectrum, np.abs(spectrum), np.vstack([path, path[:1]]))
