"""Verdicts as the columns of a table, and as words. `fpp sweep` and `fpp simulate` share these."""

import numpy as np

from forcedpp.analyses.classification.verdicts import Regime, Verdicts, kaplan_yorke
from forcedpp.analyses.phase_space.passive import Reduction
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import System
from forcedpp.model.definition import Model
from forcedpp.results.parts import Column, Labels
from forcedpp.tasks.places import by_state, variables
from forcedpp.tasks.transient_columns import transient_columns

REGIMES = tuple(regime.label for regime in Regime)

FAILURES = {
    Status.UNDEFINED: "the equations gave no number (a root or logarithm of a negative, or 1/0)",
    Status.EXHAUSTED: "one period took too many steps; try a larger solver.tolerance",
    Status.SLIDING: "the orbit slides along a jump of the equations; smooth the jump, as with tanh",
    Status.PILED_UP: "its events pile up, as those of a bouncing ball do when it comes to rest",
    Status.NO_RETURN: "the orbit did not return to the section",
    Status.OVER_BUDGET: "the orbit used up its solver steps; raise `budget` to give it more",
}
STOPS = tuple("" if status is Status.RUNNING else status.name.lower() for status in Status)


def exponent_count(model: Model, wanted: str | int) -> int:
    """Return how many exponents the setting `lyapunov` asks for. A verdict needs at least one."""
    if isinstance(wanted, int):
        return min(wanted, len(model.states))
    return {"spectrum": model.room, "leading": model.leading}.get(wanted, 1)


def dimensions(reduction: Reduction, verdicts: Verdicts) -> np.ndarray:
    """Return Kaplan and Yorke's. A part of a spectrum gives it only if its sum is negative."""
    count = min(verdicts.exponents.shape[1], len(reduction.kept))
    found = kaplan_yorke(verdicts, count)
    return found if count == len(reduction.kept) else np.where(found < count, found, np.nan)


def verdict_columns(
    reduction: Reduction, verdicts: Verdicts, exponents: int, transients: bool = True
) -> dict[str, Column]:
    system, model = reduction.whole, reduction.whole.model
    columns: dict[str, Column] = {
        "regime": Labels(verdicts.regime, REGIMES),
        "period": verdicts.period,
    }
    if model.is_unforced_flow:
        columns["time_period"] = verdicts.duration
    for k in range(exponents):
        columns[f"lyapunov_{k + 1}"] = verdicts.exponents[:, k]
    for k in range(exponents):
        columns[f"lyapunov_{k + 1}_error"] = verdicts.errors[:, k]
    if exponents > 1 or exponents == len(model.states):
        columns["kaplan_yorke"] = dimensions(reduction, verdicts)
    columns["rotation_number"] = verdicts.rotation
    for i, name in enumerate(model.states):
        columns[f"{name}_min"] = verdicts.minimum[:, i]
        columns[f"{name}_mean"] = verdicts.mean[:, i]
        columns[f"{name}_max"] = verdicts.maximum[:, i]
        columns[f"{name}_extinct"] = verdicts.extinct[:, i]
    columns["periods_run"] = verdicts.periods_run
    columns["stopped"] = Labels(verdicts.status, STOPS)
    columns["verdict_from"] = verdicts.begin * period_length(system)
    columns |= {
        f"{model.states[i]}_absent": verdicts.absent[:, i] for i in range(len(model.states))
    }
    columns |= {f"{model.states[i]}_gain": verdicts.gain[:, i] for i in reduction.passive}
    columns |= winding_columns(model, verdicts.winding[:, model.turns > 0])
    for output, (_, *ranges) in zip(model.outputs, verdicts.outputs.T, strict=True):
        ends = zip(("min", "mean", "max"), ranges, strict=True)
        columns |= {f"{output.name}_{end}": column for end, column in ends}
    return columns | (transient_columns(verdicts.transients) if transients else {})


def last_values(model: Model, verdicts: Verdicts) -> dict[str, np.ndarray]:
    """Return the states and the outputs at each orbit's last sample."""
    return by_state(variables(model), np.hstack([verdicts.state, verdicts.outputs[:, 0]]))


def period_length(system: System) -> float:
    """Return what a period counts for in tables: 1, or for an unforced flow its model time."""
    return system.interval if system.model.is_unforced_flow else 1


def winding_columns(model: Model, turns: np.ndarray) -> dict[str, Column]:
    """`winding` is that of the first angle. Where there are several, each has a column too."""
    names = [f"{model.states[angle.index]}_winding" for angle in model.angles]
    columns: dict[str, Column] = dict(zip(names, turns.T, strict=True))
    return {"winding": turns[:, 0], **(columns if len(names) > 1 else {})} if names else {}


def absence(name: str) -> str:
    return f"{name} is 0 from the start, and so stays 0: give it a start above 0 to see it live"
