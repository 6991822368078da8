"""Verdicts on unforced flows, from two maps.

The map over a fixed interval finds equilibria and chaos. On it a limit cycle looks like a torus, so
what still moves goes on to the return map of a section, where a limit cycle is a cycle. What is
open after that gets more time on the first map, and then a longer interval.
"""

from dataclasses import replace

import numpy as np

from forcedpp.analyses.classification.classifier import Classifier, Stretch
from forcedpp.analyses.classification.lengths import ALIGNMENT
from forcedpp.analyses.classification.verdicts import (
    OUT_OF_STEPS,
    Regime,
    Schedule,
    Verdicts,
    timed_path,
)
from forcedpp.analyses.cycles.transients import Transients
from forcedpp.analyses.phase_space.envelope import Envelope
from forcedpp.analyses.phase_space.scales import time_unit
from forcedpp.analyses.phase_space.sections import STILL, can_return, return_maps, stroboscope
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import System

# A flow that is slow at some parameters is tried again with an interval this much longer.
_SLOWER = 100.0
# The returns over which the time of one is averaged.
_TIMED_RETURNS = 16
_ATTRACTOR = ("regime", "state", "minimum", "mean", "maximum", "extinct", "exponents", "errors")


def classify_unforced(
    system: System,
    orbits: Orbits,
    envelope: Envelope,
    schedule: Schedule,
    stretch: Stretch | None = None,
) -> Verdicts:
    parameters, plain = orbits.parameters.copy(), replace(schedule, samples="none", ranges=True)
    first = Classifier(stroboscope(system), orbits, envelope, plain, stretch)
    verdicts = first.run(extends=False)
    envelope.peak = np.fmax(envelope.peak, np.fmax(-verdicts.minimum, verdicts.maximum))
    envelope.was_negative |= first.final_envelope.was_negative
    _read_as_timed(system, verdicts, envelope)
    transient, keep = schedule.returns or (schedule.transient, schedule.keep)
    natural = system.retimed(time_unit(system))
    later = _Later(natural, verdicts, parameters, envelope)
    counted = replace(plain, transient=transient, keep=keep, literal=False)
    verdicts.enter(later.open, begin=schedule.transient + schedule.keep)
    later.on_sections(counted)
    if schedule.extend != 0:
        later.in_time(natural.interval, replace(counted, transient=ALIGNMENT))
        later.in_time(_SLOWER * natural.interval, replace(counted, extend=1))
    if schedule.samples != "none":
        verdicts = later.sampled(replace(schedule, keep=keep))
    return verdicts.describing(first.named)


def is_moving(system: System, verdicts: Verdicts, usual: np.ndarray) -> np.ndarray:
    ranges = verdicts.maximum - verdicts.minimum
    scale = np.maximum(np.abs(verdicts.maximum), usual)
    scale = np.where(system.model.turns > 0, system.model.turns, scale)
    return ((ranges > STILL * scale) & ~verdicts.extinct).any(axis=1)


def _read_as_timed(system: System, verdicts: Verdicts, envelope: Envelope) -> None:
    """Over a fixed interval, only a fixed point that stands still is what it seems."""
    is_regular = np.isin(verdicts.regime, (Regime.PERIODIC, Regime.QUASI_PERIODIC))
    is_rest = verdicts.regime == Regime.PERIODIC
    is_rest &= ~is_moving(system, verdicts, envelope.usual(system))
    verdicts.enter(is_regular, regime=Regime.UNDECIDED)
    verdicts.enter(is_rest, regime=Regime.EQUILIBRIUM)
    verdicts.enter(~is_rest, **vars(Transients.none(int((~is_rest).sum()))))
    verdicts.enter(
        np.arange(len(is_rest)), period=0, duration=np.nan, rotation=np.nan, winding=np.nan
    )


