"""`fpp sweep` as a whole command on one core: start-up, every verdict, and the results file."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np

# The points along each axis of a first run, which compiles the kernels that the whole one needs.
_WARMING_SIDE = 40


def environment() -> dict[str, str]:
    """An installed package has its byte code, so a checkout is allowed to keep it too."""
    return {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


def swept(config: dict[str, Any], *columns: str) -> tuple[float, list[np.ndarray]]:
    """Return the command's CPU time with its kernels cached, and some columns of its table."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.yaml").write_text(json.dumps(config))
        command = [sys.executable, "-m", "forcedpp", "sweep", "-q", "-j", "1", "--overwrite"]
        small = [f"--set=vary.{name}.points={_WARMING_SIDE}" for name in config["vary"]]
        subprocess.run(command + small, cwd=folder, env=environment(), check=True)
        before = os.times()
        subprocess.run(command, cwd=folder, env=environment(), check=True)
        seconds = sum(os.times()[2:4]) - sum(before[2:4])
        with h5py.File(Path(folder, "results.h5")) as file:
            return seconds, [file["sweep"][name][()] for name in columns]
