"""Verdicts on unforced flows, from two maps.

The map over a fixed interval finds equilibria and chaos. On it a limit cycle looks like a torus, so
the rest go on to the return map of a section, where a limit cycle is a cycle.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from forcedpp.analyses.classification.classifier import Classifier
from forcedpp.analyses.classification.verdicts import Regime, Schedule, Verdicts
from forcedpp.analyses.phase_space.envelope import Envelope
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.system import System

# A state whose range is below this share of its scale is at rest.
_AT_REST = 1e-6
# A flow that is slow on the scale of its interval is tried again with one this much longer.
_SLOWER = 100.0
_ATTRACTOR = ("state", "minimum", "mean", "maximum", "extinct")


def classify_unforced(
    system: System, orbits: Orbits, envelope: Envelope, schedule: Schedule
) -> Verdicts:
    count, parameters = len(orbits), orbits.parameters.copy()
    plain = replace(schedule, samples="none", ranges=True)
    verdicts = Classifier(system.with_interval(system.interval), orbits, envelope, plain).run()
    envelope.peak = np.fmax(envelope.peak, np.fmax(-verdicts.minimum, verdicts.maximum))
    is_rest = _is_equilibrium(verdicts, envelope)
    is_regular = ~is_rest & np.isin(verdicts.regime, (Regime.PERIODIC, Regime.QUASI_PERIODIC))
    verdicts.enter(is_regular, regime=Regime.UNDECIDED)
    verdicts.enter(is_rest, regime=Regime.EQUILIBRIUM)
    verdicts.enter(np.arange(count), period=0, duration=np.nan, rotation=np.nan)
    for returns, rows in sections(system, verdicts, envelope.peak):
        regular = rows[verdicts.regime[rows] == Regime.UNDECIDED]
        if len(regular):
            _judge_returns(
                returns, verdicts, regular, parameters[regular], envelope[regular], plain
            )
    slow = np.flatnonzero(verdicts.regime == Regime.UNDECIDED)
    if len(slow) and schedule.extend != 0:
        _judge_slowly(system, verdicts, slow, parameters[slow], envelope[slow], plain)
    if schedule.samples == "none":
        return verdicts
    return _with_samples(system, verdicts, parameters, envelope, schedule)


def _moving(verdicts: Verdicts, scale: np.ndarray) -> np.ndarray:
    return (verdicts.maximum - verdicts.minimum > _AT_REST * scale) & ~verdicts.extinct


def _is_equilibrium(verdicts: Verdicts, envelope: Envelope) -> np.ndarray:
    return (verdicts.regime == Regime.PERIODIC) & ~_moving(verdicts, envelope.peak).any(axis=1)


def sections(
    system: System, verdicts: Verdicts, scale: np.ndarray
) -> Iterator[tuple[System, np.ndarray]]:
    """Yield return maps, each with the moving orbits that it serves."""
    moving = _moving(verdicts, scale)
    rows = np.flatnonzero(moving.any(axis=1))
    if system.section is not None:
        yield system, rows
        return
    first = moving[rows].argmax(axis=1)
    for i in np.unique(first):
        yield system.with_section(-system.model.equations[i]), rows[first == i]


def _judge_returns(
    returns: System,
    verdicts: Verdicts,
    rows: np.ndarray,
    parameters: np.ndarray,
    envelope: Envelope,
    schedule: Schedule,
) -> None:
    if returns.dimension == 1:
        return
    wanted, orbits = schedule.exponents, returns.orbits(verdicts.state[rows], parameters)
    orbits.advance(1)
    across = replace(schedule, exponents=min(wanted, returns.dimension - 1))
    found = Classifier(returns, orbits, envelope, across).run()
    decided = np.isin(found.regime, (Regime.PERIODIC, Regime.QUASI_PERIODIC, Regime.CHAOTIC))
    decided &= _moving(found, envelope.peak).any(axis=1)
    found, rows = found[decided], rows[decided]
    # The flow's own direction has the exponent 0.
    exponents, errors = (np.pad(each, ((0, 0), (0, 1))) for each in (found.exponents, found.errors))
    order = np.argsort(-exponents, axis=1)[:, :wanted]
    exponents, errors = (np.take_along_axis(each, order, axis=1) for each in (exponents, errors))
    verdicts.enter(rows, exponents=exponents, errors=errors)
    names = (*_ATTRACTOR, "regime", "period", "duration", "rotation")
    verdicts.enter(rows, **{name: getattr(found, name) for name in names})


def _judge_slowly(
    system: System,
    verdicts: Verdicts,
    rows: np.ndarray,
    parameters: np.ndarray,
    envelope: Envelope,
    schedule: Schedule,
) -> None:
    slower = system.with_interval(_SLOWER * system.interval)
    orbits = slower.orbits(verdicts.state[rows], parameters)
    brief = replace(schedule, extend=1)
    found = Classifier(slower, orbits, envelope, brief).run()
    is_rest = _is_equilibrium(found, envelope)
    names = (*_ATTRACTOR, "exponents", "errors")
    verdicts.enter(rows[is_rest], regime=Regime.EQUILIBRIUM)
    verdicts.enter(rows[is_rest], **{name: getattr(found, name)[is_rest] for name in names})


def _with_samples(
    system: System,
    verdicts: Verdicts,
    parameters: np.ndarray,
    envelope: Envelope,
    schedule: Schedule,
) -> Verdicts:
    """Sample `keep` returns. An equilibrium is its own sample."""
    for returns, rows in sections(system, verdicts, envelope.peak):
        orbits = returns.orbits(verdicts.state[rows], parameters[rows])
        if schedule.samples == "maxima":
            samples = orbits.observe(schedule.keep, maxima=True)[1].maxima
        else:
            samples = orbits.in_user_coordinates(orbits.advance(schedule.keep, 1).coordinates)
        verdicts = verdicts.with_samples(rows, samples)
    rows = np.flatnonzero(verdicts.regime == Regime.EQUILIBRIUM)
    return verdicts.with_samples(rows, verdicts.state[rows, None].repeat(schedule.keep, axis=1))
