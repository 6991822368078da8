"""Numba functions that are cached beside the kernels.

Numba's own cache raises where no folder can be written or a file is cut short, and runs whatever
an altered file holds. In the kernels' cache each of these only costs a recompile.

Much here rests on parts of Numba that it does not document. Where a release lacks one, functions
are compiled in every process, or for every layout of their arrays, and give the same results.
"""

import functools
import hashlib
import inspect
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from forcedpp.kernels.cache import load, store

Function = TypeVar("Function", bound=Callable[..., Any])
_SCALARS = {float: numba.float64, int: numba.int64, bool: numba.boolean}
_compiling = threading.Lock()  # the threads of a Dask worker share these functions


def compiled(function: Function, allocates: bool = True) -> Function:
    """Compile at the first call. It lets go of the GIL, and 1/0 is infinite, as in NumPy.

    Only its own file is watched for changes, so what it calls must be in that file.
    """
    options: dict[str, Any] = {"no_cfunc_wrapper": True, "_nrt": allocates}
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", **_known(options))(function)
    with suppress(AttributeError):
        dispatcher._cache = _Store(function, dispatcher._cache)
    return cast(Function, dispatcher)


def strided(function: Function) -> Function:
    """Compile once for arrays of any layout, and for scalars of the annotated types.

    That suits the small functions that Python calls with all manner of slices. They fill the
    arrays that they are given and make none, which spares the counting of references.
    """
    dispatcher: Any = compiled(function, allocates=False)
    kinds = function.__annotations__.values()

    def add_signature(arguments: tuple[Any, ...]) -> None:
        types = (
            _SCALARS.get(kind) or numba.typeof(argument).copy(layout="A")
            for argument, kind in zip(arguments, kinds, strict=False)
        )
        with _compiling:
            dispatcher.disable_compile(False)
            dispatcher.compile(tuple(types))
            dispatcher.disable_compile()

    def ordinarily(*arguments: Any) -> Any:
        pairs = zip(arguments, kinds, strict=False)
        return ordinary()(*(kind(one) if kind in _SCALARS else one for one, kind in pairs))

    ordinary = functools.cache(lambda: compiled(function, allocates=False))
    has_signature = False

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal has_signature, dispatcher
        if has_signature:
            try:
                return dispatcher(*arguments)
            except TypeError:  # an array is of another type, or is read-only
                pass
        try:
            add_signature(arguments)
        except (AttributeError, TypeError):
            dispatcher = ordinarily
        has_signature = True
        return dispatcher(*arguments)

    return cast(Function, call)


def _known(options: dict[str, Any]) -> dict[str, Any]:
    """Return those that this release has, since it would refuse the others at the first call."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


class _Store:
    """Takes the place of a function's idle cache. Whatever goes wrong in it is a miss."""

    def __init__(self, function: Callable[..., Any], idle: Any) -> None:
        self._function = function
        self._idle = idle

    def __getattr__(self, name: str) -> Any:
        return getattr(self._idle, name)

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        with suppress(Exception):
            return self._load(*arguments, **keywords)
        return None

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        with suppress(Exception):
            self._save(*arguments, **keywords)

    def _description(self, signature: Any, codegen: Any) -> str:
        source = Path(inspect.getfile(self._function)).read_bytes() + Path(__file__).read_bytes()
        compiler = (sys.version, numba.__version__, codegen.magic_tuple())
        name = (self._function.__module__, self._function.__qualname__, str(signature))
        return repr((hashlib.sha256(source).hexdigest(), compiler, name))

    def _load(self, sig: Any, target_context: Any) -> Any:
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys

        # Stored code needs only Numba's runtime. Its registries take half a second to import.
        rtsys.initialize(target_context)
        stored = load(self._description(sig, target_context.codegen()))
        if stored is None:
            return None
        return CompileResult._rebuild(target_context, *pickle.loads(stored))

    def _save(self, sig: Any, cres: Any) -> None:
        from numba.core.serialize import dumps

        if not cres.library.has_dynamic_globals:  # those are addresses in this process
            store(self._description(sig, cres.codegen), dumps(cres._reduce()))
