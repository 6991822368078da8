"""Whether fresh rows say what the page of verdicts says.

Verdicts and words must be equal. So must whole numbers, which are periods, counts and parts of
names. Any other number may move by a unit of its last digit, or by the error that the page prints
after "±". The numbers that come from chaotic orbits have the wider limits of `allowances.py`.
"""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

from scripts.claims.allowances import Allowance, allowance_for

Row = Sequence[str]  # the claim, the paper's value, ours and the verdict

DIGITS = r"\d+(?:\.\d+)?(?:e[-+]?\d+)?"
# What follows "±" is an error, unless it is the imaginary part of a pair of multipliers.
NUMBER = re.compile(
    rf"(?<![\w.])(?P<value>[-+]?{DIGITS})(?P<percent>%)?(?: ± (?P<error>(?>{DIGITS}))(?!i))?"
)
HEADER = re.compile(r"^\| .*\n\|---.*\n", re.MULTILINE)
SHARE = re.compile(r"(\d+)% ([a-z-]+(?: \d+)?)")
SHARES = re.compile(rf"{SHARE.pattern}(, {SHARE.pattern})*(, …)?")
RANKING = re.compile(r"(?<=: )[\w ]+ \d+%(; [\w ]+ \d+%)+")


def rows_on(page: str, title: str) -> list[Row]:
    """Return the rows of one paper's tables: its claims, then our explanations."""
    section = page.partition(f"## {title}\n")[2].partition("\n## ")[0]
    body = HEADER.sub("", section).splitlines()
    lines = [line[2:-2].split(" | ") for line in body if line.startswith("| ")]
    return [[*cells[:-1], cells[-1].strip("*")] for cells in lines]


def differences(on_page: Sequence[Row], fresh: Sequence[Row]) -> Iterator[str]:
    """Yield a paragraph for each claim that differs, or that only one side has."""
    unmatched = list(fresh)
    for old in on_page:
        new = next((row for row in unmatched if list(row[:2]) == list(old[:2])), None)
        if new is None:
            yield f"{old[0]}\n    It is on the page, and was not checked."
            continue
        unmatched.remove(new)
        faults = [] if old[3] == new[3] else [f'The verdict was "{old[3]}", and is "{new[3]}".']
        faults += _faults(old[2], new[2], allowance_for(old[0], old[2]))
        if faults:
            yield "\n    ".join([old[0], f"page: {old[2]}", f"now:  {new[2]}", *faults])
    for row in unmatched:
        yield f"{row[0]}\n    It was checked, and is not on the page."


def _faults(old: str, new: str, allowance: Allowance | None) -> Iterator[str]:
    if allowance is not None:
        old, new = _aligned(old, new), _aligned(new, old)
    if _words(old) != _words(new):
        yield "The words differ."
        return
    for was, now in zip(NUMBER.finditer(old), NUMBER.finditer(new), strict=True):
        before, after = Decimal(was["value"]), Decimal(now["value"])
        limit = max(_last_digit(was, now), Decimal(was["error"] or 0))
        if allowance is not None and re.match(allowance.number, old[was.start() :]):
            limit = max(limit, Decimal(allowance.spread(float(before), float(after))))
        if abs(after - before) > limit:
            yield f"{was[0]} became {now[0]}, and may move by {float(limit):.2g}."


def _words(cell: str) -> str:
    return NUMBER.sub(lambda n: "#" + (n["percent"] or "") + ("±" if n["error"] else ""), cell)


def _last_digit(*numbers: re.Match[str]) -> Decimal:
    """Return the finer unit of the two, since a format may have dropped the other's last zeros."""
    if all(one["value"].lstrip("+-").isdigit() and not one["percent"] for one in numbers):
        return Decimal(0)
    return Decimal(10) ** min(int(Decimal(one["value"]).as_tuple().exponent) for one in numbers)


def _aligned(cell: str, other: str) -> str:
    """Sort shares by name and not by size, and give the cell those that only the other lists."""
    if not (SHARES.fullmatch(cell) and SHARES.fullmatch(other)):
        return RANKING.sub(lambda ranking: "; ".join(sorted(ranking[0].split("; "))), cell)
    own, others = ({name: int(n) for n, name in SHARE.findall(text)} for text in (cell, other))
    # A list that was cut short may hide any share up to its smallest.
    hidden = min(own.values()) if cell.endswith("…") else 0
    shares = {name: min(share, hidden) for name, share in others.items()} | own
    return ", ".join(f"{shares[name]}% {name}" for name in sorted(shares))
