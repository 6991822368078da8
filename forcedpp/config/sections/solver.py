"""Settings of the integrator."""

from typing import Literal

from pydantic import Field

from forcedpp.config.fields import Number, Section


class SolverSection(Section):
    """How orbits are advanced."""

    tolerance: Number = Field(1e-9, ge=1e-14, le=1e-2)
    """The relative error allowed in one step."""
    method: Literal["auto", "explicit", "implicit"] = "auto"
    """With auto, an orbit that turns out to be stiff moves to the implicit method."""
    max_step: Number | None = Field(None, gt=0)
    """The longest step, in model time. By default it follows the narrowest pulse of the forcing."""
    escape: Number = Field(1e30, gt=0, le=1e150)
    """An orbit has diverged once a state is larger than this; by default, in its own unit."""
    history_accuracy: Number = Field(1e-5, ge=1e-12, le=0.1)
    """In a flow with a delay, the relative error that its history may bring in one lag."""
    history_order: int | None = Field(None, ge=2, le=128)
    """The terms in the series for the longest lag's history; by default, enough for that."""
