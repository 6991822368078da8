"""What `fpp continue` found, as data and in words."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from forcedpp.analyses.classification.verdicts import Regime
from forcedpp.analyses.continuation.bifurcations.kinds import Kind
from forcedpp.analyses.continuation.bifurcations.records import Point
from forcedpp.analyses.continuation.diagram.cascades import Cascade, cascades
from forcedpp.analyses.continuation.diagram.plan import SEARCHED_PERIOD, Findings, Plan
from forcedpp.analyses.continuation.diagram.preparation import always_neutral
from forcedpp.analyses.phase_space.sections import describe_section
from forcedpp.config.problem import Problem
from forcedpp.config.spelling import counted, some_of
from forcedpp.model.history import shown
from forcedpp.tasks.continuation_audit import Audit, Crises, cycles_of
from forcedpp.tasks.continuation_tables import DOUBTFUL, Selection, criticality, is_feasible
from forcedpp.tasks.remarks import unlisted

# The rest of a list is in the tables.
MOST_LISTED = 30
MOST_CASCADES = 8
# Of more points than can be listed, only so many are, and the rest are counted.
FIRST_OF_MANY = 12


def report(
    problem: Problem, plan: Plan, findings: Findings, chosen: Selection, crises: Crises | None
) -> tuple[dict[str, Any], tuple[str, ...]]:
    study, audit = chosen.study, Audit(plan, findings, chosen, crises)
    chains = cascades(study, chosen.curves) if study.window.dimension == 1 else []
    summary: dict[str, Any] = {
        "branches" if study.window.dimension == 1 else "curves": len(chosen.curves),
        "points": dict(Counter(str(point.kind) for point, _ in chosen.points)),
        "multiple_points": sum(point.multiplicity > 1 for point, _ in chosen.points),
        "unconfirmed": sum(len(curve.unconfirmed) for curve in chosen.curves),
        "max_period": plan.limits.max_period,
        "failed_seeds": findings.failed_seeds,
        "cascades": [
            {"periods": c.periods, "values": c.values, "ratios": c.ratios} for c in chains
        ],
        **audit.summary(),
    }
    words = Words(chosen)
    lines = [*words.curves(), *words.points(), *words.roots()]
    lines += [line for chain in chains[:MOST_CASCADES] for line in words.cascade(chain)]
    lines += [*words.multiple(), *words.sections(), *words.unconfirmed()]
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
    lines += [*audit.lines(), *words.sums()]
    if study.window.dimension == 1 and (listed := study.limits.multipliers):
        lines += unlisted(study.system.model, listed, "multiplier", "continue.multipliers")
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
    if findings.diagram.skipped:
        lines.append(
            f"Stopped at max_curves = {plan.limits.max_curves} with seeds left. Raise it, or "
            "lower max_period."
        )
    return summary, tuple(lines)


def _why_nothing(plan: Plan, findings: Findings, chosen: Selection) -> str:
    seen, noun = findings.survey, chosen.noun
    if findings.diagram.curves:
        others = sorted({(c.period, str(c.kind)) for c in findings.diagram.curves})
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
    if noun == "curve":
        other = "a wider window" if seen.settled.any() else "another window, start or region"
        return (
            f"No bifurcation of a cycle of period up to {plan.limits.max_period} was found in the "
            f"window (orbits tried: {fates}). Try {other}, or a larger continue.max_period."
        )
    return (
        f"No cycle of period up to {plan.limits.max_period} was found in the window: Newton's "
        f"method converged nowhere, and the orbits tried were {fates}. Try another window, start "
        "or region, a larger continue.max_period, or a seed in continue.seeds."
    )


class Words:
    def __init__(self, chosen: Selection) -> None:
        self.chosen, self.study, self.where = chosen, chosen.study, chosen.where

    def curves(self) -> Iterator[str]:
        curves, noun = self.chosen.curves, self.chosen.noun
        yield f"{len(curves)} {noun if len(curves) == 1 else _plural(noun)}:"
        for kind in Kind:
            periods = Counter(curve.period for curve in curves if curve.kind == kind)
            counts = [
                f"{count} of {cycles_of(period)}" for period, count in sorted(periods.items())
            ]
            if counts:
                yield ("  " if kind == Kind.BRANCH else f"  {kind}: ") + ", ".join(counts)
        if mirrored := sum(curve.copies > 1 for curve in curves):
            yield f"  {mirrored} of them stand for their mirror images too: see the column 'copies'"

    def points(self) -> Iterator[str]:
        points = [self.chosen.points[i][0] for i in self.chosen.order]
        if points:
            yield f"{len(points)} bifurcation point{'s' * (len(points) > 1)}:"
        listed = len(points) if len(points) <= MOST_LISTED else FIRST_OF_MANY
        yield from (f"  {self._point(point)}" for point in points[:listed])
        if others := Counter(point.kind for point in points[listed:]).most_common():
            kinds = ", ".join(f"{count} {kind}" for kind, count in others)
            yield f"  and {len(points) - listed} more in the table 'points': {kinds}"

    def _point(self, point: Point) -> str:
        notes = []
        if point.multiplicity > 1:
            notes.append(f"multiplicity {point.multiplicity}")
        elif point.kind == Kind.RESONANCE_2:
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
        return "; ".join([f"{named_point(point)} at {self.where(point.place)}", *notes])

    def roots(self) -> Iterator[str]:
        roots = self.chosen.roots
        if roots:
            yield "Roots (H: unforced Hopf point; Tk, j:k: tips of resonance tongues):"
        roots = sorted(roots, key=lambda root: root.period)
        yield from (f"  {root.label} at {self.where(root.place)}" for root in roots[:FIRST_OF_MANY])
        if len(roots) > FIRST_OF_MANY:
            yield f"  and {len(roots) - FIRST_OF_MANY} more in the table 'roots'"

    def cascade(self, chain: Cascade) -> Iterator[str]:
        ratios = ", ".join(f"{ratio:.5g}" for ratio in chain.ratios)
        line = (
            f"Doubling cascade from period {chain.periods[0]} at {self.chosen.names[0]} = "
            f"{chain.values[0]:.7g} to period {2 * chain.periods[-1]}: Feigenbaum ratios {ratios}"
        )
        converges = chain.ratios[-1] > 1
        yield line + (f"; it accumulates near {chain.accumulation:.7g}." if converges else ".")

    def multiple(self) -> Iterator[str]:
        chosen = self.chosen
        numbers = [str(i) for i, curve in enumerate(chosen.curves, 1) if curve.multiplicity > 1]
        if numbers or any(point.multiplicity > 1 for point, _ in chosen.points):
            along = f" along curve{'s' * (len(numbers) > 1)} {some_of(numbers, FIRST_OF_MANY)}"
            yield (
                f"A critical multiplier is multiple{along * bool(numbers)}, as among identical"
                " patches: see the column 'multiplicity'. It has no simple normal form. What is"
                " born there is followed only where the search or a seed finds it."
            )

    def sections(self) -> Iterator[str]:
        """Name the limit cycles that the usual section does not suit."""
        for number, curve in enumerate(self.chosen.curves, 1):
            section = curve.pieces[0].mesh.section
            if self.study.euler and curve.period and section != self.study.section:
                counting = describe_section(self.study.system, section)
                yield f"The period of {self.chosen.noun} {number} counts the {counting}."

    def sums(self) -> Iterator[str]:
        if sums := self.study.sums:
            names = sums.whole.model.states
            for weights, index in zip(sums.weights, sums.reduction.passive, strict=True):
                terms = [f"{w:.6g}*{name}" for w, name in zip(weights, names, strict=True) if w]
                terms = shown(terms) + ["an integral over the lag"] * (shown(terms) != terms)
                text = " + ".join(term.removeprefix("1*") for term in terms).replace("+ -", "- ")
                yield (
                    f"{text} is conserved. It keeps its level at the start, and {names[index]}"
                    " follows from that, with no multiplier of its own."
                )

    def unconfirmed(self) -> Iterator[str]:
        if points := [point for curve in self.chosen.curves for point in curve.unconfirmed]:
            first = self.where(points[0].place, 6)
            yield (
                f"Not listed: {counted(len(points), 'sign change')} of a test function that a"
                f" second calculation did not confirm, the first at {first}."
            )


def named_point(point: Point) -> str:
    return f"{point.kind} of {cycles_of(point.period) if point.period else 'an equilibrium'}"


def _plural(noun: str) -> str:
    return "branches" if noun == "branch" else "curves"
