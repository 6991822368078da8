"""How near the main kernel is to the core's arithmetic peak.

The peak is measured: a loop of independent fused multiply-adds. The kernel's share is the time that
the core would need for the multiplications in a Taylor series alone, over the time that it takes.
"""

import re
from collections.abc import Iterator

import numpy as np

from forcedpp.kernels.kernel import source
from forcedpp.kernels.layout import Variant
from forcedpp.kernels.machine import LoadedCode, assembly, compile_object, processor
from forcedpp.kernels.program import Program
from scripts.bench.cases import RINALDI
from scripts.bench.report import Row
from scripts.bench.timing import least_seconds

_JOB = "A step of Rinaldi's flow"
_CHAINS, _TURNS = 12, 5_000_000  # enough chains to hide the latency
_PRODUCT = re.compile(r"\tv(?:fn?m(?:add|sub)\d+|mul)pd")
_ORBITS, _RUN = 256, 100


def rows() -> Iterator[Row]:
    if not processor().triple.startswith("x86"):
        yield Row.skipped(_JOB, "the arithmetic peak", "instructions are counted on x86 alone")
        return
    width, system = processor().vector_width, RINALDI.system()
    values, states = RINALDI.settled(_ORBITS)
    parameters, code, result = RINALDI.parameters(values), _chains(width), np.ones(_CHAINS * width)
    steps = system.orbits(states, parameters).advance(_RUN).steps.sum()
    ours, chains = least_seconds(
        lambda: system.advance(states, parameters, _RUN),
        lambda: code.call(_TURNS, *[result.ctypes.data] * 6),
        rounds=15,
    )
    code_text = assembly(source(system.solver.blueprint, Variant(taylor=True), width))
    # The series has no branch, so it is the block with the most arithmetic.
    products = max(len(_PRODUCT.findall(block)) for block in re.split(r"\n\.?LBB", code_text))
    least = products * chains / (_CHAINS * _TURNS * width)
    note = f"{least * steps / ours:.0%} of {2e-9 * _CHAINS * _TURNS * width / chains:.0f} GFLOP/s"
    yield Row(_JOB, "its multiplications at the core's peak", ours / steps, least, 0, note=note)


def _chains(width: int) -> LoadedCode:
    program = Program(width)
    rows = program.buffers["rows"]
    sums = program.variables(program.broadcast(rows, k) for k in range(_CHAINS))
    for _ in program.loop(0, program.orbits):
        sums.assign(each * 0.5 + 0.25 for each in sums)
    for k in range(_CHAINS):
        for lane in range(width):  # with a lane unread, the optimiser would drop it
            program.move(sums.lane(k, lane), program.address(rows, k * width + lane))
    return LoadedCode(compile_object(program.finish()))
