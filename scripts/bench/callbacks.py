"""heyoka's C++ library with compiled callbacks, which its Python package can't be given.

It runs as a program of its own, since it needs a newer libstdc++ than this process may have loaded.
"""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
import weakref
from functools import cache
from pathlib import Path

import numpy as np

from forcedpp.kernels.machine import processor
from scripts.bench.event_cases import HYBRIDS, Hybrid

# Where conda-forge's heyoka is installed, with its compiler, as the Makefile does it.
PREFIX = Path(os.environ.get("HEYOKA_PREFIX", Path(sys.prefix) / "heyoka"))
_COMPILER = PREFIX / "bin" / "g++"


def is_installed() -> bool:
    return (PREFIX / "lib" / "libheyoka.so").exists() and _COMPILER.exists()


@cache
def _program() -> str:
    scratch, source = tempfile.mkdtemp(), Path(__file__).with_suffix(".cpp")
    atexit.register(shutil.rmtree, scratch)
    flags = ["-std=c++23", "-O2", "-march=native", f"-I{PREFIX}/include"]
    links = [f"-L{PREFIX}/lib", f"-Wl,-rpath,{PREFIX}/lib", "-lheyoka"]
    subprocess.run([_COMPILER, *flags, source, *links, "-o", f"{scratch}/peer"], check=True)
    return f"{scratch}/peer"


class CompiledBatch:
    """Batch mode, with one register's worth of orbits."""

    def __init__(self, hybrid: Hybrid, tolerance: float) -> None:
        self.flow, self.width = hybrid.flow, processor().vector_width
        event = hybrid.reset, hybrid.factor, *(hybrid.threshold or (-1, 0.0))
        given = HYBRIDS.index(hybrid), self.width, tolerance, self.flow.period, *event
        self._peer = subprocess.Popen(
            [_program(), *map(str, given)], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        weakref.finalize(self, self._peer.communicate)

    def _answer(self, values: np.ndarray, states: np.ndarray, periods: int) -> np.ndarray:
        packs = self.flow.for_peers(states).reshape(-1, self.width, states.shape[1])
        request = np.concatenate([[len(packs), periods], values, packs.swapaxes(1, 2).ravel()])
        assert self._peer.stdin and self._peer.stdout
        self._peer.stdin.write(request.tobytes())
        self._peer.stdin.flush()
        return np.frombuffer(self._peer.stdout.read(request.itemsize * (1 + periods * packs.size)))

    def strobe(self, values: np.ndarray, states: np.ndarray, periods: int) -> np.ndarray:
        """Return (orbit, sample, state)."""
        count, n = states.shape
        samples = self._answer(values, states, periods)[1:].reshape(-1, periods, n, self.width)
        return self.flow.from_peers(samples.transpose(0, 3, 1, 2).reshape(count, periods, n))

    def seconds(self, values: np.ndarray, states: np.ndarray, periods: int) -> float:
        """Return the processor time of the integration alone."""
        return float(self._answer(values, states, periods)[0])
