"""Verdicts as the columns of a table, and as words. `fpp sweep` and `fpp simulate` share these."""

from forcedpp.analyses.classification.verdicts import Regime, Verdicts, kaplan_yorke
from forcedpp.kernels.status import Status
from forcedpp.model.definition import Model
from forcedpp.results.parts import Column, Labels

REGIMES = tuple(regime.label for regime in Regime)

FAILURES = {
    Status.UNDEFINED: "the equations gave no number (a root or logarithm of a negative, or 1/0)",
    Status.EXHAUSTED: "one period took too many steps; try a larger solver.tolerance",
    Status.SLIDING: "the orbit slides along a jump of the equations; smooth the jump, as with tanh",
    Status.NO_RETURN: "the orbit did not return to the section",
}
_STOPS = tuple("" if status is Status.RUNNING else status.name.lower() for status in Status)


def verdict_columns(model: Model, verdicts: Verdicts, exponents: int) -> dict[str, Column]:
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
    if exponents == len(model.states):
        columns["kaplan_yorke"] = kaplan_yorke(verdicts)
    columns["rotation_number"] = verdicts.rotation
    for i, name in enumerate(model.states):
        columns[f"{name}_min"] = verdicts.minimum[:, i]
        columns[f"{name}_mean"] = verdicts.mean[:, i]
        columns[f"{name}_max"] = verdicts.maximum[:, i]
        columns[f"{name}_extinct"] = verdicts.extinct[:, i]
    columns["periods_run"] = verdicts.periods_run
    columns["stopped"] = Labels(verdicts.status, _STOPS)
    return columns
