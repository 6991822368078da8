"""Machine code for this processor: compiling it, and loading it into the process."""

import ctypes
import os
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numpy as np

_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_int64, *[ctypes.c_void_p] * 6)


@dataclass(frozen=True)
class Processor:
    triple: str
    name: str
    features: str
    compiler: str = llvmlite.__version__

    @cached_property
    def vector_width(self) -> int:
        """Return the doubles in one vector register."""
        features = self.features.split(",")
        if "+avx512f" in features:
            return 8
        return 4 if "+avx" in features or self.triple.startswith("x86") else 2


@cache
def processor() -> Processor:
    """Return the host, or the processor that numba's two variables ask for."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        try:
            features = "" if name else llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot list them on every system; the name implies them
            features = ""
    return Processor(llvm.get_process_triple(), name or llvm.get_host_cpu_name(), features)


def _target_machine() -> Any:
    cpu = processor()
    target = llvm.Target.from_triple(cpu.triple)
    return target.create_target_machine(
        cpu.name, cpu.features, opt=2, reloc="default", codemodel="jitdefault", jit=True
    )


def _optimised(source: str, machine: Any) -> Any:
    module = llvm.parse_assembly(source)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    # The code is in vectors already, and its loops are as long as they were meant to be.
    tuning.loop_vectorization = tuning.slp_vectorization = tuning.loop_unrolling = False
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    return module


def compile_object(source: str) -> bytes:
    machine = _target_machine()
    return bytes(machine.emit_object(_optimised(source, machine)))


def assembly(source: str) -> str:
    machine = _target_machine()
    return str(machine.emit_assembly(_optimised(source, machine)))


def address(array: np.ndarray) -> int:
    """Return where an array begins; for most, in a fifth of the time of `array.ctypes.data`."""
    if not array.size:
        return 0
    if array.flags.carray:
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))
    return int(array.__array_interface__["data"][0])


class LoadedCode:
    """A kernel in this process. The code lives as long as this object."""

    def __init__(self, code: bytes) -> None:
        machine = _target_machine()
        empty = llvm.parse_assembly("")
        empty.triple = machine.triple
        self._engine = llvm.create_mcjit_compiler(empty, machine)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self.call = _SIGNATURE(self._engine.get_function_address("kernel"))
        size = ctypes.CFUNCTYPE(ctypes.c_int64)(self._engine.get_function_address("scratch_size"))
        self.scratch_size: int = size()
