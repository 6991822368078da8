"""A time series: an orbit's records with both sides of each jump, and the outputs at those rows."""

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.phase_space.outputs import output_system, output_values, with_only
from forcedpp.kernels.columns import shares_of
from forcedpp.kernels.discontinuity import INSTANT
from forcedpp.kernels.legs import Leg
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import Batch, System
from forcedpp.model.graph import TIME, Node, parameter, substitute

# Times within this share of a period are one: a few of the kernels' own instants.
_AT_ONCE = 8 * INSTANT
# So many steps of a series are run side by side.
_SIDE_BY_SIDE = 2**14


@dataclass(frozen=True)
class Path:
    """Rows in the order of time. Two that have one time are the two sides of a jump."""

    times: np.ndarray
    values: np.ndarray  # the states, and in the end also the outputs

    def __getitem__(self, rows: slice | np.ndarray) -> "Path":
        return Path(self.times[rows], self.values[rows])

    def beside(self, outputs: np.ndarray) -> "Path":
        return Path(self.times, np.hstack([self.values, outputs]))


def joined(paths: list[Path]) -> Path:
    """Return paths of which each begins with the last row of the one before, as one."""
    parts = [paths[0], *(path[1:] for path in paths[1:])]
    return Path(np.concatenate([p.times for p in parts]), np.vstack([p.values for p in parts]))


def path_of(
    orbits: Orbits, first: np.ndarray, leg: Leg, times: np.ndarray, every_record: bool = True
) -> Path:
    """Return the leg of one orbit as far as it got. `times` are of `first` and of each record.

    Without `every_record`, the first and the last alone stand beside the jumps.
    """
    states = np.vstack([first, orbits.in_user_coordinates(leg.coordinates)[0]])
    count = int(np.isfinite(states).all(axis=1).sum())
    path, is_wanted = Path(times[:count], states[:count]), np.full(count, every_record)
    is_wanted[:1] = is_wanted[-1:] = True
    if leg.jumps is None or not count:
        return path[is_wanted]
    elapsed = np.r_[0.0, leg.times[0]][:count]
    slack = _AT_ONCE * orbits.solver.periods(orbits.parameters)[0] + 4 * np.spacing(elapsed[-1])
    moments, before, after = _jumps(orbits, leg, slack)
    rows = np.searchsorted(elapsed, moments + slack) - 1
    delays = moments - elapsed[rows]
    # A record at the time of an event is the state just after it, and so that jump's second row.
    is_apart = (delays > slack) | (rows == 0)
    is_wanted[rows[~is_apart]] = True
    is_new = np.column_stack([np.ones(len(rows), bool), is_apart]).ravel()
    places = (rows + is_apart).repeat(2)[is_new]
    moments = (path.times[rows] + delays * is_apart).repeat(2)[is_new]
    sides = np.stack([before, after], axis=1).reshape(-1, states.shape[1])[is_new]
    path = Path(np.insert(path.times, places, moments), np.insert(path.values, places, sides, 0))
    return path[np.insert(is_wanted, places, True)]


