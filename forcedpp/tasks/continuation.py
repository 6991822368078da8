"""`fpp continue`: branches along one varied parameter, or bifurcation curves in two."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from forcedpp.analyses.continuation.bifurcations.kinds import GLOBAL_KINDS, Kind
from forcedpp.analyses.continuation.bifurcations.study import Limits
from forcedpp.analyses.continuation.bifurcations.window import Window
from forcedpp.analyses.continuation.diagram.exploration import explore
from forcedpp.analyses.continuation.diagram.plan import Plan
from forcedpp.analyses.continuation.diagram.seeding import Sighting
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.conservation import Elimination
from forcedpp.analyses.phase_space.passive import Reduction
from forcedpp.analyses.phase_space.sections import own_section, return_map
from forcedpp.config.problem import Problem
from forcedpp.config.sections.continuation import LONGEST_PERIOD, SeedSection
from forcedpp.config.spelling import counted, unknown_choice
from forcedpp.config.systems import system_of
from forcedpp.errors import SettingError
from forcedpp.kernels.system import System
from forcedpp.model.definition import even_shares
from forcedpp.results.parts import Part
from forcedpp.results.reading import Analysis
from forcedpp.results.seeds import SEEDERS
from forcedpp.tasks.active_states import completed, without_passive
from forcedpp.tasks.branch_transients import KnownTransients
from forcedpp.tasks.continuation_audit import is_planar
from forcedpp.tasks.continuation_estimate import estimate_of
from forcedpp.tasks.continuation_family import Member, MemberRunner, family_parts, members_of
from forcedpp.tasks.continuation_report import report
from forcedpp.tasks.continuation_salvage import Salvage, digest_of, salvage_of
from forcedpp.tasks.continuation_sensitivities import memo_of, with_sensitivities
from forcedpp.tasks.continuation_tables import Selection, tables
from forcedpp.tasks.estimates import Estimate
from forcedpp.tasks.stored_states import stored_states
from forcedpp.tasks.verdict_columns import exponent_count

# By the number of varied parameters. Sixteen gives three Feigenbaum ratios.
MAX_PERIOD = {1: 16, 2: 4}
# A map's sweep costs little, and its periodic windows are found only if a point falls in them.
GRID = {("flow", 1): 128, ("flow", 2): 24, ("map", 1): 2048, ("map", 2): 48}
# Each recalled cycle costs two lines across a window of two parameters.
MOST_RECALLED = {1: 2000, 2: 12}
# The states at all the nodes of a cycle, beyond which a curve no longer fits in memory.
MOST_UNKNOWNS = 65_536
# The sweep that seeds and checks is held in memory, and each cycle in it is a seed.
MOST_CELLS = 250_000
# How far rounding may put a seed outside the window.
EDGE_SLACK = 1e-9
# The places in the window at which a conserved sum must hold.
SUM_SAMPLES = 16


def run(
    problem: Problem,
    runner: Runner,
    recalled: list[Sighting] | None = None,
    former: Salvage | None = None,
) -> Iterator[Part]:
    """`recalled` is None in a rehearsal, when the analyses that give seeds have yet to run."""
    _check_axes(problem)
    settings, kept = problem.config.continuation, former.parts if former else {}
    is_awaited = recalled is None and {*SEEDERS["continuation"]} & {*problem.analyses}
    if not (settings.search or settings.seeds or recalled or is_awaited):
        raise SettingError("with search: false, give at least one seed", "continue", "search")
    if members := members_of(problem):
        diagrams: dict[Member, Iterable[Part]] = {}
        for member in members:
            own = MemberRunner(runner, member), member.among(recalled or [], problem)
            diagrams[member] = (
                [kept[member]] if member in kept else _Diagram(member.problem(problem), *own)
            )
        yield from family_parts(diagrams)
        return
    diagram = _Diagram(problem, runner, recalled or [])
    for last in [kept[None]] if kept else diagram:
        yield last
    if settings.sensitivity:
        yield with_sensitivities(last, problem, diagram.plan, diagram.reduction, runner)


class _Diagram:
    """One diagram, which checks its settings at once and yields its parts when asked."""

    def __init__(self, problem: Problem, runner: Runner, recalled: list[Sighting]) -> None:
        self.problem, self.reduction = _active(problem)
        self.runner, self.seeds, kept = runner, digest_of(recalled), self.reduction.kept
        sightings = [replace(each, state=each.state[kept]) for each in recalled]
        self.plan = _plan(self.problem, self.reduction.active, sightings)

    def __iter__(self) -> Iterator[Part]:
        reduction = self.reduction
        if counting := self.problem.config.continuation.maxima_of:
            section = self.problem.model.states.index(counting)
            reduction = replace(reduction, active=return_map(reduction.active, section))
        problem, plan, count = self.problem, self.plan, 0
        known: KnownTransients = {}
        for findings in explore(plan, self.runner):
            if len(findings.diagram.curves) > count:
                count = len(findings.diagram.curves)
                chosen = Selection.of(findings.diagram, problem, finished=False)
                yield from completed(
                    [Part(tables(problem, chosen, None, known), restart=True)], reduction
                )
        chosen, more = Selection.of(findings.diagram, problem, finished=True), None
        if {*GLOBAL_KINDS} & {*problem.config.continuation.curves}:
            from forcedpp.tasks.continuation_global import GlobalFindings  # it is slow to import

            yield from completed(
                [Part(tables(problem, chosen, findings.check, known), restart=True)], reduction
            )
            more = GlobalFindings.of(problem, plan, findings, chosen, self.runner)
        crises = more.tangencies.crises() if more and more.tangencies else None
        summary, lines = report(problem, plan, findings, chosen, crises)
        (last,) = completed(
            [Part(tables(problem, chosen, findings.check, known), summary, lines, True)], reduction
        )
        last = more.added_to(last, reduction) if more else last
        memo = {"seeds": self.seeds} | (memo_of(chosen) if len(problem.axes) == 1 else {})
        yield replace(last, memo={**memo, "lines": len(last.lines or ())})


def _active(problem: Problem) -> tuple[Problem, Reduction]:
    _check_axes(problem)
    return without_passive(problem, system_of(problem, problem.axes))


def estimate(problem: Problem) -> Estimate:
    if not (members := members_of(problem)):
        return estimate_of(plan_of(problem), problem.config.continuation)
    one, count = estimate(members[len(members) // 2].problem(problem)), len(members)
    return replace(one, seconds=count * one.seconds, file_size=count * one.file_size)


def salvage(problem: Problem, former: Sequence[Analysis], recalled: list[Sighting]) -> Salvage:
    return salvage_of(problem, former, recalled)


def recall(problem: Problem, seeders: Mapping[str, Analysis]) -> list[Sighting]:
    """Return the cycles that `fpp attractors` and `fpp cycles` have stored, if in the window."""
    model, varied = problem.model, [axis.index for axis in problem.axes if axis.target != "start"]
    held = [j for j in range(len(model.parameters)) if j not in varied]
    sightings = []
    for name, seeder in seeders.items():
        table, values = seeder.table(name), seeder.parameters
        if not set(model.parameters) <= set(values):
            continue
        columns = [
            table.named(p) if p in table.user_names else np.full(table.shape, values[p])
            for p in model.parameters
        ]
        states = stored_states(seeder, model)
        rows, periods = np.column_stack(columns), table["period"]
        same = np.isclose(rows[:, held], np.array(model.values)[held], rtol=1e-12, atol=0)
        for i in np.flatnonzero((periods > 0) & same.all(axis=1)):
            sightings.append(Sighting(int(periods[i]), states[i], rows[i]))
    return sightings


def plan_of(problem: Problem) -> Plan:
    problem, reduction = _active(problem)
    return _plan(problem, reduction.active, [])


def _plan(problem: Problem, system: System, recalled: list[Sighting]) -> Plan:
    settings, model = problem.config.continuation, problem.model
    window = Window.of(model, problem.axes)
    system = system.with_tolerance(min(system.tolerance, settings.tolerance))
    asked = max(settings.periods, default=0)
    if settings.max_period and asked > settings.max_period and not settings.seeds:
        raise SettingError(
            f"the period {asked} is asked for, but max_period is {settings.max_period}. Raise it",
            "continue",
            "max_period",
        )
    seeded = {seed.period for seed in settings.seeds}
    searched = tuple(period for period in settings.periods if period not in seeded)
    max_period = settings.max_period or max(searched, default=0) or MAX_PERIOD[window.dimension]
    longest = max(max_period, *seeded, 1)
    if longest * settings.pieces * system.dimension > MOST_UNKNOWNS:
        raise SettingError(
            f"a cycle of period {longest} has more than {MOST_UNKNOWNS} unknowns, which is too "
            "many. Ask for shorter periods",
            "continue",
        )
    if (settings.grid or 1) ** window.dimension > MOST_CELLS:
        cause = f"a grid of {settings.grid} points to an axis has more than {MOST_CELLS} cells"
        raise SettingError(cause, "continue", "grid")
    if settings.maxima_of and settings.maxima_of not in model.states:
        raise _unknown("state", settings.maxima_of, model.own_states, "continue", "maxima_of")
    limit = min(LONGEST_PERIOD, MOST_UNKNOWNS // system.dimension)
    usable = [s for s in recalled if _is_inside(window, s.parameters) and s.period <= limit]
    if settings.max_period or settings.periods:
        usable = [sighting for sighting in usable if sighting.period <= max_period]
    counting = [model.states.index(settings.maxima_of)] if settings.maxima_of else []
    samples = window.parameters(even_shares(SUM_SAMPLES, window.dimension, 0, 0))
    sums, kept = Elimination.of(system, samples, counting), list(range(system.dimension))
    if sums:
        system, kept = sums.reduction.active, sums.reduction.kept
    if Kind.TANGENCY in settings.curves:
        _check_planar(system)
    given = [_sighting(problem, window, seed, i) for i, seed in enumerate(settings.seeds)]
    usable = usable[:: 1 + len(usable) // MOST_RECALLED[window.dimension]]
    return Plan(
        system,
        window,
        Limits(
            max_period,
            settings.step,
            settings.max_points,
            settings.max_curves,
            settings.max_steps,
            is_period_given=bool(settings.max_period or settings.periods or seeded),
            multipliers=exponent_count(model, settings.multipliers),
        ),
        settings.grid or GRID[model.kind, window.dimension],
        settings.starts,
        settings.slices,
        settings.pieces,
        kept.index(counting[0]) if counting else own_section(system),
        settings.search,
        searched,
        tuple(replace(each, state=each.state[kept]) for each in given),
        tuple(replace(each, state=each.state[kept]) for each in usable),
        sums,
    )


def _check_axes(problem: Problem) -> None:
    axes = problem.axes
    if not problem.model.parameters:
        raise SettingError(
            "continuation follows cycles as a parameter changes, and this model has no parameters."
            " Give one of its numbers a name under 'parameters', and vary that",
            "model",
            "equations",
        )
    if not axes:
        example = problem.model.parameters[0]
        raise SettingError(
            "continuation needs one or two varied parameters. "
            f"Add, for example, vary: {{{example}: {{from: 0, to: 1}}}}",
            "vary",
        )
    members_of(problem)
    for position, axis in enumerate(axes):
        if axis.target != "parameter":
            cause = f"'{axis.name}' is a start value, on which no cycle depends. Vary a parameter"
            raise SettingError(cause, "vary", axis.name)
        if axis.low == axis.high and position < 2:
            cause = f"continuation needs a range of '{axis.name}', not a single value"
            raise SettingError(cause, "vary", axis.name)
    if len(axes) > 1 and problem.config.continuation.sensitivity:
        others = " ".join(f"--set vary.{axis.name}=null" for axis in axes[1:])
        cause = (
            f"sensitivities are those of points along one varied parameter, and vary has"
            f" {len(axes)}. Hold the rest fixed, for example with {others}"
        )
        raise SettingError(cause, "continue", "sensitivity")


def _check_planar(system: System) -> None:
    if not is_planar(system):
        states = f"has {counted(system.dimension, 'state')} ({', '.join(system.model.states)})"
        raise SettingError(
            "tangencies are followed only for maps and forced flows with two states, and this"
            f" model {'is an unforced flow' if system.model.is_unforced_flow else states}. Leave"
            " out the curve 'tangency'; `fpp attractors` shows where any model loses an attractor",
            "continue",
            "curves",
        )


def _sighting(problem: Problem, window: Window, seed: SeedSection, index: int) -> Sighting:
    model, key = problem.model, ("continue", "seeds", index)
    varied = {axis.name: axis.index for axis in problem.axes}
    parameters = window.base.copy()
    for name, value in seed.at.items():
        if name not in varied:
            raise _unknown("varied parameter", name, tuple(varied), *key, "at", name)
        parameters[varied[name]] = value
    if not _is_inside(window, parameters):
        where = ", ".join(f"{name} = {parameters[j]:g}" for name, j in varied.items())
        cause = f"this seed lies at {where}, outside the window. Give its place with 'at'"
        raise SettingError(cause, *key)
    if seed.period == 0 and not model.is_unforced_flow:
        raise SettingError("only an unforced flow has equilibria, of period 0", *key, "period")
    state = model.start_at(parameters)
    for name, value in seed.state.items():
        if name not in model.own_states:
            raise _unknown("state", name, model.own_states, *key, "state", name)
        state[model.states.index(name)] = value
    return Sighting(seed.period, model.with_steady_past(state), parameters)


def _is_inside(window: Window, parameters: np.ndarray) -> bool:
    return bool((np.abs(window.places(parameters) - 0.5) <= 0.5 + EDGE_SLACK).all())


def _unknown(noun: str, name: str, names: tuple[str, ...], *key: str | int) -> SettingError:
    return SettingError(unknown_choice(noun, name, names), *key)
