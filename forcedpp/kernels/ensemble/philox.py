"""Random numbers that follow from a seed and a counter, with no state that is carried along.

The generator is Philox4x32-10: Salmon, Moraes, Dror and Shaw (2011), Parallel random numbers: as
easy as 1, 2, 3. The counter names the run, its step and the purpose, so a run's numbers depend on
nothing else.
"""

import math
from collections.abc import Sequence
from enum import IntEnum

from forcedpp.kernels.elementary import as_number, cos, log, sin
from forcedpp.kernels.lanes import Bits, Lanes, Number
from forcedpp.kernels.pack import Pack
from forcedpp.kernels.program import Position

_WORD = 2**32 - 1
_MULTIPLIERS = (0xD2511F53, 0xCD9E8D57)
_KEY_STEPS = (0x9E3779B9, 0xBB67AE85)
_ROUNDS = 10
# A step's number takes the first word of the counter and so many bits of the second.
_STEP_BITS = 20
# No normal number lies further out, since no uniform one is below 2^-33.
FARTHEST_NORMAL = math.sqrt(2 * 33 * math.log(2))


class Purpose(IntEnum):
    NOISE = 0
    REFINEMENT = 1  # of a Brownian path, for half the step
    DIVISION = 2  # of a step's increment, at an event within it
    EDGE = 3
    CROSSING = 4
    NORMAL_DRAW = 5
    UNIFORM_DRAW = 6


def philox(counter: Sequence[Bits], key: Sequence[Bits]) -> list[Bits]:
    """Return four random words of 32 bits, for a counter of four such words and a key of two."""
    a, b, c, d = counter
    for turn in range(_ROUNDS):
        first, second = ((k + turn * step) & _WORD for k, step in zip(key, _KEY_STEPS, strict=True))
        left, right = (a & _WORD) * _MULTIPLIERS[0], (c & _WORD) * _MULTIPLIERS[1]
        a, b, c, d = (right >> 32) ^ b ^ first, right, (left >> 32) ^ d ^ second, left
    return [word & _WORD for word in (a, b, c, d)]


def whole(number: Lanes) -> Bits:
    """Return a whole number below 2^52 as an integer."""
    return (number.rounded() + 2.0**52).bits() & (2**52 - 1)


class Stream:
    """The random numbers of a pack's runs."""

    def __init__(self, pack: Pack) -> None:
        self.key = [whole(pack.setting(name)) for name in ("seed_low", "seed_high")]
        self.program, self.run = pack.program, pack["run"].now

    def uniforms(self, step: Lanes, leg: Number, purpose: Purpose, index: Position) -> list[Lanes]:
        """Return four numbers on (0, 1). A step has several legs if events fall within it."""
        number = index * len(Purpose) + int(purpose)
        steps = whole(step)
        use = whole(step.like(number) if isinstance(number, int) else self.program.counted(number))
        counter = steps, (steps >> 32) | (whole(step.like(leg)) << _STEP_BITS), whole(self.run), use
        return [(as_number(word) + 0.5) * 2.0**-32 for word in philox(counter, self.key)]

    def uniform(self, step: Lanes, leg: Number, purpose: Purpose, index: Position) -> Lanes:
        return self.uniforms(step, leg, purpose, index)[0]

    def normals(self, step: Lanes, leg: Number, purpose: Purpose, count: int) -> list[Lanes]:
        draws = math.ceil(count / 4)
        found = self.program.array(4 * draws)
        for index in self.program.among(range(draws)):
            uniforms = self.uniforms(step, leg, purpose, index)
            four = [*normal_pair(*uniforms[:2]), *normal_pair(*uniforms[2:])]
            found.view(4 * index, 4).assign(four)
        return found.view(0, count).lazily()


class Normals:
    """So many normal numbers for each step. If one or two do, steps share a draw of four."""

    def __init__(self, stream: Stream, purpose: Purpose, count: int) -> None:
        self.stream, self.purpose, self.count = stream, purpose, count
        self.steps = 4 // count if count in (1, 2) else 1
        self.held = stream.program.variables([math.nan] * 2)  # the steps and the leg
        self.numbers = stream.program.variables([0.0] * (count * self.steps))

    def at(self, step: Lanes, leg: Number = 0.0) -> list[Lanes]:
        if self.steps == 1:
            return self.stream.normals(step, leg, self.purpose, self.count)
        group = (step * (1 / self.steps)).floor()
        with self.stream.program.if_any(~(self.held[0].equals(group) & self.held[1].equals(leg))):
            self.numbers.assign(self.stream.normals(group, leg, self.purpose, self.numbers.size))
            self.held.assign([group, leg])
        place, found = step - group * self.steps, list(self.numbers.view(0, self.count))
        for k in range(1, self.steps):
            pairs = zip(self.numbers.view(k * self.count, self.count), found, strict=True)
            found = [place.equals(k).select(later, earlier) for later, earlier in pairs]
        return found


def normal_pair(first: Lanes, second: Lanes) -> tuple[Lanes, Lanes]:
    """Box and Muller's transform of two uniform numbers."""
    radius, angle = (-2.0 * log(first)).sqrt(), (second * math.tau).rounded()
    return (radius * cos(angle)).rounded(), (radius * sin(angle)).rounded()
