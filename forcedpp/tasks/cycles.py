"""`fpp cycles`: every periodic orbit of the given periods in a region."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from forcedpp.analyses.cycles.cycle import POLISH_TOLERANCE, Cycle
from forcedpp.analyses.cycles.floquet import eigenvalues
from forcedpp.analyses.cycles.limit_cycles import impatient, path_of
from forcedpp.analyses.cycles.mode_sampling import Laps
from forcedpp.analyses.cycles.periodic_qr import bounded_exp
from forcedpp.analyses.cycles.search import Finding, find_cycles, nearly_linear
from forcedpp.analyses.cycles.transients import Transients, of_cycles, of_equilibria
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.metric import Metric
from forcedpp.analyses.phase_space.passive import Reduction
from forcedpp.analyses.phase_space.region import Region
from forcedpp.analyses.phase_space.scales import at_own_pace
from forcedpp.analyses.phase_space.sections import can_return, return_map
from forcedpp.config.problem import Problem
from forcedpp.config.systems import system_of
from forcedpp.kernels.system import System
from forcedpp.results.parts import Part
from forcedpp.tasks.active_states import completed, without_passive
from forcedpp.tasks.cycle_report import Entry, period_part
from forcedpp.tasks.estimates import Estimate
from forcedpp.tasks.places import search_region
from forcedpp.tasks.search_estimates import cycles_cost
from forcedpp.tasks.verdict_columns import exponent_count


def run(problem: Problem, runner: Runner) -> Iterator[Part]:
    problem, reduction, parameters, region = _plan(problem)

    def parts() -> Iterator[Part]:
        findings: list[Finding] = []
        transients: list[Transients] = []
        for finding, entries in _search(problem, reduction.active, parameters, region, runner):
            findings.append(finding)
            transients.append(_transients(reduction.active, parameters, region, finding))
            yield period_part(problem, region, findings, entries, transients)

    yield from completed(parts(), reduction)


def estimate(problem: Problem) -> Estimate:
    _, reduction, parameters, region = _plan(problem)
    system, periods = reduction.active, problem.config.cycles.wanted
    if problem.model.is_unforced_flow:
        system = system.with_interval(2 * np.pi * system.time_scale)
    return cycles_cost(partial(run, problem), system, parameters, region, periods)


def _plan(problem: Problem) -> tuple[Problem, Reduction, np.ndarray, Region]:
    problem, reduction = without_passive(problem, system_of(problem, (), "cycles"))
    parameters, ranges = np.array(problem.model.values, float), problem.config.cycles.region
    return (
        problem,
        reduction,
        parameters,
        search_region(reduction.active, parameters, ranges, "cycles"),
    )


def _search(
    problem: Problem, system: System, parameters: np.ndarray, region: Region, runner: Runner
) -> Iterator[tuple[Finding, list[Entry]]]:
    settings = problem.config.cycles

    def find(searched: System, periods: Sequence[int]) -> Iterator[Finding]:
        starts, seed = settings.starts, settings.seed
        leading = exponent_count(problem.model, settings.multipliers)
        return find_cycles(searched, parameters, region, periods, runner, starts, seed, leading)

    if not problem.model.is_unforced_flow:
        for finding in find(system, settings.wanted):
            yield finding, [_entry(cycle, cycle.points) for cycle in finding.cycles]
        return
    for finding in find(nearly_linear(system, parameters, region), [1]):
        entries = [_at_rest(system, parameters, cycle, region) for cycle in finding.cycles]
        yield replace(finding, period=0), entries
    if not can_return(system):
        return
    returning = return_map(replace(at_own_pace(system), section=system.section))
    returning = impatient(returning, parameters, region)
    for finding in find(returning, settings.wanted):
        paths = [(cycle, path_of(returning, parameters, cycle)) for cycle in finding.cycles]
        yield finding, [_entry(cycle, np.vstack([path, path[:1]])) for cycle, path in paths]


def _transients(
    system: System, parameters: np.ndarray, region: Region, finding: Finding
) -> Transients:
    """The member that stands for a family is on no level in particular, and gets none."""
    found = Transients.none(len(finding.cycles))
    chosen = np.flatnonzero([cycle.stable for cycle in finding.cycles])
    if not (cycles := [finding.cycles[i] for i in chosen]):
        return found
    states, rows = np.array([c.points[0] for c in cycles]), np.tile(parameters, (len(cycles), 1))
    if finding.period:
        # On a line, an event leaves a limit cycle no multiplier: all orbits go on from one point.
        leading = np.array([next(zip(*c.exponents, strict=True), (-np.inf, 0.0)) for c in cycles])
        periods, durations = np.array([(c.period, c.duration) for c in cycles]).T
        laps = Laps(
            states, rows, periods.astype(int), durations, np.ones(len(cycles), bool), *leading.T
        )
        stable = of_cycles(system.with_tolerance(min(system.tolerance, POLISH_TOLERANCE)), laps)
    else:
        errors, metric = np.array([c.error for c in cycles]), Metric.of(system, region.width)
        stable = of_equilibria(system, rows, states, errors, metric)
    found.enter(chosen, **vars(stable))
    return found


def _entry(cycle: Cycle, path: np.ndarray) -> Entry:
    """A limit cycle has one multiplier fewer than the columns that there are."""
    missing = np.full(path.shape[1] - len(cycle.moduli), np.nan)
    errors = np.append(cycle.spectrum.errors, missing)
    values, moduli = np.append(cycle.multipliers, missing * 1j), np.append(cycle.moduli, missing)
    return Entry(cycle, values, errors, moduli, errors, path)


def _at_rest(system: System, parameters: np.ndarray, cycle: Cycle, region: Region) -> Entry:
    metric, error = Metric.of(system, region.width), np.array([cycle.error])
    (values,), (errors,) = eigenvalues(system, parameters, cycle.points, error, metric)
    moduli = bounded_exp(values.real)
    with np.errstate(all="ignore"):
        blur = moduli * np.expm1(errors)
    return Entry(replace(cycle, duration=0.0), values, errors, moduli, blur, cycle.points)
