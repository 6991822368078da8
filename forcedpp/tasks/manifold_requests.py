"""What the section `manifolds` asks for, checked: saddles, curves and windows."""

import numpy as np

from forcedpp.analyses.cycles.cycle import Cycle
from forcedpp.analyses.cycles.search import default_starts, find_cycles
from forcedpp.analyses.cycles.shooting import polish
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.manifolds.images import Curve, CurveMap, Iteration
from forcedpp.analyses.manifolds.stable_sets import StableSetJob, periods_to_close_in
from forcedpp.analyses.phase_space.boxes import Grid, deepest
from forcedpp.analyses.phase_space.region import Region
from forcedpp.config.problem import Problem
from forcedpp.config.sections.manifolds import CurveEntry, StableSetEntry
from forcedpp.config.spelling import suggestion
from forcedpp.errors import SettingError
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import state, symbol, walk
from forcedpp.tasks.places import in_order, ranges_of, region_from, spelt_point

SECTION = "manifolds"
LOW_PERIODS = (1, 2, 3, 4)
FURTHEST_GUESS = 0.1  # of the region: a cycle further from the point given is not the one meant
# A user's curve is sampled this finely, and every SPARE-th sample starts the refinement.
CURVE_SAMPLES, SPARE = 8192, 32
MOST_SEEDS = 16_384  # of a search at one period: saddles that need more are too many to draw
STABLE_SET_BITS = 16  # the default grid has about 2^16 boxes, of which a thin set takes few
ALONG = symbol("curve")


def check_section(problem: Problem) -> None:
    section, states = problem.config.manifolds, problem.model.states
    if section.saddles and section.periods:
        cause = "give either 'saddles' or the 'periods' at which to search for them, not both"
        raise SettingError(cause, SECTION, "periods")
    periods = [*(section.periods or ()), *(entry.period for entry in section.saddles or ())]
    if problem.model.is_unforced_flow and set(periods) - {1}:
        cause = "the saddles of an unforced flow are its equilibria, so give no period"
        raise SettingError(cause, SECTION, "periods" if section.periods else "saddles")
    if section.stable and len(states) != 2:
        cause = (
            f"stable manifolds are grown as curves for 2 states, and the model has {len(states)}"
        )
        raise SettingError(f"{cause}. Ask for `stable_set: {{}}` instead", SECTION, "stable")
    if len(states) == 1 and wants_saddles(problem):
        cause = "a model with one state has no saddles. `fpp cycles` lists its cycles."
        raise SettingError(cause, SECTION)
    if entry := section.stable_set:
        key = SECTION, "stable_set"
        if entry.radius and entry.region:
            raise SettingError("give either 'radius' or 'region', not both", *key, "region")
        if entry.depth and entry.depth > (most := deepest(len(states))):
            raise SettingError(f"the depth can be at most {most}", *key, "depth")


def wants_saddles(problem: Problem) -> bool:
    section = problem.config.manifolds
    return bool(section.saddles or section.periods or section.stable_set or not section.curves)


def searched_periods(problem: Problem) -> list[int]:
    # The time-one map of an unforced flow has no isolated cycles but its equilibria.
    default = (1,) if problem.model.is_unforced_flow else LOW_PERIODS
    return sorted(set(problem.config.manifolds.periods or default))


def is_saddle(cycle: Cycle) -> bool:
    hyperbolic = bool(cycle.spectrum.sides.all())
    return cycle.kind == "saddle" and cycle.isolated and hyperbolic


def saddles_of(
    problem: Problem, mapping: CurveMap, runner: Runner
) -> tuple[dict[str, Cycle], list[int]]:
    """Return the saddles that are listed or found, and the periods at which there may be more."""
    entries = problem.config.manifolds.saddles
    if entries:
        names = _names([entry.name for entry in entries], "S", "saddles")
        return {name: _listed_saddle(problem, mapping, i) for i, name in enumerate(names)}, []
    if not wants_saddles(problem):
        return {}, []
    region, periods = mapping.resolution.region, searched_periods(problem)
    seeds = min(MOST_SEEDS, default_starts(mapping.system, max(periods)))
    findings = list(find_cycles(mapping.system, mapping.parameters, region, periods, runner, seeds))
    saddles = [cycle for finding in findings for cycle in finding.cycles if is_saddle(cycle)]
    unsure = [finding.period for finding in findings if not finding.saturated]
    return {f"S{number}": cycle for number, cycle in enumerate(saddles, 1)}, unsure


