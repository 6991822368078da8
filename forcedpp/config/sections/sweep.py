"""Settings of `fpp sweep`."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from forcedpp.config.fields import Length, Section

MOST_PERIODS = 10**9
MOST_SAMPLES = 10**7
LENGTHS = ("transient", "first_transient", "keep", "extend", "series")  # here and in `simulate`

_ExponentCount = Annotated[int, Field(ge=1, strict=True)]


def _counted(given: object) -> object:
    if type(given) in (int, float) and not (isinstance(given, int) and given >= 1):
        raise ValueError(f"must be a word such as spectrum, or a whole number from 1, not {given}")
    return given


# Or a wrong number would be told only which words there are.
_WORD_OR_COUNT = BeforeValidator(_counted)
# How many exponents or multipliers an analysis lists.
Listed = Annotated[Literal["leading", "largest", "spectrum"] | _ExponentCount, _WORD_OR_COUNT]


class SweepSection(Section):
    """What is run at each point. Lengths count periods or steps, or an unforced flow's time."""

    transient: Length = Field(500, ge=0, le=MOST_PERIODS)
    """Periods dropped."""
    first_transient: Length | None = Field(None, ge=0, le=MOST_PERIODS)
    """Periods dropped at the first point of a carried sweep, and after each restart."""
    keep: Length = Field(200, le=MOST_SAMPLES)
    """Periods sampled, and averaged over for exponents."""
    extend: Length | None = Field(None, ge=0, le=MOST_PERIODS)
    """The most further periods for a point whose verdict is unclear: 16 times transient + keep,
    or for a map 64 times."""
    sample: Literal["strobe", "maxima"] = "strobe"
    """The state once a period, or each state's own local maxima."""
    store_samples: bool | None = None
    """Whether the samples go into the file. By default they do where one parameter is varied."""
    carry: Literal["none", "up", "down", "both"] = "none"
    """Start each point where its neighbour along the first varied parameter ended."""
    lyapunov: Annotated[
        Literal["largest", "leading", "spectrum", "none"] | _ExponentCount, _WORD_OR_COUNT
    ] = "largest"
    """The largest exponent, those that `simulate` gives, all, none, or so many of the largest."""
    damping: bool = True
    """Whether stable cycles get their damping time and transient period."""
    budget: int | None = Field(None, ge=1)
    """The most solver steps for one orbit of a flow, beyond which it is undecided."""
    section: str | None = None
    """For an unforced flow: sample where this expression rises through 0, and not at maxima."""
