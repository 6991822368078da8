"""Compile a model's text to a native function that gives its rates, pulses and derivatives.

The text is read as Python. Derivatives come from a complex step: Im f(x + ihv)/h is f′(x)v with no
cancellation.
"""

import re
from functools import cache
from types import CodeType
from typing import Any

import numpy as np
from numba import cfunc, types

from scripts.battery.draw import Model

# The square of this step is far below rounding.
COMPLEX_STEP = 1e-30

POINTER = types.CPointer(types.float64)
FIELD = types.void(types.float64, POINTER, POINTER, POINTER, types.intp, types.intp)
NO_PULSE = -1
NAMES = {
    "pi": np.pi,
    "sin": np.sin,
    "cos": np.cos,
    "exp": np.exp,
    "log1p": np.log1p,
    "expm1": np.expm1,
}


def python(text: str) -> str:
    """Return an expression in Python, in a form that keeps its digits.

    A whole power becomes a product, since a complex power spoils the complex step. The difference
    1 − exp(−x) would round a rare population to false fixed points.
    """
    text = re.sub(r"\(1 - exp\(-(\w+)\)\)", r"(-expm1(-\1))", text)
    return re.sub(r"(\w+)\^(\d)\b", lambda m: f"({'*'.join([m[1]] * int(m[2]))})", text)


@cache
def expression(text: str) -> CodeType:
    return compile(python(text), "<model>", "eval")


def value(text: str, names: dict[str, float]) -> float:
    return float(eval(expression(text), dict(NAMES), names))


def statements(model: Model, parameters: tuple[str, ...], texts: list[str]) -> list[str]:
    """Return the lines that put a formula for each state, and its tangents, into `_out`."""
    n = len(model.states)
    quantities = [
        f"{name} = {python(text)}" for name, text in (model.conserved | model.define).items()
    ]
    formulas = [python(text) for text in texts]
    stepped = [
        *(f"{name} = complex(_y[{i}], _h*_y[_j + {i}])" for i, name in enumerate(model.states)),
        *quantities,
        *(f"_out[_j + {i}] = ({formula}).imag/_h" for i, formula in enumerate(formulas)),
    ]
    return [
        *(f"{name} = _p[{i}]" for i, name in enumerate(parameters)),
        *(f"{name} = _y[{i}]" for i, name in enumerate(model.states)),
        *quantities,
        *(f"_out[{i}] = {formula}" for i, formula in enumerate(formulas)),
        f"for _j in range({n}, {n}*(_tangents + 1), {n}):",
        *indented(stepped),
    ]


def indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]


@cache
def compiled(model: Model, parameters: tuple[str, ...]) -> Any:
    """Return field(t, y, p, out, tangents, pulse), where y holds a state and so many tangents.

    It gives the rates if `pulse` is NO_PULSE, and otherwise the image under that pulse.
    """
    body = []
    for number, pulse in enumerate(model.pulses):
        images = [pulse.changes.get(name, name) for name in model.states]
        lines = [*statements(model, parameters, images), "return"]
        body += [f"if _pulse == {number}:", *indented(lines)]
    body += statements(model, parameters, [model.equations[name] for name in model.states])
    scope: dict[str, Any] = NAMES | {"_h": COMPLEX_STEP}
    exec("\n".join(["def field(t, _y, _p, _out, _tangents, _pulse):", *indented(body)]), scope)
    return cfunc(FIELD, error_model="numpy")(scope["field"])
