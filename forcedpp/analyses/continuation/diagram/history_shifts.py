"""How far a bifurcation point along one parameter moves when a flow's history is refined."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forcedpp.analyses.continuation.bifurcations.defining_systems import KINDS
from forcedpp.analyses.continuation.bifurcations.records import Point
from forcedpp.analyses.continuation.bifurcations.sensitivity import Request, displacement
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.diagram.preparation import unforced_study
from forcedpp.analyses.phase_space.conservation import Elimination
from forcedpp.analyses.phase_space.histories import finer, margin_of, refined
from forcedpp.analyses.phase_space.sections import stroboscope
from forcedpp.model.definition import even_shares
from forcedpp.model.history import carried_over, orders_of

_SAMPLES = 16  # places at which a conserved sum must hold again


def history_shifts(study: Study, points: Sequence[Point]) -> np.ndarray:
    """Return the error of each place, as a share of the window, or NaN if none is found."""
    model, shifts = study.system.model, np.full(len(points), np.nan)
    if not points or (fine := _refined(study)) is None:
        return shifts
    for i, point in enumerate(points):
        if point.kind in KINDS:
            mesh = replace(point.mesh, section=_section(point.mesh.section, study, fine))
            cycle = carried_over(point.cycle, model, fine.system.model)
            sizes = np.full(len(model.values), study.window.slopes(point.place)[0])
            request = Request(fine, replace(point, mesh=mesh, cycle=cycle), (), sizes, sizes)
            shifts[i] = margin_of(orders_of(model)) * displacement(request)
    return shifts


def _refined(study: Study) -> Study | None:
    flow, sums = stroboscope(study.system), study.sums
    whole = sums.like(flow) if sums else flow
    system = refined(whole, finer(orders_of(whole.model)))
    if sums:
        rows = study.window.parameters(even_shares(_SAMPLES, 1, 0, 0))
        own = [i for i in sums.reduction.kept if not whole.model.is_history[i]]
        if (sums := Elimination.of(system, rows, own)) is None:
            return None
        system = sums.reduction.active
    scales, positive = (
        carried_over(x, flow.model, system.model) for x in (study.scales, study.positive)
    )
    fine = replace(study, system=system, scales=scales, positive=positive, symmetries=(), sums=sums)
    return unforced_study(fine, _section(study.section, study, fine)) if study.euler else fine


def _section(section: int, study: Study, fine: Study) -> int:
    turning, index = divmod(section, study.system.dimension)
    return turning * fine.system.dimension + index
