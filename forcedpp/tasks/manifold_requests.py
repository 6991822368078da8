"""What the section `manifolds` asks for, checked: periods, curves and windows."""

from collections.abc import Sequence

import numpy as np

from forcedpp.analyses.cycles.cycle import Cycle
from forcedpp.analyses.manifolds.images import CurveMap, Iteration, MappedCurve
from forcedpp.analyses.manifolds.stable_sets import StableSetJob, periods_to_close_in
from forcedpp.analyses.manifolds.strips import has_strip
from forcedpp.analyses.phase_space.boxes import Grid, deepest
from forcedpp.analyses.phase_space.region import Region
from forcedpp.config.problem import Problem
from forcedpp.config.sections.manifolds import CurveEntry, StableSetEntry
from forcedpp.config.spelling import suggestion
from forcedpp.errors import SettingError
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import state, symbol, walk
from forcedpp.tasks.places import in_order, ranges_of, region_from

SECTION = "manifolds"
LOW_PERIODS = (1, 2, 3, 4)
# A user's curve is sampled this finely, and every SPARE-th sample starts the refinement.
CURVE_SAMPLES, SPARE = 8192, 32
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
    for position, saddle in enumerate(section.saddles or ()):
        if problem.model.is_unforced_flow and saddle.type == "flip":
            cause = "an equilibrium has no negative multiplier, so its type is regular or focus"
            raise SettingError(cause, SECTION, "saddles", position, "type")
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
    needs_them = section.stable_set or section.strips
    return bool(section.saddles or section.periods or needs_them or not section.curves)


def searched_periods(problem: Problem) -> list[int]:
    # The time-one map of an unforced flow has no isolated cycles but its equilibria.
    default = (1,) if problem.model.is_unforced_flow else LOW_PERIODS
    return sorted(set(problem.config.manifolds.periods or default))


def entry_names(given: list[str | None], letter: str, key: str) -> list[str]:
    names = [name or f"{letter}{number}" for number, name in enumerate(given, 1)]
    for position, name in enumerate(names):
        if name in names[:position]:
            raise SettingError(f"the name '{name}' is used twice", SECTION, key, position, "name")
    return names


def iterations_of(problem: Problem, mapping: CurveMap) -> dict[str, Iteration]:
    entries, jobs = problem.config.manifolds.curves or [], {}
    for position, name in enumerate(entry_names([entry.name for entry in entries], "C", "curves")):
        entry, key = entries[position], (SECTION, "curves", position)
        if entry.first > entry.last:
            cause = f"'first' is {entry.first}, which is after 'last', {entry.last}"
            raise SettingError(cause, *key, "first")
        seed = MappedCurve.through(_samples(problem, entry, *key), SPARE)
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


def strip_saddles(names: Sequence[str], saddles: dict[str, Cycle]) -> dict[str, Cycle]:
    for position, name in enumerate(names):
        if not has_strip(_named(name, saddles, "strips", position)):
            cause = (
                f"{name} has no strip. That needs three states or more, one unstable multiplier,"
                " and a real stable one that is larger in modulus than all the others"
            )
            raise SettingError(cause, SECTION, "strips", position)
    return {name: saddles[name] for name in names}


def _named(name: str, saddles: dict[str, Cycle], *key: str | int) -> Cycle:
    if name not in saddles:
        cause = f"there is no saddle '{name}'.{suggestion(name, list(saddles), 'saddles')}"
        raise SettingError(cause, SECTION, *key)
    return saddles[name]


def stable_set_jobs(
    entry: StableSetEntry, window: Region, mapping: CurveMap, saddles: dict[str, Cycle]
) -> dict[str, StableSetJob]:
    jobs, depth = {}, stable_set_depth(entry, mapping.system.dimension)
    for position, name in enumerate(entry.of or saddles):
        cycle = _named(name, saddles, "stable_set", "of", position)
        if entry.radius:
            window = Region(cycle.points[0] - entry.radius, cycle.points[0] + entry.radius)
        periods = entry.periods or periods_to_close_in(cycle, entry.within)
        jobs[name] = StableSetJob(mapping, cycle, Grid(window, depth), periods, entry.within)
    return jobs
