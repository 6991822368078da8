"""What a flow meets at times that are known beforehand: events at set times, and tables' knots.

A step ends on the next of these exactly, so none has to be searched for.
"""

from functools import reduce

from forcedpp.kernels.discontinuity import INSTANT
from forcedpp.kernels.field import Field, held
from forcedpp.kernels.lanes import Lanes, Mask
from forcedpp.kernels.lowering import lower
from forcedpp.kernels.pack import Pack
from forcedpp.model.derivatives import derivative
from forcedpp.model.graph import ONE, TIME, Node, apply
from forcedpp.model.tables import END


class Timetable:
    """`due` has the next time of each event at a set time, and `knot` that of any table."""

    def __init__(self, pack: Pack, field: Field) -> None:
        self.pack, self.program, self.field = pack, pack.program, field
        self.events = [k for k, event in enumerate(field.blueprint.events) if event.at]
        phases = [event.at for event in field.blueprint.events if event.at]
        self.phases = lower(self.program, phases, pack.symbols)
        self.due = self.program.variables([0.0] * len(phases))
        self.knot = self.program.variables([0.0] * bool(field.coefficients))
        self.coefficients = self.program.variables([0.0] * len(field.coefficients))

    def __bool__(self) -> bool:
        return bool(self.events or self.field.coefficients)

    def symbols(self) -> dict[Node, Lanes]:
        return {held(j): value for j, value in enumerate(self.coefficients)}

    @property
    def next(self) -> Lanes:
        return reduce(Lanes.at_most, [*self.due, *self.knot])

    def begin(self, time: Lanes, where: Mask | None = None) -> None:
        """What is due at this very time belongs to the time before."""
        self.due.assign((p + (time + INSTANT - p).floor() + 1 for p in self.phases), where)
        self.turn_page(time, where)

    def turn_page(self, time: Lanes, where: Mask | None = None) -> None:
        """Hold the pieces of the tables that come just after this time."""
        if not (nodes := self.field.coefficients):
            return
        ends = [apply(node.op, *node.args, value=(node.value[0], END)) for node in nodes]
        knots = [
            TIME + (end - end.args[0]) / derivative(end.args[:1], {TIME: ONE})[0]
            for end in dict.fromkeys(ends)
        ]
        symbols = self.pack.symbols | {TIME: time + 2 * INSTANT}
        found = lower(self.program, [*nodes, *knots], symbols)
        self.coefficients.assign(found[: len(nodes)], where)
        self.knot.set(reduce(Lanes.at_most, found[len(nodes) :]), where)
