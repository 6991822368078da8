"""The rules that turn results into verdicts. No verdict is reached in any other way."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

ROUGH = 0.01  # of the range that a paper plots: about what can be read off its figure
MOST, FEW = 0.8, 0.2  # of a range: a chaotic one has windows, and a window has ragged ends
EXACT = 1e-7  # a formula agrees if it is this close; the toolkit's points are good to 1e-9
SHIFT = 3  # the most places by which a misprint is taken to have moved a decimal point


class Verdict(StrEnum):
    HOLDS = "holds"
    ROUGHLY = "holds roughly"
    IN_PART = "holds in part"
    MISPRINT = "misprint"
    FAILS = "fails"
    UNDECIDED = "undecided"


class Missing(Exception):
    """The results lack what a claim is about, so that nothing can be said of it."""


@dataclass(frozen=True)
class Finding:
    ours: str
    verdict: Verdict


def truth(holds: ArrayLike) -> Verdict:
    """Judge a statement that must be true of all these cases."""
    return Verdict.HOLDS if _cases(holds).all() else Verdict.FAILS


def each(holds: ArrayLike) -> Verdict:
    """Judge a statement that is made of several cases, and may be true of only some."""
    cases = _cases(holds)
    return Verdict.HOLDS if cases.all() else Verdict.IN_PART if cases.any() else Verdict.FAILS


def mostly(holds: ArrayLike) -> Verdict:
    """Judge a statement about a range, from points spread over it."""
    share = _cases(holds).mean()
    return Verdict.HOLDS if share >= MOST else Verdict.IN_PART if share >= FEW else Verdict.FAILS


def has_digits(printed: str, ours: float) -> bool:
    """Tell whether ours is within less than one unit of the last digit, as if rounded or cut."""
    unit = 10.0 ** int(Decimal(printed).as_tuple().exponent)
    return bool(abs(ours - float(printed)) < 0.999 * unit)


def digits(printed: Sequence[str], ours: Iterable[float]) -> Verdict:
    return truth([has_digits(*pair) for pair in zip(printed, ours, strict=True)])


def misprint(printed: Verdict, corrected: Verdict) -> Verdict:
    """Judge a claim for which a slip of the pen is suspected, from both of its readings."""
    is_slip = printed != Verdict.HOLDS and corrected == Verdict.HOLDS
    return Verdict.MISPRINT if is_slip else printed


def coordinates(printed: Sequence[str], ours: Sequence[float]) -> Verdict:
    """Judge a point. One coordinate with the right digits and the wrong power of ten is a slip."""
    wrong = [pair for pair in zip(printed, ours, strict=True) if not has_digits(*pair)]
    if len(wrong) != 1:
        return digits(printed, ours)
    ((text, value),) = wrong
    shifted = (str(Decimal(text).scaleb(power)) for power in range(-SHIFT, SHIFT + 1))
    return misprint(Verdict.FAILS, truth(any(has_digits(other, value) for other in shifted)))


def number(printed: str, ours: float, plotted: float) -> Verdict:
    """Judge a parameter value, of which the paper studies a range as wide as `plotted`."""
    if has_digits(printed, ours):
        return Verdict.HOLDS
    return Verdict.ROUGHLY if abs(ours - float(printed)) <= ROUGH * plotted else Verdict.FAILS


def formula(theirs: ArrayLike, ours: ArrayLike) -> Finding:
    gap = float(_cases(np.abs(np.subtract(theirs, ours))).max())
    ours = f"agrees to {EXACT:g}" if gap <= EXACT else f"differs by {gap:.3g}"
    return Finding(ours, truth(gap <= EXACT))


def together(verdicts: Iterable[Verdict]) -> Verdict:
    found = set(verdicts)
    if len(found) == 1:
        return found.pop()
    return Verdict.ROUGHLY if found == {Verdict.HOLDS, Verdict.ROUGHLY} else Verdict.IN_PART


def _cases(values: ArrayLike) -> np.ndarray:
    cases = np.atleast_1d(values)
    if not cases.size or np.isnan(cases).any():
        raise Missing("a value is lacking")
    return cases
