"""NumPy functions of a batch, compiled into one pass over its rows where the batch is large.

Such a function takes arrays, of which the first has a row for each orbit, and may do exact
arithmetic, comparisons and reductions within a row. `tracing` lists the operations. Both ways give
the same bits, so a small batch, which runs as it is written, never waits for a compilation.
"""

import functools
import inspect
import pickle
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from forcedpp.kernels.cache import cached, digest_of
from forcedpp.kernels.machine import LoadedCode, address, compile_object, processor

Function = TypeVar("Function", bound=Callable[..., Any])

# So many rows pay for a compilation in a run of some seconds, and the second number for a call.
ROWS_TO_COMPILE, ROWS_TO_CALL = 5000, 16
# The code is written out, so it suits only rows of up to so many numbers.
_LONGEST_ROW = 48


class Operand(NamedTuple):
    """What the code depends on of an array: all but its address and the distance between rows."""

    is_shared: bool  # by all rows
    kind: str
    shape: tuple[int, ...]  # of a row
    strides: tuple[int, ...]


def fused(function: Function) -> Function:
    """Arguments other than arrays and floats must be hashable, and are part of the code."""
    passes: dict[tuple[Any, ...], _Pass] = {}

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        count = len(arguments[0])
        if count >= (ROWS_TO_CALL if passes else ROWS_TO_COMPILE):
            arrays, signature = _operands(arguments, count)
            if signature not in passes and count >= ROWS_TO_COMPILE and _suits(arrays, count):
                passes[signature] = _Pass(function, signature)
            if signature in passes:
                return passes[signature](count, arrays)
        with np.errstate(all="ignore"):
            return function(*arguments)

    return cast(Function, call)


def _operands(
    arguments: tuple[Any, ...], count: int
) -> tuple[list[tuple[np.ndarray, int]], tuple[Any, ...]]:
    """Return the arrays, each with the distance between its rows, and what the code depends on."""
    arrays, signature = [], []
    for array in arguments:
        if not isinstance(array, np.ndarray):
            if not isinstance(array, float):
                signature.append(array)
                continue
            array = np.array(array)
        kind, shape, strides = array.dtype.char, array.shape, array.strides
        is_shared = not shape or shape[0] != count
        if kind not in "d?" or (not is_shared and 0 < strides[0] < max(strides)):
            array = np.ascontiguousarray(array, bool if kind == "?" else float)
            kind, strides = array.dtype.char, array.strides
        arrays.append((array, 0 if is_shared else strides[0]))
        first = not is_shared
        signature.append(Operand(is_shared, kind, shape[first:], strides[first:]))
    return arrays, tuple(signature)


def _suits(arrays: list[tuple[np.ndarray, int]], count: int) -> bool:
    return all(array.size <= _LONGEST_ROW * (count if step else 1) for array, step in arrays)


class _Pass:
    def __init__(self, function: Callable[..., Any], signature: tuple[Any, ...]) -> None:
        def compile_code() -> bytes:
            from forcedpp.kernels.tracing import traced_source

            source, results = traced_source(function, signature, processor().vector_width)
            return pickle.dumps((compile_object(source), results))

        # What the function calls may lie anywhere in its part of the package.
        depth = function.__module__.count(".") - 2
        sources = digest_of(Path(inspect.getfile(function)).parents[max(depth, 0)])
        description = repr((sources, function.__module__, function.__qualname__, signature))
        code, self.results = pickle.loads(cached(description, compile_code))
        self.code = LoadedCode(code)

    def __call__(self, count: int, arrays: list[tuple[np.ndarray, int]]) -> Any:
        outputs = [np.empty((count, *shape), kind) for kind, shape in self.results]
        arrays = arrays + [(output, output.strides[0]) for output in outputs]
        table = [number for array, step in arrays for number in (address(array), step)]
        self.code.call(count, struct.pack(f"{len(table)}q", *table), 0, 0, 0, 0, 0)
        return outputs[0] if len(outputs) == 1 else tuple(outputs)
