"""Settings of `fpp attractors`."""

from typing import Any, Literal

from pydantic import Field, field_validator

from forcedpp.config.fields import Bounds, Coordinate, Number, NumberOrFormula, Section
from forcedpp.config.limits import MOST_STARTS
from forcedpp.config.sections.sweep import Listed

MOST_PERIODS = 10**7  # an examined orbit is held whole
MOST_PIXELS = 10**4  # along one side


class Basins(Section):
    """A picture of the basins, on a plane or a line through state space."""

    show: bool | None = None
    """Whether to compute it. By default, for up to three states, or if a key below is given."""
    plane: dict[str, tuple[Coordinate, Coordinate] | None] = Field({}, max_length=2)
    """One or two states, each with its range; a list of names takes the region's ranges."""
    at: dict[str, NumberOrFormula] = {}
    """The other states: numbers, or formulas in the plane's states. By default, the start."""
    points: int | None = Field(None, ge=2, le=MOST_PIXELS)
    """Cells along each side: 300 for a map, 150 for a flow, and 2000 on a line."""

    @field_validator("plane", mode="before")
    @classmethod
    def _names_alone(cls, value: Any) -> Any:
        is_names = isinstance(value, list) and all(isinstance(name, str) for name in value)
        return dict.fromkeys(value) if is_names else value


class AttractorsSection(Section):
    """A census of attractors from many starts. Lengths count forcing periods, or a map's steps."""

    starts: int | None = Field(None, ge=1, le=MOST_STARTS)
    """Starts at each parameter point: 1000, or 200 along one parameter, or 40 over more."""
    transient: int = Field(500, ge=1, le=MOST_PERIODS)
    """Periods before orbits are first examined."""
    extend: int | None = Field(None, ge=0, le=MOST_PERIODS)
    """The most further periods for a start that has not arrived, and the length of an attractor's
    trial: 128,000 steps or 8000 periods, and fewer where parameters are varied."""
    region: Bounds = {}
    """Ranges of states that replace the model's. Basin fractions are shares of this box."""
    spacing: Literal["linear", "log"] = "linear"
    """With log, starts are even in the logarithm of each state whose range is above 0."""
    seed: int = Field(0, ge=0)
    """Another number gives other starts."""
    samples: int | None = Field(None, ge=1, le=4096)
    """Points stored of each aperiodic attractor: 4096, or 200 along one parameter."""
    cloud_points: int = Field(4096, ge=512, le=4096)
    """The points by which an aperiodic set is recognised. Fewer are faster, and shorten a trial."""
    vary: bool = True
    """With false, the config's `vary` is ignored, and the parameters keep their values."""
    points: int | None = Field(None, ge=2)
    """The most values of each varied parameter: 201 of one or 51 of more; for a flow, half."""
    follow: bool = False
    """Over two or more parameters, seek each attractor at the next values of the last one too."""
    match_distance: Number = Field(0.15, gt=0)
    """Attractors at neighbouring values are one if they are this close, in widths of the region."""
    interval: Number | None = Field(None, gt=0)
    """For an unforced flow, the time that stands for a period. By default it follows the rates."""
    lyapunov: Listed = "leading"
    """All exponents of up to 32 states and else the 6 largest; or the largest, all, or so many."""
    basins: Basins = Field(default_factory=lambda: Basins.model_validate({}))
    """The basin picture, where no parameter is varied; true or false stand for `show`."""

    @field_validator("basins", mode="before")
    @classmethod
    def _switch(cls, value: Any) -> Any:
        return {"show": value} if isinstance(value, bool) else value
