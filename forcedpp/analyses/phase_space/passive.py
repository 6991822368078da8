"""States that no equation reads, such as a count of cases: set aside, and given as gains.

Such a state never repeats, and would add a multiplier of 1 to every cycle.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.phase_space.laps import closes, lap_changes
from forcedpp.kernels.system import Scales, System
from forcedpp.model.dependence import passive_states, renumbered, without_states


@dataclass(frozen=True)
class Reduction:
    """`active` is the system of the `kept` states of `whole`."""

    whole: System
    active: System
    kept: list[int]
    passive: list[int]

    @classmethod
    def of(cls, system: System, wanted: Collection[int] = ()) -> Reduction:
        """A state that a section reads is not set aside, and nor is one that is `wanted`."""
        sections = [] if system.section is None else [system.section]
        passive = [i for i in passive_states(system.model, sections) if i not in wanted]
        return cls.without(system, passive)

    @classmethod
    def without(cls, system: System, passive: list[int]) -> Reduction:
        """Take out some states, which no other state's equation may read."""
        sections = [] if system.section is None else [system.section]
        kept = [i for i in range(system.dimension) if i not in passive]
        if not passive:
            return cls(system, system, kept, passive)
        scales = system.scales
        if scales:
            turning, index = divmod(scales.section, system.dimension)
            scales = replace(
                scales,
                sizes=tuple(scales.sizes[i] for i in kept),
                amounts=tuple(scales.amounts[i] for i in kept),
                mortal=tuple(scales.mortal[i] for i in kept),
                section=turning * len(kept) + (kept.index(index) if index in kept else 0),
            )
        active = replace(
            system,
            model=without_states(system.model, passive),
            section=next(iter(renumbered(sections, kept)), None),
            scales=scales,
        )
        return cls(system, active, kept, passive)

    def whole_scales(self, scales: Scales) -> Scales:
        """Return the scales of the active states as those of all."""
        turning, index = divmod(scales.section, len(self.kept))
        return replace(
            scales,
            sizes=tuple(self.widened(np.array(scales.sizes), max(scales.sizes)).tolist()),
            amounts=tuple(self.widened(np.array(scales.amounts), False).tolist()),
            mortal=tuple(self.widened(np.array(scales.mortal), False).tolist()),
            section=turning * self.whole.dimension + self.kept[index],
        )

    def widened(self, values: np.ndarray, fill: np.ndarray | float) -> np.ndarray:
        """Return values of the active states, along the last axis, with the passive ones' added."""
        whole = np.empty((*values.shape[:-1], self.whole.dimension), values.dtype)
        whole[..., self.kept], whole[..., self.passive] = values, fill
        return whole

    def gains(
        self, states: np.ndarray, parameters: np.ndarray, lengths: np.ndarray, laps: np.ndarray
    ) -> np.ndarray:
        """Return what the passive states gain on average, from active states over such lengths.

        Gains and lengths are in periods, or for an unforced flow in model time. Where a length is
        one of the `laps` of a cycle, and the orbit does not close, the gain is NaN.
        """
        changes = lap_changes(self.whole, self.widened(states, 0.0), parameters, lengths)
        is_open = laps & ~closes(self.active, states, changes[:, self.kept])
        return np.where(is_open[:, None], np.nan, changes[:, self.passive] / lengths[:, None])
