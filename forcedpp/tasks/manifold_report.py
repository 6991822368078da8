"""The tables and the summary of `fpp manifolds`."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from forcedpp.analyses.attractors.census import Census, Fate
from forcedpp.analyses.attractors.limit_set import LimitSet
from forcedpp.analyses.classification.verdicts import Regime
from forcedpp.analyses.cycles.cycle import Cycle
from forcedpp.analyses.cycles.floquet import eigenvalues
from forcedpp.analyses.manifolds.crossings import CurveCrossings
from forcedpp.analyses.manifolds.images import CurveMap, Iterates
from forcedpp.analyses.manifolds.polylines import joined
from forcedpp.analyses.manifolds.saddles import ManifoldBranch
from forcedpp.analyses.manifolds.stable_sets import (
    StableSet,
    StableSetJob,
    periods_to_close_in,
)
from forcedpp.analyses.manifolds.strips import Strip
from forcedpp.analyses.phase_space.metric import Metric
from forcedpp.config.spelling import counted, some_of
from forcedpp.results.parts import Column, Labels, Part, Rows
from forcedpp.tasks.places import by_state, ranges_of, spelt_point

STOPS = {
    "converged": "ran into a cycle",
    "escaped": "left the region",
    "length": "reached `length`",
    "points": "reached `max_points`",
    "periods": "ran out of iterations",
    "stalled": "could not be continued",
}
NO_SET: dict[int, str] = {Fate.DIVERGED: "diverges", Fate.FAILED: "could not be followed"}
LISTED = 12  # saddles in the summary
MOST_MULTIPLIERS = 8  # of one saddle, in a line


class ManifoldReport:
    """Each method returns the part for one result, with the summary of everything so far."""

    def __init__(self, mapping: CurveMap, unsure_periods: Sequence[int]) -> None:
        self.mapping, self.resolution = mapping, mapping.resolution
        self.states, self.unforced = (
            mapping.system.model.states,
            mapping.system.model.is_unforced_flow,
        )
        self.summary: dict[str, Any] = {"region": ranges_of(self.states, self.resolution.region)}
        if self.unforced:
            self.summary["interval"] = mapping.system.interval
        self._about: dict[str, list[str]] = {}
        self._stops: dict[str, dict[str, Counter[str]]] = {}
        self._closing: list[str] = []
        self._pieces = 0
        if listed := ", ".join(map(str, unsure_periods)):
            self._closing.append(f"There may be more saddles of period {listed}: see `fpp cycles`.")

    def no_saddles(self, periods: Sequence[int]) -> Part:
        listed = ", ".join(map(str, periods))
        self._closing.append(
            "No equilibrium in the region is a saddle."
            if self.unforced
            else f"No saddle of period {listed} was found. Try other manifolds.periods."
        )
        return self._part({}, saddles=0)

    def saddles(self, saddles: dict[str, Cycle]) -> Part:
        for name, cycle in saddles.items():
            what, spectrum, values = f"period {cycle.period}", "multipliers", cycle.multipliers
            if self.unforced:
                what, spectrum = "equilibrium", "eigenvalues"
                system, error = self.mapping.system, np.array([cycle.error])
                values = eigenvalues(
                    system, self.mapping.parameters, cycle.points, error, Metric.of(system)
                )[0][0]
            listed = some_of([f"{m if m.imag else m.real:.5g}" for m in values], MOST_MULTIPLIERS)
            self._about[name] = [
                f"{name}: {what} at {self._place(cycle.points[0])}; {spectrum} {listed}"
            ]
            if (dimension := cycle.unstable_dimension) > 1:
                self._about[name].append(
                    f"  its unstable manifold has {dimension} dimensions: no curve"
                )
        cycles = list(saddles.values())
        periods = [cycle.period for cycle in cycles]
        own = {
            "saddle": np.repeat(list(saddles), periods),
            "period": np.repeat(periods, periods),
            "point": np.concatenate([np.arange(period) for period in periods]),
            "unstable_dimension": np.repeat([c.unstable_dimension for c in cycles], periods),
        }
        moduli = np.repeat([cycle.moduli for cycle in cycles], periods, axis=0)
        own |= {f"modulus_{i}": column for i, column in enumerate(moduli.T, 1)}
        rows = self._rows(np.concatenate([cycle.points for cycle in cycles]), own)
        return self._part({"saddles": rows}, saddles=len(cycles))

    def branches(self, saddle: str, kind: str, branches: list[ManifoldBranch]) -> Part:
        stops = [branch.stop for branch in branches]
        self._stops.setdefault(saddle, {}).setdefault(kind, Counter()).update(stops)
        own = {"side": [b.side for b in branches], "point": [b.phase for b in branches]}
        names = {"saddle": saddle, "kind": kind}
        curves = self._curves([branch.points for branch in branches], names, own)
        lengths = [self.resolution.arc(branch.points)[-1] for branch in branches]
        columns = _words(names, len(branches)) | own | {"length": lengths, "stop": stops}
        tips = [b.points[np.isfinite(b.points[:, 0])][-1] for b in branches]
        return self._part({"manifolds": curves, "manifold_branches": self._rows(tips, columns)})

    def fates(self, sides: list[tuple[str, int]], census: Census) -> Part:
        reached = [int(number) for number in np.unique(census.fates) if number >= 0]
        limits = {number: census.sets[number] for number in reached}
        names = {number: position for position, number in enumerate(reached, 1)}
        records, points = [], []
        for (saddle, side), fates in zip(sides, census.fates.reshape(len(sides), -1), strict=True):
            ends = []
            for number, count in Counter(fates.tolist()).most_common():
                limit, share = limits.get(number), count / len(fates)
                regime = limit.regime.label if limit else Fate(number).name.lower()
                period = limit.period if limit else 0
                records.append((saddle, side, share, names.get(number, 0), regime, period))
                points.append(limit.points[0] if limit else np.full(len(self.states), np.nan))
                end = f"ends on A{names[number]}" if limit else NO_SET.get(number, "is undecided")
                ends.append(end if share == 1 else f"{share:.0%} {end}")
            self._about[saddle].append(f"  unstable side {side:+d}: {', '.join(ends)}")
        headers = ("saddle", "side", "share", "limit", "regime", "period")
        tables = {
            "fates": self._rows(points, dict(zip(headers, zip(*records, strict=True), strict=True)))
        }
        return self._part(tables | {"limits": self._limits(list(limits.values()))})

    def _limits(self, limits: list[LimitSet]) -> Rows:
        for number, limit in enumerate(limits, 1):
            what = f"{limit.regime.label} set through"
            if limit.regime == Regime.EQUILIBRIUM:
                what = "equilibrium at"
            elif limit.regime == Regime.PERIODIC:
                what = (
                    f"cycle of period {limit.period} through"
                    if limit.period
                    else "limit cycle through"
                )
            role = "an attracting" if limit.attracting else "a non-attracting"
            self._closing.append(f"A{number} is {role} {what} {self._place(limit.points[0])}.")
        sizes = [len(limit.points) for limit in limits]
        own = {
            "limit": np.arange(1, len(limits) + 1),
            "regime": np.array([limit.regime.label for limit in limits], str),
            "period": np.array([limit.period for limit in limits], int),
            "attracting": np.array([limit.attracting for limit in limits], bool),
        }
        points = np.concatenate([np.empty((0, len(self.states))), *(s.points for s in limits)])
        return self._rows(points, {name: np.repeat(v, sizes) for name, v in own.items()})

    def crossings(self, unstable: str, stable: str, found: CurveCrossings) -> Part:
        kind = "homoclinic" if unstable == stable else "heteroclinic"
        if count := int(found.transversal.sum()):
            whose = (
                "its own stable manifold" if unstable == stable else f"the stable one of {stable}"
            )
            self._about[unstable].append(f"  crosses {whose} at {counted(count, f'{kind} point')}")
        names = _words({"unstable": unstable, "stable": stable, "kind": kind}, len(found.states))
        rows = self._rows(
            found.states, names | {"angle": found.angles, "transversal": found.transversal}
        )
        return self._part({"crossings": rows}, crossings=self.summary.get("crossings", 0) + count)

    def stable_set(self, saddle: str, job: StableSetJob, found: StableSet) -> Part:
        line = (
            f"  stable set: {len(found.keys):,} boxes of depth {job.grid.depth}, each with an "
            f"orbit that comes within {found.closeness:.1g} of the saddle in {job.periods} periods"
        )
        self._about[saddle].append(line + ("" if found.complete else "; cut short by `max_points`"))
        if job.periods < (needed := periods_to_close_in(job.cycle, job.within)):
            self._about[saddle].append(f"    orbits from further off may need {needed} periods")
        centres = job.grid.centres(found.keys).T
        own = {f"centre_{i}": column for i, column in enumerate(centres, 1)}
        rows = self._rows(found.witnesses, _words({"saddle": saddle}, len(found.keys)) | own)
        boxes = self.summary.get("stable_set_box", {}) | {saddle: job.grid.width.tolist()}
        return self._part({"stable_set": rows}, stable_set_box=boxes)

    def strips(self, saddle: str, strips: list[Strip]) -> Part:
        forms = Counter(
            "closed and one-sided"
            if s.is_one_sided
            else "closed and two-sided"
            if s.is_closed
            else "open"
            for s in strips
        )
        self._about[saddle].append(
            "  strips: " + ", ".join(f"{n} {form}" for form, n in forms.items())
        )
        sizes, first = [len(strip.points) for strip in strips], self._pieces + 1
        self._pieces += len(strips)
        own = {
            "piece": np.repeat(first + np.arange(len(strips)), sizes),
            "closed": np.repeat([strip.is_closed for strip in strips], sizes),
            "one_sided": np.repeat([strip.is_one_sided for strip in strips], sizes),
        }
        across = np.concatenate([strip.across for strip in strips])
        own |= {f"across_{i}": column for i, column in enumerate(across.T, 1)}
        points = np.concatenate([strip.points for strip in strips])
        return self._part(
            {"strips": self._rows(points, _words({"saddle": saddle}, len(points)) | own)}
        )

    def iterates(self, curve: str, found: Iterates) -> Part:
        why = {
            "done": "",
            "escaped": f"; after iterate {found.reached} all of it has left the region",
            "points": f"; iterate {found.reached + 1} would need more than `max_points`",
        }
        points = sum(int(np.isfinite(points[:, 0]).sum()) for points in found.curves)
        kept = f"{counted(len(found.curves), 'iterate')} kept, with {counted(points, 'point')}"
        self._closing.append(f"Curve {curve}: {kept}{why[found.stop]}.")
        stops = self.summary.get("curves", {}) | {
            curve: {"reached": found.reached, "stop": found.stop}
        }
        if not found.curves:
            return self._part({}, curves=stops)
        rows = self._curves(found.curves, {"curve": curve}, {"iterate": found.numbers})
        return self._part({"iterates": rows}, curves=stops)

    def _curves(
        self, curves: list[np.ndarray], names: dict[str, str], each: dict[str, list[int]]
    ) -> Rows:
        """Return the points of the curves, with a new `piece` after each break."""
        points = joined(curves)
        alive = np.isfinite(points[:, 0])
        pieces = self._pieces + np.cumsum(alive & ~np.r_[False, alive[:-1]])
        self._pieces = int(pieces[-1])
        sizes = [len(curve) + 1 for curve in curves]
        own = {name: np.repeat(values, sizes)[alive] for name, values in each.items()}
        return self._rows(
            points[alive], _words(names, alive.sum()) | own | {"piece": pieces[alive]}
        )

    def _place(self, point: np.ndarray) -> str:
        """Spell a point, without what is only rounding. A population may truly be that small."""
        noise = np.abs(point) < np.finfo(float).eps * self.resolution.region.width
        return spelt_point(self.states, np.where(noise & ~self.mapping.system.factors, 0, point))

    def _rows(self, points: Any, own: dict[str, Any]) -> Rows:
        columns = {k: v if isinstance(v, Labels) else np.asarray(v) for k, v in own.items()}
        return Rows(by_state(self.states, points), columns)

    def _part(self, tables: dict[str, Rows], **summary: Any) -> Part:
        self.summary |= summary
        lines = [f"Region: {self.resolution.region.describe(self.states)}."]
        for saddle, (heading, *details) in list(self._about.items())[:LISTED]:
            lines.append(heading)
            for kind, stops in self._stops.get(saddle, {}).items():
                ends = ", ".join(f"{count} {STOPS[stop]}" for stop, count in stops.items())
                lines.append(f"  {kind} branches: {ends}")
            lines += details
        if len(self._about) > LISTED:
            lines.append(f"and {len(self._about) - LISTED} more, in the table `saddles`")
        return Part(tables, dict(self.summary), (*lines, *self._closing))


def _words(words: dict[str, str], count: int) -> dict[str, Column]:
    return {name: Labels(np.zeros(count, np.int8), (word,)) for name, word in words.items()}
