"""The operations of the expression graph, each defined by its value in NumPy."""

from collections.abc import Callable
from typing import Any

import numpy as np

OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "subtract": np.subtract,
    "negate": np.negative,
    "multiply": np.multiply,
    "divide": np.divide,
    "power": np.power,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "expm1": np.expm1,
    "log": np.log,
    "log1p": np.log1p,
    "sin": np.sin,
    "cos": np.cos,
    "atan": np.arctan,
    "tanh": np.tanh,
    "where": lambda condition, a, b: np.where(condition != 0, a, b),
    "strong_product": lambda a, b: np.where(a != 0, a * b, 0.0),
    # The two switches: every kink and jump of a model comes from one of these.
    "step": lambda a: 1.0 * (a > 0),
    "floor": np.floor,
    # A comparison that joins two formulas for one smooth function, and so is no switch.
    "less": lambda a, b: 1.0 * (a < b),
    # The whole turns of an angle. Both sides of its jump are one point, so it is no switch either.
    "turns": np.floor,
    # For sizes, which only decide between formulas and so have no derivative.
    "magnitude": np.abs,
    # Its argument, with a derivative of zero.
    "frozen": lambda a: a,
}

SWITCHES = ("step", "floor")
