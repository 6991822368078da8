"""What is asked of an orbit, and what is found."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Literal

import numpy as np

from forcedpp.analyses.cycles.transients import Transients
from forcedpp.kernels.columns import Columns
from forcedpp.kernels.legs import Leg
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.status import Status
from forcedpp.model.definition import Model

# An unclear point may run this many times its own length further: enough to tell a multiplier of
# 0.999 from 1 at the default lengths. A map's steps cost little.
_EXTENSION = {"flow": 16, "map": 64}
# An orbit of a flow may take so many solver steps for each period asked for, a hundred times the
# usual, and at least the second number of them.
_STEPS_A_PERIOD, _LEAST_BUDGET = 3000, 2_000_000
# The stops that say nothing of the orbit, but only of the effort.
OUT_OF_STEPS = (Status.EXHAUSTED, Status.OVER_BUDGET)


class Regime(IntEnum):
    PERIODIC = 0
    QUASI_PERIODIC = 1
    CHAOTIC = 2
    DIVERGED = 3
    UNDECIDED = 4
    FAILED = 5
    EQUILIBRIUM = 6  # of an unforced flow

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")


REPEATING = (Regime.PERIODIC, Regime.EQUILIBRIUM)


@dataclass(frozen=True)
class Schedule:
    """Lengths are in periods of the map."""

    transient: int = 500
    keep: int = 200
    extend: int | None = None
    exponents: int = 1
    samples: Literal["none", "strobe", "maxima"] = "none"
    ranges: bool = True  # False leaves out ranges, means and rotation numbers where that saves work
    literal: bool = False  # ranges and samples are of the periods named, and not of the attractor
    budget: int | None = None  # solver steps for one orbit
    returns: tuple[int, int] | None = None  # transient and keep on an unforced flow's return map
    path: int = 0  # room for so many points of the kept stretch, where outputs need it
    transients: bool = False  # whether to find those of stable cycles and equilibria

    @property
    def steps_allowed(self) -> int:
        return self.budget or max(_STEPS_A_PERIOD * (self.transient + self.keep), _LEAST_BUDGET)

    def extension(self, model: Model) -> int:
        usual = _EXTENSION[model.kind] * (self.transient + self.keep)
        return usual if self.extend is None else self.extend


@dataclass(frozen=True)
class Verdicts(Columns):
    """A row for each orbit. What could not be found is NaN."""

    regime: np.ndarray
    period: np.ndarray  # the least one; 0 unless periodic
    duration: np.ndarray  # of the cycle, in model time
    state: np.ndarray  # the last sample; on a stable cycle, polished by Newton's method
    exponents: np.ndarray
    errors: np.ndarray
    damping_time: np.ndarray
    transient_period: np.ndarray
    transient_kind: np.ndarray
    rotation: np.ndarray
    minimum: np.ndarray
    mean: np.ndarray
    maximum: np.ndarray
    extinct: np.ndarray
    absent: np.ndarray  # from the start
    winding: np.ndarray  # the turns of each angle in a lap of the cycle
    gain: np.ndarray  # of each passive state, in a period
    status: np.ndarray  # why the orbit stopped
    periods_run: np.ndarray
    begin: np.ndarray  # the period at which the stretch begins that gave the verdict
    samples: np.ndarray  # (orbit, sample, state); maxima are padded with NaN
    # The stretch that gave the ranges: its first point and one for each period, as (orbit, point,
    # state and then time). An unforced flow's maxima are of another.
    path: np.ndarray
    sampled_path: np.ndarray
    outputs: np.ndarray  # (orbit, its value, minimum, mean and maximum, output)
    output_samples: np.ndarray

    @classmethod
    def undecided(
        cls, count: int, dimension: int, schedule: Schedule, outputs: int = 0
    ) -> Verdicts:
        def blank(*shape: int) -> np.ndarray:
            return np.full((count, *shape), np.nan)

        return cls(
            regime=np.full(count, Regime.UNDECIDED, np.int8),
            period=np.zeros(count, np.int32),
            duration=blank(),
            state=blank(dimension),
            exponents=blank(schedule.exponents),
            errors=blank(schedule.exponents),
            **vars(Transients.none(count)),
            rotation=blank(),
            minimum=blank(dimension),
            mean=blank(dimension),
            maximum=blank(dimension),
            extinct=np.zeros((count, dimension), bool),
            absent=np.zeros((count, dimension), bool),
            winding=blank(dimension),
            gain=blank(dimension),
            status=np.zeros(count, np.int8),
            periods_run=np.zeros(count, np.int64),
            begin=np.full(count, float(schedule.transient)),
            samples=blank(0, dimension),
            path=blank(schedule.path, dimension + 1),
            sampled_path=blank(0, dimension + 1),
            outputs=blank(4, outputs),
            output_samples=blank(0, outputs),
        )

    @property
    def transients(self) -> Transients:
        return Transients(self.damping_time, self.transient_period, self.transient_kind)

    def describing(self, stretch: Verdicts | None) -> Verdicts:
        """Return the verdicts with the last state, ranges and samples of a stretch, if given."""
        if stretch is None:
            return self
        names = ["state", "minimum", "mean", "maximum", "path"]
        names += ["samples"] * bool(stretch.samples.size)
        return replace(self, **{name: getattr(stretch, name) for name in names})

    def with_samples(self, rows: np.ndarray, samples: np.ndarray) -> Verdicts:
        """Return the verdicts with these rows' samples replaced, making room if need be."""
        count, room, dimension = self.samples.shape
        stored = self.samples
        if samples.shape[1] > room:
            stored = np.full((count, samples.shape[1], dimension), np.nan)
            stored[:, :room] = self.samples
        stored[rows] = np.nan
        stored[rows, : samples.shape[1]] = samples
        return replace(self, samples=stored)


def timed_path(first: np.ndarray, orbits: Orbits, leg: Leg, room: int) -> np.ndarray:
    """Return a leg that has a record for each period, from these first states, as a `path`."""
    path = np.full((len(first), room, first.shape[1] + 1), np.nan)
    path[:, 0, :-1], path[:, 0, -1] = first, 0.0
    later = path[:, 1 : leg.records + 1]
    later[..., :-1], later[..., -1] = orbits.in_user_coordinates(leg.coordinates), leg.times
    path[orbits.status != Status.RUNNING] = np.nan
    return path


def kaplan_yorke(verdicts: Verdicts, count: int | None = None) -> np.ndarray:
    """Return the dimension from whole spectra of `count` exponents. One within its error is 0."""
    with np.errstate(all="ignore"):
        exponents, errors = verdicts.exponents[:, :count], verdicts.errors[:, :count]
        is_zero = np.isfinite(exponents) & (np.abs(exponents) <= errors)
        exponents = np.where(is_zero, 0.0, exponents)
        sums = np.cumsum(exponents, axis=1)
        whole, rows = (sums >= 0).sum(axis=1), np.arange(len(sums))
        following = exponents[rows, np.minimum(whole, sums.shape[1] - 1)]
        share = np.where(
            (whole > 0) & (whole < sums.shape[1]), sums[rows, whole - 1] / -following, 0
        )
    is_known = ~np.isnan(exponents).any(axis=1) & (verdicts.regime != Regime.UNDECIDED)
    return np.where(is_known, whole + share, np.nan)
