"""Why an orbit stopped."""

from enum import IntEnum


class Status(IntEnum):
    RUNNING = 0  # nothing went wrong
    DIVERGED = 1  # it left every bound, perhaps in finite time
    UNDEFINED = 2  # the equations gave NaN, or a singularity stopped the steps
    EXHAUSTED = 3  # one period took more steps than allowed
    SLIDING = 4  # it slides along a jump of the right-hand side
    NO_RETURN = 5  # it did not come back to the section
    OVER_BUDGET = 6  # the whole orbit took more steps than allowed
    PILED_UP = 7  # its events come ever faster, as a bouncing ball's do
