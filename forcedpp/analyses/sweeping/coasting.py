"""Advancing orbits for a given time, without integrating the laps of a cycle that they are on."""

import numpy as np

from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.system import System

_LEG = 48
# An orbit is on a cycle once it returns within this many tolerances, having come nearer by the
# second factor: one that merely starts on a cycle may be about to leave it.
_RETURN, _APPROACH = 3.0, 100.0
# An orbit whose return is no closer than this after its first leg is not watched further. Nor is
# one that ended no closer than the second figure at the parameters before: watching costs calls.
_HOPELESS, _PROMISING = 1e-2, 1e-6


class Coast:
    """Orbits that end within the solver's error of where every lap would take them."""

    def __init__(self, system: System, orbits: Orbits) -> None:
        self.orbits, self.close = orbits, _RETURN * system.accuracy
        # A map's whole run costs less than the watching would.
        self.is_flow = system.model.kind == "flow"
        self.turns = system.model.turns
        self.last_return = np.zeros(len(orbits))
        self.forget()

    def forget(self) -> None:
        """Begin anew, as the parameters have changed."""
        self.period = np.zeros(len(self.orbits), int)  # 0 until the orbit is on a cycle
        self.first_return = np.full(len(self.orbits), np.nan)
        self.watched = (self.last_return < _PROMISING) & self.is_flow

    def _without_laps(self, periods: np.ndarray) -> np.ndarray:
        if not np.count_nonzero(self.period):
            return periods
        return np.where(self.period, periods % np.maximum(self.period, 1), periods)

    def advance(self, periods: np.ndarray) -> None:
        orbits, left = self.orbits, periods
        while np.count_nonzero(left := self._without_laps(left)):
            # A logarithm needs no size, so the coordinates serve.
            orbits.weigh_against(np.where(self.turns, self.turns, np.abs(orbits.rows["state"])))
            count = np.where(self.watched & (left >= 2 * _LEG), _LEG, left)
            leg, left = orbits.advance(count), left - count
            np.copyto(self.last_return, leg.closest, where=(count > 0) & (self.period == 0))
            if not np.count_nonzero(self.watched):
                return
            is_first, seen = np.isnan(self.first_return), self.watched & (count > 0)
            self.first_return = np.where(is_first & seen, leg.closest, self.first_return)
            on_cycle = seen & (leg.closest <= np.minimum(self.close, self.first_return / _APPROACH))
            self.period[on_cycle] = leg.lag[on_cycle]
            self.watched &= ~on_cycle & (is_first | ~seen | (leg.closest < _HOPELESS))
