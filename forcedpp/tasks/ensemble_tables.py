"""The tables of `fpp ensemble`. Times count from a run's beginning."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from forcedpp.analyses.ensemble.basins import UNSEEN, BasinClassifier
from forcedpp.analyses.ensemble.endings import Endings
from forcedpp.analyses.ensemble.experiment import ROUNDING
from forcedpp.analyses.ensemble.findings import PointFindings
from forcedpp.analyses.ensemble.sampling import series_steps
from forcedpp.analyses.ensemble.survival import SurvivalCurve, wilson
from forcedpp.analyses.ensemble.switching import SwitchCounts
from forcedpp.kernels.status import Status
from forcedpp.model.history import shown
from forcedpp.results.layout import distinct, start_column
from forcedpp.results.parts import Labels, Rows, Tile, array_of, stacked
from forcedpp.tasks.ensemble_settings import EnsemblePlan
from forcedpp.tasks.places import variables
from forcedpp.tasks.verdict_columns import STOPS

# The last is for a run that was never looked at.
FATES = ("attractor", "diverged", "undecided", "")
_SURVIVAL_TIMES = 201

Columns = dict[str, Any]


def _curve(plan: EnsemblePlan, endings: Endings) -> SurvivalCurve:
    """A run that has left every bound will meet no stop. One that has failed might have."""
    times = np.where(endings.status == Status.DIVERGED, plan.experiment.time, endings.time)
    return SurvivalCurve.of(times, endings.outcome < plan.stops)


def statistics(plan: EnsemblePlan, endings: Endings) -> dict[str, float]:
    """Return a point's row of the table `ensemble`."""
    runs = len(endings.time)
    shares = np.bincount(endings.outcome, minlength=len(plan.outcomes)) / runs
    row: dict[str, float] = {}
    for name, *values in zip(plan.outcomes, shares, *wilson(shares, runs), strict=True):
        row |= dict(zip((f"{name}_share", f"{name}_low", f"{name}_high"), values, strict=True))
    if plan.stops:
        curve = _curve(plan, endings)
        names = [f"{kind}mean_time{end}" for kind in ("", "restricted_") for end in ("", "_error")]
        names += ["median_time", "median_time_low", "median_time_high"]
        row |= dict(
            zip(names, (*curve.mean(), *curve.restricted_mean(), *curve.median()), strict=True)
        )
    return {name: float(value) for name, value in row.items()}


def overview(plan: EnsemblePlan, rows: Sequence[Mapping[str, float]]) -> Rows | Tile:
    own = {"point": np.arange(len(rows)), "runs": np.full(len(rows), plan.retention.runs)}
    own |= {"period": plan.points.periods, "phase": plan.points.phases}
    own |= {name: np.array([row[name] for row in rows]) for name in rows[0]}
    if not plan.axes:
        return Rows({}, own)
    axes, shape = {a.name: a.values for a in plan.axes}, [len(a.values) for a in plan.axes]
    return Tile(axes, (0,) * len(shape), {}, {name: own[name].reshape(shape) for name in own})


