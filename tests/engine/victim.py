"""`python victim.py SIGNAL KIND:COUNT COMMAND...` is `fpp COMMAND...`, signalled at that step.

A step is a write to the journal or the draft, or a rename or removal. They are the moments at which
a crash could do harm, and a count of them does not depend on how busy the machine is.
"""

import os
import signal
import sys

from forcedpp.cli import main
from forcedpp.engine.journal import Journal
from forcedpp.results.spilling import SpillingFile

STEPS = {
    "journal": (Journal, "_append"),
    "draft": (SpillingFile, "write"),
    "rename": (os, "replace"),
    "removal": (os, "unlink"),
}


def signal_at(number, kind, count):
    owner, name = STEPS[kind]
    real, calls = getattr(owner, name), iter(range(1, sys.maxsize))

    def step(*arguments, **options):
        counts = owner is not os or ".partial" in str(arguments[0])
        if counts and next(calls) == count:
            if owner is Journal and number == signal.SIGKILL:
                real(arguments[0], arguments[1][: len(arguments[1]) // 2])
            os.killpg(0, number)
        return real(*arguments, **options)

    setattr(owner, name, step)


if __name__ == "__main__":
    kind, count = sys.argv[2].split(":")
    signal_at(signal.Signals[sys.argv[1]], kind, int(count))
    del sys.argv[1:3]
    sys.exit(main())
