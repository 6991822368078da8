"""The names of an array's elements, such as I[2] and C[child,adult], and of its whole family."""

from collections.abc import Iterable

LAST = "last"  # as a subscript


def element_name(family: str, labels: Iterable[str]) -> str:
    return f"{family}[{','.join(labels)}]"


def family_of(name: str) -> str:
    """Return the name without its subscripts."""
    return name.partition("[")[0].rstrip()
