"""The tangencies of `fpp continue`, in words."""

from collections import Counter
from collections.abc import Iterator, Sequence

from forcedpp.analyses.continuation.bifurcations.kinds import FAILURES
from forcedpp.analyses.tangencies.crises import CRISES, Effect
from forcedpp.analyses.tangencies.onsets import Role
from forcedpp.analyses.tangencies.saddles import LEAST_RATE, SaddleBranch
from forcedpp.config.spelling import counted
from forcedpp.tasks.continuation_audit import RAISE_BUDGET, first_few
from forcedpp.tasks.continuation_tangencies import FoundTangencies

# The tangencies or curves that the summary lists.
MOST_TANGENCIES = 16
CHANGES = {
    (1, Role.FIRST): "the first, where they begin to cross",
    (-1, Role.LAST): "the last, where they cease to cross",
    (1, Role.LAST): "the last, beyond which they only cross",
    (-1, Role.FIRST): "the first, below which they only cross",
    **{(side, Role.INNER): "more may lie beside it" for side in (1, -1)},
}
EFFECTS = {
    Effect.BOUNDARY: "a boundary crisis",
    Effect.INTERIOR: "an interior crisis",
    Effect.EARLIER: "just after a crisis at another tangency",
    Effect.TOUCH: "an attractor touches, and keeps its size",
    Effect.NONE: "no attractor involved",
    Effect.UNDECIDED: "its effect on attractors is undecided",
}


def tangency_lines(found: FoundTangencies) -> Iterator[str]:
    if not found.onsets:
        yield "No tangency was found."
    elif len(found.chosen.names) == 1:
        yield from _points(found)
    else:
        yield from _curves(found)
    yield from _saddles(found)
    yield from _left_open(found)


def _points(found: FoundTangencies) -> Iterator[str]:
    onsets, name = found.onsets, found.chosen.names[0]
    noun = "tangency" if len(onsets) == 1 else "tangencies"
    yield f"{len(onsets)} {noun} of stable and unstable manifolds, as {name} rises:"
    ranks = [(sum(line.periods(o.pair)), o.verdict.effect not in CRISES) for line, o in onsets]
    for i in sorted(sorted(range(len(onsets)), key=ranks.__getitem__)[:MOST_TANGENCIES]):
        line, onset = onsets[i]
        window, pair, tangency = line.plane.study.window, onset.pair, onset.tangency
        where = found.chosen.where_on(window, tangency.place, 11)
        notes = [f"{where}: {_between(line.periods(pair), pair.is_homoclinic)}"]
        notes += [
            CHANGES.get((onset.side, onset.role), "they pass each other"),
            EFFECTS[onset.verdict.effect],
        ]
        notes += filter(None, [found.chosen.doubt(window, tangency.place, tangency.error)])
        yield "  " + "; ".join(notes)
    if len(onsets) > MOST_TANGENCIES:
        yield f"  and {len(onsets) - MOST_TANGENCIES} more in the table 'tangencies'"


def _curves(found: FoundTangencies) -> Iterator[str]:
    where = found.chosen.where
    yield (
        f"{counted(len(found.curves), 'curve')} of tangencies, from the {len(found.onsets)} found"
        f" on {counted(len(found.lines), 'line')} across the window:"
    )
    for number, curve in enumerate(found.curves[:MOST_TANGENCIES], len(found.chosen.curves) + 1):
        effect = next(each for each in EFFECTS if each in curve.effects)
        partly = "in part " * (len(set(curve.effects)) > 1 and effect != Effect.NONE)
        what = _between(curve.periods, curve.is_homoclinic)
        yield f"  Curve {number}: {what}; {partly}{EFFECTS[effect]}"
        first, last = (where(curve.places[end], 5) for end in (0, -1))
        yield f"    It runs from {first} to {last}."
        for end in (each for each in (0, -1) if curve.ends[each] in FAILURES):
            yield f"    It stops at {where(curve.places[end], 5)}: {curve.ends[end]}."
    if len(found.curves) > MOST_TANGENCIES:
        yield f"  and {len(found.curves) - MOST_TANGENCIES} more in the table 'curves'"


def _saddles(found: FoundTangencies) -> Iterator[str]:
    tried = [saddle for line in found.lines for saddle in line.saddles]
    untried = [saddle for line in found.lines for saddle in line.untried]
    if not tried:
        yield "The diagram has no saddle whose manifolds could be grown."
    elif len(found.chosen.names) == 1:
        yield f"Saddles tried, with their ranges of {found.chosen.names[0]}:"
        yield from (f"  {_saddle(found, saddle)}" for saddle in tried)
    else:
        yield f"Saddles tried on {counted(len(found.lines), 'line')}: {_by_period(tried)}."
    if untried:
        yield f"Not tried: {_by_period(untried)}. Name a --period, or raise continue.budget."
    if weak := sum(line.weak for line in found.lines):
        yield (
            f"Too slow to be tried: {counted(weak, 'saddle')} with a multiplier within"
            f" {LEAST_RATE:.0%} of the unit circle throughout."
        )


def _saddle(found: FoundTangencies, saddle: SaddleBranch) -> str:
    low, high = found.chosen.study.window.varied(saddle.places[[0, -1], None])[:, 0]
    return f"branch {saddle.number} of period {saddle.period}, {low:.5g} to {high:.5g}"


def _left_open(found: FoundTangencies) -> Iterator[str]:
    gaps = [(line.plane.study.window, gap.place) for line in found.lines for gap in line.gaps]
    if wheres := [*dict.fromkeys(found.chosen.where_on(*gap, 4) for gap in gaps)]:
        yield (
            "Manifolds also begin or cease to cross at tangencies that were not reached, near"
            f" {first_few(wheres)}."
        )
    if found.unfollowed:
        yield (
            f"Not followed: {found.unfollowed} of the tangencies on the lines, which have the"
            " curve 0 in the table 'tangencies'."
        )
    if found.summary()["cut_short"]:
        yield f"The search for tangencies was cut short. {RAISE_BUDGET}"


def _between(periods: tuple[int, int], is_homoclinic: bool) -> str:
    if is_homoclinic:
        return f"homoclinic, of period {periods[0]}"
    return f"heteroclinic, from period {periods[0]} to period {periods[1]}"


def _by_period(saddles: Sequence[SaddleBranch]) -> str:
    periods = sorted(Counter(saddle.period for saddle in saddles).items())
    return ", ".join(f"{count} of period {period}" for period, count in periods)
