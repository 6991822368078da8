"""The tables and the summary of `fpp cycles`."""

from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.cycles.cycle import Cycle
from forcedpp.analyses.cycles.search import Finding
from forcedpp.analyses.cycles.transients import Transients
from forcedpp.analyses.phase_space.region import Region
from forcedpp.config.problem import Problem
from forcedpp.config.spelling import some_of
from forcedpp.kernels.columns import joined
from forcedpp.results.parts import Part, Rows
from forcedpp.tasks.output_columns import OrbitRows
from forcedpp.tasks.places import by_state, ranges_of
from forcedpp.tasks.remarks import unlisted
from forcedpp.tasks.transient_columns import transient_columns, transient_words
from forcedpp.tasks.verdict_columns import exponent_count

MOST_LINES = 24
_MOST_TRANSIENTS = 4  # that the summary names


@dataclass(frozen=True)
class Entry:
    """A cycle as the tables show it. A flow's equilibrium has eigenvalues, and the period 0."""

    cycle: Cycle
    spectrum: np.ndarray
    errors: np.ndarray
    moduli: np.ndarray
    modulus_errors: np.ndarray
    path: np.ndarray


def period_part(
    problem: Problem,
    region: Region,
    findings: list[Finding],
    entries: list[Entry],
    transients: list[Transients],
) -> Part:
    """Return the rows of the last finding, with the summary of them all. Each has transients."""
    *before, finding = findings
    first = 1 + sum(len(earlier.cycles) for earlier in before)
    tables = {
        "cycles": _cycles(problem, finding, entries, transients[-1], first),
        "cycle_points": _points(problem, finding, entries, first),
        "cycle_search": Rows({}, {k: np.array([v]) for k, v in _record(finding).items()}),
    }
    lines = _lines(problem, region, findings, joined(transients))
    return Part(tables, _summary(problem, region, findings), lines)


def _listed_multipliers(problem: Problem) -> int:
    return exponent_count(problem.model, problem.config.cycles.multipliers)


def _cycles(
    problem: Problem, finding: Finding, entries: list[Entry], transients: Transients, first: int
) -> Rows:
    states, cycles = problem.model.states, [entry.cycle for entry in entries]
    shape = (len(entries), len(states))
    points = np.reshape([cycle.points[0] for cycle in cycles], shape)
    listed = np.s_[:, : _listed_multipliers(problem)]
    spectra = np.reshape([entry.spectrum for entry in entries], shape)[listed]
    moduli = np.reshape([entry.moduli for entry in entries], shape)[listed]
    own = {
        "period": np.full(len(cycles), finding.period),
        "stable": np.array([cycle.stable for cycle in cycles], bool),
    }
    for name, values in (("modulus", moduli), ("real", spectra.real), ("imaginary", spectra.imag)):
        own |= {f"{name}_{i + 1}": column for i, column in enumerate(values.T)}
    own |= {
        "cycle": first + np.arange(len(cycles)),
        "kind": np.array([cycle.kind for cycle in cycles], str),
        "unstable_dimension": np.array([cycle.unstable_dimension for cycle in cycles], int),
        "isolated": np.array([cycle.isolated for cycle in cycles], bool),
        "error": np.array([cycle.error for cycle in cycles]),
        "hits": np.array(finding.hits, int),
    }
    if problem.model.is_unforced_flow:
        own["time_period"] = np.array([cycle.duration for cycle in cycles])
    errors = {"modulus": [e.modulus_errors for e in entries], "real": [e.errors for e in entries]}
    for name, rows in errors.items():
        own |= {
            f"{name}_{i}_error": column
            for i, column in enumerate(np.reshape(rows, shape)[listed].T, 1)
        }
    # The path of a limit cycle ends with its first point again.
    lap = np.s_[None, : -1 if problem.model.is_unforced_flow and finding.period else None]
    every = own | transient_columns(transients)
    return OrbitRows(by_state(states, points), every, (e.path[lap] for e in entries))


