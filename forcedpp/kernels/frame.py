"""Tangent vectors that are kept orthogonal, and how much each has been stretched."""

import math

from forcedpp.kernels.abreast import Abreast
from forcedpp.kernels.elementary import binary_exponent, log, power_of_two, rough_inverse_root
from forcedpp.kernels.lanes import Lanes, Mask, summed
from forcedpp.kernels.program import Array, Position, Program

# Keeps a vector that has collapsed to zero from dividing the others by zero.
_TINY = 1e-300
# What rounding leaves of a vector that lies in the span of the earlier ones.
_ROUNDING = 1e-13


class Frame:
    """The QR method for Lyapunov exponents, by modified Gram-Schmidt after every step.

    Vectors are rescaled by powers of two and not to length 1, which needs no square root or
    logarithm until the stretch is read. With `by_volume` the last vector of a full frame is left
    as it is: its stretch is what the others leave of the volume's.
    """

    def __init__(
        self, program: Program, vectors: Array, dimension: int, by_volume: bool = False
    ) -> None:
        self.program, self.vectors, self.dimension = program, vectors, dimension
        self.count, self.by_volume = vectors.size // dimension, by_volume
        self.abreast = Abreast(program)
        self.advanced = self.count - by_volume
        self.doublings = program.variables([0.0] * self.count)  # the last may be the volume's
        self._volume = program.variable(1.0)
        self._squares, self._inverse_squares = (program.array(self.count) for _ in range(2))

    def vector(self, which: Position) -> Array:
        return self.vectors.view(which * self.dimension, self.dimension)

    def dot(self, a: Array, b: Array, plus: float = 0.0) -> Lanes:
        if self.program.is_large:
            return self.abreast.dot(a, b) + plus
        total = self.program.variable(a[0] * b[0] + plus if plus else a[0] * b[0])
        for i in self.program.each(self.dimension, 1):
            total.set(total.now + a[i] * b[i])
        return total.now

    def orthogonalise(self, where: Mask | None = None, may_collapse: bool = False) -> None:
        """With `may_collapse`, a vector of which only rounding is left becomes 0, and stays so."""
        program = self.program
        for j in program.each(self.advanced):
            vector = self.vector(j)
            least = _ROUNDING**2 * self.dot(vector, vector) if may_collapse else None
            for earlier in program.each(j):
                other = self.vector(earlier)
                share = self.dot(vector, other) * self._inverse_squares[earlier]
                share = share if where is None else where.select(share, 0.0)
                for each, at in self.abreast.components(self.dimension):
                    own = each.of(vector)
                    own[at] = own[at] - each.spread(share) * each.of(other)[at]
            if least and where:
                is_lost = where & (self.dot(vector, vector) < least)
                for i in program.each(self.dimension):
                    vector[i] = is_lost.select(0.0, vector[i])
            self._squares[j] = self.dot(vector, vector, _TINY)
            self._inverse_squares[j] = 1 / self._squares[j]
        for j in program.each(self.advanced):
            vector = self.vector(j)
            doublings, scale = rough_inverse_root(self._squares[j])
            for each, at in self.abreast.components(self.dimension):
                each.of(vector)[at] = each.of(vector)[at] * each.spread(scale)
            self.doublings[j] = self.doublings[j] + doublings

    def multiply_volume(self, factor: Lanes) -> None:
        volume = abs(self._volume.now * factor)
        doublings = binary_exponent(volume)
        self._volume.set(volume * power_of_two(-doublings))
        self.doublings[self.advanced] = self.doublings[self.advanced] + doublings

    def add_log_volume(self, gain: Lanes, where: Mask) -> None:
        doublings = self.doublings.view(self.advanced, 1)
        doublings.set(doublings.now + gain * (1 / math.log(2)), where)

    def stretches(self) -> Array:
        """Return the log of each vector's stretch since it had length 1."""
        result = self.program.array(self.count)
        for j in self.program.each(self.advanced):
            square = self.dot(self.vector(j), self.vector(j))
            result[j] = self.doublings[j] * math.log(2) + 0.5 * log(square)
        if self.by_volume:
            volume = self.doublings[self.advanced] * math.log(2) + log(self._volume.now)
            others = summed([volume.like(0.0), *result.view(0, self.advanced)])
            result[self.advanced] = others.equals(-math.inf).select(others, volume - others)
        return result
