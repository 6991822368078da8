"""Where each of many starts ends, at one parameter point.

An orbit that passes by a cloud need not stay: another attractor can run beside it, or lie amid it.
So each new cloud is audited. Some starts are followed again without letting clouds take them early,
and clouds then wait for as long as it takes to give those starts the same fates.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.attractors.catalogue import Catalogue
from forcedpp.analyses.attractors.ensemble import Ensemble
from forcedpp.analyses.attractors.ensemble import Fate as Fate
from forcedpp.analyses.attractors.ensemble import TimeLimits as TimeLimits
from forcedpp.analyses.attractors.identification import CLOUD_POINTS, Identifier
from forcedpp.analyses.attractors.limit_set import LimitSet
from forcedpp.analyses.phase_space.metric import Metric
from forcedpp.kernels.system import System

# The starts of an audit, and the waits that it tries, in transients. The last is its own.
AUDITED_STARTS = {"map": 256, "flow": 32}
WAITS = {"map": (2, 8, 32), "flow": (1, 4)}


@dataclass(frozen=True)
class Census:
    """For each start, its set's number or its `Fate`. Not all of the sets attract."""

    sets: tuple[LimitSet, ...]
    fates: np.ndarray
    periods_run: int  # by all the starts together, without examinations and audits
    doubts: tuple[str, ...]  # what kept the last examined orbits undecided


def take_census(
    system: System,
    parameters: np.ndarray,
    starts: np.ndarray,
    scale: np.ndarray,
    limits: TimeLimits,
    known: Sequence[LimitSet] = (),
    cloud_points: int = CLOUD_POINTS,
    exponents: int | None = None,
) -> Census:
    """Follow each start to its limit set. The `known` sets keep their numbers.

    New sets get so many `exponents`, by default the leading ones.
    """
    catalogue = Catalogue(Metric.of(system, scale), known)
    count = exponents or system.model.leading
    identifier = Identifier(system, parameters, catalogue, limits.horizon, cloud_points, count)
    ensemble = Ensemble(identifier, starts).follow(limits)
    clouds = [number for number in catalogue.clouds() if number >= len(known)]
    if clouds and not _passes_audit(identifier, starts, ensemble.fates, clouds, limits):
        ensemble = Ensemble(identifier, starts).follow(limits)
    doubts = sorted(doubt.name.lower() for doubt in ensemble.doubts) if len(ensemble.active) else []
    doubts += ["crowded"] * ensemble.crowded
    return Census(tuple(catalogue.sets), ensemble.fates, ensemble.periods_run, tuple(doubts))


def _passes_audit(
    identifier: Identifier,
    starts: np.ndarray,
    fates: np.ndarray,
    clouds: list[int],
    limits: TimeLimits,
) -> bool:
    """Tell whether the clouds took only their own orbits. If not, leave them with a wait."""
    kind, catalogue = identifier.system.model.kind, identifier.catalogue
    taken = np.flatnonzero(np.isin(fates, clouds))
    audited = np.random.default_rng(0).permutation(taken)[: AUDITED_STARTS[kind]]
    if not len(audited):
        return True

    def fates_after(wait: int) -> np.ndarray:
        catalogue.set_wait(clouds, min(wait * limits.transient, limits.horizon))
        return Ensemble(identifier, starts[audited]).follow(limits).fates

    *shorter, longest = WAITS[kind]
    late = fates_after(longest)
    if (late == fates[audited]).all():
        catalogue.set_wait(clouds, 0)
        return True
    if not any((fates_after(wait) == late).all() for wait in shorter):
        catalogue.set_wait(clouds, min(longest * limits.transient, limits.horizon))
    return False
