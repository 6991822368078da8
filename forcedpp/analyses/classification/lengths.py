"""How long an orbit's legs and windows are, and how often they are recorded."""

from collections.abc import Iterator
from dataclasses import dataclass

from forcedpp.analyses.classification.aperiodic import SHORTEST_TORUS_WINDOW

# Periods at the end of the transient in which the tangents turn into place.
ALIGNMENT = 24
# The shortest leg between looks for a cycle. A map's step costs far less than a look.
_SHORTEST_LEG = {"flow": 12, "map": 120}
# A leg is so many times as long as all before it.
_LEG_GROWTH = {"flow": 0.5, "map": 2.0}
# A flow's crests are taken from so many records of a leg of the transient.
ENVELOPE_RECORDS = 12
# A window has a record for each period, up to a few times this many. Averages over a curve with
# corners converge only with their number.
WINDOW_RECORDS = 800
# The numbers that the records of a batch may hold: 32 MB, of which the weighing makes a few copies.
_MOST_NUMBERS = 4_000_000
# A window that slides on gains this share of its length, and sheds the second, to lose a transient.
_GAINED, _SHED = 0.5, 0.125


def stride_for(periods: int, records: int) -> int:
    """Return a stride for at least so many records: 1 or a prime, so that few cycles alias."""
    stride = max(periods // records, 1)
    while stride > 3 and any(stride % d == 0 for d in range(2, int(stride**0.5) + 1)):
        stride -= 1
    return stride if stride > 2 else 1


def batch_size(dimension: int, exponents: int, records: int) -> int:
    """Return how many orbits may share a leg with so many records."""
    return max(_MOST_NUMBERS // ((dimension + exponents + 1) * (records + 10 * dimension)), 1)


def transient_legs(kind: str, total: int) -> Iterator[int]:
    elapsed = 0
    while left := total - elapsed:
        periods = max(_SHORTEST_LEG[kind], int(_LEG_GROWTH[kind] * elapsed))
        periods = periods if left >= 1.5 * periods else left
        elapsed += periods
        yield periods


@dataclass(frozen=True)
class Window:
    """The periods that are tested: a new leg, after what is kept of the window before."""

    leg: int
    kept: int = 0

    @property
    def periods(self) -> int:
        return self.kept + self.leg

    @property
    def stride(self) -> int:
        return stride_for(self.periods, WINDOW_RECORDS)

    @property
    def records(self) -> int:
        return self.periods // self.stride

    def slid(self, left: int) -> "Window | None":
        """Return the next window that overlaps this one, if both record every period."""
        kept = self.periods - int(_SHED * self.periods)
        leg = max(int(_GAINED * self.periods), SHORTEST_TORUS_WINDOW - kept)
        window = Window(leg if left >= 2 * leg else left, kept)
        return window if window.stride == self.stride == 1 else None

    def doubled(self, left: int, is_first: bool) -> "Window":
        """Return the next window that starts afresh."""
        periods = max(self.periods * (1 if is_first else 2), SHORTEST_TORUS_WINDOW)
        return Window(periods if left >= 2 * periods else left)
