"""What continuation starts from and what it finds.

A point of a branch or curve is one vector of `values`: the states at the shooting nodes in the
user's coordinates, then the varied parameters as shares of the window, then any further unknown
of the defining system. The period 0 stands for an equilibrium of an unforced flow.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forcedpp.analyses.continuation.arclength.paths import Path, distances_to
from forcedpp.analyses.continuation.bifurcations.kinds import End, Kind


@dataclass(frozen=True)
class Mesh:
    """Where the shooting nodes of a cycle lie: `pieces` in each period, evenly in time.

    A limit cycle's periods are its laps from one crossing of the `section` to the next. Each of a
    lap's segments takes the time `step`, but for the last, which runs on to the section.

    With jumps, all nodes of a forced flow may lie later by the share `shift` of a period. A
    grazing cycle is one of a model in which each `touch` goes as `lenient.Touch` says.
    """

    period: int
    pieces: int = 1
    section: int = 0
    step: float = 0.0
    shift: float = 0.0
    touch: int = 0


@dataclass(frozen=True)
class Seed:
    """Guesses at a point of a branch or curve; the first one that converges is taken."""

    kind: Kind
    mesh: Mesh
    guesses: np.ndarray
    across: np.ndarray | None = None  # correct at right angles to this; by default to the curve
    origin: np.ndarray | None = None  # the point from which it issues, in the direction `across`
    sides: np.ndarray | None = None  # for a border: the sides of all switches at all nodes
    switch: int = 0  # and the position of its own switch among those
    box: np.ndarray | None = None  # for a blind guess: the low and high states that it may end in
    phase: np.ndarray | None = None  # for a tongue: how the nodes move with the cycle's phase
    attracting: bool = True  # as far as is known
    source: Kind | None = None  # of the point beside it, if theory says that this must issue there

    @property
    def period(self) -> int:
        return self.mesh.period


@dataclass(frozen=True)
class Point:
    """A bifurcation point."""

    kind: Kind
    mesh: Mesh
    cycle: np.ndarray  # (nodes, states)
    place: np.ndarray  # as shares of the window
    attracting: bool
    error: float  # an estimate for `place`
    coefficient: float = np.nan
    second_coefficient: float = np.nan
    angle: float = np.nan  # of a critical complex multiplier; the frequency at a Hopf point
    duration: float = np.nan
    label: str = ""  # of a root: H, T2, 1:5
    sides: np.ndarray | None = None  # for a border, as in a seed
    switch: int = 0
    multiplicity: int = 1  # the most independent eigenvectors that a critical multiplier has

    @property
    def period(self) -> int:
        return self.mesh.period


@dataclass(frozen=True)
class Profile:
    """What is reported of some points of a curve, whatever their mesh. Each has a row."""

    strobes: np.ndarray  # (points, periods, states)
    places: np.ndarray
    multipliers: np.ndarray
    multiplier_errors: np.ndarray  # along a branch
    attracting: np.ndarray  # all multipliers but the critical ones are stable
    coefficients: np.ndarray
    angles: np.ndarray
    durations: np.ndarray
    ranges: np.ndarray  # (points, 2, states): least and greatest values in time, along a branch
    feasible: np.ndarray  # no population is negative

    def __getitem__(self, rows: np.ndarray | slice | list[int]) -> "Profile":
        return Profile(*(column[rows] for column in vars(self).values()))

    def __add__(self, other: "Profile") -> "Profile":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Profile(*map(np.concatenate, pairs))


@dataclass(frozen=True)
class Piece:
    """A part of a curve with one mesh and one defining system."""

    mesh: Mesh
    path: Path
    profile: Profile
    is_thin: bool = False  # it is a line within a tongue whose edges can't be told apart
    repeats: bool = False  # it begins with the last point of the piece before


@dataclass(frozen=True)
class Curve:
    """A branch or a bifurcation curve."""

    kind: Kind
    pieces: tuple[Piece, ...]
    ends: tuple[End, End]
    points: tuple[Point, ...] = ()
    unconfirmed: tuple[Point, ...] = ()  # zeros of tests that a second calculation did not bear out
    copies: int = 1  # how many mirror images it stands for, itself among them
    multiplicity: int = 1  # of the critical multiplier

    @property
    def period(self) -> int:
        return self.pieces[0].mesh.period

    @cached_property
    def profile(self) -> Profile:
        first, *others = (piece.profile[int(piece.repeats) :] for piece in self.pieces)
        return sum(others, first)

    def ending(self, end: int, reason: End) -> "Curve":
        """Return the curve with another reason for its first or last end."""
        return replace(self, ends=(self.ends[0], reason) if end else (reason, self.ends[1]))

    def row(self, index: int) -> tuple[Mesh, Path]:
        """Return the point that has this row of the profile."""
        index %= len(self.profile.places)
        for piece in self.pieces:
            index += piece.repeats
            if index < len(piece.path):
                break
            index -= len(piece.path)
        return piece.mesh, piece.path[[index]]

    def distances(self, places: np.ndarray, attracting: bool = False) -> np.ndarray:
        """Return how far each place is from the drawn curve, or from its attracting parts."""
        return distances_to(self.profile.places, self.profile.attracting | (not attracting), places)