def _names(given: list[str | None], letter: str, key: str) -> list[str]:
    names = [name or f"{letter}{number}" for number, name in enumerate(given, 1)]
    for position, name in enumerate(names):
        if name in names[:position]:
            raise SettingError(f"the name '{name}' is used twice", SECTION, key, position, "name")
    return names


def _listed_saddle(problem: Problem, mapping: CurveMap, position: int) -> Cycle:
    entry = (problem.config.manifolds.saddles or [])[position]
    states, key = problem.model.states, (SECTION, "saddles", position)
    guess = np.array([in_order(entry.near, states, *key, "near")])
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
    if not is_saddle(cycle):
        what = f"a {cycle.kind}" if cycle.kind in ("sink", "source") else "not hyperbolic"
        place = spelt_point(states, cycle.points[0])
        if problem.model.is_unforced_flow:
            raise SettingError(f"the equilibrium at {place} is no saddle: it is {what}", *key)
        moduli = ", ".join(f"{modulus:.6g}" for modulus in cycle.moduli)
        raise SettingError(
            f"the cycle of period {cycle.period} at {place} is no saddle: it is {what}, with "
            f"multipliers of modulus {moduli}",
            *key,
        )
    return cycle


def iterations_of(problem: Problem, mapping: CurveMap) -> dict[str, Iteration]:
    entries, jobs = problem.config.manifolds.curves or [], {}
    for position, name in enumerate(_names([entry.name for entry in entries], "C", "curves")):
        entry, key = entries[position], (SECTION, "curves", position)
        if entry.first > entry.last:
            cause = f"'first' is {entry.first}, which is after 'last', {entry.last}"
            raise SettingError(cause, *key, "first")
        seed = Curve.through(_samples(problem, entry, *key), SPARE)
        jobs[name] = Iteration(mapping, seed, range(entry.first, entry.last + 1, entry.every))
    return jobs


def _samples(problem: Problem, entry: CurveEntry, *key: str | int) -> np.ndarray:
    states = problem.model.states
    if entry.through and not entry.equations:
        corners = np.array(
            [in_order(point, states, *key, "through", i) for i, point in enumerate(entry.through)]
        )
        sides = len(corners) - 1
        along = np.linspace(0, sides, sides * SPARE * -(-CURVE_SAMPLES // (sides * SPARE)) + 1)
        return np.column_stack([np.interp(along, np.arange(sides + 1), x) for x in corners.T])
    if entry.through or not entry.equations:
        raise SettingError("a curve needs either 'through' or 'equations'", *key)
    key, along = (*key, "equations"), np.linspace(0, 1, CURVE_SAMPLES + 1)
    columns = []
    for name, text in zip(states, in_order(entry.equations, states, *key), strict=True):
        node = problem.expression_in({"t": ALONG}, text, *key, name)
        if {state(i) for i in range(len(states))}.intersection(walk([node])):
            raise SettingError("a curve can depend on t and parameters, not on states", *key, name)
        columns.append(evaluate([node], problem.model.values, others={ALONG: along})[:, 0])
        if not (finite := np.isfinite(columns[-1])).all():
            raise SettingError(f"{name} has no value at t = {along[~finite][0]:g}", *key, name)
    return np.column_stack(columns)


def stable_set_window(problem: Problem, region: Region) -> Region:
    """Return the ranges under `stable_set.region`, with the region's for the other states."""
    entry, states = problem.config.manifolds.stable_set, problem.model.states
    ranges = {**ranges_of(states, region), **(entry.region if entry else {})}
    return region_from(ranges, states, SECTION, "stable_set", "region")


def stable_set_depth(entry: StableSetEntry, dimension: int) -> int:
    return entry.depth or max(STABLE_SET_BITS // dimension, 1)


def stable_set_jobs(
    entry: StableSetEntry, window: Region, mapping: CurveMap, saddles: dict[str, Cycle]
) -> dict[str, StableSetJob]:
    jobs, depth = {}, stable_set_depth(entry, mapping.system.dimension)
    for position, name in enumerate(entry.of or saddles):
        if name not in saddles:
            cause = f"there is no saddle '{name}'.{suggestion(name, list(saddles), 'saddles')}"
            raise SettingError(cause, SECTION, "stable_set", "of", position)
        cycle = saddles[name]
        if entry.radius:
            window = Region(cycle.points[0] - entry.radius, cycle.points[0] + entry.radius)
        periods = entry.periods or periods_to_close_in(cycle, entry.within)
        jobs[name] = StableSetJob(mapping, cycle, Grid(window, depth), periods, entry.within)
    return jobs
