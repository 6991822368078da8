"""What continuation needs to know of a problem: a metric, and Newton steps for a batch of points.

A point is one vector of unknowns. Some of them, its `place`, are confined to the unit cube, which
is called the window.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from forcedpp.analyses.continuation.arclength.chart import Chart


@dataclass(frozen=True)
class NewtonStep:
    """A row for each point. Vectors are in the chart."""

    steps: np.ndarray  # at right angles to the normals
    tangents: np.ndarray  # with a product of 1 with the last normal, and of 0 with the others
    misfits: np.ndarray  # the largest residual before the step
    monitors: np.ndarray  # (B, any): whatever else the problem wants back with a corrected point
    noise: np.ndarray  # the length of step that the residual's noise alone causes
    is_partial: np.ndarray  # the step leaves part of the residual to the next one


# Takes the numbers of some of a batch's guesses, their values, charts and (B, k, unknowns) normals.
Newton = Callable[[slice | np.ndarray, np.ndarray, Chart, np.ndarray], NewtonStep]


@dataclass(frozen=True)
class Resolution:
    """How finely a curve is followed."""

    longest_step: float  # of the place
    accuracy: float  # of the residual
    is_rough: bool = False  # its points are only to be seeds
    tests_tangents: bool = False  # the tangent is a test function, and so has to be accurate
    is_costly: bool = False  # a guess costs far more than its share of a batch's overhead
    is_ragged: bool = False  # it has many tiny corners, so chords stand in for its tangents


class ZeroProblem(Protocol):
    @property
    def place(self) -> slice: ...

    @property
    def resolution(self) -> Resolution: ...

    def chart(self, values: np.ndarray) -> Chart:
        """Return a chart about each row."""
        ...

    def newton(self, is_far: bool) -> Newton:
        """Return the steps for one batch. They may keep what they learn at its first iteration.

        Where the guesses are far from the curve, that iteration may be less exact.
        """
        ...
