"""Typed options of figures. The same classes serve the command line, figure files and Python."""

from typing import Annotated, Any, Literal, Self

from matplotlib.colors import is_color_like, to_hex
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    FiniteFloat,
    model_validator,
)

from forcedpp.plots.lettering import fault_in
from forcedpp.plots.palette import NAMED
from forcedpp.results.arrays import split_names


class Options(BaseModel):
    """A field's docstring is its help text."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        defer_build=True,
        coerce_numbers_to_str=True,
    )


class BadText(ValueError):
    """Maths that can't be set, in the option of this name."""

    def __init__(self, option: str, cause: str) -> None:
        super().__init__(cause)
        self.option = option


def check_maths(maths: bool, **texts: str | None) -> None:
    for option, text in texts.items():
        if maths and text and (fault := fault_in(text)):
            raise BadText(option, fault)


def _span(value: Any) -> Any:
    given = _split(value)
    return [*given, 1] if isinstance(given, list) and len(given) == 1 else given


def _split(value: Any) -> Any:
    if isinstance(value, str):
        return split_names(value)
    return [value] if isinstance(value, int | float) else value


def _assignments(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    pairs = [item.split("=") for item in _split(value)]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError("expected NAME=VALUE, with commas between several")
    return {name.strip(): number for name, number in pairs}


def _typed(value: Any) -> Any:
    """Return a word from the command line as the truth value or number that it spells."""
    if not isinstance(value, str):
        return value
    try:
        return float(value)
    except ValueError:
        return {"true": True, "false": False}.get(value.strip().lower(), value.strip())


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise ValueError("the lower limit must come first, and be less than the upper one")
    return pair


def _known_colour(name: str) -> str:
    if name not in NAMED and not is_color_like(name):
        raise ValueError(f"'{name}' is no colour: use #RRGGBB or one of {', '.join(NAMED)}")
    return NAMED.get(name) or to_hex(name, keep_alpha=True).upper().removesuffix("FF")


Commas = BeforeValidator(_split)
"""Lets a tuple be given as `a,b,c`, or as its only item."""
Names = Annotated[tuple[str, ...], Commas]
Integers = Annotated[tuple[int, ...], Commas]
Numbers = Annotated[tuple[FiniteFloat, ...], Commas]
Pair = Annotated[tuple[FiniteFloat, FiniteFloat], Commas]
Interval = Annotated[Pair, AfterValidator(_rising)]
Assignments = Annotated[dict[str, FiniteFloat], BeforeValidator(_assignments)]
Conditions = Annotated[
    dict[str, Annotated[bool | float | str, BeforeValidator(_typed)]], BeforeValidator(_assignments)
]
Count = Annotated[int, Field(ge=1, le=20)]
Dashes = Literal["solid", "dashed", "dotted", "dashdot"]
Colour = Annotated[str, AfterValidator(_known_colour)]


class Frame(Options):
    """What all the layers on one set of axes share."""

    title: str | None = None
    """Text above the axes."""
    xlim: Interval | None = None
    """Limits of the horizontal axis, as LOW,HIGH."""
    ylim: Interval | None = None
    """Limits of the second axis."""
    zlim: Interval | None = None
    """Limits of the third axis."""
    around: Numbers | None = None
    """Zoom in on this point, which has a coordinate for each axis."""
    radius: FiniteFloat = Field(default=0.1, gt=0)
    """Half the width of the zoom about that point."""
    log: Annotated[tuple[Literal["x", "y", "z"], ...], Commas] | None = None
    """Which axes are logarithmic, such as y or x,y. By default, those of a logarithmic grid."""
    view: Pair | None = None
    """Elevation and azimuth of a 3-D view, in degrees. By default, one that shows much."""
    xlabel: str | None = None
    """Text in place of the name on the horizontal axis."""
    ylabel: str | None = None
    """The same for the second axis."""
    zlabel: str | None = None
    """The same for the third axis."""
    legend: Literal["right", "below", "inside", "none"] = "right"
    """Where the legend goes."""
    remarks: bool = True
    """Whether to say above the axes which values are held, and what is unfinished."""
    maths: bool = False
    """Set what stands between dollar signs as maths, and so the names on the axes."""
    depth_cues: bool = False
    """In 3-D, draw what is far paler and finer, and cast a shadow on the floor."""
    span: Annotated[tuple[Count, Count], BeforeValidator(_span)] = (1, 1)
    """How many columns of the figure the panel takes, and how many rows."""

    @model_validator(mode="after")
    def _readable(self) -> Self:
        texts = {name: getattr(self, name) for name in ("title", "xlabel", "ylabel", "zlabel")}
        check_maths(self.maths, **texts)
        return self

    def limits(self, axis: int) -> tuple[float, float] | None:
        """Return the limits that were asked for on the first (0), second or third axis."""
        given = (self.xlim, self.ylim, self.zlim)[axis]
        if given is None and self.around is not None and axis < len(self.around):
            return self.around[axis] - self.radius, self.around[axis] + self.radius
        return given
