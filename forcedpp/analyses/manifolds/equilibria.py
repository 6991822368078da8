"""The saddles of an unforced flow, as fixed points of the map over a time that suits them."""

from dataclasses import replace

import numpy as np

from forcedpp.analyses.cycles.cycle import Cycle
from forcedpp.analyses.manifolds.images import CurveMap
from forcedpp.analyses.phase_space.flows import eigenvalues, natural_interval

SEARCH_SHARE = 1 / 8  # of the natural interval: the map is then nearly linear around a saddle
MOST_GROWTH = 3.0  # e-foldings in one interval, so that a fundamental domain stays short


def for_searching(mapping: CurveMap) -> CurveMap:
    return _over(mapping, SEARCH_SHARE * _natural(mapping))


def for_growing(mapping: CurveMap, saddles: dict[str, Cycle]) -> tuple[CurveMap, dict[str, Cycle]]:
    """Return a map that stretches none of the saddles too much, and their multipliers under it."""
    rates = {
        name: eigenvalues(mapping.system, mapping.parameters, cycle.points[0])
        for name, cycle in saddles.items()
    }
    fastest = max(values[0].real for values in rates.values())
    interval = min(_natural(mapping), MOST_GROWTH / float(fastest))
    return _over(mapping, interval), {
        name: replace(cycle, multipliers=np.exp(rates[name] * interval), duration=interval)
        for name, cycle in saddles.items()
    }


def _natural(mapping: CurveMap) -> float:
    return natural_interval(mapping.system, mapping.parameters, mapping.resolution.region)


def _over(mapping: CurveMap, interval: float) -> CurveMap:
    return replace(mapping, system=mapping.system.with_interval(interval))
