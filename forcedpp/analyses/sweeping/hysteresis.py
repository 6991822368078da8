"""Where sweeping up and sweeping down find different attractors."""

import numpy as np

from forcedpp.analyses.classification.verdicts import REPEATING, Regime, Verdicts
from forcedpp.model.definition import Model
from forcedpp.model.dependence import passive_states

# Two cycles differ if their ranges or means do by this share of the state's size along the line.
_CYCLES_APART = 1e-5
# Ranges of other orbits are only sampled, so they must differ by this share of themselves, and by
# the second share of the state's size. A rare burst can do that at one value, so it takes two.
_RANGES_APART, _LEAST_APART = 0.5, 0.02


class Lines:
    """The marks of the attractors along some lines of the grid, in both directions."""

    def __init__(self, length: int, lines: int, model: Model) -> None:
        # A total or a free angle has no range of its own. A cycle's turns tell as much.
        free = [angle.index for angle in model.angles if not angle.is_wrapped]
        self.unranged, dimension = (
            [*passive_states(model), *free, *np.flatnonzero(model.is_history).tolist()],
            len(model.states),
        )
        self.regime = np.zeros((2, length, lines), np.int8)
        self.period = np.zeros((2, length, lines), np.int32)
        self.extent = np.zeros((3, 2, length, lines, dimension))

    def enter(self, is_down: bool, first: int, verdicts: Verdicts) -> None:
        lines = self.regime.shape[2]
        at = (int(is_down), slice(first, first + len(verdicts.regime) // lines))
        self.regime[at] = verdicts.regime.reshape(-1, lines)
        self.period[at] = verdicts.period.reshape(-1, lines)
        for k, values in enumerate((verdicts.minimum, verdicts.mean, verdicts.maximum)):
            self.extent[k][at] = values.reshape(-1, lines, values.shape[1])
            turns = np.nan_to_num(verdicts.winding).reshape(self.extent[k][at].shape)
            self.extent[k][at][..., self.unranged] = turns[..., self.unranged]

    def intervals(self) -> np.ndarray:
        """Return rows of (line, first, last) for the runs of values at which directions differ."""
        edges = np.diff(self._differ().T.astype(int), axis=1, prepend=0, append=0)
        line, first = np.nonzero(edges > 0)
        return np.stack([line, first, np.nonzero(edges < 0)[1] - 1], axis=1)

    def _differ(self) -> np.ndarray:
        regime, period, extent = self.regime, self.period, self.extent
        size = np.nan_to_num(np.abs(extent)).max(axis=(0, 1, 2))
        gap = np.abs(extent[:, 0] - extent[:, 1]).max(axis=0)
        rough = _RANGES_APART * (extent[2] - extent[0]).max(axis=0) + _LEAST_APART * size
        both_regular = np.isin(regime[0], REPEATING) & np.isin(regime[1], REPEATING)
        apart = (gap > np.where(both_regular[..., None], _CYCLES_APART * size, rough)).any(axis=-1)
        around = np.pad(apart, ((1, 1), (0, 0)))
        apart &= both_regular | around[:-2] | around[2:]
        both_known = ~np.isin(regime, (Regime.UNDECIDED, Regime.FAILED)).any(axis=0)
        return apart | (both_known & ((regime[0] != regime[1]) | (period[0] != period[1])))
