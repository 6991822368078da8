"""Settings of `fpp ensemble`."""

from typing import Annotated, Any

from pydantic import Field, PlainSerializer, field_validator

from forcedpp.config.fields import (
    Expression,
    Length,
    MayBeEmpty,
    Number,
    Section,
    StoredExpression,
    stored_entry,
)
from forcedpp.config.limits import MOST_EVENTS

MOST_RUNS = 10**8  # at each point; their outcomes and times are held in memory
MOST_SAMPLES = 10**5
MOST_PATHS = 1000

_Formulas = Annotated[dict[str, StoredExpression], MayBeEmpty]
_Noise = Annotated[
    Expression | list[Expression] | dict[str, Expression], PlainSerializer(stored_entry)
]
_Correlation = Annotated[Expression | dict[str, Expression], PlainSerializer(stored_entry)]


class EnsembleSection(Section):
    """Many runs with noise, random years or drift. No other analysis sees these."""

    runs: int | None = Field(None, ge=1, le=MOST_RUNS)
    """Runs at each point of `vary`: 1000, or 1 if nothing is random."""
    time: Length | None = Field(None, gt=0)
    """The length of a run in model time: 100 periods or steps, or units of an unforced flow."""
    seed: int = Field(0, ge=0, lt=2**64)
    """Another number gives other runs."""
    noise: Annotated[dict[str, _Noise], MayBeEmpty] = {}
    """A flow's state gains this times dW (Itô), and a map's times a standard normal number. A list
    gives independent terms, and {name: formula} terms that states share by their names."""
    redraw: _Formulas = {}
    """Parameters that are drawn anew for each period, in terms of `normal` and `uniform`."""
    correlation: _Correlation = 0.0
    """Between the draws of successive periods: one value for all, or one for each parameter."""
    drift: _Formulas = {}
    """Parameters along any path in t. On the right, names mean the values as given."""
    until: Annotated[_Formulas, Field(max_length=MOST_EVENTS)] = {}
    """Named conditions. A run stops at the first that holds."""
    attractor: int | None = Field(None, ge=1)
    """Runs start on the attractor of this number, from a census in the results file."""
    phase: StoredExpression = 0.0
    """The share of the period at which runs start. It may follow parameters."""
    interval: Number | None = Field(None, gt=0)
    """For an unforced flow, the time that stands for a period: 1 with `redraw`, or else chosen."""
    accuracy: Number = Field(1e-3, ge=1e-8, le=0.1)
    """The error that a noisy flow's step may leave in a mean or a spread, in spreads."""
    step: Number | None = Field(None, gt=0)
    """The longest step of a noisy flow, in model time, in place of one that is chosen."""
    samples: int | None = Field(None, ge=0, le=MOST_SAMPLES)
    """The most times at which quantiles are taken: 400, or 64 along one parameter, or none over
    more. Beyond 10,000 runs they are fewer, down to 40."""
    quantiles: list[Annotated[Number, Field(ge=0, le=1)]] = Field(
        [0.025, 0.25, 0.5, 0.75, 0.975], min_length=1, max_length=101
    )
    """Which are taken."""
    paths: int | None = Field(None, ge=0, le=MOST_PATHS)
    """How many whole paths are kept at each point: 10, or 2 along one parameter, or none."""
    transient: Length = Field(0, ge=0)
    """The model time that the power spectrum and the shares of the basins leave out."""
    basins: bool | None = None
    """Whether to follow runs through the basins. By default, if a census has found several."""
    vary: bool = True
    """With false, the config's `vary` is ignored, and the parameters keep their values."""

    @field_validator("until", mode="before")
    @classmethod
    def _one_alone(cls, value: Any) -> Any:
        return {"stop": value} if isinstance(value, str) else value
