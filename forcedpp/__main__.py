"""`python -m forcedpp` is `fpp`."""

import sys

from forcedpp.cli import main

if __name__ == "__main__":
    sys.exit(main())
