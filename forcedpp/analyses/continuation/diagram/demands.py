"""What theory says must issue from a point, and whether the diagram has it."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from forcedpp.analyses.continuation.bifurcations.kinds import Kind
from forcedpp.analyses.continuation.bifurcations.records import Curve, Point, Seed
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.continuation.bifurcations.study import Study

# A curve that stopped short of a singular point belongs to one that is this near.
JOINED_PLACE = 5e-3


class Obstacle(StrEnum):
    """Why something was not started."""

    NEWTON = "Newton's method found none beside the point"
    UNSTABLE = "the point has more than two unstable multipliers"
    MULTIPLE = "the multiplier is multiple there, so no one eigenvector shows the way"
    MULTIPLE_FOLD = "several parts of the model fold together, so no single curve passes"
    MOST_CURVES = "max_curves was reached"
    CANARDS = "its cycles are canards, whose curves are past counting"
    COSTLY = "canards make longer cycles very slow to follow; give max_period to have them"
    IMPRECISE = "a perturbation swells and fades by more than double precision can hold"
    SLOW_FORCING = "the cycle makes too many laps in a period"


@dataclass(frozen=True)
class Demand:
    source: Kind  # of the point
    place: np.ndarray
    kind: Kind  # of what issues there
    period: int
    obstacle: (
        Obstacle | None
    )  # what to blame if the diagram lacks it; None if it is known to be met


def demands_of(study: Study, seeds: Iterable[Seed], obstacle: Obstacle) -> list[Demand]:
    return [
        Demand(seed.source, place_of(study, seed), seed.kind.family, seed.period, obstacle)
        for seed in seeds
        if seed.source and seed.kind != Kind.TONGUE_ROOT
    ]


def of_multiple(study: Study, point: Point) -> list[Demand]:
    """Return what is not started from a point of a branch, since its multiplier is multiple."""
    period = {Kind.FLIP: 2 * point.period, Kind.HOPF: 1}.get(point.kind, np.inf)
    if point.multiplicity == 1 or period > study.limits.max_period:
        return []
    return [Demand(point.kind, point.place, Kind.BRANCH, int(period), Obstacle.MULTIPLE)]


def place_of(study: Study, seed: Seed) -> np.ndarray:
    values = seed.guesses[0] if seed.origin is None else seed.origin
    return values[Shooting(study, seed.mesh).place]


def counted_once(demands: Iterable[Demand]) -> list[Demand]:
    """A point is met on each of the curves through it."""
    kept: dict[object, Demand] = {}
    for demand in demands:
        key = demand.source, demand.kind, demand.period, *demand.place.round(5)
        if key not in kept or demand.obstacle is None:
            kept[key] = demand
    return list(kept.values())


def is_met(demand: Demand, curves: Iterable[Curve]) -> bool:
    """Where a symmetry or a face makes a multiplier of 1 a branch point, that stands for a fold."""
    if (
        demand.source == demand.kind == Kind.BRANCH
    ):  # it was passed over, and others share its place
        return False
    kinds = (demand.kind, Kind.TRANSCRITICAL) if demand.kind == Kind.FOLD else (demand.kind,)
    return demand.obstacle is None or any(
        curve.distances(demand.place[None])[0] < JOINED_PLACE
        for curve in curves
        if curve.period == demand.period and curve.kind.family in kinds
    )
