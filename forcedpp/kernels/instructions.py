"""The operations of the expression graph, as instructions on lanes."""

import operator
from collections.abc import Callable, Mapping

from forcedpp.kernels import elementary
from forcedpp.kernels.lanes import Lanes
from forcedpp.model.graph import Node

Values = Mapping[Node, Lanes]

INSTRUCTIONS: dict[str, Callable[..., Lanes]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "negate": operator.neg,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": elementary.power,
    "sqrt": Lanes.sqrt,
    "exp": elementary.exp,
    "expm1": elementary.expm1,
    "log": elementary.log,
    "sin": elementary.sin,
    "cos": elementary.cos,
    "atan": elementary.atan,
    "where": lambda condition, a, b: condition.equals(0.0).select(b, a),
    "strong_product": lambda a, b: a.equals(0.0).select(0.0, a * b),
    "step": lambda a: (a > 0.0).select(1.0, 0.0),
    "floor": Lanes.floor,
    "turns": Lanes.floor,
    "less": lambda a, b: (a < b).select(1.0, 0.0),
    "magnitude": abs,
    "frozen": lambda a: a,
}
