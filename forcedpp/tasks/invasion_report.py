"""What an invasion finds, in words and as a summary."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from forcedpp.analyses.classification.verdicts import Regime
from forcedpp.analyses.invasion.reproduction import Flaw
from forcedpp.analyses.invasion.thresholds import Thresholds
from forcedpp.config.spelling import counted
from forcedpp.kernels.status import Status
from forcedpp.tasks.census_report import MOST_LINES
from forcedpp.tasks.invasion_settings import InvasionPlan
from forcedpp.tasks.invasion_tables import (
    GROWS,
    KINDS,
    OUTCOMES,
    InvasionFindings,
    kinds_of,
    whole_states,
)
from forcedpp.tasks.places import spelt_point
from forcedpp.tasks.verdict_columns import FAILURES

_DIGITS = 7
_FLAWS = {
    Flaw.NO_DECAY: "the group does not die out without its new_cases, so a term is missing there",
    Flaw.NO_ROOT: "the search for it did not converge",
}
_UNSETTLED = {
    Regime.DIVERGED: "diverges",
    Regime.UNDECIDED: "is undecided; a larger invasion.extend gives it longer",
    Regime.FAILED: "fails",
}


@dataclass(frozen=True)
class InvasionReport:
    plan: InvasionPlan
    findings: InvasionFindings
    lost: np.ndarray  # the starts in each regime that have no row

    def summary(self, thresholds: Thresholds | None = None) -> dict[str, Any]:
        findings = self.findings
        summary = {
            "group": self._members,
            "starts": self.plan.invasion.search.starts,
            "outcomes": _counts(OUTCOMES, findings.outcomes),
            "regimes": _counts([regime.label for regime in Regime], findings.residents.regime),
            "other_starts": {r.label: int(self.lost[r]) for r in Regime if self.lost[r]},
        }
        return summary | (
            {"thresholds": _counts(KINDS, kinds_of(thresholds))} if thresholds else {}
        )

    def lines(self, thresholds: Thresholds | None = None) -> tuple[str, ...]:
        if thresholds is None:
            count = len(self.findings.attractor)
            lines = [line for row in range(min(count, MOST_LINES)) for line in self._resident(row)]
            lines += [f"and {count - MOST_LINES} more residents"] * (count > MOST_LINES)
        else:
            lines = [*self._over_grid(), *self._thresholds(thresholds)]
        return (*lines, *self._doubts(), *self.plan.group.notes)

    @property
    def _members(self) -> list[str]:
        return [self.plan.problem.model.states[i] for i in self.plan.group.indices]

    @property
    def _group(self) -> str:
        return self._members[0] if len(self._members) == 1 else f"[{', '.join(self._members)}]"

    def _resident(self, row: int) -> Iterator[str]:
        found, model = self.findings[np.array([row])], self.plan.problem.model
        residents, rates, numbers = found.residents, found.rates, found.numbers
        if not residents.is_settled[0]:
            return
        states = whole_states(self.plan, residents, self.plan.invasion.parameters(residents.point))
        names = [name for name in self.plan.invader.formulas if name not in self._members]
        if names:
            several = int(self.findings.residents.is_settled.sum()) > 1
            place = spelt_point(names, np.array([states[name][0] for name in names]))
            kind = Regime(residents.regime[0]).label
            if residents.period[0]:
                kind = f"period {residents.period[0]}"
                if model.is_unforced_flow:
                    kind = f"limit cycle of period {residents.duration[0]:.6g}"
            share = f", from {residents.share[0]:.0%} of the starts" * several
            yield f"resident{f' {found.attractor[0]}' * several}: {kind}, at {place}{share}"
        indent = "  " * bool(names)
        if not np.isnan(rates.value[0]):
            verdict = ("can invade", "can't invade", "is at its threshold")[found.outcomes[0]]
            unit = "step" if model.kind == "map" else "unit of time"
            rate = _measured(rates.value[0], rates.error[0])
            yield f"{indent}{self._group} {verdict}: its growth rate is {rate} per {unit}"
        if not np.isnan(numbers.value[0]):
            line = f"{indent}R0 = {_measured(numbers.value[0], numbers.error[0])}"
            if residents.regime[0] != Regime.EQUILIBRIUM and not np.isnan(numbers.averaged[0]):
                line += (
                    f"; averaged rates would give {_rounded(numbers.averaged[0], numbers.error[0])}"
                )
            yield line

    def _over_grid(self) -> Iterator[str]:
        findings, count = self.findings, math.prod(self.plan.invasion.shape)
        residents, grows = findings.residents, findings.outcomes == GROWS
        settled, invaded = (
            np.bincount(residents.point[rows], minlength=count)
            for rows in (residents.is_settled, grows)
        )
        line = f"{self._group} can invade at {np.count_nonzero(invaded):,} of {count:,} points"
        if partly := np.count_nonzero((invaded > 0) & (invaded < settled)):
            line += f", at {partly:,} of them on only some of the residents"
        yield line
        if self.plan.invader.resident_size and settled.any():
            regimes = residents.regime[residents.is_settled]
            kinds = _counts([regime.label for regime in Regime], regimes)
            line = "residents: " + ", ".join(f"{n:,} {name}" for name, n in kinds.items())
            several = int((settled > 1).sum())
            yield line + f"; several coexist at {counted(several, 'point')}" * bool(several)
        for name, values in (("growth rate", findings.rates.value), ("R0", findings.numbers.value)):
            if not np.isnan(values).all():
                yield f"{name} from {np.nanmin(values):.6g} to {np.nanmax(values):.6g}"
        numbers, averaged = findings.numbers, findings.numbers.averaged
        is_clear = (np.abs([numbers.value - 1, averaged - 1]) > numbers.error).all(axis=0)
        if wrong := len(np.unique(findings.residents.point[is_clear & ((averaged > 1) != grows)])):
            yield f"averaged rates put R0 on the wrong side of 1 at {counted(wrong, 'point')}"

    def _thresholds(self, thresholds: Thresholds) -> Iterator[str]:
        axes, count = self.plan.invasion.axes, len(thresholds.row)
        if len(axes) > 1 or not count or count > MOST_LINES:
            kinds = _counts(KINDS, kinds_of(thresholds))
            others = [f"{kinds[kind]:,} {kind}" for kind in KINDS[1:] if kind in kinds]
            where = " on the grid's lines" * (len(axes) > 1) + f" ({', '.join(others)})" * bool(
                others
            )
            yield f"{counted(count, 'threshold')}{where}" if count else "no threshold in this range"
            return
        several = int(self.findings.attractor.max()) > 1
        for k, kind in enumerate(kinds_of(thresholds)):
            value = _measured(thresholds.parameters[k, axes[0].index], thresholds.error[k], 9)
            line = f"threshold at {axes[0].name} = {value}"
            line += f" on resident {self.findings.attractor[thresholds.row[k]]}" * several
            line += f": {self._group} can invade {'above' if thresholds.rises[k] else 'below'} it"
            yield line + ("", ", where the growth rate jumps", "; it could not be located")[kind]

    def _doubts(self) -> Iterator[str]:
        findings, is_grid = self.findings, bool(self.plan.invasion.axes)
        residents = findings.residents

        def where(rows: np.ndarray) -> str:
            return f"at {counted(len(np.unique(residents.point[rows])), 'point')}, " * is_grid

        for regime, words in _UNSETTLED.items():
            if (rows := residents.regime == regime).any():
                yield f"{where(rows)}the resident from the model's start {words}"
            if self.lost[regime]:
                yield f"{counted(int(self.lost[regime]), 'other start')}: {regime.label}"
        for status in Status:
            if status in FAILURES and (rows := residents.status == status).any():
                yield f"{where(rows)}the resident stopped: {FAILURES[status]}"
            if status and (rows := findings.rates.status == status).any():
                reason = FAILURES.get(status, "the resident, or the group's own rates, diverged")
                yield f"{where(rows)}there is no growth rate: {reason}"
        for flaw, words in _FLAWS.items():
            if (rows := findings.numbers.flaw == flaw).any():
                yield f"{where(rows)}there is no R0: {words}"


def _counts(names: tuple[str, ...] | list[str], codes: np.ndarray) -> dict[str, int]:
    counts = np.bincount(codes, minlength=len(names)).tolist()
    return {name: count for name, count in zip(names, counts, strict=True) if count}


def _known_digits(value: float, error: float, most: int) -> int:
    if not (0 < error < math.inf and 0 < abs(value) < math.inf):
        return most
    return min(max(math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 1, 1), most)


def _rounded(value: float, error: float, most: int = _DIGITS) -> str:
    return f"{value:.{_known_digits(value, error, most)}g}"


def _measured(value: float, error: float, most: int = _DIGITS) -> str:
    """Return the digits that are known, and the error if it shows in them."""
    shows = error > abs(value) * 10.0**-most
    return _rounded(value, error, most) + f" ± {error:.1g}" * bool(shows)
