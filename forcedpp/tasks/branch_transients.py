"""The transients along the stable parts of branches, as columns of the table `branches`."""

from collections.abc import Sequence

import numpy as np

from forcedpp.analyses.continuation.bifurcations.records import Curve
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.cycles.mode_sampling import Laps
from forcedpp.analyses.cycles.transients import Transients, of_cycles, of_equilibria
from forcedpp.kernels.columns import joined
from forcedpp.results.parts import Column
from forcedpp.tasks.transient_columns import transient_columns

# Those of branches that earlier tables have had, by the `id` of the branch, which is kept alive.
KnownTransients = dict[int, tuple[Curve, Transients]]


def branch_transients(
    study: Study, branches: Sequence[Curve], known: KnownTransients
) -> dict[str, Column]:
    """Return columns with a row for each point of each branch. New ones are added to `known`."""
    known |= {id(each): (each, _along(study, each)) for each in branches if id(each) not in known}
    found = [known[id(branch)][1] for branch in branches]
    return transient_columns(joined(found) if found else Transients.none(0))


def _along(study: Study, branch: Curve) -> Transients:
    found, system = Transients.none(len(branch.profile.places)), study.system
    if not len(rows := np.flatnonzero(branch.profile.attracting)):
        return found
    stable = branch.profile[rows]
    states, parameters = stable.strobes[:, 0], study.window.parameters(stable.places)
    if not branch.period:
        errors = np.full(len(rows), system.accuracy)
        found.enter(rows, **vars(of_equilibria(system, parameters, states, errors, study.metric)))
        return found
    durations = stable.durations if study.euler else branch.period * system.durations(parameters)
    moduli, errors = np.abs(stable.multipliers[:, 0]), stable.multiplier_errors[:, 0]
    with np.errstate(all="ignore"):
        shares = np.where(errors == 0, 0.0, np.minimum(errors / moduli, 1))
        leading = np.log(moduli) / durations, -np.log1p(-shares) / durations
    periods = np.full(len(rows), branch.period)
    laps = Laps(states, parameters, periods, durations, stable.attracting, *leading)
    found.enter(rows, **vars(of_cycles(system, laps)))
    return found
