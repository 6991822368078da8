"""What is stored beside an analysis's tables."""

import platform
import sys
from functools import cache

from forcedpp import __version__
from forcedpp.config.problem import Problem
from forcedpp.results.layout import Range
from forcedpp.results.writing import Provenance

NUMERICAL_PACKAGES = ("numpy", "scipy", "llvmlite", "numba", "h5py")


def provenance_of(problem: Problem, name: str) -> Provenance:
    model, settings = problem.model, problem.settings(name)
    # The formulas of `tabulate` may read outputs, but it has no columns of them.
    outputs = model.outputs if "outputs" in settings and name != "tabulate" else ()
    return Provenance(
        name=name,
        settings=settings,
        config=problem.text.replace("\0", ""),  # at which HDF5 would end the text
        kind=model.kind,
        states=model.own_states,
        parameters=dict(zip(model.parameters, model.values, strict=True)),
        axes=[Range(a.name, a.target, a.low, a.high, a.logarithmic) for a in problem.axes_of(name)],
        versions=versions(),
        angles={model.states[angle.index]: angle.length for angle in model.angles},
        outputs={output.name: "total" if output.is_total else "formula" for output in outputs},
    )


def versions() -> dict[str, str]:
    versions = {"forcedpp": __version__, "python": platform.python_version()}
    for name in NUMERICAL_PACKAGES:
        versions[name] = _version(name)
    return versions | {"platform": f"{sys.platform} {platform.machine()}"}


@cache
def _version(package: str) -> str:
    if package in sys.modules:
        return sys.modules[package].__version__
    from importlib.metadata import version

    return version(package)
