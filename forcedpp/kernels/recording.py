"""What a kernel notes each time an orbit completes a piece of a period."""

import math
from collections.abc import Callable

from forcedpp.kernels.frame import Frame
from forcedpp.kernels.lanes import Lanes, Mask
from forcedpp.kernels.pack import Pack
from forcedpp.kernels.program import Array

# A later return counts as closer only by this factor, so that noise never prefers a multiple of a
# period to the period.
_CLOSER = 0.5


class Recorder:
    """Writes a record every `stride` pieces, and watches for the closest return to the start."""

    def __init__(self, pack: Pack, state: Array, frame: Frame) -> None:
        program = pack.program
        self.pack, self.state, self.frame = pack, state, frame
        stride = pack.setting("stride")
        self.stride = (stride > 0.0).select(stride, math.inf)
        self.written = program.variable(0.0)
        self.anchor, self.weights = program.variables(state), program.variables(pack["weight"])
        self.exact = pack.setting("exact_return")
        self.to_beat, self.closest, self.lag = map(program.variable, (math.inf, math.inf, 0.0))

    def distance(self) -> Lanes:
        """Return how far the state is from the call's start."""
        program, blueprint = self.pack.program, self.pack.blueprint
        offsets, total = program.array(self.state.size), program.variable(0.0)
        for i in program.among(range(offsets.size)):
            offsets[i] = self.state[i] - self.anchor[i]
        for i in program.among(blueprint.angles):
            turn = self.pack.of_state(blueprint.turn, i)
            offsets[i] -= turn * (offsets[i] * (1 / turn) + 0.5).floor()
        for i in program.among(range(offsets.size)):
            total.set(total.now + abs(offsets[i]) * self.weights[i])
        return total.now

    def watch(self, periods: Callable[[], Lanes], where: Mask | None = None) -> None:
        distance = self.distance()
        closer = distance < self.to_beat.now
        closer = closer if where is None else closer & where
        with self.pack.program.if_any(closer):
            self.closest.set(distance, closer)
            self.to_beat.set((distance > self.exact).select(_CLOSER * distance, 0.0), closer)
            self.lag.set(periods(), closer)

    def record(self, time: Lanes, where: Mask) -> None:
        with self.pack.program.if_any(where):
            values = [*self.state.lazily(), *self.frame.stretches().lazily(), time]
            room = self.pack.whole_setting("records")
            self.pack.write("records", room, self.written.now, values, where)
            self.written.set(self.written.now + 1, where)

    def finish(self, where: Mask) -> None:
        """Leave the orbit in its row."""
        pack = self.pack
        pack["state"].copy(self.state, where)
        pack["frame"].copy(self.frame.vectors, where)
        pack["growth"].copy(self.frame.stretches(), where)
        pack["closest"].set(self.closest.now, where)
        pack["lag"].set(self.lag.now, where)
