"""What continuation starts from and what it finds.

A point of a branch or curve is one vector of `values`: the states at the shooting nodes in the
user's coordinates, then the varied parameters as shares of the window, then any further unknown
of the defining system. The period 0 stands for an equilibrium of an unforced flow.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np


class Kind(StrEnum):
    BRANCH = "branch"
    FOLD = "fold"
    FLIP = "flip"
    NEIMARK_SACKER = "neimark-sacker"
    TRANSCRITICAL = "transcritical"
    PITCHFORK = "pitchfork"
    BORDER_COLLISION = "border-collision"
    HOPF = "hopf"
    CUSP = "cusp"
    GENERALIZED_FLIP = "generalized-flip"
    CHENCINER = "chenciner"
    RESONANCE_1 = "resonance-1:1"
    RESONANCE_2 = "resonance-1:2"
    RESONANCE_3 = "resonance-1:3"
    RESONANCE_4 = "resonance-1:4"
    FOLD_FLIP = "fold-flip"
    FOLD_NEIMARK_SACKER = "fold-neimark-sacker"
    FLIP_NEIMARK_SACKER = "flip-neimark-sacker"
    DOUBLE_NEIMARK_SACKER = "double-neimark-sacker"
    BOGDANOV_TAKENS = "bogdanov-takens"
    GENERALIZED_HOPF = "generalized-hopf"
    FOLD_HOPF = "fold-hopf"
    DOUBLE_HOPF = "double-hopf"
    TONGUE_ROOT = "tongue-root"


BRANCH_POINTS = (Kind.TRANSCRITICAL, Kind.PITCHFORK)


class End(StrEnum):
    """Why a branch or curve goes no further."""

    EDGE = "it leaves the window"
    SINGULAR_EDGE = "the problem is singular on the window's edge"
    CLOSED = "it closes"
    BIFURCATION = "it ends at a bifurcation point"
    PERIOD_DROPS = "it merges with a cycle of shorter period"
    SHRINKS = "the cycle shrinks to an equilibrium"
    SLOWS = "the cycle's time period grows without bound"
    BORDER = "a point of the cycle meets a border"
    DIES_OUT = "a population dies out"
    UNBOUNDED = "the state grows without bound"
    UNDEFINED = "the equations are undefined beyond"
    NO_RETURN = "the orbit no longer returns to the section"
    EXHAUSTED = "the integrator needs more than max_steps steps"
    STALLED = "Newton's method fails at the least step"
    MOST_POINTS = "it has max_points points"


@dataclass(frozen=True)
class Seed:
    """Guesses at a point of a branch or curve; the first one that converges is taken."""

    kind: Kind
    period: int
    guesses: np.ndarray
    across: np.ndarray | None = None  # correct at right angles to this; by default to the curve
    origin: np.ndarray | None = None  # the point from which it issues, in the direction `across`
    sides: np.ndarray | None = None  # for a border: the sides of all switches at all nodes
    switch: int = 0  # and the position of its own switch among those
    box: np.ndarray | None = None  # for a blind guess: the low and high states that it may end in


@dataclass(frozen=True)
class Point:
    """A bifurcation point."""

    kind: Kind
    period: int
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


@dataclass(frozen=True)
class Curve:
    """A branch or a bifurcation curve. Arrays have a row for each of its points."""

    kind: Kind
    period: int
    values: np.ndarray
    tangents: np.ndarray
    multipliers: np.ndarray
    multiplier_errors: np.ndarray  # along a branch
    attracting: np.ndarray  # all multipliers but the critical ones are stable
    coefficients: np.ndarray
    angles: np.ndarray
    durations: np.ndarray
    ranges: np.ndarray  # (points, 2, states): least and greatest values in time, along a branch
    ends: tuple[End, End]
    points: tuple[Point, ...] = ()
    unconfirmed: tuple[Point, ...] = ()  # zeros of tests that a second calculation did not bear out
