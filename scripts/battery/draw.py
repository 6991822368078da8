"""A model's equations, and one draw of its parameters, start and window."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Pulse:
    """A reset at a time of every period. Its right-hand sides use the state just before."""

    time: str
    changes: dict[str, str]


@dataclass(frozen=True, eq=False)
class Model:
    """Equations as text, which forcedpp and the oracle each read by themselves.

    A definition may use only those before it. `species` has the groups of states that are zero
    together or not at all. `angles` turn by 2π. `conserved` gives a state in terms of the others:
    the oracle leaves that state out, since a conserved sum has a multiplier 1 everywhere.
    """

    kind: Literal["flow", "map"]
    equations: dict[str, str]
    define: dict[str, str] = field(default_factory=dict)
    period: str | None = None
    species: tuple[tuple[str, ...], ...] = ()
    angles: tuple[str, ...] = ()
    conserved: dict[str, str] = field(default_factory=dict)
    pulses: tuple[Pulse, ...] = ()

    @property
    def states(self) -> list[str]:
        """The states that the oracle keeps."""
        return [name for name in self.equations if name not in self.conserved]


@dataclass(frozen=True)
class Draw:
    """A model with numbers. `sizes` has a typical size of each state whose start is not one."""

    model: Model
    fixed: dict[str, float]
    start: dict[str, float]
    window: dict[str, tuple[float, float]]
    sizes: dict[str, float] = field(default_factory=dict)

    def place(self, shares: Array) -> Array:
        """Return the values of the two varied parameters at shares of the window."""
        low, high = np.array(list(self.window.values())).T
        return low + shares * (high - low)

    def shares(self, place: Array) -> Array:
        low, high = np.array(list(self.window.values())).T
        return (place - low) / (high - low)

    def parameters(self, place: Array) -> dict[str, float]:
        return self.fixed | dict(zip(self.window, place.tolist(), strict=True))

    def config(self) -> dict[str, Any]:
        """Return the config for `fpp continue`, with every setting left at its default."""
        model = {
            "kind": self.model.kind,
            "parameters": self.parameters(self.place(np.full(2, 0.5))),
            "define": dict(self.model.define),
            "equations": dict(self.model.equations),
            "start": dict(self.start),
            "period": self.model.period,
            "events": [{"at": one.time, "set": dict(one.changes)} for one in self.model.pulses],
        }
        return {
            "model": {key: value for key, value in model.items() if value},
            "vary": {name: {"from": low, "to": high} for name, (low, high) in self.window.items()},
        }
