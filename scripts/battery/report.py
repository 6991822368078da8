"""The battery's text: lines for each draw, a table by family, and the targets."""

from collections import Counter
from collections.abc import Iterable, Iterator

from scripts.battery.diagram import Row
from scripts.battery.scan import Bifurcation
from scripts.battery.score import Score
from scripts.battery.seeds import FAMILIES, drawn, family_of

# The least share of bifurcations to find, and the share of ends that failures must stay under.
FOUND_TARGET, FAILED_ENDS_TARGET = 0.99, 0.02


def assigned(names: Iterable[str], values: Iterable[float]) -> str:
    return ", ".join(f"{name}: {float(value)!r}" for name, value in zip(names, values, strict=True))


def draw_lines(seed: int, score: Score) -> Iterator[str]:
    draw = drawn(seed)

    def located(one: Bifurcation) -> str:
        place, state = assigned(draw.window, one.place), assigned(draw.model.states, one.state)
        return f"period {one.period} at {{{place}}}, state {{{state}}}"

    def reported(row: Row) -> str:
        place, state = assigned(draw.window, row.place), assigned(row.state, row.state.values())
        return f"{row.kind} of period {row.period} at {{{place}}}, state {{{state}}}"

    yield (
        f"{seed:>5} {family_of(seed):<18}{score.seconds:6.1f} s {score.curves:3} curves, "
        f"found {score.found}/{len(score.scan.bifurcations)}, {len(score.false_rows)} false, "
        f"{len(score.failed_ends)}/{score.reasons.total()} ends failed"
    )
    if score.failure:
        yield f"      no diagram: {score.failure}"
    else:
        for one, gap in score.misses:
            yield f"      missed: {one.critical} of {located(one)}; nearest curve {gap:.2g}"
    for row, verdict in score.false_rows:
        yield f"      false: {reported(row)}; {verdict.evidence}"
    for row in score.failed_ends:
        yield f"      failed end: {reported(row)}; {row.reason}"
    for one in score.scan.unresolved:
        yield f"      not scored: the oracle lost a cycle of {located(one)}"


def totals(scores: list[Score]) -> dict[str, int]:
    """Return the table's columns under their headings."""
    return {
        "Draws": len(scores),
        "No diagram": sum(bool(score.failure) for score in scores),
        "CPU s": round(sum(score.seconds for score in scores)),
        "Curves": sum(score.curves for score in scores),
        "Bifurcations": sum(len(score.scan.bifurcations) for score in scores),
        "Found": sum(score.found for score in scores),
        "True rows": sum(score.outcomes["true"] for score in scores),
        "False rows": sum(score.outcomes["false"] for score in scores),
        "Beyond the oracle": sum(score.outcomes["beyond"] for score in scores),
        "Ends": sum(score.reasons.total() for score in scores),
        "Failed ends": sum(len(score.failed_ends) for score in scores),
    }


def table(headings: list[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    yield ""
    yield f"| {' | '.join(headings)} |"
    yield "|---" * len(headings) + "|"
    for row in rows:
        yield f"| {' | '.join(map(str, row))} |"


def targets(scores: list[Score]) -> dict[str, bool]:
    """Return a sentence on each target, and whether it is met."""
    total = totals(scores)
    found = total["Found"] / total["Bifurcations"] if total["Bifurcations"] else 1.0
    failed = total["Failed ends"] / max(total["Ends"], 1)
    return {
        f"{total['False rows']} false rows, against none": not total["False rows"],
        f"{found:.2%} of bifurcations found, against {FOUND_TARGET:.0%}": found >= FOUND_TARGET,
        f"{failed:.2%} of ends failed, against {FAILED_ENDS_TARGET:.0%}": failed
        < FAILED_ENDS_TARGET,
    }


def summary_lines(scores: dict[int, Score]) -> Iterator[str]:
    everything = list(scores.values())
    groups = {
        name: [score for seed, score in scores.items() if family_of(seed) == name]
        for name in FAMILIES
    } | {"Total": everything}
    yield from table(
        ["Family", *totals([])],
        ([name, *totals(group).values()] for name, group in groups.items() if group),
    )
    reasons = sum((score.reasons for score in everything), Counter[str]())
    yield from table(["Why a curve ends", "Ends"], reasons.most_common())
    changes = sum((Counter(score.scan.changes) for score in everything), Counter[str]())
    yield from table(["Between neighbours in the scan", "Pairs"], changes.most_common())
    yield ""
    lost = sum(len(score.scan.unresolved) for score in everything)
    yield f"The oracle lost {lost} cycles with no critical multiplier; those are not scored."
    for sentence, met in targets(everything).items():
        yield f"{'Met' if met else 'MISSED'}: {sentence}."
