"""An ensemble's quantiles and paths at one point, sampled so that they can be compared.

Quantiles are stored at fewer times than paths. In a long forced run they may see one phase of the
period alone, and a path with all its seasons would then stray far outside them.
"""

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.errors import InputError
from forcedpp.plots.diagrams.ensembles import NONE, rows_of_point, section_of
from forcedpp.results.reading import Analysis, Table

FEWEST_A_PERIOD = 8  # samples that show the course of a season
MOST_PERIODS = 60  # of which a picture can show the seasons
ROUNDING = 1e-6  # of a period or a step


@dataclass(frozen=True)
class Series:
    """`values` has a row for each time. `rows` are their places in the table."""

    times: np.ndarray
    across: np.ndarray
    """What is on the horizontal axis."""
    values: np.ndarray
    rows: np.ndarray

    def __getitem__(self, kept: np.ndarray | slice) -> "Series":
        return Series(self.times[kept], self.across[kept], self.values[kept], self.rows[kept])

    @property
    def step(self) -> float:
        """The first and the last step may be shorter than the others."""
        return float(np.diff(self.times).max(initial=0))


@dataclass(frozen=True)
class Path:
    run: int
    outcome: str
    series: Series


@dataclass(frozen=True)
class Samples:
    levels: np.ndarray
    quantiles: Series | None
    """Its values have a column for each level, and a last one for the mean."""
    paths: tuple[Path, ...]
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Clock:
    """The period of the forcing, and the share of it at which runs begin."""

    period: float
    phase: float

    def strobes(self, times: np.ndarray) -> np.ndarray:
        periods = times / self.period + self.phase
        return np.abs(periods - np.rint(periods)) < ROUNDING


def is_forced(analysis: Analysis) -> bool:
    return analysis.settings.get("period") is not None


def clock_of(analysis: Analysis, point: int) -> Clock | None:
    """Return None if the model has no period, or if an unfinished run does not tell it."""
    if not is_forced(analysis):
        return None
    if "ensemble" in analysis.tables and "phase" in (table := analysis["ensemble"]).own_names:
        at = tuple(map(int, np.unravel_index(point, table.shape)))
        return Clock(float(table.read("period", at)), float(table.read("phase", at)))
    given = analysis.settings["period"], section_of(analysis)["phase"]
    return None if any(isinstance(each, str) for each in given) else Clock(*given)


def quantities_in(analysis: Analysis, table: Table) -> tuple[str, ...]:
    """Return the states, the outputs, and the parameters that are redrawn or drift."""
    return table.user_names[len(analysis.axes) :]


def read_samples(
    analysis: Analysis, point: int, name: str, along: str | None, with_quantiles: bool
) -> Samples:
    """Return all that is stored of a quantity, against time or `along` a drifting parameter."""
    levels, quantiles, paths = np.array(section_of(analysis)["quantiles"]), None, []

    def series(table: Table, rows: slice) -> Series:
        times, numbers = table.read("time", rows), np.arange(rows.start, rows.stop)
        across = table.named(along, rows) if along else times
        return Series(times, across, table.named(name, rows), numbers)

    if with_quantiles:
        table, moments = analysis.table("quantiles"), analysis.table("moments")
        every = series(table, rows_of_point(table, point))
        rows = rows_of_point(moments, point)
        means, running = moments.read(f"{name}_mean", rows), moments.read("running", rows)
        values = np.c_[every.values.reshape(-1, len(levels))[:, levels.argsort()], means]
        quantiles = replace(every[np.arange(0, len(every.times), len(levels))], values=values)
        quantiles = quantiles[: max(np.count_nonzero(running), 1)]
    if "paths" in analysis.tables:
        table, runs = analysis.table("paths"), analysis.table("runs")
        rows, first = rows_of_point(table, point), rows_of_point(runs, point).start
        every, numbers = series(table, rows), table.read("run", rows)
        outcomes = runs.read("outcome", slice(first, first + numbers.max(initial=0))).tolist()
        paths = [Path(k, outcome, every[numbers == k]) for k, outcome in enumerate(outcomes, 1)]
    return Samples(np.sort(levels), quantiles, tuple(paths))


def comparable(
    samples: Samples,
    analysis: Analysis,
    point: int,
    name: str,
    strobe: bool | None,
    window: tuple[float, float] | None = None,
) -> Samples:
    """Return the samples to draw. With `strobe` None, seasons are kept where they can be seen."""
    clock, is_total = clock_of(analysis, point), analysis.outputs.get(name) == "total"
    every = [samples.quantiles] if samples.quantiles else [path.series for path in samples.paths]
    step = max(series.step for series in every)
    if strobe and clock is None and analysis.kind == "flow" and not is_forced(analysis):
        raise InputError("'strobe' is for a model with a period")
    if clock is None:
        if is_forced(analysis):
            samples = _noted(samples, "the period is not yet known")
        return _as_rates(samples, name, step, None, analysis.kind) if is_total else samples
    is_within = step < (1 - ROUNDING) * clock.period
    is_fine = step <= (1 + ROUNDING) * max(clock.period / FEWEST_A_PERIOD, analysis.kind == "map")
    # Quantiles of the totals over a period don't follow from those over its parts.
    has_parts = is_total and is_within and samples.quantiles is not None
    if strobe is None:
        length = np.ptp(window) if window else max(series.times[-1] for series in every)
        strobe = not (has_parts or is_fine and length <= MOST_PERIODS * clock.period)
    if strobe and has_parts:
        samples = _noted(replace(samples, quantiles=None), "no quantiles of whole periods")
    if is_total:
        samples = _as_rates(samples, name, max(step, clock.period * strobe), clock, analysis.kind)
    elif strobe:
        samples = _noted(samples, "at the period's start")
    elif not is_fine:
        what = "quantiles" if samples.quantiles else "samples"
        samples = _noted(samples, f"{what} lie {step / clock.period:.3g} periods apart")
    return _strobed(samples, clock) if strobe else samples


def _noted(samples: Samples, remark: str) -> Samples:
    return replace(samples, remarks=(*samples.remarks, remark))


def _strobed(samples: Samples, clock: Clock) -> Samples:
    """A path that ends early keeps its end, at whatever phase that is."""
    paths = []
    for path in samples.paths:
        kept = clock.strobes(path.series.times)
        kept[-1:] |= path.outcome != NONE
        paths.append(replace(path, series=path.series[kept]))
    fan = samples.quantiles
    return replace(samples, quantiles=fan and fan[clock.strobes(fan.times)], paths=tuple(paths))


def _as_rates(samples: Samples, name: str, span: float, clock: Clock | None, kind: str) -> Samples:
    """Make totals, which are stored as gains since the sample before, into rates over one span."""
    unit, fan, paths = clock.period if clock else 1.0, samples.quantiles, []
    span = span or unit
    if fan:
        fan = fan[np.diff(fan.times, prepend=0) > (1 - ROUNDING) * span]
        fan = replace(fan, values=fan.values * unit / span)
    for path in samples.paths:
        series = path.series
        sums = series.values.cumsum()
        gains = sums - np.interp(series.times - span, series.times, sums)
        rates = np.where(series.times > (1 - ROUNDING) * span, gains * unit / span, np.nan)
        paths.append(replace(path, series=replace(series, values=rates)))
    words = f"{name} per {'period' if clock else 'step' if kind == 'map' else 'unit of time'}"
    words += f", averaged over a time of {span:.4g}" * bool(abs(span / unit - 1) > ROUNDING)
    return _noted(replace(samples, quantiles=fan, paths=tuple(paths)), words)
