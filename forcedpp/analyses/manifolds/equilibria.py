"""The saddles of an unforced flow, as fixed points of the map over a time that suits them."""

from dataclasses import replace

import numpy as np

from forcedpp.analyses.cycles.cycle import Cycle
from forcedpp.analyses.cycles.floquet import eigenvalues
from forcedpp.analyses.cycles.search import nearly_linear
from forcedpp.analyses.cycles.spectrum import Spectrum
from forcedpp.analyses.manifolds.images import CurveMap
from forcedpp.analyses.phase_space.metric import Metric
from forcedpp.analyses.phase_space.scales import at_own_pace

MOST_GROWTH = 3.0  # e-foldings in one interval, so that a fundamental domain stays short


def for_searching(mapping: CurveMap) -> CurveMap:
    region = mapping.resolution.region
    return replace(mapping, system=nearly_linear(mapping.system, mapping.parameters, region))


def for_growing(mapping: CurveMap, saddles: dict[str, Cycle]) -> tuple[CurveMap, dict[str, Cycle]]:
    """Return a map that stretches none of the saddles too much, and their multipliers under it."""
    system, metric = mapping.system, Metric.of(mapping.system, mapping.resolution.region.width)
    points = np.array([cycle.points[0] for cycle in saddles.values()])
    errors = np.array([cycle.error for cycle in saddles.values()])
    rates, errors = eigenvalues(system, mapping.parameters, points, errors, metric)
    interval = min(at_own_pace(system).interval, MOST_GROWTH / float(rates.real.max()))
    spectra = Spectrum.of_rates(rates, errors, interval)
    return replace(mapping, system=system.with_interval(interval)), {
        name: replace(cycle, spectrum=spectra[row], duration=interval)
        for row, (name, cycle) in enumerate(saddles.items())
    }
