"""Numba functions that are cached beside the kernels.

Numba's own cache raises where no folder can be written or a file is cut short, and runs whatever
an altered file holds. In the kernels' cache each of these only costs a recompile.
"""

import functools
import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from forcedpp.kernels.cache import load, store

Function = TypeVar("Function", bound=Callable[..., Any])
_SCALARS = {float: numba.float64, int: numba.int64, bool: numba.boolean}


def compiled(function: Function, allocates: bool = True) -> Function:
    """Compile at the first call. It lets go of the GIL, and 1/0 is infinite, as in NumPy.

    Only its own file is watched for changes, so what it calls must be in that file.
    """
    options: dict[str, Any] = {"no_cfunc_wrapper": True, "_nrt": allocates}
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    dispatcher._cache = _Store(function)
    return cast(Function, dispatcher)


def strided(function: Function) -> Function:
    """Compile once for arrays of any layout, and for scalars of the annotated types.

    That suits the small functions that Python calls with all manner of slices. They fill the
    arrays that they are given and make none, which spares the counting of references.
    """
    dispatcher: Any = compiled(function, allocates=False)

    def add_signature(arguments: tuple[Any, ...]) -> None:
        types = (
            _SCALARS.get(kind) or numba.typeof(argument).copy(layout="A")
            for argument, kind in zip(arguments, function.__annotations__.values(), strict=False)
        )
        dispatcher.disable_compile(False)
        dispatcher.compile(tuple(types))
        dispatcher.disable_compile()

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if dispatcher.overloads:
            try:
                return dispatcher(*arguments)
            except TypeError:  # an array is of another type, or is read-only
                pass
        add_signature(arguments)
        return dispatcher(*arguments)

    return cast(Function, call)


class _Store(NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def _description(self, signature: Any, codegen: Any) -> str:
        source = Path(inspect.getfile(self._function)).read_bytes() + Path(__file__).read_bytes()
        compiler = (sys.version, numba.__version__, codegen.magic_tuple())
        name = (self._function.__module__, self._function.__qualname__, str(signature))
        return repr((hashlib.sha256(source).hexdigest(), compiler, name))

    def load_overload(self, sig: Any, target_context: Any) -> CompileResult | None:
        # Stored code needs only Numba's runtime. Its registries take half a second to import.
        rtsys.initialize(target_context)
        stored = load(self._description(sig, target_context.codegen()))
        if stored is None:
            return None
        return CompileResult._rebuild(target_context, *pickle.loads(stored))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:  # those are addresses in this process
            store(self._description(sig, cres.codegen), dumps(cres._reduce()))
