"""How well a flow's history is resolved: the change of orbits when its order is raised.

In: a system with delays, and states with their parameters. Out: relative errors, and the lowest
orders that keep those below an accuracy.

Two systems are compared only once two lags have passed. Until then they differ by the terms that
the coarser series lacks, which are far larger than the error that it leaves in the orbit.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.phase_space.envelope import GONE
from forcedpp.analyses.phase_space.flows import local_rates
from forcedpp.analyses.phase_space.metric import Metric
from forcedpp.analyses.phase_space.scales import SCOUTS, at_own_pace
from forcedpp.analyses.phase_space.sections import stroboscope
from forcedpp.kernels.system import Span, System
from forcedpp.model import legendre
from forcedpp.model.definition import Model, even_shares
from forcedpp.model.history import carried_over, lags_at, orders_of, roughness, with_orders

# The orders. A lag that is half as long as the longest stands one rung lower.
RUNGS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192)
# The search begins at the first if the lags are below this share of a period, or else the second.
_FIRST_IF_SHORT, _FIRST, _SHORT = 4, 8, 1 / 8
# It ends at the first, or at the second for orbits with corners, whose error hardly falls beyond.
_MOST, _MOST_IF_ROUGH = 64, 32
_MOST_IN_ALL = 512
# In lags: the transient of a scout, the time for a tangent to turn to the slowest mode, and that
# after which two systems are compared.
_SCOUTED, _TURNING, FLUSHING = 32, 4, 2
# The solver's loosest tolerance in a comparison, lest its noise count as the history's error.
_QUIET = 1e-9
# A mode counts as the model's while it decays at less than this share of the rate of the series'
# own slowest, and the delayed value of it errs by less than the second share.
_SLOWER, _RESOLVED = 0.8, 0.05


@dataclass(frozen=True)
class Refinement:
    """A system, and the same with each history one rung finer."""

    coarse: System
    fine: System

    @classmethod
    def of(cls, system: System) -> "Refinement":
        coarse = at_own_pace(stroboscope(system))
        coarse = coarse.with_tolerance(min(coarse.tolerance, _QUIET))
        return cls(coarse, refined(coarse, finer(orders_of(system.model))))

    @property
    def margin(self) -> float:
        return margin_of(orders_of(self.coarse.model))

    def carried(self, states: np.ndarray) -> np.ndarray:
        return carried_over(states, self.coarse.model, self.fine.model)

    def periods_of_a_lag(self, parameters: np.ndarray) -> np.ndarray:
        lags = lags_at(self.coarse.model, parameters).max(axis=-1)
        return np.nan_to_num(np.ceil(lags / self.coarse.durations(parameters)), nan=1).astype(int)

    def sizes(self, states: np.ndarray) -> np.ndarray:
        """Return what a change of the model's own states counts against."""
        return _sizes(self.coarse, states)[..., : len(self.coarse.model.own_states)]

    def errors(self, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """Return that of each orbit over a lag, or of its slowest mode if that is larger.

        It is NaN where both systems lose the orbit, and infinite where only one does.
        """
        coarse, n = self.coarse, len(self.coarse.model.own_states)
        count = self.periods_of_a_lag(parameters)
        with np.errstate(all="ignore"):
            pushes = (0.5 + even_shares(1, coarse.dimension, 0, 0)) * Metric.of(coarse).sizes(
                states
            )
            terms = np.stack([states, coarse.model.with_steady_past(pushes)], axis=1)
            for _ in range(_TURNING):
                terms = _advanced(coarse, terms, parameters, count)
                terms[:, 1] /= _length(coarse, terms)[:, None]
            other, errors = self.carried(terms), []
            for lags in (FLUSHING, 1, 1):
                terms = _advanced(coarse, terms, parameters, lags * count)
                other = _advanced(self.fine, other, parameters, lags * count)
                gaps = np.abs(terms[..., :n] - other[..., :n]) / self.sizes(terms[:, :1])
                gaps[:, 1] /= np.maximum(_length(coarse, terms), 1)[:, None]
                errors.append(gaps.max(axis=(1, 2)))
        is_lost = np.isnan(terms).any(axis=(1, 2)), np.isnan(other).any(axis=(1, 2))
        return np.where(is_lost[0] != is_lost[1], np.inf, self.margin * np.max(errors, axis=0))


def _advanced(
    system: System, terms: np.ndarray, parameters: np.ndarray, periods: np.ndarray
) -> np.ndarray:
    """Advance states with one tangent each, of the shape (orbits, 2, n)."""
    found, rows = np.full(terms.shape, np.nan), np.flatnonzero(np.isfinite(terms).all(axis=(1, 2)))
    if len(rows):
        jet = system.jet(terms[rows, 0], parameters[rows], terms[rows, 1:], (), Span(periods[rows]))
        found[rows] = np.where(jet.status[:, None, None], np.nan, jet.terms)
    return found


def _sizes(system: System, states: np.ndarray) -> np.ndarray:
    return np.maximum(np.abs(states), np.where(system.populations, GONE, 1.0) * system.sizes)


def _length(system: System, terms: np.ndarray) -> np.ndarray:
    lengths = (np.abs(terms[:, 1]) / _sizes(system, terms[:, 0])).max(axis=1)
    return np.where(lengths == 0, 1.0, lengths)


def finer(orders: Sequence[int]) -> tuple[int, ...]:
    return tuple(next(rung for rung in RUNGS if rung > count) for count in orders)


def margin_of(orders: Sequence[int]) -> float:
    """Return the error for each unit that refining changes, if it falls as slowly as 1/order."""
    return max(finer(orders)) / (max(finer(orders)) - max(orders))


def orders_for(model: Model, longest: int) -> tuple[int, ...]:
    """Return the order of each history, given that of the longest lag."""
    lags = np.array([delay.reach[1] for delay in model.delays])
    lower = np.floor(np.log2(lags.max() / lags)).astype(int)
    rung = int(np.searchsorted(RUNGS, longest))
    return tuple(RUNGS[max(rung - k, min(rung, 1))] if k else longest for k in lower.tolist())


def refined(system: System, orders: Sequence[int]) -> System:
    """Return the system with histories of these orders, which have their sources' scales."""
    model, scales = with_orders(system.model, orders), system.scales
    if scales:
        sources, n = model.sources.tolist(), len(model.states)
        turning, index = divmod(scales.section, system.dimension)
        scales = replace(
            scales,
            sizes=tuple(scales.sizes[i] for i in sources),
            amounts=tuple((np.take(scales.amounts, sources) & ~model.is_history).tolist()),
            mortal=tuple(scales.mortal[i] for i in sources),
            section=turning * n + index,
        )
    return replace(system, model=model, scales=scales)


def first_orders(model: Model, period: float | None) -> tuple[int, ...]:
    is_short = period is not None and max(d.reach[1] for d in model.delays) < _SHORT * period
    return orders_for(model, _FIRST_IF_SHORT if is_short else _FIRST)


def ladder(orders: tuple[int, ...], is_rough: bool) -> Iterator[tuple[int, ...]]:
    """Yield these orders and ever higher ones, while that is worth it."""
    yield orders
    while max(orders := finer(orders)) <= (_MOST_IF_ROUGH if is_rough else _MOST):
        if sum(orders) > _MOST_IN_ALL:
            return
        yield orders


def resolving_orders(
    system: System, starts: np.ndarray, parameters: np.ndarray, accuracy: float
) -> tuple[int, ...]:
    """Return the lowest that resolve the attractors of these starts, or else the highest."""
    rows = np.arange(max(len(starts), SCOUTS))  # few starts are each looked at in several phases
    starts, parameters, later = (
        starts[rows % len(starts)],
        parameters[rows % len(starts)],
        rows // len(starts),
    )
    for orders in ladder(orders_of(system.model), bool(roughness(system.model))):
        refinement = Refinement.of(refined(system, orders))
        coarse, periods = refinement.coarse, refinement.periods_of_a_lag(parameters)
        steady = starts[:, coarse.model.sources]
        terms = np.stack([steady, np.zeros(steady.shape)], axis=1)
        ends = _advanced(coarse, terms, parameters, _SCOUTED * periods + later)[:, 0]
        if not (refinement.errors(ends, parameters) > max(accuracy, coarse.noise)).any():
            break
    return orders


def fastest_decay(model: Model, parameters: np.ndarray) -> np.ndarray:
    """Return the rate beyond which a mode can't be told from those of the series itself."""
    own = np.array([legendre.own_decay(count) for count in orders_of(model)])
    return (_SLOWER * own / lags_at(model, parameters)).min(axis=-1)


def exponent_errors(
    model: Model, states: np.ndarray, parameters: np.ndarray, exponents: np.ndarray
) -> np.ndarray:
    """Return the error of the exponents (rows, ranks) that the history itself brings.

    It is NaN for one that is not resolved. It depends on how fast a mode turns, which its exponent
    does not tell. Up to the model's own number of states, the modes of the Jacobian at these states
    stand in for that. The k-th beyond turns by at most (k + 1)π in a lag.
    """
    lags, n = lags_at(model, parameters), len(model.own_states)
    longest, ranks = lags.max(axis=-1, keepdims=True), np.arange(exponents.shape[1])
    speeds = np.pi * np.where(ranks < n, 0, ranks - n + 2) / longest
    if (own := min(n, len(ranks))) > 1:  # the first is part of what refining measures
        frozen = np.sort(local_rates(System(model), parameters, states), axis=1)[:, ::-1]
        speeds[:, :own] = np.maximum.accumulate(np.abs(frozen[:, :own].imag), axis=1)
    with np.errstate(all="ignore"):
        rates, orders = exponents + 1j * speeds, enumerate(orders_of(model))
        shares = np.max([legendre.mode_error(m, rates * lags[:, k, None]) for k, m in orders], 0)
        is_slow = exponents > -fastest_decay(model, parameters)[:, None]
    return np.where(is_slow & (shares < _RESOLVED), shares / longest, np.nan)
