"""What an invasion finds, as its three tables."""

from dataclasses import dataclass
from math import prod

import numpy as np

from forcedpp.analyses.invasion.growth import GrowthRates
from forcedpp.analyses.invasion.reproduction import Flaw, ReproductionNumbers
from forcedpp.analyses.invasion.residents import Residents
from forcedpp.analyses.invasion.thresholds import Thresholds
from forcedpp.kernels.columns import Columns
from forcedpp.model.evaluation import evaluate
from forcedpp.results.layout import start_column
from forcedpp.results.parts import Column, Labels, Rows, Tile
from forcedpp.tasks.invasion_settings import InvasionPlan
from forcedpp.tasks.verdict_columns import REGIMES, STOPS

OUTCOMES = ("grows", "declines", "neutral", "unknown")
GROWS, DECLINES, NEUTRAL, UNKNOWN = range(len(OUTCOMES))
KINDS = ("crossing", "jump", "undecided")
_FLAWS = tuple(flaw.name.lower() * bool(flaw) for flaw in Flaw)


@dataclass(frozen=True)
class InvasionFindings(Columns):
    """A row for each resident."""

    residents: Residents
    attractor: np.ndarray
    rates: GrowthRates
    numbers: ReproductionNumbers

    @property
    def outcomes(self) -> np.ndarray:
        value, error = self.rates.value, self.rates.error
        cases = [value > error, value < -error, ~np.isnan(value)]
        return np.select(cases, [GROWS, DECLINES, NEUTRAL], UNKNOWN).astype(np.int8)


def whole_states(
    plan: InvasionPlan, residents: Residents, parameters: np.ndarray
) -> dict[str, np.ndarray]:
    """Return all of the model's states at residents. A passive one has no value."""
    formulas = plan.invader.formulas
    values = evaluate([*formulas.values()], parameters, residents.state)
    values[~residents.is_settled] = np.nan
    blank, known = np.full(len(parameters), np.nan), dict(zip(formulas, values.T, strict=True))
    return {name: known.get(name, blank) for name in plan.problem.model.states}


def _rows(
    plan: InvasionPlan, residents: Residents, parameters: np.ndarray, own: dict[str, Column]
) -> Rows:
    varied = {axis.name: parameters[:, axis.index] for axis in plan.invasion.axes}
    own = own | {"regime": Labels(residents.regime, REGIMES), "period": residents.period}
    if plan.problem.model.is_unforced_flow:
        own["time_period"] = residents.duration
    own |= {start_column(a.name): varied[a.name] for a in plan.problem.axes if a.target == "start"}
    return Rows(varied | whole_states(plan, residents, parameters), own)


def invasion_rows(plan: InvasionPlan, findings: InvasionFindings) -> Rows:
    residents, rates, numbers = findings.residents, findings.rates, findings.numbers
    own: dict[str, Column] = {
        "attractor": findings.attractor,
        "outcome": Labels(findings.outcomes, OUTCOMES),
        "growth_rate": rates.value,
        "growth_rate_error": rates.error,
        "reproduction_number": numbers.value,
        "reproduction_number_error": numbers.error,
        "averaged_reproduction_number": numbers.averaged,
    }
    rows = _rows(plan, residents, plan.invasion.parameters(residents.point), own)
    last: dict[str, Column] = {
        "lyapunov_1": residents.exponent,
        "basin_fraction": residents.share,
        "stopped": Labels(np.maximum(residents.status, rates.status), STOPS),
        "flaw": Labels(numbers.flaw, _FLAWS),
    }
    return Rows(rows.named, {**rows.own, **last})


def grid_tile(plan: InvasionPlan, findings: InvasionFindings) -> Tile:
    """Return for each point the counts of its residents, and the range of their numbers."""
    shape, points, outcomes = plan.invasion.shape, findings.residents.point, findings.outcomes
    counted = {
        "residents": findings.residents.is_settled,
        "invaded": outcomes == GROWS,
        "unknown": outcomes == UNKNOWN,
    }
    own = {name: np.bincount(points[rows], minlength=prod(shape)) for name, rows in counted.items()}
    ranged = {"growth_rate": findings.rates.value}
    if plan.invasion.has_new_cases:
        ranged["reproduction_number"] = findings.numbers.value
        ranged["averaged_reproduction_number"] = findings.numbers.averaged
    firsts = np.searchsorted(points, np.arange(prod(shape)))
    for name, values in ranged.items():
        own[f"{name}_min"] = np.fmin.reduceat(values, firsts)
        own[f"{name}_max"] = np.fmax.reduceat(values, firsts)
    axes = {axis.name: axis.values for axis in plan.invasion.axes}
    return Tile(axes, (0,) * len(shape), {}, {name: own[name].reshape(shape) for name in own})


def kinds_of(thresholds: Thresholds) -> np.ndarray:
    return np.select([thresholds.found, thresholds.jumps], [0, 1], 2).astype(np.int8)


def threshold_rows(
    plan: InvasionPlan, thresholds: Thresholds, residents: Residents, attractors: np.ndarray
) -> Rows:
    names = tuple(axis.name for axis in plan.invasion.axes)
    own: dict[str, Column] = {
        "along": Labels(thresholds.axis.astype(np.int8), names),
        "error": thresholds.error,
        "kind": Labels(kinds_of(thresholds), KINDS),
        "grows": Labels(thresholds.rises.astype(np.int8), ("below", "above")),
        "attractor": attractors[thresholds.row],
    }
    return _rows(plan, residents, thresholds.parameters, own)
