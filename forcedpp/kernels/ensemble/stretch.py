"""The ordinary adaptive solver, over one leg of a run: from one time of the period to another."""

import math

from forcedpp.kernels.events import Events
from forcedpp.kernels.integration import Integration
from forcedpp.kernels.lanes import Lanes, Mask
from forcedpp.kernels.lowering import Values
from forcedpp.kernels.pack import Pack
from forcedpp.kernels.walls import Encounter
from forcedpp.model.graph import dependents

# An orbit that crosses a switch of a noisy state this often without getting on slides along it.
_CHATTER = 3


class Stretch(Integration):
    """`time` tells how far each run got, and the row's `outcome` whether it met a stop."""

    def __init__(self, pack: Pack, begin: Lanes, end: Lanes, active: Mask) -> None:
        self.begin, self.end = begin, end
        super().__init__(pack)
        self.count, self.piece = active.select(1.0, 0.0), self.program.variable(0.0)
        self.is_held = self.program.variable(0.0)
        self.events = _EventsAndStops(self.walls, self.timetable, self._symbols, self.status)

    def _time_of(self, piece: Lanes) -> Lanes:
        return (piece > 0.0).select(self.end, self.begin)

    def _running(self) -> Mask:
        return super()._running() & self.pack["outcome"].now.equals(0.0)

    def _meet(self, step: Lanes, reach: Lanes, room: Lanes) -> Encounter:
        """Noise would shake a sliding run off its switch, so it keeps one side to the leg's end."""
        stepper, disturbances = self.stepper, self.pack.blueprint.disturbances
        assert disturbances
        distances = [wall.distance for wall in self.field.walls]
        shaken = dependents(distances, disturbances.noisy_states)
        self.is_held.set(1.0, self.crossings.now >= _CHATTER)
        for k in (k for k, distance in enumerate(distances) if distance in shaken):
            for end in (stepper.start, stepper.end):
                for name, value in (("distances", math.inf), ("approaches", 0.0)):
                    stepper.output(end, name).view(k, 1).set(value, self.is_held.now > 0.0)
        return super()._meet(step, reach, room)

    def _arrive(self, arrived: Mask) -> None:
        self.done.set(1.0, arrived)


class _EventsAndStops(Events):
    """The first events are stops. One that comes due ends the run before any reset."""

    def _reset(self, time: Lanes, known: Values, has_lag: bool) -> None:
        outcome, disturbances = self.stepper.pack["outcome"], self.field.blueprint.disturbances
        assert disturbances
        for k, stop in enumerate(disturbances.located):
            outcome.set(stop + 1.0, (self.pending[k] > 0.0) & outcome.now.equals(0.0))
        self.pending.assign([0.0] * len(self.events), outcome.now > 0.0)
        super()._reset(time, known, has_lag)
