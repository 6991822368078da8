"""Figures from a results file. Nothing here computes an orbit."""

import logging
import os
from contextlib import chdir, nullcontext

# `fpp` asks for matplotlib without the user's settings by naming an empty file. On being imported,
# matplotlib would still prefer a file in the working folder, and report on its own folders.
if os.environ.get("MATPLOTLIBRC") == os.devnull:
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    with chdir(os.path.dirname(__file__)) if os.path.exists("matplotlibrc") else nullcontext():
        import matplotlib  # noqa: F401
