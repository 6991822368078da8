"""What an ensemble takes from a stored census: the basins, and a start on an attractor."""

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.ensemble.basins import (
    MOST_ATTRACTORS,
    BasinClassifier,
    StoredAttractors,
    at_phase,
    find_cores,
)
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.flows import parameters_read
from forcedpp.config.ensemble_formulas import SECTION
from forcedpp.config.problem import Problem
from forcedpp.config.sections.attractors import AttractorsSection
from forcedpp.config.systems import system_of
from forcedpp.errors import SettingError
from forcedpp.model.definition import Model
from forcedpp.results.reading import Analysis
from forcedpp.tasks.active_states import without_passive
from forcedpp.tasks.census_settings import survey_of
from forcedpp.tasks.ensemble_settings import EnsemblePlan
from forcedpp.tasks.stored_states import stored_states

# Runs that start on a torus or on chaos are spread over so many of its points.
_STARTS = 256


@dataclass(frozen=True)
class StoredCensus:
    """A row for each attractor, at each point of the census."""

    section: AttractorsSection
    places: dict[str, np.ndarray]  # the values of what it varies
    numbers: np.ndarray
    states: np.ndarray
    has_rivals: bool  # somewhere there are several attractors, or starts that diverge

    @classmethod
    def of(cls, analysis: Analysis, model: Model) -> "StoredCensus":
        table, census = analysis.table("attractors"), analysis.table("census")
        section = analysis.settings["attractors"] | {"region": analysis.summary["region"]}
        section = AttractorsSection.model_validate(section | {"basins": False})
        places = {a.name: table.named(a.name) for a in analysis.axes if a.name in table.user_names}
        places = {name: values for name, values in places.items() if name not in analysis.states}
        states = stored_states(analysis, model)
        has_rivals = bool((census["count"] + (census["diverged"] > 0) > 1).any())
        return cls(section, places, table["attractor"], states, has_rivals)

    def nearest(self, values: dict[str, float]) -> np.ndarray:
        """Return the rows at the census's point that is nearest to these parameters."""
        distances = np.zeros(len(self.numbers))
        for name, column in self.places.items():
            distances += np.abs(column - values[name]) / (np.ptp(column) or 1.0)
        first = distances.argmin()
        same = [column == column[first] for column in self.places.values()]
        return np.flatnonzero(np.all([distances == distances[first], *same], axis=0))


def require_census(problem: Problem, census: StoredCensus | None) -> None:
    settings = problem.config.ensemble
    for key in ("attractor", "basins"):
        if getattr(settings, key) and census is None:
            cause = (
                f"ensemble.{key} needs a census of this model, at these parameters, in the results"
                " file. Run `fpp attractors` first, or add `attractors: {}` and use `fpp run`"
            )
            raise SettingError(cause, SECTION, key)


def follows_basins(problem: Problem, census: StoredCensus | None) -> bool:
    settings = problem.config.ensemble
    if settings.basins and settings.drift:
        cause = "basins are those of fixed parameters, so they can't be followed with a drift"
        raise SettingError(cause, SECTION, "basins")
    is_small = len(problem.axes_of(SECTION)) <= 1
    is_natural = census is not None and census.has_rivals and is_small and not settings.drift
    return is_natural if settings.basins is None else settings.basins


def basins_of(plan: EnsemblePlan, census: StoredCensus, runner: Runner) -> list[BasinClassifier]:
    """Return those at each point. Points that differ only in their disturbances share theirs."""
    problem, count = plan.problem, len(plan.problem.model.parameters)
    axes = tuple(axis for axis in plan.axes if axis.target == "parameter")
    config = problem.config.model_copy(update={"attractors": census.section})
    active, reduction = without_passive(replace(problem, config=config), system_of(problem, axes))
    survey = survey_of(active, reduction.active, axes)
    rows = plan.points.parameters[:, :count]
    read = rows * parameters_read(reduction.active)
    _, firsts, which = np.unique(read, axis=0, return_index=True, return_inverse=True)
    jobs = []
    for row in rows[firsts]:
        values = problem.parameter_values | dict(zip(problem.model.parameters, row, strict=True))
        stored = census.nearest(values)[:MOST_ATTRACTORS]
        states = census.states[stored][:, reduction.kept]
        jobs.append(StoredAttractors(survey, row, census.numbers[stored], states))
    cores = runner.map(find_cores, jobs, "attractors")
    found = [
        BasinClassifier(survey, row, tuple(reduction.kept), each)
        for row, each in zip(rows[firsts], cores, strict=True)
    ]
    return [found[k] for k in which.ravel()]


def on_attractor(plan: EnsemblePlan, basins: list[BasinClassifier]) -> EnsemblePlan:
    """Return the plan with its runs on the chosen attractor, at their phase of the period."""
    number, starts = plan.problem.config.ensemble.attractor, []
    n = len(plan.problem.model.states)
    for point, each in enumerate(basins):
        if number not in each.cores.numbers:
            known = ", ".join(map(str, each.cores.numbers)) or "none"
            cause = f"there is no attractor {number}{plan.place(point)}. The census has {known}"
            raise SettingError(cause, SECTION, "attractor")
        k = each.cores.numbers.index(number)
        found = each.cores.sets[k]
        points = each.cores.anchors[k, None] if found.period else found.points
        whole = np.tile(plan.points.starts[point, 0], (min(len(points), _STARTS), 1))
        points = points[:: max(len(points) // _STARTS, 1)][:_STARTS]
        whole[:, each.kept] = at_phase(each, points, float(plan.points.phases[point]))
        starts.append(whole)
    most = max(map(len, starts))
    stacked = np.array([np.resize(each, (most, n)) for each in starts])
    return replace(plan, points=replace(plan.points, starts=stacked))
