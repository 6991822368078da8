"""The attractors at one point of parameters: at a first look, and by a census.

The first look gives each start a verdict, as a sweep would, and groups the starts by kind and
extent. It takes a tenth of the time of a census where orbits don't repeat, but can't tell a long
transient from an attractor, nor apart two sets that overlap.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.attractors.census import Fate
from forcedpp.analyses.attractors.survey import Pool, Share, Survey, follow_share
from forcedpp.analyses.attractors.tally import ranked
from forcedpp.analyses.classification.classify import classify
from forcedpp.analyses.classification.verdicts import REPEATING, Regime, Schedule, Verdicts
from forcedpp.analyses.phase_space.passive import Reduction
from forcedpp.config.problem import Problem
from forcedpp.config.spelling import counted
from forcedpp.config.systems import system_of
from forcedpp.explorer.questions import Lead
from forcedpp.plots.diagrams.limit_sets import verdict_words
from forcedpp.tasks.active_states import without_passive
from forcedpp.tasks.census_report import Totals, kind_of
from forcedpp.tasks.census_settings import survey_of

KEEP = 200  # periods of the first look, as in a sweep
SAME_EXTENT = 1e-3  # of the region: two orbits of one period whose ranges agree so are on one cycle
LOSSES = {
    Fate.DIVERGED: "diverged",
    Fate.UNDECIDED: "stayed undecided",
    Fate.FAILED: "failed",
    Fate.SADDLE: "ended on a set that does not attract",
}
STOPS = {Regime.DIVERGED: Fate.DIVERGED, Regime.FAILED: Fate.FAILED}


@dataclass(frozen=True)
class Found:
    """An attractor, or a named lead's orbit that reached none. `state` has the active states."""

    title: str
    regime: Regime
    period: int
    duration: float
    state: np.ndarray
    starts: int | None  # of the scattered ones; None if it is no attractor
    leads: tuple[Lead, ...]


@dataclass(frozen=True)
class ClickFindings:
    found: tuple[Found, ...]
    lines: tuple[str, ...]


