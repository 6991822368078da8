"""The summary of `fpp ensemble`, as data and in words."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from forcedpp.analyses.ensemble.basins import BasinClassifier
from forcedpp.analyses.ensemble.findings import PointFindings
from forcedpp.analyses.ensemble.halving import HalvingChange
from forcedpp.analyses.ensemble.step import MOST_PIECES, Step
from forcedpp.config.spelling import counted, quoted
from forcedpp.kernels.status import Status
from forcedpp.model.history import shown
from forcedpp.results.layout import FEWEST_PASSAGES
from forcedpp.tasks.ensemble_settings import EnsemblePlan
from forcedpp.tasks.ensemble_tables import statistics
from forcedpp.tasks.places import spelt_point, variables
from forcedpp.tasks.verdict_columns import FAILURES

_MOST_LINES, _MOST_POINTS = 8, 12
_LOSSES = {
    **{status: f"failed, since {cause}" for status, cause in FAILURES.items()},
    Status.DIVERGED: "left every bound",
    Status.UNDEFINED: "left the domain of the equations or the noise (a root or logarithm of a"
    " negative, or 1/0), and count as diverged",
}


class EnsembleReport:
    def __init__(self, plan: EnsemblePlan, step: Step, basins: Sequence[BasinClassifier]) -> None:
        self.plan, self.step, self.basins = plan, step, basins
        self.settings = plan.problem.config.ensemble
        self.rows: list[dict[str, float]] = []
        self.counts = np.zeros(len(plan.outcomes), int)
        self.losses, self.at_start = Counter[Status](), Counter[int]()
        self.examples: dict[Status, str] = {}
        self.details: list[str] = []  # of a single point, or a line for each of a few
        self.undecided = self.looks = 0.0
        self.unmixed = 0  # points at which the runs have made few passages
        self.checked, self.changes = 0, list[tuple[int, HalvingChange]]()

    def add(self, findings: PointFindings) -> None:
        plan, endings = self.plan, findings.endings
        self.rows.append(statistics(plan, endings))
        self.counts += np.bincount(endings.outcome, minlength=len(self.counts))
        self.at_start.update(
            endings.outcome[(endings.time == 0) & (endings.outcome < plan.stops)].tolist()
        )
        for status in map(Status, np.unique(endings.status[endings.status != 0]).tolist()):
            (runs,) = np.nonzero(endings.status == status)
            self.losses[status] += len(runs)
            names = plan.problem.model.states
            where = spelt_point(names, endings.values[runs[0], : len(names)])
            which = f"run {runs[0] + 1}{plan.place(findings.point)}"
            when = f"after a time of {endings.time[runs[0]]:.5g}"
            self.examples.setdefault(status, f"{which}, {when}, with {where}")
        if findings.switching:
            self.undecided += findings.switching.shares.above[-1]
            self.looks += findings.switching.shares.below[-1]
            passages = findings.switching.lasting.above.sum() / plan.retention.runs
            self.unmixed += (
                len(self.basins[findings.point].cores.sets) > 1 and passages < FEWEST_PASSAGES
            )
        if len(plan.coordinates) == 1:
            self.details = [*self._last_states(findings), *self._basin_lines(findings)]
        elif len(plan.coordinates) <= _MOST_POINTS and (brief := self._brief(findings)):
            self.details.append(f"{plan.place(findings.point).removeprefix(' at ')}: {brief}")

    def summary(self) -> dict[str, Any]:
        plan, period = self.plan, float(self.plan.points.periods.max())
        summary: dict[str, Any] = {
            "runs": plan.retention.runs,
            "points": len(plan.coordinates),
            "time": plan.experiment.time,
            "period": period,
            "outcomes": dict(zip(plan.outcomes, self.counts.tolist(), strict=True)),
            "stopped": {status.name.lower(): count for status, count in self.losses.items()},
            "at_start": {plan.outcomes[k]: count for k, count in self.at_start.items()},
        }
        if plan.experiment.is_noisy_flow:
            error = self.step.error if math.isfinite(self.step.error) else None
            summary |= {"step": period / self.step.pieces, "step_error": error}
            summary |= {"checked_runs": self.checked, "step_is_doubtful": self._doubt() is not None}
        return summary

    def lines(self) -> tuple[str, ...]:
        lines = [self._heading(), *self._outcome_lines(), *self.details, *self._step_lines()]
        return (*lines, *self._warnings())

    def _heading(self) -> str:
        plan, settings = self.plan, self.settings
        kind = "Itô noise" if plan.problem.model.kind == "flow" else "noise"
        causes = [f"{kind} on {', '.join(settings.noise)}"] * bool(settings.noise)
        if settings.redraw:
            model = plan.problem.model
            when = "every period" if model.period else "every step"
            if model.is_unforced_flow:
                when = f"at intervals of {plan.points.periods[0]:g}"
            causes.append(f"{', '.join(settings.redraw)} redrawn {when}")
        causes += [f"{', '.join(settings.drift)} drifting"] * bool(settings.drift)
        line = f"{counted(plan.retention.runs, 'run')} over a time of {plan.experiment.time:.10g}"
        line += f" at each of {len(plan.coordinates):,} points" * bool(plan.axes)
        line += f" from attractor {settings.attractor}" * bool(settings.attractor)
        return f"{line}, with {'; '.join(causes) or 'no noise, redraw or drift'}"

    def _outcome_lines(self) -> Iterator[str]:
        plan, is_one = self.plan, len(self.rows) == 1
        if not is_one and self.details:
            return
        for k, name in enumerate(plan.outcomes):
            if not (
                k < plan.stops or (self.counts[k] and self.counts[plan.stops] < self.counts.sum())
            ):
                continue
            shares, row = [each[f"{name}_share"] for each in self.rows], self.rows[0]
            if not is_one:
                yield f"{name}: from {min(shares):.4g} to {max(shares):.4g} of the runs"
            elif plan.retention.runs > 1:
                interval = f"95%: {row[f'{name}_low']:.4g} to {row[f'{name}_high']:.4g}"
                runs = counted(int(self.counts[k]), "run")
                yield f"{name}: {runs}, a share of {shares[0]:.4g} ({interval})"
            elif self.counts[k] and k < plan.stops:
                yield f"{name}, after a time of {row['mean_time']:.8g}"
            elif self.counts[k]:
                yield f"outcome: {name}"
        if is_one and plan.retention.runs > 1 and self.counts[: plan.stops].any():
            yield self._time_line(self.rows[0])

    def _brief(self, findings: PointFindings) -> str:
        plan, row, found = self.plan, self.rows[-1], findings.switching
        shown = [*plan.outcomes[: plan.stops]]
        shown += [name for name in plan.outcomes[plan.stops + 1 :] if row[f"{name}_share"]]
        parts = [", ".join(f"{name} {row[f'{name}_share']:.4g}" for name in shown)] * bool(shown)
        if math.isfinite(median := row.get("median_time", math.nan)):
            parts.append(f"median time {median:.5g}")
        if found:
            pairs = zip(self.basins[findings.point].cores.numbers, found.shares.value, strict=False)
            shares = [f"{share:.3g} in basin {number}" for number, share in pairs if share > 0]
            switches = counted(int(found.switches.sum()), "change")
            parts.append(f"of the time {', '.join(shares[:_MOST_LINES])}; {switches} of basin")
        return "; ".join(parts)

    def _time_line(self, row: dict[str, float]) -> str:
        beyond = f"beyond {self.plan.experiment.time:g}"
        low, median, high = (
            f"{t:.5g}" if math.isfinite(t := row[f"median_time{end}"]) else beyond
            for end in ("_low", "", "_high")
        )
        median += f" (95%: {low} to {high})" * (low != beyond)
        mean = f"{row['mean_time']:.5g} ± {row['mean_time_error']:.2g}"
        if not math.isfinite(row["mean_time"]):
            mean = (
                f"at least {row['restricted_mean_time']:.5g}, since too many runs have not stopped"
            )
        return f"time to a stop: median {median}, mean {mean}"

    def _last_states(self, findings: PointFindings) -> Iterator[str]:
        plan, endings = self.plan, findings.endings
        lasting = endings.values[endings.outcome == plan.stops]
        totals = {each.name for each in plan.problem.model.outputs if each.is_total}
        columns = [
            (
                f"{name} in all" if name in totals else name,
                lasting[:, plan.disturbed.names.index(name)],
            )
            for name in shown(variables(plan.problem.model))
        ]
        if len(lasting) == 1:
            yield "at the end " + ", ".join(f"{name} = {values[0]:.6g}" for name, values in columns)
        elif len(lasting):
            with np.errstate(all="ignore"):
                said = [f"{name} {v.mean():.5g} (sd {v.std(ddof=1):.3g})" for name, v in columns]
            who = " of those that last" * (len(lasting) < len(endings.time))
            yield f"means at the end{who}: {', '.join(said)}"

    def _basin_lines(self, findings: PointFindings) -> Iterator[str]:
        if not (found := findings.switching):
            return
        cores, period = self.basins[0].cores, self.plan.points.periods[0]
        names = [*(f"attractor {number}" for number in cores.numbers), "divergence"]
        for k, name in list(enumerate(names))[:_MOST_LINES]:
            if not found.shares.above[k]:
                continue
            is_cycle = (
                k < len(cores.sets) and cores.sets[k].period and self.plan.problem.model.period
            )
            line = f"basin of {name}" + (f" (period {cores.sets[k].period})" if is_cycle else "")
            line += f": {found.shares.value[k]:.4g} of the time"
            rates = [
                f"to {other} at a rate of {found.rates.value[k, j] / period:.3g}"
                + f" (lasting {found.lasting.value[k, j] / period:.3g})"
                * bool(found.lasting.above[k, j])
                for j, other in enumerate(names)
                if found.rates.above[k, j]
            ]
            yield f"{line}; " + (f"switches {', '.join(rates[:3])}" if rates else "never left")

    def _step_lines(self) -> Iterator[str]:
        if not self.plan.experiment.is_noisy_flow:
            return
        step, error, accuracy = self.summary()["step"], self.step.error, self.settings.accuracy
        line = f"steps of {step:.4g}"
        line += f", with an estimated error of {error:.2g} of a spread" * math.isfinite(error)
        if self.changes and self._doubt() is None:
            line += (
                f"; halving them in {counted(self.checked, 'run')} changes nothing beyond chance"
            )
        yield line
        remedy = "Lower ensemble." + ("step" if self.settings.step else "accuracy")
        if self.step.pieces >= MOST_PIECES:
            yield "Warning: runs end within a few of the shortest steps. Lower ensemble.time"
        elif doubt := self._doubt():
            point, change = doubt
            yield (
                f"Warning: half the step changes {self.subject(change)}{self.plan.place(point)} by"
                f" {change.change:.2g} ± {change.error:.2g}, and the accuracy is {accuracy:g}."
                f" {remedy}"
            )
        elif error > accuracy and not self.settings.step:
            yield f"Warning: shorter steps did not bring that error down to {accuracy:g}"

    def subject(self, change: HalvingChange) -> str:
        if change.statistic == "time":
            return "the mean time"
        if change.statistic == "share":
            return f"the share of {self.plan.outcomes[change.index]}"
        return f"the last {change.statistic} of {self.plan.disturbed.names[change.index]}"

    def _doubt(self) -> tuple[int, HalvingChange] | None:
        beyond = [pair for pair in self.changes if pair[1].exceeds(self.settings.accuracy)]
        return max(beyond, key=lambda pair: abs(pair[1].change), default=None)

    def _warnings(self) -> Iterator[str]:
        for k, count in self.at_start.items():
            name, formula = list(self.plan.problem.ensemble_formulas.until.items())[k]
            yield (
                f"Warning: the condition {name}, {quoted(formula.text)}, holds at the start of"
                f" {counted(count, 'run')}, which have the time 0"
            )
        for status, count in self.losses.items():
            cause, example = _LOSSES[status], self.examples[status]
            yield f"Warning: {counted(count, 'run')} {cause}. The first is {example}"
        if self.unmixed:
            where = f"At {counted(self.unmixed, 'point')} the" if self.plan.axes else "The"
            yield f"{where} runs made so few passages that the shares still tell of their start"
        if self.undecided:
            share = self.undecided / self.looks
            yield f"{share:.3g} of the time is in no basin that the census knows"
