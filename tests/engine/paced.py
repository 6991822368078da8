"""`python paced.py COMMAND...` is `fpp COMMAND...` with workers ready early, and small, slow jobs.

So a cheap run lasts long enough to be disturbed, whatever the speed of the machine.
"""

import sys
import time

from forcedpp.analyses.sweeping import grid
from forcedpp.cli import main
from forcedpp.engine import dispatch
from forcedpp.engine.journal import Journal
from forcedpp.engine.pools import ProcessPool

SECONDS_A_JOB = 0.1
POINTS_A_JOB = 400


def add_slowly(*arguments, add=Journal.add):
    add(*arguments)
    time.sleep(SECONDS_A_JOB)


def slots_when_ready(pool, slots=ProcessPool.slots):
    while not slots(pool):
        time.sleep(0.01)
    return slots(pool)


if __name__ == "__main__":
    dispatch.SAMPLE_SECONDS, dispatch.POOL_START_SECONDS = 0, -1
    Journal.add, ProcessPool.slots = add_slowly, slots_when_ready
    grid.tile_size = lambda *arguments: POINTS_A_JOB
    sys.exit(main())
