"""The numbers of the page that come from chaotic orbits, and how far each may move.

Other arithmetic gives another chaotic orbit, so a point at the edge of a window may get another
regime. A share or a count of such points may move by two standard errors of a binomial sample of
their number, and by the starts of one parameter value more, since those change together. The grid
itself is fixed, so most points cannot change, and the allowance errs on the wide side.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

STANDARD_ERRORS = 2
# Three standard deviations of the exponent of Allen's chaotic orbit, as measured over 24 starts.
EXPONENT_GAP = 0.0018

Spread = Callable[[float, float], float]  # the allowed gap, given the two values


def count_of(points: int, starts: int = 1) -> Spread:
    def spread(old: float, new: float) -> float:
        share = min((old + new) / 2 / points, 1)
        return STANDARD_ERRORS * math.sqrt(points * share * (1 - share)) + starts

    return spread


def percent_of(points: int, starts: int = 1) -> Spread:
    each = 100 / points
    return lambda old, new: each * count_of(points, starts)(old / each, new / each)


def lead_in_percent_of(points: int) -> Spread:
    """The difference of two shares does not tell them, so both count as a half."""
    return lambda old, new: math.sqrt(2) * percent_of(points)(50, 50)


@dataclass(frozen=True)
class Allowance:
    row: str  # a pattern that is found in "claim | ours" on the page
    spread: Spread
    number: str = r"[-+]?\d+%"  # a pattern that matches where such a number begins


ALLOWANCES = (
    Allowance(r"^There is chaos at ε", percent_of(320)),
    Allowance(r"^A cycle of period 2 coexists with that torus", count_of(201), r"\d+(;|$)"),
    Allowance(r"^Type 2 (locks least|is the most prone)|^And to quasi-", percent_of(501)),
    Allowance(r"^The linear and Type 3 responses lock more", lead_in_percent_of(501)),
    Allowance(r"^For Type 2, locking, doublings and chaos", percent_of(801)),
    Allowance(r"^It is chaotic at xm", lambda old, new: EXPONENT_GAP, r"[\d.]+$"),
    Allowance(r"the attractor at w1.*% chaotic", percent_of(100)),
    Allowance(r"the attractors from w1.*% chaotic", percent_of(80, starts=4)),
    Allowance(r"^Chaos is densest", percent_of(1201)),
    Allowance(r"^The unstable manifold of U1_8 crosses", count_of(200), r"\d+ times"),
    Allowance(r"^Chaos begins in this range", percent_of(57)),
    Allowance(r"the predator dies out past the flip", count_of(200), r"\d+ (of|bounded)"),
    Allowance(r"^Some orbits linger", count_of(296), r"\d+ (of the|orbits)"),
)


def allowance_for(claim: str, ours: str) -> Allowance | None:
    return next((one for one in ALLOWANCES if re.search(one.row, f"{claim} | {ours}")), None)
