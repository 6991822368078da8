"""The forcing period that the equations show, as text in the model's own parameters.

Each sin, cos, mod or floor of a multiple of t has a period. Where these differ by rational factors
only, whatever the parameters, their least common multiple is the answer. It is a proposal, which
`periodicity.check_period` judges like any other.
"""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from forcedpp.model.angles import WAVES
from forcedpp.model.derivatives import derivative
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import ONE, TIME, Node, dependents, parameter, walk

_SIGNS = {"add": " + ", "subtract": " - ", "multiply": "*", "divide": "/", "power": "^"}
_LARGEST_DENOMINATOR = 1000  # of a ratio that counts as rational
_LARGEST_RATE = 60  # nodes; a frequency written at greater length is not worth quoting


def infer_period(
    equations: Sequence[Node], names: Sequence[str], values: Sequence[float], kind: str
) -> str | None:
    """Return the period, or None. `names` and `values` are those of `parameter(j)`."""
    words = {parameter(j): name for j, name in enumerate(names)}
    if any(node.op == "coefficient" for node in walk(equations)):  # a record, which has no period
        return None
    periods = []
    for wave in _waves(equations):
        rate = derivative(wave.args, {TIME: ONE})[0]
        nodes = walk([rate])
        if len(nodes) > _LARGEST_RATE or not all(_is_writable(node, words) for node in nodes):
            return None
        coefficient, powers = _monomial(rate)
        value = float(evaluate([rate], values)[0])
        if value == 0 or not math.isfinite(value):
            return None
        periods.append((WAVES[wave.op] / abs(coefficient), powers, value * coefficient < 0))
    if not periods or any(powers != periods[0][1] for _, powers, _ in periods):
        return None
    _, powers, negative = periods[0]
    lengths = [length for length, _, _ in periods] + [1.0] * (kind == "map" and not powers)
    multiple = _common_multiple(lengths)
    if multiple is None:
        return None
    text = _product(multiple, powers, words)
    return f"abs({text})" if negative else text


def _waves(equations: Sequence[Node]) -> list[Node]:
    """Return the periodic functions of t that have no other inside them."""
    timed = dependents(equations, [TIME])
    waves = [node for node in walk(equations) if node.op in WAVES and node in timed]
    outer = dependents(equations, waves)
    return [wave for wave in waves if wave.args[0] not in outer]


def _is_writable(node: Node, words: dict[Node, str]) -> bool:
    return node in words or node.op in (*_SIGNS, "number", "negate", "sqrt", "exp", "log")


def _monomial(rate: Node) -> tuple[float, dict[Node, int]]:
    """Split a product into its number and the power of each other factor."""
    coefficient, powers, stack = 1.0, Counter[Node](), [(rate, 1)]
    while stack:
        node, power = stack.pop()
        if node.op == "number":
            coefficient *= node.value**power if node.value else math.nan
        elif node.op == "negate":
            coefficient = -coefficient
            stack.append((node.args[0], power))
        elif node.op in ("multiply", "divide") and sum(map(abs, powers.values())) < _LARGEST_RATE:
            stack += [
                (node.args[1], -power if node.op == "divide" else power),
                (node.args[0], power),
            ]
        else:
            powers[node] += power
    return coefficient, {node: power for node, power in powers.items() if power}


def _rational(value: float) -> Fraction | None:
    if not math.isfinite(value):
        return None
    near = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    return near if near and math.isclose(near, value, rel_tol=1e-13) else None


def _common_multiple(lengths: list[float]) -> float | None:
    ratios = [_rational(length / lengths[0]) if lengths[0] else None for length in lengths]
    if not all(ratios):
        return None
    return lengths[0] * math.lcm(*(ratio.numerator for ratio in ratios if ratio))


def _product(length: float, powers: dict[Node, int], words: dict[Node, str]) -> str:
    """Write length divided by the factors of a rate."""
    above, below = [repr(length)], []
    for unit, name in ((1.0, "1"), (math.pi, "pi")):
        if (ratio := _rational(length / unit)) and ratio.numerator < 10**6:
            above, below = [str(ratio.numerator), name], [str(ratio.denominator)]
            break
    for node, power in powers.items():
        (below if power > 0 else above).extend([_written(node, words)] * abs(power))
    top = "*".join(factor for factor in above if factor != "1") or "1"
    return "/".join([top, *(factor for factor in below if factor != "1")])


def _written(node: Node, words: dict[Node, str]) -> str:
    if node in words:
        return words[node]
    if node.op == "number":
        return repr(node.value).removesuffix(".0") if node.value >= 0 else f"({node.value!r})"
    args = [_written(arg, words) for arg in node.args]
    if node.op in _SIGNS:
        return f"({_SIGNS[node.op].join(args)})"
    return f"(-{args[0]})" if node.op == "negate" else f"{node.op}({args[0]})"