class EnsembleTables:
    """Turns the findings at some points into rows, each with its `point` and what is varied."""

    def __init__(self, plan: EnsemblePlan, basins: Sequence[BasinClassifier]) -> None:
        self.plan, self.basins = plan, basins
        model, names = plan.problem.model, plan.disturbed.names
        self.variables = {name: names.index(name) for name in shown(variables(model))}
        taken = {*names, *(axis.name for axis in plan.axes)}
        self.varied = [
            distinct(start_column(axis.name), taken) if axis.target == "start" else axis.name
            for axis in plan.axes
        ]
        # A parameter that is varied has its own value under its name, and the changed one apart.
        self.quantities = self.variables | {
            distinct(f"{name}_now", taken) if name in self.varied else name: names.index(name)
            for name in plan.disturbed.changes.values
        }

    def of(self, group: Sequence[PointFindings]) -> dict[str, Rows | Tile]:
        found: dict[str, list[Rows]] = {}
        for findings in group:
            for name, named, own in self._at_point(findings):
                count = len(array_of(next(iter(own.values()))))
                values = self.plan.coordinates[findings.point]
                varied = {k: np.full(count, v) for k, v in zip(self.varied, values, strict=True)}
                rows = Rows(varied | named, {"point": np.full(count, findings.point)} | own)
                found.setdefault(name, []).append(rows)
        return {
            name: Rows(stacked([p.named for p in parts]), stacked([p.own for p in parts]))
            for name, parts in found.items()
        }

    def _at_point(self, findings: PointFindings) -> Iterator[tuple[str, Columns, Columns]]:
        endings, switching = findings.endings, findings.switching
        own: Columns = {
            "run": 1 + np.arange(len(endings.time)),
            "outcome": Labels(endings.outcome, self.plan.outcomes),
            "time": endings.time,
            "stopped": Labels(endings.status, STOPS),
        }
        if switching:
            own |= self._basin(findings, switching.last) | {"switches": switching.switches}
        yield "runs", self._named(endings.values.T), own
        yield "outcomes", {}, self._outcomes(endings)
        if self.plan.stops and self.plan.retention.samples:
            yield "survival", {}, self._survival(endings)
        if findings.distribution:
            yield from self._along_time(findings)
        if len(findings.paths):
            yield "paths", *self._paths(findings)
        if findings.power and findings.power.segments.any():
            yield "power_spectrum", *self._spectrum(findings)
        if switching:
            yield from self._switching(findings, switching)

    def _named(self, values: np.ndarray) -> Columns:
        return {name: values[i].ravel() for name, i in self.quantities.items()}

    def _outcomes(self, endings: Endings) -> Columns:
        """The times are those of the runs that have the outcome."""
        outcomes, runs = self.plan.outcomes, len(endings.time)
        times = [endings.time[endings.outcome == k] for k in range(len(outcomes))]
        counts = np.array(list(map(len, times)))
        low, high = wilson(counts / runs, runs)
        errors = [t.std(ddof=1) / len(t) ** 0.5 if len(t) > 1 else np.nan for t in times]
        return {
            "outcome": Labels(np.arange(len(outcomes)), outcomes),
            "count": counts,
            "share": counts / runs,
            "share_low": low,
            "share_high": high,
            "conditional_mean_time": np.array([t.mean() if len(t) else np.nan for t in times]),
            "conditional_mean_time_error": np.array(errors),
            "conditional_median_time": np.array(
                [np.median(t) if len(t) else np.nan for t in times]
            ),
        }

    def _survival(self, endings: Endings) -> Columns:
        """Half of the times are even, and half are where the curve falls."""
        plan, curve = self.plan, _curve(self.plan, endings)
        falls = curve.times[:: len(curve.times) // _SURVIVAL_TIMES + 1]
        times = np.linspace(0, plan.experiment.time, _SURVIVAL_TIMES)
        times = np.floor(times) if plan.problem.model.kind == "map" else times
        times = np.unique(np.r_[times, falls, curve.times[-1:]])
        own = dict(zip(("survival", "survival_low", "survival_high"), curve.at(times), strict=True))
        for k, name in enumerate(plan.outcomes):
            if k != plan.stops:
                passed = np.searchsorted(
                    np.sort(endings.time[endings.outcome == k]), times, "right"
                )
                own[f"{name}_share"] = passed / len(endings.time)
        return {"time": times} | own

    def _times(self, findings: PointFindings, steps: np.ndarray) -> np.ndarray:
        points, schedule = self.plan.points, findings.schedule
        period, phase = points.periods[findings.point], points.phases[findings.point]
        return steps * period / schedule.pieces - phase * period

    def _series_times(self, findings: PointFindings, stride: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the times of a series, and which of them lie within the runs."""
        end = self.plan.experiment.time
        times = self._times(findings, series_steps(stride, findings.schedule.steps))
        is_within = (times > ROUNDING * end) & (times < (1 - ROUNDING) * end)
        times[[0, -1]], is_within[[0, -1]] = (0, end), True
        return times, is_within

    def _along_time(self, findings: PointFindings) -> Iterator[tuple[str, Columns, Columns]]:
        found, levels = findings.distribution, self.plan.problem.config.ensemble.quantiles
        assert found
        times, kept = self._series_times(findings, findings.schedule.sample_stride)
        own: Columns = {"time": times[kept], "running": found.running[kept]}
        each = {name: column.repeat(len(levels)) for name, column in own.items()}
        each["quantile"] = np.tile(levels, kept.sum())
        yield "quantiles", self._named(found.quantiles[:, kept]), each
        for name, i in self.quantities.items():
            own[f"{name}_mean"], own[f"{name}_std"] = (
                found.means[i, kept],
                found.deviations[i, kept],
            )
            own[f"{name}_mean_error"] = found.errors[i, kept]
        yield "moments", {}, own

    def _paths(self, findings: PointFindings) -> tuple[Columns, Columns]:
        """A path's last row is where its run ended."""
        paths, ends = findings.paths, findings.endings.time[: len(findings.paths), None]
        times, is_within = self._series_times(findings, findings.schedule.path_stride)
        times = np.minimum(times, ends)
        kept = is_within & (times < ends)
        kept[:, -1] = True
        own: Columns = {"run": 1 + kept.nonzero()[0], "time": times[kept]}
        if switching := findings.switching:
            labels = switching.along_paths.copy()
            labels[:, -1] = switching.last[: len(paths)]
            own |= self._basin(findings, labels[kept])
        return self._named(paths.swapaxes(0, 1)[:, kept]), own

    def _spectrum(self, findings: PointFindings) -> tuple[Columns, Columns]:
        power, schedule = findings.power, findings.schedule
        assert power
        spacing = (
            schedule.spectrum_stride * self.plan.points.periods[findings.point] / schedule.pieces
        )
        frequencies = np.fft.rfftfreq(schedule.segment, spacing)
        with np.errstate(divide="ignore", invalid="ignore"):
            densities = power.densities * (spacing / power.segments[:, None])
            densities[list(self.plan.experiment.system.model.tallies)] /= spacing**2  # their rates
            own = {"frequency": frequencies, "period": 1 / frequencies}
        return {name: densities[i] for name, i in self.variables.items()}, own

    def _basin(self, findings: PointFindings, labels: np.ndarray, prefix: str = "") -> Columns:
        """An attractor has the census's number, and any other fate has 0."""
        numbers = self.basins[findings.point].cores.numbers
        fates = np.where(labels == UNSEEN, len(FATES) - 1, np.maximum(labels + 1 - len(numbers), 0))
        return {
            f"{prefix}attractor": np.array([*numbers, 0, 0, 0])[labels],
            f"{prefix}fate": Labels(fates, FATES),
        }

    def _switching(
        self, findings: PointFindings, found: SwitchCounts
    ) -> Iterator[tuple[str, Columns, Columns]]:
        basins, period = self.basins[findings.point], self.plan.points.periods[findings.point]
        labels = np.arange(basins.undecided + 1)
        shares = {"share": found.shares.value, "share_error": found.shares.error}
        periods = {"period": np.array([*(s.period for s in basins.cores.sets), 0, 0])}
        yield "residence", {}, self._basin(findings, labels) | periods | shares
        source, target = np.nonzero(~np.eye(basins.undecided, dtype=bool)[: basins.diverged])
        own = self._basin(findings, source, "from_") | self._basin(findings, target, "to_")
        del own["from_fate"]
        for prefix, ratio in (("", found.rates), ("lasting_", found.lasting)):
            counts, rates = ratio.above[source, target], ratio.value[source, target] / period
            # Few switches, or few runs, have at least the error of a Poisson count.
            exposure = np.where(ratio.below > 0, ratio.below, np.nan)[source, target] * period
            errors = np.fmax(
                ratio.error[source, target] / period, np.sqrt(np.maximum(counts, 1)) / exposure
            )
            own[f"{prefix}switches"], own[f"{prefix}rate"] = counts.astype(int), rates
            own[f"{prefix}rate_error"] = errors
        yield "switching", {}, own
        running = found.occupancy.sum(axis=0)
        if self.plan.retention.samples and len(looks := np.flatnonzero(running)):
            times = self._times(findings, looks * findings.schedule.occupancy_stride)
            own = {"time": times.repeat(len(labels)), "running": running[looks].repeat(len(labels))}
            own |= self._basin(findings, np.tile(labels, len(looks)))
            yield (
                "occupancy",
                {},
                own | {"share": (found.occupancy[:, looks] / running[looks]).T.ravel()},
            )
