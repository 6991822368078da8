"""Sweeps in which each point starts where its neighbour along the first axis ended.

The chain is the true sequence: `transient + keep` periods at each value, never restarted between
jobs. Only that is serial. The verdicts come from copies of the orbits, side by side in lanes, and a
copy that runs longer leaves the chain as it is.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from math import prod
from typing import Literal

import numpy as np

from forcedpp.analyses.classification.lengths import ALIGNMENT
from forcedpp.analyses.classification.totals import classify_whole
from forcedpp.analyses.classification.verdicts import Verdicts
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.sections import stroboscope
from forcedpp.analyses.sweeping.coasting import Coast
from forcedpp.analyses.sweeping.grid import Patch, Sweep, patches, tile_size
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.status import Status

Direction = Literal["up", "down"]

# Lines of the grid that one job carries side by side, and the jobs of one direction in a round.
_LINES, _BUNDLES = 32, 8
_MOST_LINKS = 512


@dataclass(frozen=True)
class Stretch:
    """Some values of the first axis on some lines, in one direction."""

    patch: Patch
    direction: Direction
    carried: np.ndarray | None  # the orbits' rows as the stretch before left them
    is_last: bool


def sweep_carried(
    sweep: Sweep,
    grid: tuple[np.ndarray, ...],
    directions: tuple[Direction, ...],
    first_transient: int,
    runner: Runner,
) -> Iterator[tuple[Stretch, Verdicts]]:
    """Yield each stretch. All stretches of a line come before the next few hundred lines."""
    along, lines = grid[0], min(_LINES, prod(map(len, grid[1:])))
    size = tile_size(sweep.system.model, sweep.schedule, 16 * _MOST_LINKS * lines)
    links = min(max(size // lines, 1), _MOST_LINKS)
    origins = range(0, len(along), links)
    is_rising = along[0] <= along[-1]
    bundles = patches(grid[1:], lines)[0]
    work = partial(_carry, sweep, first_transient)
    while group := list(islice(bundles, _BUNDLES)):
        chains = [(bundle, direction) for bundle in group for direction in directions]
        carried: list[np.ndarray | None] = [None] * len(chains)
        for turn in range(len(origins)):
            jobs = []
            for (bundle, direction), rows in zip(chains, carried, strict=True):
                at = origins[turn if (direction == "up") == is_rising else -1 - turn]
                patch = Patch((at, *bundle.origin), (along[at : at + links], *bundle.values))
                jobs.append(Stretch(patch, direction, rows, turn == len(origins) - 1))
            label = f"sweep, stretch {turn + 1} of {len(origins)}" if len(origins) > 1 else "sweep"
            for position, (verdicts, rows) in enumerate(runner.map(work, jobs, label)):
                carried[position] = rows
                yield jobs[position], verdicts


def _carry(sweep: Sweep, first_transient: int, stretch: Stretch) -> tuple[Verdicts, np.ndarray]:
    schedule, values = sweep.schedule, stretch.patch.values[0]
    starts, parameters = sweep.points(stretch.patch)
    every = stroboscope(sweep.system).orbits(starts, parameters)
    links = every.rows.reshape(len(values), -1)
    order = np.argsort(values if stretch.direction == "up" else -values, kind="stable")
    aligning = min(ALIGNMENT, schedule.transient, first_transient)
    chain = Orbits(every.solver, links[0].copy())
    if stretch.carried is None:
        chain.rows["status"] = Status.UNDEFINED
    else:
        chain.rows.view(float)[:] = stretch.carried
    coast = Coast(sweep.system, chain)
    allowance = replace(schedule, transient=max(first_transient, schedule.transient)).steps_allowed
    for link in order:
        afresh = chain.rows["status"] != Status.RUNNING.value
        chain.rows["parameters"] = links[link]["parameters"]
        chain.rows[afresh] = links[link][afresh]
        chain.allow_steps(allowance)
        coast.forget()
        coast.advance(np.where(afresh, first_transient, schedule.transient) - aligning)
        links[link] = chain.rows
        coast.advance(np.full(len(chain), aligning + schedule.keep))
    rest = replace(schedule, transient=aligning, extend=schedule.extension(sweep.system.model))
    verdicts = classify_whole(
        sweep.system, every, starts, replace(rest, budget=schedule.steps_allowed)
    )
    verdicts.begin[:] += schedule.transient - aligning
    return verdicts, chain.rows.view(float)
