"""Values that hold one number for each orbit of a pack, as SIMD vectors.

Arithmetic on them writes LLVM instructions, so an algorithm written on `Lanes` reads as plain
Python and is vector code by construction. No fast-math flag is set, and products are fused into
sums here and not by the optimiser: an orbit's bits do not depend on the width of its pack.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import reduce

from llvmlite import ir

DOUBLE, INTEGER = ir.DoubleType(), ir.IntType(64)


def intrinsic(builder: ir.IRBuilder, name: str, result: ir.Type, *args: ir.Value) -> ir.Value:
    function = builder.module.globals.get(name) or ir.Function(
        builder.module, ir.FunctionType(result, [arg.type for arg in args]), name
    )
    return builder.call(function, args)


def uniform(vector: ir.VectorType, value: float) -> ir.Constant:
    return ir.Constant(vector, [ir.Constant(vector.element, value)] * vector.count)


class Mask:
    """A truth value for each lane."""

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder, self.value = builder, value

    def __and__(self, other: Mask) -> Mask:
        return Mask(self.builder, self.builder.and_(self.value, other.value))

    def __or__(self, other: Mask) -> Mask:
        return Mask(self.builder, self.builder.or_(self.value, other.value))

    def __invert__(self) -> Mask:
        return Mask(self.builder, self.builder.xor(self.value, uniform(self.value.type, 1)))

    def select(self, chosen: Number, otherwise: Number) -> Lanes:
        vector = ir.VectorType(DOUBLE, self.value.type.count)
        a, b = (_vector(vector, each) for each in (chosen, otherwise))
        return Lanes(self.builder, self.builder.select(self.value, a, b))

    def packed(self) -> ir.Value:
        """Return the mask as an integer with one bit for each lane."""
        return self.builder.bitcast(self.value, ir.IntType(self.value.type.count))

    def any(self) -> ir.Value:
        packed = self.packed()
        return self.builder.icmp_unsigned("!=", packed, packed.type(0))


class Bits:
    """The bit pattern of each lane's double, for work on exponents and signs."""

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder, self.value = builder, value

    def _with(self, operation: Callable[..., ir.Value], other: Bits | int) -> Bits:
        right = other.value if isinstance(other, Bits) else uniform(self.value.type, other)
        return Bits(self.builder, operation(self.value, right))

    def __add__(self, other: Bits | int) -> Bits:
        return self._with(self.builder.add, other)

    def __rsub__(self, other: int) -> Bits:
        return Bits(self.builder, self.builder.sub(uniform(self.value.type, other), self.value))

    def __mul__(self, other: int) -> Bits:
        return self._with(self.builder.mul, other)

    def __and__(self, other: int) -> Bits:
        return self._with(self.builder.and_, other)

    def __or__(self, other: Bits | int) -> Bits:
        return self._with(self.builder.or_, other)

    def __xor__(self, other: Bits | int) -> Bits:
        return self._with(self.builder.xor, other)

    def __lshift__(self, count: int) -> Bits:
        return self._with(self.builder.shl, count)

    def __rshift__(self, count: int) -> Bits:
        return self._with(self.builder.lshr, count)

    def as_lanes(self) -> Lanes:
        vector = ir.VectorType(DOUBLE, self.value.type.count)
        return Lanes(self.builder, self.builder.bitcast(self.value, vector))


class Lanes:
    """A double for each lane. Comparisons with NaN are false."""

    def __init__(
        self, builder: ir.IRBuilder, value: ir.Value, factors: tuple[Lanes, Lanes] | None = None
    ) -> None:
        self.builder, self.value, self.factors = builder, value, factors

    def like(self, other: Number) -> Lanes:
        if isinstance(other, Lanes):
            return other
        return Lanes(self.builder, _vector(self.value.type, other))

    def _call(self, name: str, *others: Lanes) -> Lanes:
        vector = self.value.type
        args = [each.value for each in (self, *others)]
        name = f"llvm.{name}.v{vector.count}f64"
        return Lanes(self.builder, intrinsic(self.builder, name, vector, *args))

    def fused(self, factor: Lanes, addend: Lanes) -> Lanes:
        """Return self * factor + addend, as one instruction."""
        return self._call("fmuladd", factor, addend)

    def __add__(self, other: Number) -> Lanes:
        other = self.like(other)
        for product, addend in ((other, self), (self, other)):
            if product.factors:
                return product.factors[0].fused(product.factors[1], addend)
        return Lanes(self.builder, self.builder.fadd(self.value, other.value))

    def __neg__(self) -> Lanes:
        factors = (-self.factors[0].rounded(), self.factors[1]) if self.factors else None
        return Lanes(self.builder, self.builder.fneg(self.value), factors)

    def rounded(self) -> Lanes:
        """Return the value such that it is not fused into a following sum."""
        return Lanes(self.builder, self.value)

    def __sub__(self, other: Number) -> Lanes:
        return self + -other

    def __rsub__(self, other: float) -> Lanes:
        return -self + other

    def __mul__(self, other: Number) -> Lanes:
        other = self.like(other)
        return Lanes(self.builder, self.builder.fmul(self.value, other.value), (self, other))

    def __truediv__(self, other: Number) -> Lanes:
        return Lanes(self.builder, self.builder.fdiv(self.value, self.like(other).value))

    def __rtruediv__(self, other: float) -> Lanes:
        return self.like(other) / self

    __radd__ = __add__
    __rmul__ = __mul__

    def _compare(self, relation: str, other: Number) -> Mask:
        value = self.builder.fcmp_ordered(relation, self.value, self.like(other).value)
        return Mask(self.builder, value)

    def __lt__(self, other: Number) -> Mask:
        return self._compare("<", other)

    def __le__(self, other: Number) -> Mask:
        return self._compare("<=", other)

    def __gt__(self, other: Number) -> Mask:
        return self._compare(">", other)

    def __ge__(self, other: Number) -> Mask:
        return self._compare(">=", other)

    def equals(self, other: Number) -> Mask:
        return self._compare("==", other)

    def is_nan(self) -> Mask:
        return ~self.equals(self)

    def __abs__(self) -> Lanes:
        return self._call("fabs")

    def sqrt(self) -> Lanes:
        return self._call("sqrt")

    def floor(self) -> Lanes:
        return self._call("floor")

    def ceil(self) -> Lanes:
        return self._call("ceil")

    def at_most(self, limit: Number) -> Lanes:
        """Return the lesser; a NaN here stays, and a NaN limit is no limit."""
        return (self > limit).select(limit, self)

    def at_least(self, limit: Number) -> Lanes:
        return (self < limit).select(limit, self)

    def bits(self) -> Bits:
        vector = ir.VectorType(INTEGER, self.value.type.count)
        return Bits(self.builder, self.builder.bitcast(self.value, vector))


Number = Lanes | float


def _vector(vector: ir.VectorType, number: Number) -> ir.Value:
    return number.value if isinstance(number, Lanes) else uniform(vector, float(number))


def summed(terms: Iterable[Lanes]) -> Lanes:
    return reduce(lambda a, b: a + b, terms)


def any_of(masks: Iterable[Mask]) -> Mask:
    return reduce(lambda a, b: a | b, masks)
