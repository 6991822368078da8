"""Settings of `fpp manifolds`."""

from typing import Any, Literal

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from forcedpp.config.fields import Bounds, Expression, Number, Point, Radius, Section
from forcedpp.config.sections.cycles import LONGEST_PERIOD, Period

MOST_ITERATES = 100_000


class SaddleEntry(Section):
    """A saddle cycle, by its period and type, or by a rough point of it."""

    near: Point | None = None
    """A value for each state, from which Newton's method starts. Without it, there is a search."""
    period: int = Field(1, ge=1, le=LONGEST_PERIOD)
    """The cycle's period."""
    name: str | None = Field(None, min_length=1)
    """Its name in tables and legends: S1, S2, ... by default."""
    type: Literal["flip", "regular", "focus"] | None = None
    """The largest multiplier is real and below -1, real and above 1, or complex."""

    @model_serializer(mode="wrap")
    def _as_stored(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Lists of settings are compared whole, and those of earlier releases have no `type`."""
        return {key: value for key, value in dump(self).items() if key != "type" or value}


class StableSetEntry(Section):
    """A covering of stable sets by boxes, in any dimension."""

    of: list[str] | None = Field(None, min_length=1)
    """The names of the saddles: all of them by default."""
    radius: Radius | None = None
    """Cover only what lies within this distance of the saddle's first point, in each state."""
    region: Bounds = {}
    """Or only what lies in these ranges. By default the whole region is covered."""
    depth: int | None = Field(None, ge=1)
    """Each side is halved this many times: 8 for two states, 5 for three, fewer for more."""
    periods: int | None = Field(None, ge=1, le=MOST_ITERATES)
    """The time that an orbit has to reach the saddle. By default the multipliers tell."""
    within: Number = Field(1e-4, gt=0, le=0.1)
    """How close to the saddle the orbit must come, as a share of the region."""


class CurveEntry(Section):
    """A curve to iterate, given by `through` or by `equations`."""

    through: list[Point] | None = Field(None, min_length=2, max_length=1000)
    """The corners of a polygon."""
    equations: dict[str, Expression] | None = None
    """Each state as an expression in t, which runs from 0 to 1."""
    first: int = Field(0, ge=0, le=MOST_ITERATES)
    """The first iterate that is kept; 0 is the curve itself."""
    last: int = Field(10, ge=0, le=MOST_ITERATES)
    """The last one."""
    every: int = Field(1, ge=1)
    """Keep every so-manyth of them."""
    name: str | None = Field(None, min_length=1)
    """Its name in tables and legends: C1, C2, ... by default."""


class ManifoldsSection(Section):
    """Invariant manifolds and iterated curves. Lengths take the region as the unit cube."""

    saddles: list[SaddleEntry] | None = Field(None, min_length=1)
    """The saddles. Without this they are searched for, unless only `curves` are asked for."""
    periods: list[Period] | None = Field(None, min_length=1)
    """The periods at which saddles are searched for: 1 to 4."""
    region: Bounds = {}
    """Ranges in place of the model's."""
    unstable: bool = True
    """Whether to grow the one-dimensional unstable manifolds."""
    stable: bool | None = None
    """Whether to grow the stable manifolds as curves, which needs two states and is then done."""
    length: Number | None = Field(None, gt=0, allow_inf_nan=False)
    """The most arc length of a branch: 10 divided by the period, and at least 1."""
    spacing: Number = Field(0.005, ge=1e-6, le=0.1)
    """The longest segment of a curve."""
    angle: Number = Field(0.1, ge=1e-3, le=0.5)
    """The largest turn from one segment to the next, in radians."""
    max_points: int = Field(200_000, ge=100, le=10**7)
    """The most points of one branch or iterate, and the most boxes of a stable set."""
    stable_set: StableSetEntry | None = None
    """Cover the stable sets with boxes; `{}` takes the defaults."""
    strips: list[str] | None = Field(None, min_length=1)
    """The saddles along whose unstable curves to follow the invariant surface, by their names."""
    curves: list[CurveEntry] | None = Field(None, min_length=1)
    """Curves to iterate."""
