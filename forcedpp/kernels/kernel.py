"""A compiled kernel, ready to be called on rows of orbits."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from forcedpp.kernels.blueprint import Blueprint
from forcedpp.kernels.cache import cached
from forcedpp.kernels.layout import Variant, row_type
from forcedpp.kernels.machine import LoadedCode, address, compile_object, processor

if TYPE_CHECKING:
    from forcedpp.kernels.pack import Pack

_NOTHING = np.empty(0)
_CACHE_LINE = 64
# Up to this many numbers to an orbit, a second register hides latency. Beyond, it only spills.
_LIGHT_FLOW, _LIGHT_MAP = 6, 12
# The runs of an ensemble take four registers up to this many states.
_LIGHT_RUN = 2
# A map's tangents wait on each other in turn, and it takes this many lanes to hide that.
_MAP_LANES = 16
# A Taylor step is bound by arithmetic even for one orbit, so the narrowest register is fastest.
_FEW = 2
# A full pack of a large model's orbits is about this many times faster than they are one by one.
_LONE_GAIN = 3


class Kernel:
    def __init__(self, blueprint: Blueprint, variant: Variant, width: int) -> None:
        is_scaled = blueprint.is_scaled and variant.tangents > 0
        description = f"{blueprint.description}{is_scaled}{variant}{width}"
        code = cached(description, lambda: compile_object(source(blueprint, variant, width)))
        self._code = LoadedCode(code)
        self.width = width
        self.row_type = row_type(blueprint, variant)

    def __call__(
        self,
        rows: np.ndarray,
        settings: np.ndarray,
        records: np.ndarray = _NOTHING,
        maxima: np.ndarray = _NOTHING,
        parts: np.ndarray = _NOTHING,
    ) -> None:
        """The rows are of the `row_type`, or are those as a plain table."""
        assert rows.flags.c_contiguous and rows.nbytes == len(rows) * self.row_type.itemsize
        scratch = np.zeros(self._code.scratch_size + _CACHE_LINE // 8)
        aligned = -(-address(scratch) // _CACHE_LINE) * _CACHE_LINE
        table = rows
        if rows.dtype.names:
            assert rows.dtype == self.row_type
            table = np.ndarray(rows.nbytes // 8, float, rows)
        self._code.call(
            len(rows), *map(address, (table, settings, records, maxima, parts)), aligned
        )


def source(blueprint: Blueprint, variant: Variant, width: int) -> str:
    """Return the kernel as LLVM's intermediate code."""
    from forcedpp.kernels.integration import integrate
    from forcedpp.kernels.iteration import iterate_jets, iterate_orbits
    from forcedpp.kernels.pack import packs
    from forcedpp.kernels.program import Program

    iterate = iterate_orbits if variant.order is None else iterate_jets
    program = Program(width, blueprint.is_large)
    for pack in packs(program, blueprint, variant):
        if blueprint.disturbances:
            _follow_runs(pack)
        else:
            (integrate if blueprint.is_flow else iterate)(pack)
    return program.finish()


def _follow_runs(pack: "Pack") -> None:
    from forcedpp.kernels.ensemble.flows import FlowCourse
    from forcedpp.kernels.ensemble.maps import MapCourse

    (FlowCourse if pack.blueprint.is_flow else MapCourse)(pack).write()


def pack_width(blueprint: Blueprint, variant: Variant, orbits: int) -> int:
    """Return the lanes to a pack: one register's worth, or more to keep the pipeline full."""
    register = processor().vector_width
    if blueprint.is_large:
        return 1 if orbits <= max(register // _LONE_GAIN, 1) else register
    if blueprint.disturbances:  # a short step mostly waits on itself
        registers = 4 if blueprint.dimension <= _LIGHT_RUN else 2
        return register * (registers if orbits > register else 1)
    if variant.taylor:
        if variant.tangents or variant.order:
            return register
        return _FEW if orbits <= _FEW else 2 * register
    components = blueprint.dimension * (variant.terms + variant.tangents)
    is_light = components <= (_LIGHT_FLOW if blueprint.is_flow else _LIGHT_MAP)
    if is_light and variant.order is None and not blueprint.is_flow:
        return _MAP_LANES if orbits > _MAP_LANES // 2 else register
    return 2 * register if is_light and orbits > register else register


@lru_cache(maxsize=256)
def kernel_for(blueprint: Blueprint, variant: Variant, width: int) -> Kernel:
    return Kernel(blueprint, variant, width)
