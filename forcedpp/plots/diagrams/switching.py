"""An ensemble's runs among the basins: the rates at which they switch, and their shares."""

from collections.abc import Sequence
from itertools import product
from typing import ClassVar, Literal, Self

import numpy as np

from forcedpp.config.spelling import counted
from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Look, Mark, Pen, Rug, Shape, cell_edges
from forcedpp.plots.diagram import Depth
from forcedpp.plots.diagrams.ensemble_basins import ATTRACTOR, Basin, basins_in
from forcedpp.plots.diagrams.ensembles import (
    NONE,
    EnsembleDiagram,
    Points,
    rows_of_point,
    section_of,
)
from forcedpp.plots.diagrams.intervals import (
    WORDS,
    Z,
    about,
    draw_bars,
    draw_estimates,
    window_of_shares,
)
from forcedpp.plots.diagrams.survival import stack
from forcedpp.results.layout import FEWEST_PASSAGES
from forcedpp.results.reading import Analysis, Table

BASINS = "after `fpp attractors` has found several (or with `basins: true`)"
RATE = "rate of switching"
KINDS = {"lasting": ("lasting_", "lasting passages"), "all": ("", "all changes of basin")}
SHAPES: tuple[Shape, ...] = ("circle", "square", "diamond", "up", "left", "right")  # by target
# With no switch seen, the rate is below this many over the time watched, at 95 %. The table's error
# is then 1 over that time.
NONE_SEEN = 3.0
YOUNG = "too few passages to forget the start"


class AlongParameter(EnsembleDiagram):
    """What the diagrams of basins along a parameter share."""

    source: ClassVar[str] = f"ensemble, with something varied, {BASINS}"
    varies = 1

    def begin(self, canvas: Canvas, analysis: Analysis) -> tuple[np.ndarray, np.ndarray]:
        """Return the points in the picture and their places, and say what they stand for."""
        points = Points.of(analysis)
        chosen = self.cut(canvas, points)
        canvas.remark(f"{_runs_in(points)}; {WORDS}s")
        canvas.remark(
            "counted while they run" * (points.count(NONE, chosen) < points.runs * len(chosen))
        )
        points.remark_losses(canvas, chosen)
        return chosen, points.places[self.free(analysis)[0]][chosen]


class Switching(AlongParameter):
    """The rates at which an ensemble's runs switch between basins, along one parameter."""

    name = "switching"
    tables = ("outcomes", "switching")

    rates: Literal["both", "lasting", "all"] = "both"
    """Lasting passages from one attractor's core to another's, all changes of basin, or both."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return (*self.free(analysis), RATE)

    def logarithmic(self, analysis: Analysis) -> set[str]:
        table = analysis.table("switching")
        has_rates = (table["switches"] > 0).any() or (table["to_attractor"] > 0).any()
        return super().logarithmic(analysis) | ({RATE} if has_rates else set())

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        (chosen, x), table = self.begin(canvas, analysis), analysis.table("switching")
        is_used = np.isin(table["point"], chosen) & (table["switches"] > 0)
        ways = _ways(table, basins_in(canvas, analysis), is_used)
        targets, keys = list(dict.fromkeys(target for _, target, _ in ways)), dict[str, Look]()
        has_shapes = len({source for source, *_ in ways}) < len(ways)
        for source, target, rows in ways:
            words = f"{source.words} → {target.words}"
            shape = SHAPES[targets.index(target) % len(SHAPES) * has_shapes]
            canvas.key(words, Mark(source.colour, shape) if has_shapes else Pen(source.colour))
            kinds = list(KINDS) if self.rates == "both" else [self.rates]
            if target.fate != ATTRACTOR:  # divergence has no core, and no run comes back from it
                kinds = kinds[:1]
            for kind in kinds:
                prefix, kind_words = KINDS[kind]
                prefix *= target.fate == ATTRACTOR
                columns = (f"{prefix}rate", f"{prefix}rate_error", f"{prefix}switches")
                is_faint = kind != kinds[0]
                if len(kinds) > 1:
                    keys[kind_words] = _pen(palette.GREY, is_faint)
                mark = Mark(source.colour, shape, 3.5, "white" if is_faint else "solid", edge=0.8)
                found = _at_points(table, rows, chosen, columns)
                keys |= _rates(canvas, x, found, mark, f"{words}, {kind_words}")
        canvas.remark("" if self.rates == "both" else KINDS[self.rates][1])
        canvas.remark("no run has switched" * (not is_used.any()))
        for words in sorted(keys, key=lambda words: isinstance(keys[words], Mark)):
            canvas.key(words, keys[words])


class Residence(AlongParameter):
    """The share of the time that an ensemble's runs spend in each basin, along one parameter."""

    name = "residence"
    tables = ("outcomes", "residence")

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return (*self.free(analysis), "share of the time")

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        (chosen, x), table = self.begin(canvas, analysis), analysis.table("residence")
        rivals = np.bincount(table["point"], table["attractor"] > 0)[chosen] > 1
        is_young = rivals & (_passages(analysis)[chosen] < FEWEST_PASSAGES)
        for basin in basins_in(canvas, analysis):
            rows = basin.among(table["attractor"], table["fate"])
            shares, errors = _at_points(table, rows, chosen, ("share", "share_error"))
            if _is_shown(basin, shares):
                estimates = np.clip(about(shares, errors), 0, 1)
                settled = np.where(is_young, np.nan, estimates)
                draw_estimates(canvas, x, settled, Pen(basin.colour), basin.words)
                draw_bars(canvas, x[is_young], estimates[:, is_young], basin.colour, basin.words)
                young = Mark(basin.colour, size=4.5, fill="white", edge=0.8)
                canvas.marks(np.column_stack([x, shares])[is_young], young, meaning=YOUNG)
        if is_young.any():
            canvas.key(YOUNG, Mark(palette.GREY, size=4.5, fill="white", edge=0.8))
        window_of_shares(canvas)


