"""`fpp sweep`: the tables `sweep`, `samples` and `hysteresis`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import prod

import numpy as np

from forcedpp.analyses.classification.verdicts import Schedule, Verdicts
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.passive import Reduction
from forcedpp.analyses.phase_space.scales import rounded
from forcedpp.analyses.sweeping.carrying import Direction, sweep_carried
from forcedpp.analyses.sweeping.grid import Patch, Sweep, sweep_afresh
from forcedpp.analyses.sweeping.hysteresis import Lines
from forcedpp.config.problem import Problem
from forcedpp.config.systems import system_of
from forcedpp.errors import SettingError
from forcedpp.kernels.system import System
from forcedpp.results.layout import start_column
from forcedpp.results.parts import Column, Labels, Part, Rows, Tile
from forcedpp.results.reading import Analysis
from forcedpp.results.storing import stored_bytes
from forcedpp.tasks.estimates import PROCESS_BYTES, Footprint
from forcedpp.tasks.history_errors import HistoryErrors
from forcedpp.tasks.lengths import kept_samples, lengths_of
from forcedpp.tasks.places import by_state, variables
from forcedpp.tasks.remarks import remarks
from forcedpp.tasks.sweep_columns import Points, Samples, merged
from forcedpp.tasks.sweep_report import Tally, scales_of
from forcedpp.tasks.sweep_salvage import Salvage, salvage_of
from forcedpp.tasks.verdict_columns import exponent_count

# Measured: the records of the largest tile with the writer's caches, and the copies of one point's
# samples and of the axes that are in memory at once.
_TILE_BYTES, _SAMPLE_COPIES, _AXIS_COPIES = 1e8, 3, 3
_PATH_COPIES = 5
_DIRECTIONS: dict[str, tuple[Direction, ...]] = {
    "up": ("up",),
    "down": ("down",),
    "both": ("up", "down"),
}


def run(problem: Problem, runner: Runner, salvaged: Salvage | None = None) -> Iterator[Part]:
    (sweep, first), settings = plan(problem), problem.config.sweep
    reduction = Reduction.of(sweep.system)
    said, scales = tuple(remarks(reduction)), {"scales": scales_of(sweep.system)}
    grid = tuple(axis.values for axis in problem.axes)
    tally, history = Tally(sweep, settings.carry == "both"), HistoryErrors(sweep.system)

    def points_of(patch: Patch, verdicts: Verdicts) -> Points:
        if not problem.model.delays:
            return Points.of(verdicts, reduction, settings)
        verdicts, column = history.entered(verdicts, sweep.points(patch)[1])
        points = Points.of(verdicts, reduction, settings)
        return replace(points, own=points.own | column)

    def part(tables: Mapping[str, Rows | Tile]) -> Part:
        return Part(tables, tally.summary() | scales, tally.lines() + said)

    if settings.carry == "none":
        for patch, points in _afresh(
            problem, sweep, reduction, points_of, runner, salvaged or Salvage()
        ):
            tally.add(points)
            yield part(_tables(problem, patch, "none", points))
        return
    bundles: dict[tuple[int, ...], Lines] = {}
    for stretch, verdicts in sweep_carried(sweep, grid, _DIRECTIONS[settings.carry], first, runner):
        patch, is_down = stretch.patch, stretch.direction == "down"
        points = points_of(patch, verdicts)
        tally.add(points)
        tables = _tables(problem, patch, stretch.direction, points)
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


def salvage(problem: Problem, former: Sequence[Analysis]) -> Salvage:
    return salvage_of(problem, scales_of(plan(problem)[0].system), former)


def footprint(problem: Problem) -> Footprint | None:
    """Weigh one point with one sample. An orbit is taken to have one maximum in a period."""
    settings, axes, n = problem.config.sweep, problem.axes, len(problem.model.states)
    if not axes:
        return None
    k = len(problem.model.outputs)
    blank = Verdicts.undecided(1, n, Schedule(exponents=_exponents(problem)), k)
    sampled = replace(blank, samples=np.zeros((1, 1, n)), output_samples=np.zeros((1, 1, k)))
    point = Points.of(sampled, Reduction.of(System(problem.model)), settings)
    patch = Patch((0,) * len(axes), tuple(axis.values[:1] for axis in axes))
    sizes = {name: stored_bytes(one) for name, one in _tables(problem, patch, "up", point).items()}
    samples = kept_samples(problem.model, settings) * _stores_samples(problem)
    rows = samples * sizes.get("samples", 0)
    count = prod(len(axis.values) for axis in axes) * (2 if settings.carry == "both" else 1)
    held = _SAMPLE_COPIES * rows + _AXIS_COPIES * sum(axis.values.nbytes for axis in axes)
    if k:  # they are followed along the whole kept stretch, even if that is not stored
        held += _PATH_COPIES * 8 * (n + k + 1) * kept_samples(problem.model, settings)
    return Footprint(
        PROCESS_BYTES + _TILE_BYTES + held,
        count * (sizes["sweep"] + rows),
        count * (sum(column.nbytes for column in vars(blank).values()) + 8 * (n + k) * samples),
        "Take fewer points"
        + ", lower sweep.keep, set sweep.store_samples to false" * bool(samples),
    )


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
        exponents=_exponents(problem),
        samples=settings.sample if _stores_samples(problem) else "none",
    )
    bare_axes = tuple(replace(axis, values=axis.values[:0]) for axis in axes)
    first = lengths.counts.get("first_transient", schedule.transient)
    return Sweep(rounded(lengths.system), bare_axes, schedule), first


def _afresh(
    problem: Problem,
    sweep: Sweep,
    reduction: Reduction,
    points_of: Callable[[Patch, Verdicts], Points],
    runner: Runner,
    salvaged: Salvage,
) -> Iterator[tuple[Patch, Points]]:
    grid = tuple(axis.values for axis in problem.axes)
    settings = problem.config.sweep
    outputs = len(problem.model.outputs)
    blank = Verdicts.undecided(0, sweep.system.dimension, sweep.schedule, outputs)
    like = Points.of(blank, reduction, settings)
    is_known = salvaged.holds if salvaged.grids else None
    for patch, positions, verdicts in sweep_afresh(sweep, grid, runner, is_known):
        shares = list(salvaged.shares(patch, like))
        if verdicts is not None:
            shares.append((positions, points_of(patch, verdicts)))
        yield patch, merged(shares)


def _exponents(problem: Problem) -> int:
    return exponent_count(problem.model, problem.config.sweep.lyapunov)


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


def _tables(problem: Problem, patch: Patch, way: str, points: Points) -> dict[str, Rows | Tile]:
    settings, own, named = problem.config.sweep, points.own, points.states
    origin, shape, own_axes = patch.origin, patch.shape, {}
    if settings.carry == "both":
        origin, shape = (int(way == "down"), *origin), (1, *shape)
        own_axes["direction"] = Labels(np.arange(2, dtype=np.int8), _DIRECTIONS["both"])
    else:
        own = {"direction": Labels(np.zeros(prod(shape), np.int8), (way,)), **own}
    tile = Tile(
        {axis.name: axis.values for axis in problem.axes},
        origin,
        {name: _shaped(column, shape) for name, column in named.items()},
        {name: _shaped(column, shape) for name, column in own.items()},
        own_axes,
    )
    if not _stores_samples(problem):
        return {"sweep": tile}
    return {"sweep": tile, "samples": _samples(problem, patch, way, points.samples)}


def _shaped(column: Column, shape: tuple[int, ...]) -> Column:
    if isinstance(column, Labels):
        return Labels(column.codes.reshape(shape), column.names)
    return column.reshape(shape)


def _samples(problem: Problem, patch: Patch, way: str, samples: Samples) -> Rows:
    coordinates = patch.coordinates()[samples.point]
    named: dict[str, Column] = {axis.name: coordinates[:, k] for k, axis in enumerate(problem.axes)}
    direction = Labels(np.zeros(len(coordinates), np.int8), (way,))
    own: dict[str, Column] = {"direction": direction, "sample": samples.sample.astype(np.int32)}
    own |= {start_column(a.name): named[a.name] for a in problem.axes if a.target == "start"}
    return Rows(named | by_state(variables(problem.model), samples.states), own)


def _hysteresis(problem: Problem, across: Patch, lines: Lines, tally: Tally) -> Rows:
    found = lines.intervals()
    ends = np.sort(problem.axes[0].values[found[:, 1:]], axis=1)
    tally.add_intervals(ends)
    coordinates = across.coordinates()[found[:, 0]]
    named = {axis.name: coordinates[:, k] for k, axis in enumerate(problem.axes[1:])}
    return Rows(named, {"from": ends[:, 0], "to": ends[:, 1]})
