"""What the continuation of circles starts from and what it finds."""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

import numpy as np

from forcedpp.analyses.continuation.bifurcations.kinds import End, Kind


@dataclass(frozen=True)
class Form:
    """How a circle is written. With a `period` of k, it is one of k that the map visits in turn.

    Its coordinates are the logarithms of the `logarithmic` states, and the other states in units
    of their scales. Populations that are not `present` are 0 all along it, and have no series.
    """

    period: int
    logarithmic: np.ndarray
    present: np.ndarray
    winding: np.ndarray  # what each state gains in a lap of the circle; only angles do
    section: int = 0  # of an unforced flow


@dataclass(frozen=True)
class Circle:
    form: Form
    series: np.ndarray  # (present states, terms)
    shift: float  # the mean step of the phase
    place: float  # as a share of the line
    has_kink: bool = False  # it crosses a switch of the map
    diffusion: float = 1.0  # of its phase, as a multiple of the usual

    @property
    def harmonics(self) -> int:
        return self.series.shape[1] // 2


class Bundle(StrEnum):
    """How a normal direction comes back after a lap of the circle."""

    ONE_SIDED = "one-sided"
    TWO_SIDED = "two-sided"
    UNDECIDED = "undecided"  # it is not apart from the next one, as where orbits spiral in
    NONE = ""  # the circle has no normal direction


@dataclass(frozen=True)
class Rotation:
    """A rotation number. In a tongue it is `laps` / `steps`, and else `steps` is 0."""

    number: float
    error: float
    laps: int = 0
    steps: int = 0
    width: float = 0.0  # of the tongue, as the range of rotation numbers that it takes up

    @classmethod
    def locked(cls, ratio: Fraction, width: float) -> "Rotation":
        return cls(float(ratio), 0.0, ratio.numerator, ratio.denominator, width)

    @property
    def folded(self) -> float:
        """The number from 0 to 1/2, since the sense of a turn depends on the coordinates."""
        return abs(self.number - round(self.number))

    def tears(self, hold: float) -> bool:
        """Tell whether a tongue stretches a circle faster than such a normal rate holds it.

        The circle is then not normally hyperbolic, and need not exist.
        """
        return np.pi * self.steps * self.width > hold


@dataclass(frozen=True)
class CircleRow:
    """What is reported of one circle."""

    place: float
    harmonics: int
    error: float  # the most by which a point's image misses the circle
    rotation: Rotation
    exponents: np.ndarray  # the normal ones, largest first
    exponent_errors: np.ndarray
    bundle: Bundle  # of the leading normal direction
    stable: bool
    points: np.ndarray  # (period, phase, state), with the first phase again at the end
    ranges: np.ndarray  # (2, state): the least and the greatest over all those circles
    hold: float = 0.0  # the slowest normal rate, for `period` steps
    is_marked: bool = False  # it lies at a round or a given value of the parameter

    @property
    def is_hyperbolic(self) -> bool:
        """Whether the weakest normal exponent exceeds the least of the exponents' errors."""
        weakest = np.abs(self.exponents).min(initial=np.inf)
        return bool(weakest > self.exponent_errors.min(initial=np.inf))


@dataclass(frozen=True)
class CircleStart:
    """A guess at a circle. One that issues from a point has the `direction` in which it does."""

    circle: Circle
    source: Kind | None = None
    direction: np.ndarray | None = None  # a series, like the circle's
    origin: CircleRow | None = None


@dataclass(frozen=True)
class CirclePoint:
    """A bifurcation of a circle."""

    kind: Kind
    row: CircleRow
    bundle: Bundle  # of the critical direction
    attracting: bool
    error: float  # of the place
    doubled: CircleStart | None = None


@dataclass(frozen=True)
class Ending:
    reason: End
    tongue: Rotation | None = None  # the one that the circle enters
    onward: CircleStart | None = None  # the circle without a population that dies out


@dataclass(frozen=True)
class CircleBranch:
    form: Form
    source: Kind | None  # of the point from which it issues; None if the sweep found it
    rows: tuple[CircleRow, ...]
    points: tuple[CirclePoint, ...]
    ends: tuple[Ending, Ending]
    unnamed: tuple[float, ...] = ()  # the places where an exponent crosses 0 in no known way
