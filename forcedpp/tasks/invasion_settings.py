"""From the section `invasion` to the model on the face, and to how it is searched and followed."""

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.classification.verdicts import Schedule
from forcedpp.analyses.invasion.growth import Growth
from forcedpp.analyses.invasion.residents import ResidentSearch
from forcedpp.analyses.invasion.survey import Invasion
from forcedpp.analyses.phase_space.conservation import Elimination
from forcedpp.analyses.phase_space.region import SCOUTS, region_or_guess, scatter_widely
from forcedpp.analyses.phase_space.scales import at_own_pace
from forcedpp.config.problem import Problem
from forcedpp.config.rare_group import Group, group_of
from forcedpp.config.systems import system_of
from forcedpp.kernels.system import System
from forcedpp.model.definition import points_across
from forcedpp.model.graph import ZERO, Node, parameter, state, substitute
from forcedpp.model.invader import Invader

# By the number of varied parameters: none, one, more. For the starts, only those count that act on
# the resident.
STARTS = (128, 16, 4)
AVERAGED = {"flow": (2**13, 2**11, 2**9), "map": (2**17, 2**15, 2**13)}


@dataclass(frozen=True)
class InvasionPlan:
    problem: Problem
    invasion: Invasion
    invader: Invader
    group: Group


def plan(problem: Problem) -> InvasionPlan:
    """Return the invasion that the config asks for, or say what is wrong with it."""
    settings, own = problem.config.invasion, _with_starts_as_parameters(problem)
    whole = system_of(own, own.axes)
    group = group_of(own, whole)
    invader = Invader.of(
        replace(group.model, start=_start_on_face(own, whole, group)), group.indices
    )
    system, elimination = _resident_system(own, invader), None
    parameters = points_across(invader.model, own.axes, SCOUTS)[1]
    if system and (elimination := Elimination.of(system, parameters, [])):
        invader = invader.given(_eliminated(elimination))
        system = _resident_system(own, invader)
    read = invader.read_parameters
    acting = tuple(axis.index in read for axis in own.axes)
    starts = settings.starts or (1 if invader.is_affine else STARTS[min(sum(acting), 2)])
    scattered = np.empty((0, invader.resident_size))
    if system and starts > 1:
        scattered = scatter_widely(system, region_or_guess(system, parameters), starts - 1)
    # A limit cycle's first exponent is the 0 of its own direction.
    exponents = min(invader.resident_size, 2) if whole.model.is_unforced_flow else 1
    schedule = Schedule(
        settings.transient, extend=settings.extend, exponents=exponents, ranges=False
    )
    search = ResidentSearch(invader.resident, system, schedule, scattered, elimination)
    average = settings.average or AVERAGED[whole.model.kind][min(len(own.axes), 2)]
    like = whole.with_interval(system.interval) if system else whole
    growth = Growth.of(invader, like, whole.units[list(group.indices)], average)
    invasion = Invasion(search, growth, own.axes, acting, bool(settings.new_cases))
    return InvasionPlan(problem, invasion, invader, group)


def _with_starts_as_parameters(problem: Problem) -> Problem:
    """A varied start sets the level of a conserved sum, or a state that nothing moves."""
    model, axes = problem.model, list(problem.axes)
    for k, axis in enumerate(axes):
        if axis.target == "start":
            axes[k] = replace(axis, target="parameter", index=len(model.parameters))
            start = list(model.start)
            start[axis.index] = parameter(len(model.parameters))
            model = replace(
                model,
                parameters=(*model.parameters, axis.name),
                values=(*model.values, axis.low),
                start=tuple(start),
            )
    return replace(problem, model=model, axes=tuple(axes))


def _start_on_face(problem: Problem, whole: System, group: Group) -> tuple[Node, ...]:
    """Return the start with the group at 0, and with each conserved sum at the level that it had.

    The group's part of a sum goes, if it can, to a state that does not start empty.
    """
    model, parameters = whole.model, points_across(whole.model, problem.axes, SCOUTS)[1]
    start = [ZERO if i in group.indices else each for i, each in enumerate(model.start)]
    for kept in ([i for i, each in enumerate(start) if each is ZERO], [*group.indices]):
        if elimination := Elimination.of(whole, parameters, kept):
            values = {state(k): start[i] for k, i in enumerate(elimination.reduction.kept)}
            return tuple(substitute(elimination.formulas, values))
    return tuple(start)


def _eliminated(elimination: Elimination) -> dict[int, Node]:
    """Return the formula of each state that a sum stands for, in the states as they were."""
    reduction = elimination.reduction
    former = {state(k): state(i) for k, i in enumerate(reduction.kept)}
    return {i: substitute([elimination.formulas[i]], former)[0] for i in reduction.passive}


def _resident_system(problem: Problem, invader: Invader) -> System | None:
    if not invader.resident_size:
        return None
    return at_own_pace(system_of(replace(problem, model=invader.resident), problem.axes))