def _jumps(orbits: Orbits, leg: Leg, slack: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return times and sides. Events at one instant make one jump, if they change anything."""
    assert leg.jumps
    before, after = (orbits.in_user_coordinates(x)[0] for x in (leg.jumps.before, leg.jumps.after))
    is_sound = np.isfinite(after).all(axis=1)
    times, before, after = leg.jumps.times[0, is_sound], before[is_sound], after[is_sound]
    firsts = np.diff(times, prepend=-np.inf) > slack
    times, before, after = times[firsts], before[firsts], after[np.roll(firsts, -1)]
    changes = (before != after).any(axis=1)
    return times[changes], before[changes], after[changes]


def with_free_clock(system: System) -> System:
    """Return the system with two more parameters: when its period begins, and how long it is.

    A run that ends before its period does then sees the model's own time, and never a wrap of it.
    """
    model, count = system.model, len(system.model.parameters)

    def shifted(roots: list[Node]) -> list[Node]:
        return substitute(roots, {TIME: parameter(count) + TIME})

    outputs = (replace(each, formula=shifted([each.formula])[0]) for each in model.outputs)
    model = replace(
        model.rewritten(lambda roots: shifted(list(roots))),
        parameters=(*model.parameters, "its beginning", "its length"),
        values=(*model.values, 0.0, 1.0),
        period=parameter(count + 1),
        outputs=tuple(outputs),
    )
    scales = system.scales
    scales = scales and replace(scales, parameter_sizes=(*scales.parameter_sizes, 1.0, 1.0))
    return replace(system, model=model, scales=scales, section=None, max_step=None)


def rounded_bound(step: float) -> float:
    """Round a bound on the solver's steps down to a power of 2, so that few systems serve."""
    return float(2 ** np.floor(np.log2(step)))


@dataclass(frozen=True)
class Steps:
    """Each output's formula from one row of a series to the next, as (step, output)."""

    minimum: np.ndarray
    total: np.ndarray
    maximum: np.ndarray


@dataclass(frozen=True)
class _Setup:
    """What tells one system for the steps from another."""

    chosen: tuple[int, ...]  # of the outputs
    bound: float | None  # on the solver's steps
    is_stiff: bool  # each short run would otherwise have to find that out anew


class SeriesOutputs:
    """The outputs along a series, which have no part in its bits.

    Each step is run anew from its own first row, so they are those of that very orbit, in chaos
    too. No event lies within a step, since every jump has rows of its own.
    """

    def __init__(self, system: System, parameters: np.ndarray) -> None:
        self.system, self.model, self.parameters = system, system.model, parameters
        self.is_total = np.array([each.is_total for each in self.model.outputs], bool)
        self._systems: dict[_Setup, System] = {}

    def at_rows(self, path: Path, totals: np.ndarray) -> np.ndarray:
        """Return each formula's value, and each total since the row before, which begins at 0."""
        is_before = np.diff(path.times, append=np.inf) == 0
        times = path.times - is_before * 4 * np.spacing(np.abs(path.times).max(initial=0))
        values = output_values(self.model, path.values, self.parameters, times)
        values[:1, self.is_total], values[1:, self.is_total] = 0.0, totals[:, self.is_total]
        return values

    def over_steps(
        self, path: Path, longest: float | None, wanted: np.ndarray, is_stiff: bool
    ) -> Steps:
        """Follow the `wanted` outputs, in solver steps of at most `longest` in model time.

        What is not wanted, or is undefined somewhere on a step, is NaN.
        """
        if self.model.kind == "map":
            values = output_values(self.model, path.values, self.parameters, path.times)
            return Steps(values[1:], values[:-1], values[1:])
        spans = np.diff(path.times)
        found = np.full((3, len(spans), len(wanted)), np.nan)
        found[1, spans == 0] = 0.0
        chosen, steps = tuple(np.flatnonzero(wanted).tolist()), np.flatnonzero(spans)
        for rows in shares_of(steps, _SIDE_BY_SIDE) if chosen else ():
            bound = longest and rounded_bound(longest / (2 * spans.max()))
            lost = self._enter(found, path, rows, _Setup(chosen, bound, is_stiff))
            for j in chosen if len(lost) and len(chosen) > 1 else ():
                self._enter(found, path, lost, _Setup((j,), bound, is_stiff))
        return Steps(*found)

    def _enter(self, found: np.ndarray, path: Path, rows: np.ndarray, setup: _Setup) -> np.ndarray:
        """Run each step as the first half of a period. Return those that an output has stopped."""
        n, begins, chosen = self.system.dimension, path.times[rows], setup.chosen
        spans = path.times[rows + 1] - begins
        parameters = np.column_stack([np.tile(self.parameters, (len(rows), 1)), begins, 2 * spans])
        starts = np.pad(path.values[rows], ((0, 0), (0, len(chosen))))
        orbits = self._system(setup).orbits(starts, parameters)
        extent = orbits.observe(1, pieces=2)[1]
        integrals = extent.mean[:, n:] * spans[:, None]
        totals = np.where(self.is_total[list(chosen)], orbits.states[:, n:], integrals)
        ranges = np.array([extent.minimum[:, n:], totals, extent.maximum[:, n:]])
        is_sound = orbits.status == Status.RUNNING
        found[np.ix_(range(3), rows[is_sound], chosen)] = ranges[:, is_sound]
        return rows[~is_sound]

    def _system(self, setup: _Setup) -> System:
        if setup not in self._systems:
            smooth = replace(self.system, model=replace(self.model, events=()))
            outputs = (self.model.outputs[j] for j in setup.chosen)
            self._systems[setup] = replace(
                output_system(with_free_clock(with_only(smooth, outputs))),
                max_step=setup.bound,
                method="implicit" if setup.is_stiff else self.system.method,
                batch=Batch(_SIDE_BY_SIDE, ()),
            )
        return self._systems[setup]
