import math
import random

import mpmath
import numpy as np
import pytest

from forcedpp.config.language.scope import Formula, Glossary, Scope, constant
from forcedpp.config.language.tokens import ExpressionError
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import state

NAMES = ("x", "lambda", "θ", "is", "e", "sin")


def value(text, point):
    scope = Scope(Glossary(), {name: state(i) for i, name in enumerate(NAMES)})
    return evaluate([scope.term(Formula(text, "a test")).node], states=point)[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2^3^2", 512),
        ("2**3**2", 512),
        ("-2^2", -4),
        ("2^-2", 0.25),
        ("2^-1*4", 2),
        ("2*-3", -6),
        ("8/4/2", 1),
        ("8-4-2", 2),
        ("1 + 2 > 2", 1),
        ("1 < 3 < 2", 0),
        ("3 > 2 > 1", 1),
        ("(3 > 2) > 1", 0),
        ("1 or 0 and 0", 1),
        ("mod(-1, 3)", 2),
        ("heaviside(0)", 1),
        ("if(0, 1/0, 7)", 7),
        ("min(3, 1, 2)", 1),
        ("1e-3 + .5 + 2.", 2.501),
        ("−2 × 3 · 4 ÷ 8", -3),
        ("3² + 10⁻¹", 9.1),
        ("1e−3", 0.001),
        ("2*π ≥ 6", 1),
        ("+".join(["1"] * 5000), 5000),
        ("(" * 100 + "1" + ")" * 100, 1),
    ],
    ids=lambda given: str(given)[:20],
)
def test_known_values(text, expected):
    assert constant(text) == pytest.approx(expected, rel=1e-15)


class Unfit(Exception):
    """The formula is undefined here, or too ill-conditioned for doubles to be held to it."""


def apart(a, b):
    if abs(a - b) < 1e-6:
        raise Unfit
    return a - b


UNARY = {
    **{name: getattr(mpmath, name) for name in ("exp", "log", "sqrt", "log10", "expm1", "log1p")},
    **{
        f: getattr(mpmath, f)
        for g in ("sin", "cos", "tan")
        for f in (g, f"a{g}", f"{g}h", f"a{g}h")
    },
    "abs": abs,
    "sign": lambda a: mpmath.sign(apart(a, 0)),
    "heaviside": lambda a: mpmath.mpf(apart(a, 0) > 0),
    "floor": lambda a: mpmath.floor(a + 0 * apart(a, mpmath.nint(a))),
    "ceil": lambda a: mpmath.ceil(a + 0 * apart(a, mpmath.nint(a))),
}
BINARY = {"min": min, "max": max, "atan2": lambda y, x: mpmath.atan2(apart(y, 0), x)}
BINARY["mod"] = lambda a, b: a - b * UNARY["floor"](a / b)
# Each with its rank, and the ranks that its operands need to go without brackets.
INFIX = {
    "<": (0, 1, 1, lambda a, b: mpmath.mpf(apart(a, b) < 0)),
    ">=": (0, 1, 1, lambda a, b: mpmath.mpf(apart(a, b) > 0)),
    "+": (1, 1, 2, lambda a, b: apart(a, -b)),
    "-": (1, 1, 2, apart),
    "*": (2, 2, 3, lambda a, b: a * b),
    "/": (2, 2, 3, lambda a, b: a / b),
    "^": (4, 5, 3, lambda a, b: apart(a, 0) ** b),
    "**": (4, 5, 3, lambda a, b: apart(a, 0) ** b),
}


def random_formula(rng, point, depth):
    """Return text with the fewest brackets, its rank, and its value worked out from the tree."""

    def operand(rank):
        text, own, result = random_formula(rng, point, depth - 1)
        return (text if own >= rank else f"({text})"), result

    choice = rng.random() if depth else 1
    if choice < 0.55:
        sign = rng.choice(list(INFIX))
        rank, left, right, operation = INFIX[sign]
        (a, u), (b, v) = operand(left), operand(right)
        text, result = rng.choice([sign, f" {sign} "]).join((a, b)), operation(u, v)
    elif choice < 0.62:
        a, u = operand(3)
        text, rank, result = f"-{a}", 3, -u
    elif choice < 0.85:
        name = rng.choice([*UNARY, *BINARY])
        texts, values = zip(*(operand(0) for _ in range(1 + (name in BINARY))), strict=True)
        text, rank, result = f"{name}({', '.join(texts)})", 5, (UNARY | BINARY)[name](*values)
    else:
        leaves = dict(zip(NAMES, point, strict=True)) | {"1": 1, "2": 2, "3": 3, ".5": 0.5}
        text = rng.choice(list(leaves))
        rank, result = 5, mpmath.mpf(leaves[text])
    if not isinstance(result, mpmath.mpf) or not abs(result) < 300:
        raise Unfit
    return text, rank, result


def test_random_formulas_agree_with_an_evaluation_of_their_trees():
    rng, compared = random.Random(1), 0
    while compared < 1500:
        point = [rng.uniform(-2, 2) for _ in NAMES]
        try:
            with mpmath.workdps(30):
                text, _, expected = random_formula(rng, point, rng.randint(1, 5))
        except (Unfit, ZeroDivisionError):
            continue
        assert value(text, point) == pytest.approx(float(expected), rel=1e-7, abs=1e-9), text
        compared += 1


def test_random_text_is_a_formula_or_a_mistake_with_a_position():
    rng, read = random.Random(2), 0
    words = [*NAMES, *"+-*/^(),<=!.'[ ²−%", "1", "2.5", "1e", "min(", "if(", "and", "__import__"]
    for _ in range(5000):
        text = "".join(rng.choices(words, k=rng.randint(0, 7)))
        try:
            value(text, np.ones(len(NAMES)))
            read += 1
        except ExpressionError as error:
            assert 0 <= error.start < error.end <= len(text) + 1, text
    assert read > 100


def test_a_removable_singularity_is_exact_as_typed():
    for g in (0.0, 1e-300, 1e-12, 0.3):
        expected = -math.expm1(-g) / g if g else 1
        assert value("(1 - exp(-x))/x", [g] * 6) == pytest.approx(expected, rel=1e-15)
