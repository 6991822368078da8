"""The stretch of tangents that contract too fast for an implicit step to follow."""

import math

from forcedpp.kernels.extrapolation import Extrapolation
from forcedpp.kernels.frame import Frame
from forcedpp.kernels.lanes import Lanes, Mask, summed
from forcedpp.kernels.lowering import Values
from forcedpp.kernels.program import Array

# The method follows exp(z) down to about this z.
_RESOLVED = -1.5


class StiffGrowth:
    """An implicit step turns a fast tangent the right way, but gets its length wrong.

    The log of its length changes at the rate q.Jq/q.q, so there that rate is integrated by the
    trapezoid rule. In a full frame, the last vector takes what Liouville's formula leaves.
    """

    def __init__(self, stepper: Extrapolation, frame: Frame, symbols: Values, time: Lanes) -> None:
        self.stepper, self.frame, self.symbols = stepper, frame, symbols
        self.before, self.first_rates = frame.stretches(), self._rates(time)

    def _rates(self, time: Lanes) -> Array:
        stepper, frame, n = self.stepper, self.frame, self.frame.dimension
        program = stepper.program
        matrix = stepper.matrix(stepper.field.tangent_matrix, self.symbols, time)
        rates, image = program.array(frame.count), program.array(n)
        for j in program.each(frame.count):
            vector = frame.vector(j)
            for i in program.each(n):
                image[i] = frame.dot(matrix.view(i * n, n), vector)
            rates[j] = frame.dot(vector, image) / frame.dot(vector, vector)
        return rates

    def correct(self, time: Lanes, step: Lanes, where: Mask) -> None:
        """Mend the stretches after the step that ends at this time."""
        stepper, frame = self.stepper, self.frame
        found = [a - b for a, b in zip(frame.stretches(), self.before, strict=True)]
        true = []
        for gain, first, last in zip(found, self.first_rates, self._rates(time), strict=True):
            is_fast = (step * first < _RESOLVED) & (step * last < _RESOLVED)
            true.append(is_fast.select(0.5 * step * (first + last), gain))
        for trace in stepper.output(stepper.increase, "trace"):
            true[-1] = summed([trace, *(-gain for gain in true[:-1])])
        mends = ((a - b) * (1 / math.log(2)) for a, b in zip(true, found, strict=True))
        frame.doublings.assign((d + m for d, m in zip(frame.doublings, mends, strict=True)), where)
