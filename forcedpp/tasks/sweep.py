"""`fpp sweep`: the tables `sweep`, `samples` and `hysteresis`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from forcedpp.analyses.classification.verdicts import Verdicts
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.passive import Reduction
from forcedpp.analyses.sweeping.carrying import Direction, sweep_carried
from forcedpp.analyses.sweeping.grid import Patch, Sweep, sweep_afresh
from forcedpp.analyses.sweeping.hysteresis import Lines
from forcedpp.config.problem import Problem
from forcedpp.errors import SettingError
from forcedpp.results.parts import Column, Labels, Part, Rows, Tile
from forcedpp.tasks.lengths import lengths_of
from forcedpp.tasks.places import by_state
from forcedpp.tasks.remarks import remarks
from forcedpp.tasks.sweep_report import Tally
from forcedpp.tasks.systems import system_of
from forcedpp.tasks.verdict_columns import verdict_columns

_DIRECTIONS: dict[str, tuple[Direction, ...]] = {
    "up": ("up",),
    "down": ("down",),
    "both": ("up", "down"),
}


def run(problem: Problem, runner: Runner) -> Iterator[Part]:
    (sweep, first), settings = plan(problem), problem.config.sweep
    reduction = Reduction.of(sweep.system)
    said = tuple(remarks(reduction))
    grid = tuple(axis.values for axis in problem.axes)
    tally = Tally(
        problem.model.states, problem.axes[0].name, settings.carry == "both", sweep.schedule
    )

    def part(tables: Mapping[str, Rows | Tile]) -> Part:
        return Part(tables, tally.summary(), tally.lines() + said)

    if settings.carry == "none":
        for patch, verdicts in sweep_afresh(sweep, grid, runner):
            tally.add(verdicts)
            yield part(_tables(problem, reduction, patch, "none", verdicts))
        return
    bundles: dict[tuple[int, ...], Lines] = {}
    for stretch, verdicts in sweep_carried(sweep, grid, _DIRECTIONS[settings.carry], first, runner):
        patch, is_down = stretch.patch, stretch.direction == "down"
        tally.add(verdicts)
        tables = _tables(problem, reduction, patch, stretch.direction, verdicts)
        if settings.carry == "both":
            across = Patch(patch.origin[1:], patch.values[1:])
            if across.origin not in bundles:
                lines = len(across.coordinates())
                bundles[across.origin] = Lines(len(grid[0]), lines, problem.model)
            bundles[across.origin].enter(is_down, patch.origin[0], verdicts)
            if stretch.is_last and is_down:
                tables["hysteresis"] = _hysteresis(
                    problem, across, bundles.pop(across.origin), tally
                )
        yield part(tables)


def plan(problem: Problem) -> tuple[Sweep, int]:
    """Return the sweep that the config asks for and its first transient, or say what is wrong."""
    settings, axes = problem.config.sweep, problem.axes
    if not axes:
        example = next(iter(problem.model.parameters), problem.model.states[0])
        raise SettingError(
            f"a sweep needs something to vary. Add, say, 'vary: {{{example}: {{from: 0, to: 1}}}}'"
            ", or use 'fpp simulate' for one orbit.",
            "vary",
        )
    if settings.carry != "none":
        _check_carry(problem)
    elif settings.first_transient is not None:
        cause = "'first_transient' is for carried sweeps. Set 'carry', or use 'transient'."
        raise SettingError(cause, "sweep", "first_transient")
    lengths = lengths_of(system_of(problem, axes, "sweep"), settings, "sweep")
    schedule = replace(
        lengths.schedule,
        literal=settings.transient == 0,
        exponents=len(problem.model.states) if settings.lyapunov == "spectrum" else 1,
        samples=settings.sample if _stores_samples(problem) else "none",
    )
    bare_axes = tuple(replace(axis, values=axis.values[:0]) for axis in axes)
    first = lengths.counts.get("first_transient", schedule.transient)
    return Sweep(lengths.system, bare_axes, schedule), first


def _stores_samples(problem: Problem) -> bool:
    asked = problem.config.sweep.store_samples
    return len(problem.axes) == 1 if asked is None else asked


def _check_carry(problem: Problem) -> None:
    first = problem.axes[0]
    if first.target == "start":
        cause = f"a carried sweep has no use for the start of {first.name}: vary a parameter first"
        raise SettingError(cause, "sweep", "carry")
    steps = np.diff(first.values)
    if (steps > 0).any() and (steps < 0).any():
        cause = f"to carry the state, the values of {first.name} must rise or fall in order"
        raise SettingError(cause, "vary", first.name)


def _tables(
    problem: Problem, reduction: Reduction, patch: Patch, way: str, verdicts: Verdicts
) -> dict[str, Rows | Tile]:
    model, settings = problem.model, problem.config.sweep
    exponents = 0 if settings.lyapunov == "none" else verdicts.exponents.shape[1]
    own, named = (
        verdict_columns(reduction, verdicts, exponents),
        by_state(model.states, verdicts.state),
    )
    origin, shape, own_axes = patch.origin, patch.shape, {}
    if settings.carry == "both":
        origin, shape = (int(way == "down"), *origin), (1, *shape)
        own_axes["direction"] = Labels(np.arange(2, dtype=np.int8), _DIRECTIONS["both"])
    else:
        own = {"direction": Labels(np.zeros(len(verdicts.regime), np.int8), (way,)), **own}
    tile = Tile(
        {axis.name: axis.values for axis in problem.axes},
        origin,
        {name: _shaped(column, shape) for name, column in named.items()},
        {name: _shaped(column, shape) for name, column in own.items()},
        own_axes,
    )
    if not _stores_samples(problem):
        return {"sweep": tile}
    return {"sweep": tile, "samples": _samples(problem, patch, way, verdicts.samples)}


def _shaped(column: Column, shape: tuple[int, ...]) -> Column:
    if isinstance(column, Labels):
        return Labels(column.codes.reshape(shape), column.names)
    return column.reshape(shape)


def _samples(problem: Problem, patch: Patch, way: str, samples: np.ndarray) -> Rows:
    point, sample = np.nonzero(~np.isnan(samples).all(axis=2))
    coordinates = patch.coordinates()[point]
    named: dict[str, Column] = {axis.name: coordinates[:, k] for k, axis in enumerate(problem.axes)}
    direction = Labels(np.zeros(len(point), np.int8), (way,))
    own: dict[str, Column] = {"direction": direction, "sample": sample.astype(np.int32)}
    return Rows(named | by_state(problem.model.states, samples[point, sample]), own)


def _hysteresis(problem: Problem, across: Patch, lines: Lines, tally: Tally) -> Rows:
    found = lines.intervals()
    ends = np.sort(problem.axes[0].values[found[:, 1:]], axis=1)
    tally.add_intervals(ends)
    coordinates = across.coordinates()[found[:, 0]]
    named = {axis.name: coordinates[:, k] for k, axis in enumerate(problem.axes[1:])}
    return Rows(named, {"from": ends[:, 0], "to": ends[:, 1]})
