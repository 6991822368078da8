"""The invariant circles of `fpp continue`, in words."""

from collections.abc import Iterator

from forcedpp.analyses.circles.records import CircleBranch, Ending, Rotation
from forcedpp.analyses.circles.search import CircleLine
from forcedpp.analyses.continuation.bifurcations.kinds import Kind
from forcedpp.config.spelling import counted
from forcedpp.tasks.continuation_audit import RAISE_BUDGET, first_few
from forcedpp.tasks.continuation_circles import FoundCircles

# The branches and the bifurcations that the summary lists.
MOST_BRANCHES, MOST_POINTS = 8, 12
SOURCES = {Kind.NEIMARK_SACKER: "a neimark-sacker point", Kind.CIRCLE_DOUBLING: "a circle-doubling"}


def circle_lines(found: FoundCircles) -> Iterator[str]:
    branches, lines = found.branches, counted(len(found.lines), "line")
    across = f" on {lines} across the window" * (len(found.chosen.names) > 1)
    if branches:
        noun = "branch" if len(branches) == 1 else "branches"
        yield f"{len(branches)} {noun} of invariant circles{across}:"
    else:
        tried = "neimark-sacker point" + " or attractor of the sweep" * bool(found.lines[0].sighted)
        yield f"No invariant circle was found{across}: no {tried} gave one."
    for number, line, branch in branches[:MOST_BRANCHES]:
        yield from _branch(found, number, line, branch)
    if len(branches) > MOST_BRANCHES:
        yield f"  and {len(branches) - MOST_BRANCHES} more in the table 'circles'"
    yield from _points(found)
    yield from _left_open(found)


def _where(found: FoundCircles, line: CircleLine, place: float, digits: int = 7) -> str:
    return found.chosen.where_on(line.study.window, place, digits)


def _branch(
    found: FoundCircles, number: int, line: CircleLine, branch: CircleBranch
) -> Iterator[str]:
    stable = {row.stable for row in branch.rows if row.is_hyperbolic} or {branch.rows[-1].stable}
    word = "stable in part" if len(stable) > 1 else "stable" if True in stable else "unstable"
    numbers = [row.rotation.folded for row in branch.rows]
    source = SOURCES[branch.source] if branch.source else "an attractor"
    yield (
        f"  Circle branch {number}, of period {branch.form.period}, from {source}: {word}, with"
        f" rotation numbers from {min(numbers):.5f} to {max(numbers):.5f}."
    )
    for end in 0, -1:
        verb = "starts" if end == 0 and branch.source else "ends"
        why = f": {_ending(branch.ends[end])}" * (verb == "ends")
        yield f"    It {verb} at {_where(found, line, branch.rows[end].place)}{why}."


def _points(found: FoundCircles) -> Iterator[str]:
    points = [(number, line, p) for number, line, b in found.branches for p in b.points]
    if points:
        yield f"{counted(len(points), 'bifurcation')} of circles:"
    for number, line, point in points[:MOST_POINTS]:
        where = _where(found, line, point.row.place, 10)
        notes = [f"{point.kind} of circle branch {number} at {where}"]
        notes += [f"the normal bundle is {point.bundle}"] * (point.kind == Kind.CIRCLE_DOUBLING)
        notes += ["no attractor involved"] * (not point.attracting)
        if error := found.chosen.doubt(line.study.window, point.row.place, point.error):
            notes.append(error)
        yield "  " + "; ".join(notes)
    if len(points) > MOST_POINTS:
        yield f"  and {len(points) - MOST_POINTS} more in the table 'points'"


def _left_open(found: FoundCircles) -> Iterator[str]:
    lines, branches = found.lines, found.branches
    unstarted = [(line, start.circle.place) for line in lines for start in line.unstarted]
    unfitted = [(line, place) for line in lines for place in line.unfitted]
    unnamed = [(line, place) for _, line, branch in branches for place in branch.unnamed]
    for words, places in (
        ("No smooth circle was found beside the bifurcation point", unstarted),
        ("A quasi-periodic attractor is too wrinkled to be followed", unfitted),
        ("A normal exponent changes sign in a way that could not be named", unnamed),
    ):
        if places:
            yield f"{words} at {first_few([_where(found, *each, 6) for each in places])}."
    if found.summary()["cut_short"]:
        yield f"The search for circles was cut short. {RAISE_BUDGET}"


def _ending(ending: Ending) -> str:
    return f"{ending.reason}, {_ratio(ending.tongue)}" if ending.tongue else str(ending.reason)


def _ratio(tongue: Rotation) -> str:
    return f"{round(tongue.folded * tongue.steps)}:{tongue.steps}"