def _points(problem: Problem, finding: Finding, entries: list[Entry], first: int) -> Rows:
    states, lengths = problem.model.states, np.array([len(e.path) for e in entries], int)
    points = np.vstack([np.empty((0, len(states))), *(entry.path for entry in entries)])
    own = {
        "cycle": np.repeat(first + np.arange(len(entries)), lengths),
        "period": np.full(len(points), finding.period),
        "stable": np.repeat(np.array([entry.cycle.stable for entry in entries], bool), lengths),
        "point": np.arange(len(points)) - np.repeat(np.cumsum(lengths) - lengths, lengths),
    }
    return OrbitRows(
        by_state(states, points), own, (np.roll(e.path, 1, 0)[:, None] for e in entries)
    )


def _record(finding: Finding) -> dict[str, float]:
    return {
        "period": finding.period,
        "found": len(finding.cycles),
        "starts": finding.starts,
        "converged": sum(finding.hits),
        "fewest_hits": min(finding.hits, default=0),
        "missing": finding.missing,
        "saturated": finding.saturated,
    }


def _summary(problem: Problem, region: Region, findings: list[Finding]) -> dict[str, object]:
    return {
        "region": ranges_of(problem.model.states, region),
        "region_estimated": region.estimated,
        "cycles": sum(len(finding.cycles) for finding in findings),
        "saturated": all(finding.saturated for finding in findings),
        "periods": [_record(finding) for finding in findings],
    }


def _lines(
    problem: Problem, region: Region, findings: list[Finding], transients: Transients
) -> tuple[str, ...]:
    total = sum(len(finding.cycles) for finding in findings)
    lines = [f"{total} found in {region.describe(problem.model.states)}"]
    if problem.axes:
        values = problem.parameter_values
        held = [f"{a.name} = {values[a.name]:g}" for a in problem.axes if a.target == "parameter"]
        lines += [f"at {', '.join(held)}: `vary` does not apply to cycles"] * bool(held)
    shown = [
        finding
        for finding in findings
        if finding.cycles or not (finding.saturated and finding.period)
    ]
    lines += [_line(finding) for finding in shown[:MOST_LINES]]
    if len(shown) > MOST_LINES:
        lines.append(f"and {len(shown) - MOST_LINES} more periods: see the table cycle_search")
    if empty := [f.period for f in findings if f.saturated and f.period and not f.cycles]:
        lines.append(f"none of period {_listed(empty)}")
    lines += _transient_lines(transients)
    if open_periods := [finding.period for finding in findings if not finding.saturated]:
        advice = "raise cycles.starts, or narrow the region"
        lines.append(f"the list is probably incomplete at period {_listed(open_periods)}: {advice}")
    else:
        lines.append("the list looks whole: doubling the seeds found nothing new. It is no proof")
    cut = unlisted(problem.model, _listed_multipliers(problem), "multiplier", "cycles.multipliers")
    return (*lines, *cut)


def _transient_lines(found: Transients) -> list[str]:
    rows = np.flatnonzero(found.transient_kind)
    lines = [
        f"near cycle {i + 1}, transients {transient_words(found, i)}"
        for i in rows[:_MOST_TRANSIENTS]
    ]
    more = len(rows) - len(lines)
    return lines + [f"for those near {more} more, see the table cycles"] * bool(more)


def _line(finding: Finding) -> str:
    name = f"period {finding.period}" if finding.period else "equilibria"
    kinds = [cycle.kind for cycle in finding.cycles]
    counted = [
        f"{kinds.count(kind)} {kind}{'s' * (kinds.count(kind) > 1 and kind != 'neutral')}"
        for kind in ("sink", "saddle", "source", "neutral")
        if kind in kinds
    ]
    line = f"{name}: {', '.join(counted) or 'none'}"
    if kinds:
        line += f"; the rarest reached by {min(finding.hits)} of {finding.starts} seeds"
    if not finding.saturated and finding.missing >= 1:
        line += f"; at least {finding.missing:.0f} more are likely"
    if not all(cycle.isolated for cycle in finding.cycles):
        line += "; one stands for a continuous family, as where a quantity is conserved"
    return line


def _listed(periods: list[int]) -> str:
    return some_of(list(map(str, periods)), MOST_LINES)