class Occupancy(EnsembleDiagram):
    """The share of an ensemble's runs in each basin, stacked, against time."""

    name = "occupancy"
    tables = ("outcomes", "occupancy")
    source = f"ensemble, with `samples` above 0, {BASINS}"
    depth = Depth.BACKGROUND

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        return () if analysis.axes or Points.of(analysis).runs == 1 else (cls(),)

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        self.free(analysis)
        return "time", "share in each basin"

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        points, table = Points.of(analysis), analysis.table("occupancy")
        point = int(self.cut(canvas, points)[0])
        has_ends, rows = points.count(NONE, point) < points.runs, rows_of_point(table, point)
        canvas.remark(_runs_in(points) + "; shares of those still running" * has_ends)
        points.remark_losses(canvas, point)
        numbers, fates, shares = (table.read(n, rows) for n in ("attractor", "fate", "share"))
        if not len(times := np.unique(table.read("time", rows))):
            canvas.remark("no run lasted until it was looked at")
            return
        layers = [
            (basin.words, palette.wash(basin.colour), shares[own])
            for basin in basins_in(canvas, analysis)
            if (own := basin.among(numbers, fates)).any() and _is_shown(basin, shares[own])
        ]
        edges = cell_edges(times, False)
        stack(canvas, np.clip(edges, times[0], times[-1]) if len(times) > 1 else edges, layers)


def _ways(
    table: Table, basins: Sequence[Basin], is_used: np.ndarray
) -> list[tuple[Basin, Basin, np.ndarray]]:
    """Return the ways that runs have taken, with their rows. Two attractors always have both."""
    sources, targets, fates = (table[n] for n in ("from_attractor", "to_attractor", "to_fate"))
    attractors, ways = [basin for basin in basins if basin.fate == ATTRACTOR], []
    for source, target in product(attractors, basins):
        rows = (sources == source.number) & target.among(targets, fates)
        is_usual = len(attractors) == 2 and target.fate == ATTRACTOR
        if (rows & (is_used | is_usual)).any():
            ways.append((source, target, rows))
    return ways


def _runs_in(points: Points) -> str:
    """Shares depend on where the runs began, until they have switched often."""
    start = section_of(points.analysis)["attractor"]
    return counted(points.runs, "run") + f" from attractor {start}" * bool(start)


def _passages(analysis: Analysis) -> np.ndarray:
    """Return the mean number of lasting passages in a run, at each point."""
    table, points = analysis.table("switching"), Points.of(analysis)
    sums = np.bincount(table["point"], table["lasting_switches"], len(points.counts))
    return sums / points.runs


def _is_shown(basin: Basin, shares: np.ndarray) -> bool:
    return bool((shares >= 0 if basin.fate == ATTRACTOR else shares > 0).any())


def _at_points(
    table: Table, rows: np.ndarray, chosen: np.ndarray, columns: Sequence[str]
) -> np.ndarray:
    """Return each column at the chosen points, with NaN where none of these rows is."""
    owners = table["point"]
    values = np.full((len(columns), max(owners.max(), chosen.max()) + 1), np.nan)
    values[:, owners[rows]] = [table[column][rows] for column in columns]
    return values[:, chosen]


def _pen(colour: str, is_faint: bool) -> Pen:
    return Pen(colour, 0.8, "dashed") if is_faint else Pen(colour)


def _rates(
    canvas: Canvas, x: np.ndarray, found: np.ndarray, mark: Mark, meaning: str
) -> dict[str, Mark]:
    """Draw rates with intervals that are even in the logarithm, and return further legend entries.

    `found` has the rates, their errors and the counts of switches.
    """
    (rates, errors, counts), keys = found, {}
    seen = np.where(counts > 0, rates, np.nan)
    factor, pen = np.exp(Z * errors / seen), _pen(mark.colour, mark.fill == "white")
    estimates = np.array([seen, seen / factor, seen * factor])
    draw_estimates(canvas, x, estimates, pen, None, mark, lambda: {"switches": counts}, meaning)
    if (unseen := (counts == 0) & np.isfinite(errors)).any():
        bounds = np.column_stack([x, NONE_SEEN * errors])[unseen]
        words = "none seen: at most this"
        canvas.marks(bounds, Mark(mark.colour, "down", 5, mark.fill, 0.8), meaning=words)
        keys[words] = Mark(palette.GREY, "down", 5)
    if (unvisited := (counts == 0) & np.isnan(errors)).any():
        words = "no run was there"
        canvas.add(Rug(x[unvisited], Mark(mark.colour, "bar", 8), meaning=words))
        keys[words] = Mark(palette.GREY, "bar", 8)
    return keys