@dataclass(frozen=True)
class AttractorSearch:
    """A problem at fixed parameters, set up as `fpp attractors` would."""

    survey: Survey
    reduction: Reduction
    parameters: np.ndarray

    @classmethod
    def of(cls, problem: Problem) -> "AttractorSearch":
        active, reduction = without_passive(problem, system_of(problem))
        survey = survey_of(active, reduction.active, ())
        return cls(survey, reduction, np.array(problem.model.values, float))

    def first_look(self, leads: Sequence[Lead]) -> ClickFindings:
        survey, (leads, further, lines) = self.survey, self._tried(leads)
        starts = np.vstack([survey.scatter(survey.starts), further])
        limits = survey.limits
        schedule = Schedule(limits.transient, KEEP, limits.horizon - limits.transient)
        verdicts = classify(survey.system, starts, self.parameters, schedule)
        firsts, fates = _grouped(verdicts, survey.region.width)
        scattered, led = fates[: survey.starts], fates[survey.starts :]
        found = [
            Found(
                verdict_words(Regime(verdicts.regime[row]).label, verdicts.period[row]),
                Regime(verdicts.regime[row]),
                int(verdicts.period[row]),
                float(verdicts.duration[row]),
                verdicts.state[row],
                int((scattered == number).sum()),
                _at(leads, led, number),
            )
            for number, row in enumerate(firsts)
        ]
        found.sort(key=lambda each: -(each.starts or 0))
        return ClickFindings(tuple(found), (*self._account(scattered, leads, led), *lines))

    def census(self, leads: Sequence[Lead]) -> ClickFindings:
        """The leads come second, so that the scattered starts end just as in `fpp attractors`."""
        survey, (leads, further, lines) = self.survey, self._tried(leads)
        pool = Pool(survey, self.parameters)
        first = follow_share(Share(survey, self.parameters, 0, survey.starts))
        scattered = pool.merge(first, 0, survey.starts).fates[: survey.starts]
        known = pool.sets
        led = pool.merge(survey.follow(self.parameters, further, known), len(known), 0).fates
        attracting, tally = ranked(pool.sets, pool.counts), pool.tally()
        scattered, led = (
            np.where((fates < 0) | np.isin(fates, attracting), fates, Fate.SADDLE)
            for fates in (scattered, led)
        )
        found = [
            Found(
                kind_of(a),
                a.regime,
                a.period,
                a.duration,
                a.points[0],
                a.starts,
                _at(leads, led, n),
            )
            for n, a in zip(attracting, tally.attractors, strict=True)
        ]
        found += [
            Found("no attractor reached", Regime.UNDECIDED, 0, np.nan, state, None, (lead,))
            for lead, state, fate in zip(leads, further, led, strict=True)
            if lead.name and fate in (Fate.UNDECIDED, Fate.SADDLE)
        ]
        advice = [_sentence(line) for line in Totals([tally]).loss_lines()[1:]]
        return ClickFindings(tuple(found), (*self._account(scattered, leads, led), *lines, *advice))

    def _tried(self, leads: Sequence[Lead]) -> tuple[list[Lead], np.ndarray, list[str]]:
        """Return the leads that can be followed, their starts, and a line on each of the others."""
        own, kept = self.survey.system.model.start_at(self.parameters), self.reduction.kept
        leads = [*leads, *[Lead(None)] * all(lead.state is not None for lead in leads)]
        sources = self.reduction.whole.model.sources[kept]  # a lead's past is taken to be steady
        starts = np.array([own if e.state is None else np.take(e.state, sources) for e in leads])
        has_ended = [lead.verdict in ("diverged", "failed") for lead in leads]
        can = np.isfinite(starts).all(axis=1) & ~np.array(has_ended)
        lines = [
            _sentence(f"{lead.name} {lead.verdict or 'has no finite state'}")
            for lead, is_followed in zip(leads, can, strict=True)
            if lead.name and not is_followed
        ]
        return (
            [e for e, is_followed in zip(leads, can, strict=True) if is_followed],
            starts[can],
            lines,
        )

    def _account(self, scattered: np.ndarray, leads: list[Lead], led: np.ndarray) -> list[str]:
        """Say how many starts were tried, and what became of those that reached no attractor."""
        survey = self.survey
        region = survey.region.describe(survey.system.model.states)
        spread = "evenly in the logarithm, " * survey.logarithmic
        lines = [
            f"{len(scattered)} starts were scattered {spread}over {region}{_losses(scattered)}"
        ]
        further = counted(len(leads), "further start")
        lines += [f"{further} came from the config and the picture{_losses(led)}"]
        lines += [
            f"{lead.name} {LOSSES[Fate(fate)]}"
            for lead, fate in zip(leads, led, strict=True)
            if lead.name and fate < 0
        ]
        return list(map(_sentence, lines))


def _grouped(verdicts: Verdicts, widths: np.ndarray) -> tuple[list[int], np.ndarray]:
    """Return the first row of each group of like orbits, and each row's group or its `Fate`."""

    def are_alike(one: int, other: int) -> bool:
        if any(each[one] != each[other] for each in (verdicts.regime, verdicts.period)):
            return False
        low, high, slack = verdicts.minimum, verdicts.maximum, SAME_EXTENT * widths
        if verdicts.regime[one] in REPEATING:
            return all((np.abs(ends[one] - ends[other]) <= slack).all() for ends in (low, high))
        return bool(((low[one] <= high[other] + slack) & (low[other] <= high[one] + slack)).all())

    firsts: list[int] = []
    fates = np.empty(len(verdicts.regime), int)
    for row, regime in enumerate(map(Regime, verdicts.regime)):
        if regime in (*STOPS, Regime.UNDECIDED):
            fates[row] = STOPS.get(regime, Fate.UNDECIDED)
        elif regime in REPEATING and verdicts.exponents[row, 0] > verdicts.errors[row, 0]:
            fates[row] = Fate.SADDLE
        else:
            like = (number for number, first in enumerate(firsts) if are_alike(first, row))
            fates[row] = next(like, len(firsts))
            firsts += [row] * int(fates[row] == len(firsts))
    return firsts, fates


def _at(leads: Sequence[Lead], fates: np.ndarray, number: int) -> tuple[Lead, ...]:
    return tuple(lead for lead, fate in zip(leads, fates, strict=True) if fate == number)


def _losses(fates: np.ndarray) -> str:
    counts = Counter(fates.tolist())
    lost = [f"{counts[fate]} {words}" for fate, words in LOSSES.items() if counts[fate]]
    return f": {', '.join(lost)}" if lost else ""


def _sentence(words: str) -> str:
    return words[0].upper() + words[1:] + "." * (not words.endswith("?"))