class _Later:
    """Further runs, each of which takes the open orbits on from their last states."""

    def __init__(
        self, system: System, verdicts: Verdicts, parameters: np.ndarray, envelope: Envelope
    ) -> None:
        self.system, self.verdicts = system, verdicts
        self.parameters, self.envelope = parameters, envelope

    @property
    def open(self) -> np.ndarray:
        verdicts = self.verdicts
        return (verdicts.regime == Regime.UNDECIDED) & (verdicts.status == Status.RUNNING)

    def _moving(self) -> np.ndarray:
        return is_moving(self.system, self.verdicts, self.envelope.usual(self.system))

    def _orbits(self, system: System, rows: np.ndarray) -> Orbits:
        return system.orbits(self.verdicts.state[rows], self.parameters[rows])

    def _enter(self, rows: np.ndarray, found: Verdicts, decided: np.ndarray, *names: str) -> None:
        names = (*_ATTRACTOR, *vars(found.transients), "path", *names)
        columns = {name: getattr(found, name)[decided] for name in names}
        self.verdicts.enter(rows[decided], **columns)
        is_spent = np.isin(found.status, OUT_OF_STEPS)
        self.verdicts.enter(rows[is_spent], status=found.status[is_spent])

    def in_time(self, interval: float, schedule: Schedule) -> None:
        if len(rows := np.flatnonzero(self.open)):
            timed, envelope = self.system.with_interval(interval), self.envelope[rows]
            found = Classifier(timed, self._orbits(timed, rows), envelope, schedule).run()
            _read_as_timed(timed, found, envelope)
            self._enter(rows, found, found.regime != Regime.UNDECIDED, "status")
            self.verdicts.periods_run[rows] += found.periods_run

    def on_sections(self, schedule: Schedule) -> None:
        system, rows = self.system, np.flatnonzero(self.open & self._moving())
        if not can_return(system):
            return
        for returns, some in return_maps(system, self.verdicts.state[rows], self.parameters[rows]):
            self._on_section(returns, rows[some], schedule)

    def _on_section(self, returns: System, rows: np.ndarray, schedule: Schedule) -> None:
        wanted, n, envelope = schedule.exponents, returns.dimension, self.envelope[rows]
        orbits = self._orbits(returns, rows)
        orbits.allow_steps(schedule.steps_allowed)
        orbits.advance(1)
        across = replace(schedule, exponents=max(min(wanted, n - 1), 1))
        found = Classifier(returns, orbits, envelope, across).run()
        # The flow's own direction has the exponent 0.
        exponents, errors = (
            np.pad(each[:, : n - 1], ((0, 0), (0, 1))) for each in (found.exponents, found.errors)
        )
        order = np.argsort(-exponents, axis=1)[:, :wanted]
        exponents, errors = (np.take_along_axis(a, order, axis=1) for a in (exponents, errors))
        found = replace(found, exponents=exponents, errors=errors)
        is_aperiodic = np.isin(found.regime, (Regime.QUASI_PERIODIC, Regime.CHAOTIC))
        decided = is_aperiodic | (found.regime == Regime.PERIODIC)
        decided &= is_moving(returns, found, envelope.usual(returns))
        self._enter(rows, found, decided, "period", "duration", "rotation", "winding")
        if wanted > 2 and (is_aperiodic & decided).any():
            self._mend_least_exponents(returns, rows[is_aperiodic & decided], schedule)

    def _mend_least_exponents(self, returns: System, rows: np.ndarray, schedule: Schedule) -> None:
        """Take from the timed map what a return contracts by more than its tangents resolve."""
        verdicts, timed = self.verdicts, stroboscope(returns)
        times = self._orbits(returns, rows).advance(_TIMED_RETURNS).duration / _TIMED_RETURNS
        lost = verdicts.exponents[rows] * times[:, None] < np.log(returns.noise) / 2
        if not lost.any():
            return
        window = replace(schedule, transient=ALIGNMENT, literal=True, ranges=False, path=0)
        found = Classifier(timed, self._orbits(timed, rows), self.envelope[rows], window).run(False)
        for name in ("exponents", "errors"):
            values = np.where(lost, getattr(found, name), getattr(verdicts, name)[rows])
            verdicts.enter(rows, **{name: values})

    def sampled(self, schedule: Schedule) -> Verdicts:
        """Sample `keep` returns. An equilibrium is its own sample."""
        verdicts, moving = self.verdicts, np.flatnonzero(self._moving())
        states, parameters = verdicts.state[moving], self.parameters[moving]
        room = schedule.path * (schedule.samples == "maxima")
        paths = np.full((len(self.parameters), room, self.system.dimension + 1), np.nan)
        for returns, some in return_maps(self.system, states, parameters, for_samples=True):
            orbits = self._orbits(returns, moving[some])
            orbits.allow_steps(schedule.steps_allowed)
            if schedule.samples == "maxima":
                leg, extent = orbits.observe(schedule.keep, bool(room), maxima=True)
                samples = extent.maxima
                if room:
                    paths[moving[some]] = timed_path(states[some], orbits, leg, room)
            else:
                samples = orbits.in_user_coordinates(orbits.advance(schedule.keep, 1).coordinates)
            verdicts = verdicts.with_samples(moving[some], samples)
        rows = np.flatnonzero(verdicts.regime == Regime.EQUILIBRIUM)
        paths[rows] = np.nan
        verdicts = replace(verdicts, sampled_path=paths)
        return verdicts.with_samples(rows, verdicts.state[rows, None].repeat(schedule.keep, axis=1))
