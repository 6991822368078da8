"""The saddles of `fpp manifolds`: near a point, by period and type, or all that are found."""

from collections.abc import Sequence

import numpy as np

from forcedpp.analyses.cycles.cycle import Cycle
from forcedpp.analyses.cycles.search import Finding, default_starts, find_cycles
from forcedpp.analyses.cycles.shooting import polish
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.manifolds.images import CurveMap
from forcedpp.analyses.manifolds.saddles import is_saddle, saddle_type
from forcedpp.config.problem import Problem
from forcedpp.config.sections.manifolds import SaddleEntry
from forcedpp.config.spelling import some_of
from forcedpp.errors import SettingError
from forcedpp.tasks.manifold_report import LISTED, MOST_MULTIPLIERS
from forcedpp.tasks.manifold_requests import SECTION, entry_names, searched_periods, wants_saddles
from forcedpp.tasks.places import in_order, spelt_point

FURTHEST_GUESS = 0.1  # of the region: a cycle further from the point given is not the one meant
MOST_SEEDS = 16_384  # of a search at one period: saddles that need more are too many to draw


def saddles_of(
    problem: Problem, mapping: CurveMap, runner: Runner
) -> tuple[dict[str, Cycle], list[int]]:
    """Return the saddles that are listed or found, and the periods at which there may be more."""
    if entries := problem.config.manifolds.saddles:
        saddles, findings = _listed(entries, mapping, runner)
    else:
        periods = searched_periods(problem) if wants_saddles(problem) else []
        findings = _search(mapping, periods, runner)
        found = [cycle for finding in findings for cycle in finding.cycles if is_saddle(cycle)]
        saddles = {f"S{number}": cycle for number, cycle in enumerate(found, 1)}
    return saddles, [finding.period for finding in findings if not finding.saturated]


def _search(mapping: CurveMap, periods: Sequence[int], runner: Runner) -> list[Finding]:
    if not periods:
        return []
    system, region = mapping.system, mapping.resolution.region
    seeds = min(MOST_SEEDS, default_starts(system, max(periods)))
    return list(find_cycles(system, mapping.parameters, region, periods, runner, seeds))


def _listed(
    entries: list[SaddleEntry], mapping: CurveMap, runner: Runner
) -> tuple[dict[str, Cycle], list[Finding]]:
    """Entries with a point come first, so that a mistake in one does not wait for the search."""
    names = entry_names([entry.name for entry in entries], "S", "saddles")
    cycles = {i: _near(e, mapping, i) for i, e in enumerate(entries) if e.near is not None}
    sought = {i: entry for i, entry in enumerate(entries) if i not in cycles}
    findings = _search(mapping, [entry.period for entry in sought.values()], runner)
    by_period = {finding.period: finding for finding in findings}
    cycles |= {i: _picked(e, by_period[e.period], mapping, i) for i, e in sought.items()}
    return {name: cycles[i] for i, name in enumerate(names)}, findings


def _near(entry: SaddleEntry, mapping: CurveMap, position: int) -> Cycle:
    model, key = mapping.system.model, (SECTION, "saddles", position)
    guess = np.array([in_order(entry.near or {}, model.states, *key, "near")])
    width = mapping.resolution.region.width
    # Newton's method keeps a population positive, so a saddle on an axis needs a guess on it.
    small = mapping.system.factors & (np.abs(guess) < FURTHEST_GUESS * width)
    guesses = np.unique(np.r_[guess, guess * ~small, guess * ~np.diag(small[0])], axis=0)
    found = polish(mapping.system, mapping.parameters, guesses, entry.period, width)

    def distance(cycle: Cycle) -> float:
        return float((np.abs(cycle.points - guess) / width).max(axis=1).min())

    cycle = min((cycle for cycle in found if cycle), key=distance, default=None)
    if cycle is None or distance(cycle) > FURTHEST_GUESS:
        cause = f"no cycle of period {entry.period} was found near this point"
        raise SettingError(f"{cause}. `fpp cycles` lists those that there are", *key)
    what = "equilibrium" if model.is_unforced_flow else f"cycle of period {cycle.period}"
    subject = f"the {what} at {spelt_point(model.states, cycle.points[0])}"
    if not is_saddle(cycle):
        cause = f"{subject} is no saddle: it is {_nature(cycle)}"
        if not model.is_unforced_flow:
            moduli = some_of([f"{modulus:.6g}" for modulus in cycle.moduli], MOST_MULTIPLIERS)
            cause += f", with multipliers of modulus {moduli}"
        raise SettingError(cause, *key)
    if not _fits(entry, cycle):
        raise SettingError(f"{subject} is {_nature(cycle)}, not {entry.type}", *key, "type")
    return cycle


def _picked(entry: SaddleEntry, finding: Finding, mapping: CurveMap, position: int) -> Cycle:
    fitting = [cycle for cycle in finding.cycles if _fits(entry, cycle)]
    if len(fitting) == 1:
        return fitting[0]
    model = mapping.system.model
    wanted = "" if model.is_unforced_flow else f" of period {entry.period}"
    wanted += f" with type {entry.type}" if entry.type else ""
    cause = f"{len(fitting)} saddles{wanted} were" if fitting else f"no saddle{wanted} was"
    cause += f" found in {mapping.resolution.region.describe(model.states)}"
    cause += "" if finding.saturated else ", by a search that may have missed some"
    cause += f". {_advice(finding.cycles, fitting)}"
    ranked = sorted(finding.cycles, key=lambda c: (not _fits(entry, c), not is_saddle(c)))
    lines = [_line(cycle, mapping) for cycle in ranked[:LISTED]]
    lines += [f"and {len(ranked) - LISTED:,} more"] * (len(ranked) > LISTED)
    cause += "\n  ".join([" The search found:", *lines]) if lines else ""
    raise SettingError(cause, SECTION, "saddles", position)


def _fits(entry: SaddleEntry, cycle: Cycle) -> bool:
    return is_saddle(cycle) and entry.type in (None, saddle_type(cycle))


def _advice(cycles: Sequence[Cycle], fitting: Sequence[Cycle]) -> str:
    types = [saddle_type(cycle) for cycle in fitting or filter(is_saddle, cycles)]
    if not types:
        return "Try another period, or a wider manifolds.region."
    telling = [f"`type: {name}`" for name in types if types.count(name) == 1]
    return f"Choose one with {' or '.join([*telling, 'its `near`'])}."


def _nature(cycle: Cycle) -> str:
    if is_saddle(cycle):
        return f"a saddle of type {saddle_type(cycle)}"
    return f"a {cycle.kind}" if cycle.kind in ("sink", "source") else "not hyperbolic"


def _line(cycle: Cycle, mapping: CurveMap) -> str:
    """Describe a cycle, with a point that can be pasted into the config."""
    model, largest = mapping.system.model, cycle.multipliers[0]
    point = ", ".join(f"{n}: {x:.8g}" for n, x in zip(model.states, cycle.points[0], strict=True))
    line = f"near: {{{point}}} is {_nature(cycle)}"
    if model.is_unforced_flow:  # whose multipliers refer to a time that only the search uses
        return line
    return f"{line}; largest multiplier {largest if largest.imag else largest.real:.5g}"
