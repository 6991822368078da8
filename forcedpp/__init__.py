"""Batch bifurcation analysis of periodically forced ODEs and discrete maps.

The names below load on first use, so that the command line starts quickly. Type checkers read
them in __init__.pyi.
"""

__version__ = "0.10.0"

__all__ = [
    "Analysis",
    "InputError",
    "Problem",
    "Results",
    "RunError",
    "Table",
    "attractors",
    "compute",
    "continuation",
    "cover",
    "cycles",
    "ensemble",
    "invasion",
    "load",
    "manifolds",
    "plot",
    "reduce",
    "run",
    "simulate",
    "sweep",
    "tabulate",
]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'forcedpp' has no attribute {name!r}")
    import importlib

    return getattr(importlib.import_module("forcedpp.api"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
