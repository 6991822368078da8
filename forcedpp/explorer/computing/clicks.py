"""The answer to a click: a card for each attractor, from `fpp simulate` at a point of it."""

import json
from collections import Counter
from copy import deepcopy
from functools import lru_cache
from pathlib import Path

import numpy as np

from forcedpp.analyses.classification.verdicts import Regime
from forcedpp.analyses.jobs import SerialRunner
from forcedpp.analyses.sweeping.grid import Sweep, sweep_afresh
from forcedpp.config.histories import with_history
from forcedpp.config.loading import load
from forcedpp.explorer.computing.finding import AttractorSearch, Found
from forcedpp.explorer.computing.lengths import shown_time, simulate_lengths
from forcedpp.explorer.computing.portraits import portraits_of
from forcedpp.explorer.computing.scratch import Scratch
from forcedpp.explorer.leads import SWEEPS_ORBIT
from forcedpp.explorer.questions import AnalysisRun, Answer, Click, Lead, Settings
from forcedpp.model.history import is_hidden, orders_of
from forcedpp.plots.colours import Kind
from forcedpp.plots.diagrams.limit_sets import verdict_words
from forcedpp.plots.interactive.arrays import Json
from forcedpp.results.arrays import shortened
from forcedpp.results.reading import Analysis
from forcedpp.tasks import sweep
from forcedpp.tasks.registry import task_named


def answer_click(click: Click, folder: Path) -> Answer:
    search, leads = _search(json.dumps(click.settings)), click.leads
    if click.swept:
        leads = (_swept(json.dumps(click.swept.settings), click.swept.coordinates), *leads)
    findings = search.census(leads) if click.is_census else search.first_look(leads)
    runs = [AnalysisRun("attractors", click.settings)] * click.is_census
    cards: list[Json] = []
    if findings.found:
        settings = _simulating(click, search, findings.found)
        problem = load(settings)
        if problem.awaits_history:  # the starts have the histories that the search found
            problem = with_history(problem, orders_of(search.survey.system.model))
        starts = [
            {k: v for k, v in s.items() if not is_hidden(k)} for s in settings["simulate"]["starts"]
        ]
        runs.append(
            AnalysisRun(
                "simulate", settings | {"simulate": settings["simulate"] | {"starts": starts}}
            )
        )
        scratch = Scratch(folder, "simulate", problem)
        try:
            for part in task_named("simulate").parts(problem, SerialRunner()):
                scratch.writer.write(part)
            with scratch.finished() as analysis:
                cards = _cards(click, search, findings.found, analysis)
        finally:
            scratch.writer.close()
    lines = [shortened(line, search.survey.system.model.states) for line in findings.lines]
    shown = {"cards": cards, "lines": lines, "scattered": search.survey.starts}
    return Answer(shown, tuple(runs))


@lru_cache(maxsize=2)
def _search(settings: str) -> AttractorSearch:
    return AttractorSearch.of(task_named("attractors").prepared(load(json.loads(settings))))


@lru_cache(maxsize=2)
def _plan(settings: str) -> Sweep:
    return sweep.plan(task_named("sweep").prepared(load(json.loads(settings))))[0]


@lru_cache(maxsize=2)
def _swept(settings: str, coordinates: tuple[float, ...]) -> Lead:
    grid = tuple(np.array([value]) for value in coordinates)
    ((_, _, verdicts),) = sweep_afresh(_plan(settings), grid, SerialRunner())
    assert verdicts is not None
    verdict = verdict_words(Regime(verdicts.regime[0]).label, verdicts.period[0])
    return Lead(tuple(verdicts.state[0].tolist()), SWEEPS_ORBIT, verdict)


def _simulating(click: Click, search: AttractorSearch, found: tuple[Found, ...]) -> Settings:
    system = search.survey.system
    starts = [dict(zip(system.model.states, each.state.tolist(), strict=True)) for each in found]
    section = {"section": click.section} if click.section else {}
    # The region only says how far the graph of a map with one state is drawn.
    unused = ("attractors",) if len(click.states) == 1 else ("attractors", "region")
    model = {key: value for key, value in click.settings.items() if key not in unused}
    return model | {"simulate": simulate_lengths(found, system) | section | {"starts": starts}}


def _cards(
    click: Click, search: AttractorSearch, found: tuple[Found, ...], analysis: Analysis
) -> list[Json]:
    system, table = search.survey.system, analysis.table("simulate")
    period = float(system.durations(search.parameters[None])[0])
    states = [analysis.variables[index] for index in click.states]
    verdicts = list(zip(table["regime"].tolist(), table["period"].tolist(), strict=True))
    cards = []
    for row, colour in enumerate(_colours(click, found, verdicts)):
        each, prefix = found[row], f"Orbit {row + 1}: " * (len(found) > 1)
        length = shown_time(each, system, period)
        cards.append(
            {
                "title": each.title,
                "colour": colour,
                "starts": each.starts,
                "leads": _lead_words(each, verdict_words(*verdicts[row])),
                "lines": [
                    line[len(prefix) :] for line in analysis.short_lines if line.startswith(prefix)
                ],
                "pictures": portraits_of(analysis, row, states, colour, length),
            }
        )
    return cards


def _colours(click: Click, found: tuple[Found, ...], verdicts: list[tuple[str, int]]) -> list[str]:
    """Give each set the colour of its basin in the picture, or else of its period or regime.

    Of several of one kind, the one that the sweep followed has the colour of the chart.
    """
    colours, ranks = deepcopy(click.colours), Counter[Kind]()
    given = {row: e.basin[1] for row, f in enumerate(found) for e in f.leads if e.basin}
    taken = {lead.basin[1] for lead in click.leads if lead.basin}
    for row in sorted(range(len(found)), key=lambda r: not any(e.name for e in found[r].leads)):
        each, (regime, period) = found[row], verdicts[row]
        # A limit cycle's period counts its returns to the section, as in the sweep.
        kind: Kind = each.regime.label
        if each.regime == Regime.PERIODIC:
            kind = period if regime == "periodic" else each.period
        while row not in given:
            colour = colours.of(kind, ranks[kind])
            ranks[kind] += 1
            if colour not in taken:
                given[row] = colour
    return [given[row] for row in range(len(found))]


def _lead_words(found: Found, verdict: str) -> list[str]:
    """Name the leads that end on a set, with the sweep's own verdict where that was another."""
    words = [f"attractor {lead.basin[0]} of the picture" for lead in found.leads if lead.basin]
    for lead in filter(lambda lead: lead.name, found.leads):
        differs = lead.verdict not in ("", verdict)
        words.append(lead.name + f" ({lead.verdict} when the sweep ended)" * differs)
    return words
