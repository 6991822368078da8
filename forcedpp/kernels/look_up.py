"""Finding each lane's piece of a table, as `Table.look_up` does in NumPy.

A table lies in the settings, after the constants: the count of its rows, their width, and the rows.
"""

from functools import partial

from forcedpp.kernels.lanes import Lanes, Mask
from forcedpp.kernels.program import Program
from forcedpp.model.tables import END, FIRST_POWER, NUDGE, ORIGIN

_HEADER = 2


class Piece:
    """The row that holds an argument. Even knots give it at once, and others after a short walk."""

    def __init__(self, program: Program, argument: Lanes, start: Lanes, repeats: bool) -> None:
        self.gather = gather = partial(program.gather, program.buffers["settings"])
        place = argument + NUDGE * abs(argument).at_least(1.0)
        self.laps = place.floor() if repeats else place.like(0.0)
        place, count, width = place - self.laps, gather(start), gather(start, 1)
        guess = (place * count).floor()
        row = program.variable((guess > 0.0).select(guess.at_most(count - 1), 0.0))

        def is_late() -> Mask:
            end = gather(start + row.now * width, _HEADER + END)
            return (place >= end) & (row.now < count - 1)

        def is_early() -> Mask:
            return (place < gather(start + row.now * width, _HEADER + ORIGIN)) & (row.now > 0.0)

        for misses, way in ((is_late, 1.0), (is_early, -1.0)):
            with program.while_any(misses):
                row.set(row.now + way, misses())
        self.position = start + row.now * width

    def column(self, column: int) -> Lanes:
        entry = self.gather(self.position, _HEADER + column)
        return entry + self.laps if column < FIRST_POWER else entry
