"""Settings of `fpp reduce`."""

from pydantic import Field, PositiveInt

from forcedpp.config.fields import Number, Radius, Section


class ReductionSection(Section):
    """The series of an invariant curve through the cycle nearest the start, and the map on it."""

    period: int = Field(1, ge=1, le=1000)
    """The period of the cycle. The map that is reduced is this iterate."""
    multiplier: Number | None = None
    """The curve belongs to the real multiplier nearest this: by default, nearest 1 in modulus."""
    state: str | None = None
    """The curve is a graph over this state. By default, the one that changes most along it."""
    radius: Radius = 0.1
    """How far to either side of the cycle's point the reduced map is tabulated."""
    points: int = Field(401, ge=2, le=1_000_000)
    """Rows of that table."""
    iterates: list[PositiveInt] = Field([1, 2], min_length=1, max_length=64)
    """Which iterates of the reduced map are tabulated."""
