"""The names of an array's elements, such as I[2] and C[child,adult], and of its whole family."""

import re
from collections.abc import Iterable, Sequence

_SUBSCRIPTED = re.compile(r"([^\[\]\s]+) ?\[(.*)\]")


def element_name(family: str, labels: Iterable[str]) -> str:
    return f"{family}[{','.join(labels)}]"


def family_of(name: str) -> str:
    """Return the name without its subscripts."""
    return name.partition("[")[0].rstrip()


def subscripts_of(name: str) -> Sequence[str]:
    found = _SUBSCRIPTED.fullmatch(name)
    return [word.strip() for word in found[2].split(",")] if found else []
