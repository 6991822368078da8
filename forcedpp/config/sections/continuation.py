"""Settings of `fpp continue`."""

from typing import Annotated, Literal

from pydantic import Field

from forcedpp.config.fields import Coordinate, Count, Number, Point, Section
from forcedpp.config.sections.sweep import Listed

# Shooting has an unknown for each state at each point of the cycle.
LONGEST_PERIOD = 1024

CurveKind = Literal[
    "fold",
    "flip",
    "neimark-sacker",
    "transcritical",
    "pitchfork",
    "border-collision",
    "grazing",
    "hopf",
    "circle",
    "tangency",
]
Period = Annotated[Count, Field(ge=1, le=LONGEST_PERIOD)]


class SeedSection(Section):
    """A point near a cycle, for a branch that the search does not find by itself."""

    state: Point
    """A value for each state; one that is left out takes the model's start."""
    at: dict[str, Coordinate] = {}
    """The varied parameters; one that is left out takes the model's value."""
    period: int = Field(1, ge=0, le=LONGEST_PERIOD)
    """The cycle's period, which may exceed max_period; 0 is an equilibrium of an unforced flow."""


class ContinuationSection(Section):
    """Branches along one varied parameter, or bifurcation curves in the window of two."""

    curves: list[CurveKind] = []
    """The kinds of bifurcation to report; all if empty. circle and tangency are added to them."""
    periods: list[Annotated[Count, Field(ge=0, le=LONGEST_PERIOD)]] = []
    """The periods to report; all up to max_period if empty."""
    max_period: Period | None = None
    """The longest period to look for: 16 with one varied parameter and 4 with two."""
    seeds: list[SeedSection] = []
    """Cycles to start from, beside those that the search finds."""
    search: bool = True
    """Whether to look for cycles. Without it, only the seeds and what issues from them are used."""
    grid: int | None = Field(None, ge=4, le=100_000)
    """Points along each axis of the sweep that seeds and checks: 128 or 24×24, more for a map."""
    starts: int = Field(4, ge=1, le=1000)
    """Starts from which attractors are sought, the model's own among them."""
    slices: int = Field(4, ge=1, le=100)
    """Lines across the window, in each direction, whose branches seed the curves."""
    step: Number = Field(0.025, ge=1e-4, le=0.2)
    """The longest step in the parameters, as a share of the window."""
    tolerance: Number = Field(1e-11, ge=1e-14, le=1e-5)
    """The integrator's tolerance here, unless solver.tolerance is finer."""
    pieces: int = Field(1, ge=1, le=64)
    """The fewest shooting segments in a period of a forced flow. More are used where needed."""
    maxima_of: str | None = None
    """For an unforced flow: the state whose maxima count a cycle's period; by default chosen."""
    max_steps: int | None = Field(None, ge=10, le=10**8)
    """The most integrator steps to a period; by default 20 times what the attractors take."""
    max_points: int = Field(2000, ge=10, le=10**6)
    """The most points in each direction along a branch or curve."""
    max_curves: int = Field(200, ge=1, le=10**5)
    """The most branches or curves."""
    budget: Number = Field(1, gt=0, le=1000)
    """The work allowed for circles and for tangencies, as a multiple of the usual."""
    sensitivity: bool = False
    """Whether to give each bifurcation point its derivatives by all the other parameters."""
    multipliers: Listed = "leading"
    """All of up to 32 states and else the 6 largest; or the largest, all, or so many."""
