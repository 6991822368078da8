"""Settings of `fpp cover`."""

from pydantic import Field

from forcedpp.config.fields import Bounds, Number, Section


class CoverSection(Section):
    """A covering of the chain-recurrent set by boxes."""

    region: Bounds = {}
    """Ranges in place of the model's."""
    depth: int | None = Field(None, ge=1)
    """Each side is halved this many times. By default up to 12, as far as `boxes` allows."""
    boxes: int | None = Field(None, ge=1)
    """The most boxes examined, over all depths. With no `depth`: 2e6, or fewer for a flow."""
    iterate: int | None = Field(None, ge=1, le=1024)
    """The highest power of the map that may be used: 61, or 7 for a flow."""
    padding: Number = Field(1.5, ge=1, le=100)
    """A box's image is widened by this many times the error that samples show in it."""
    memory: Number = Field(4.0, ge=0.6, allow_inf_nan=False)
    """Gigabytes. The subdivision stops at the last depth that fits."""
