"""What `fpp continue` found, as data and in words."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from forcedpp.analyses.classification.verdicts import Regime
from forcedpp.analyses.continuation.cascades import Cascade, cascades
from forcedpp.analyses.continuation.conservation import always_neutral
from forcedpp.analyses.continuation.exploration import SEARCHED_PERIOD, Findings, Plan
from forcedpp.analyses.continuation.records import Curve, End, Kind, Point
from forcedpp.analyses.continuation.self_check import Check
from forcedpp.analyses.continuation.shooting import Shooting
from forcedpp.config.problem import Problem
from forcedpp.config.spelling import counted
from forcedpp.tasks.continuation_tables import Selection, criticality, is_feasible

# The rest of a list is in the tables.
MOST_LISTED = 30
MOST_ENDS = 8
# A point whose place is less certain than this, as a share of the window, is said to be so.
DOUBTFUL = 1e-7

ADVICE = {
    End.STALLED: "The cycle may be too unstable; for a forced flow, try more continue.pieces.",
    End.MOST_POINTS: "Raise continue.max_points to follow it further.",
    End.EXHAUSTED: "Set continue.max_steps higher to follow it further.",
    End.SLOWS: "A homoclinic orbit is near, or a canard of a slow-fast model.",
    End.NO_RETURN: "Try another state as continue.maxima_of.",
    End.UNDEFINED: "",
    End.UNBOUNDED: "",
    End.SINGULAR_EDGE: "It stops just short; a window without that edge avoids this.",
}


def report(
    problem: Problem, plan: Plan, findings: Findings, chosen: Selection
) -> tuple[dict[str, Any], tuple[str, ...]]:
    study, check = chosen.study, findings.check
    chains = cascades(study, chosen.curves) if study.window.dimension == 1 else []
    summary: dict[str, Any] = {
        "branches" if study.window.dimension == 1 else "curves": len(chosen.curves),
        "points": dict(Counter(str(point.kind) for point, _ in chosen.points)),
        "unconfirmed": sum(len(curve.unconfirmed) for curve in chosen.curves),
        "max_period": plan.limits.max_period,
        "failed_seeds": findings.failed_seeds,
        "cascades": [
            {"periods": c.periods, "values": c.values, "ratios": c.ratios} for c in chains
        ],
    }
    words = Words(problem, chosen)
    lines = [*words.curves(), *words.points(), *words.roots()]
    lines += [line for chain in chains[:MOST_ENDS] for line in words.cascade(chain)]
    lines += [*words.ends(), *words.unconfirmed()]
    if not chosen.curves:
        lines = [_why_nothing(plan, findings, chosen)]
    elif (
        study.window.dimension == 1
        and max(c.period for c in chosen.curves) > SEARCHED_PERIOD
        and plan.search
    ):
        lines.append(
            f"Beyond period {SEARCHED_PERIOD} these are the cycles that double from others, or "
            f"attract at one of {plan.grid} values swept. For more, raise continue.grid or name "
            "a --period."
        )
    if check:
        summary["check"] = {
            "boundaries": check.total,
            "explained": check.explained,
            "coexisting": len(check.coexisting),
            "unexplained": len(check.unexplained),
        }
        lines += words.check(check, plan.grid)
    if study.system.method == "implicit" and problem.model.kind == "flow":
        lines.append(
            f"Stiff: the implicit method was used, at tolerance {study.system.tolerance:g}."
        )
    for index in findings.failed_seeds:
        lines.append(
            f"Seed {index + 1} did not converge to a cycle of least period "
            f"{plan.given[index].period}. Check its period and place, or take a state from "
            "`fpp cycles` or `fpp attractors`."
        )
    if findings.atlas.skipped:
        lines.append(
            f"Stopped at max_curves = {plan.limits.max_curves} with seeds left. Raise it, or "
            "lower max_period."
        )
    return summary, tuple(lines)


def _why_nothing(plan: Plan, findings: Findings, chosen: Selection) -> str:
    seen, noun = findings.survey, chosen.noun
    if findings.atlas.curves:
        others = sorted({(c.period, str(c.kind)) for c in findings.atlas.curves})
        listed = ", ".join(f"{kind} of period {period}" for period, kind in others[:MOST_LISTED])
        return f"No {noun} of the kind and period asked for was found. There are: {listed}."
    if seen is None:
        return f"No {noun} was found from the seeds."
    labels = (Regime(code).label for code in seen.regimes)
    regimes = Counter(label.replace("undecided", "unsettled") for label in labels)
    fates = ", ".join(f"{count} {label}" for label, count in regimes.most_common())
    if always_neutral(chosen.study, seen):
        return (
            f"No {noun} was found: a multiplier is always 1, so a quantity seems to be conserved "
            "and no cycle is isolated. Use that quantity to remove one equation."
        )
    if noun == "curve" and seen.settled.any():
        return (
            f"No bifurcation of a cycle of period up to {plan.limits.max_period} was found in the "
            f"window (orbits tried: {fates}). Try a wider window, or a larger continue.max_period."
        )
    return (
        f"No cycle of period up to {plan.limits.max_period} was found in the window: Newton's "
        f"method converged nowhere, and the orbits tried were {fates}. Try another window, start "
        "or region, a larger continue.max_period, or a seed in continue.seeds."
    )


class Words:
    def __init__(self, problem: Problem, chosen: Selection) -> None:
        self.names = [axis.name for axis in problem.axes]
        self.chosen, self.study = chosen, chosen.study

    def where(self, place: np.ndarray, digits: int = 10) -> str:
        window = self.study.window
        values = window.varied(place)
        # What is zero but for rounding should read as zero.
        zero = ~window.logarithmic & (np.abs(values) < 1e-12 * (window.high - window.low))
        pairs = zip(self.names, np.where(zero, 0, values), strict=True)
        return ", ".join(f"{name} = {value:.{digits}g}" for name, value in pairs)

    def curves(self) -> Iterator[str]:
        curves, noun = self.chosen.curves, self.chosen.noun
        yield f"{len(curves)} {noun if len(curves) == 1 else _plural(noun)}:"
        for kind in Kind:
            periods = Counter(curve.period for curve in curves if curve.kind == kind)
            counts = [f"{count} of {_cycles(period)}" for period, count in sorted(periods.items())]
            if counts:
                yield ("  " if kind == Kind.BRANCH else f"  {kind}: ") + ", ".join(counts)

    def points(self) -> Iterator[str]:
        points = [point for point, _ in self.chosen.points]
        points.sort(
            key=lambda point: (
                not is_feasible(self.study, point),
                not point.attracting,
                point.period,
                *point.place,
            )
        )
        if points:
            yield f"{len(points)} bifurcation point{'s' * (len(points) > 1)}:"
        yield from (f"  {self._point(point)}" for point in points[:MOST_LISTED])
        if len(points) > MOST_LISTED:
            yield f"  and {len(points) - MOST_LISTED} more in the table 'points'"

    def _point(self, point: Point) -> str:
        notes = []
        if point.kind == Kind.RESONANCE_2:
            signs = [
                "0+-"[int(np.sign(np.nan_to_num(c)))]
                for c in (point.coefficient, point.second_coefficient)
            ]
            notes.append(f"normal-form signs (C1, D1) = ({', '.join(signs)})")
        elif word := criticality(point.kind, point.coefficient):
            notes.append(f"{word}, coefficient {point.coefficient:.6g}")
        if not is_feasible(self.study, point):
            notes.append("not feasible: a population is negative")
        elif not point.attracting:
            notes.append("no attractor involved")
        if point.error > DOUBTFUL:
            notes.append(f"located only to {point.error:.0e} of the window")
        cycle = _cycles(point.period) if point.period else "an equilibrium"
        head = f"{point.kind} of {cycle} at {self.where(point.place)}"
        return "; ".join([head, *notes])

    def roots(self) -> Iterator[str]:
        roots = self.chosen.roots
        if roots:
            yield "Roots (H: unforced Hopf point; Tk, j:k: tips of resonance tongues):"
        yield from (f"  {root.label} at {self.where(root.place)}" for root in roots[:MOST_LISTED])

    def cascade(self, chain: Cascade) -> Iterator[str]:
        ratios = ", ".join(f"{ratio:.5g}" for ratio in chain.ratios)
        line = (
            f"Doubling cascade from period {chain.periods[0]} at {self.names[0]} = "
            f"{chain.values[0]:.7g} to period {2 * chain.periods[-1]}: Feigenbaum ratios {ratios}"
        )
        converges = chain.ratios[-1] > 1
        yield line + (f"; it accumulates near {chain.accumulation:.7g}." if converges else ".")

    def ends(self) -> Iterator[str]:
        early = [
            self._end(number, curve, end)
            for number, curve in enumerate(self.chosen.curves, 1)
            for end in (0, -1)
            if curve.ends[end] in ADVICE
        ]
        yield from early[:MOST_ENDS]
        if len(early) > MOST_ENDS:
            yield f"{len(early) - MOST_ENDS} more such ends are in the table 'ends'."

    def unconfirmed(self) -> Iterator[str]:
        if points := [point for curve in self.chosen.curves for point in curve.unconfirmed]:
            first = self.where(points[0].place, 6)
            yield (
                f"Not listed: {counted(len(points), 'sign change')} of a test function that a"
                f" second calculation did not confirm, the first at {first}."
            )

    def _end(self, number: int, curve: Curve, end: int) -> str:
        place, reason = curve.values[end, Shooting(self.study, curve.period).place], curve.ends[end]
        kind = "" if curve.kind == Kind.BRANCH else f"{curve.kind}, "
        return (
            f"{self.chosen.noun.capitalize()} {number} ({kind}{_cycles(curve.period)}) ends at "
            f"{self.where(place, 6)}: {reason}. {ADVICE[reason]}"
        ).strip()

    def check(self, check: Check, grid: int) -> Iterator[str]:
        if not check.total:
            yield f"Self-check: the period changes nowhere in a {grid}×{grid} sweep."
            return
        line = (
            f"Self-check: curves explain {check.explained / check.total:.0%} of the {check.total} "
            f"changes of period in a {grid}×{grid} sweep"
        )
        if check.coexisting:
            line += f"; at {len(check.coexisting)} more the cycle stays stable, "
            line += "and the start leaves its basin"
        yield line + "."
        if check.unexplained:
            middles = self.study.window.varied(np.array([b.middle for b in check.unexplained]))
            spans = zip(self.names, middles.min(axis=0), middles.max(axis=0), strict=True)
            box = ", ".join(f"{name} in [{low:.4g}, {high:.4g}]" for name, low, high in spans)
            yield f"  {len(middles)} unexplained, within {box}: see the table 'unexplained'."


def _cycles(period: int) -> str:
    return f"period {period}" if period else "equilibria"


def _plural(noun: str) -> str:
    return "branches" if noun == "branch" else "curves"
