"""Arrays as the typed arrays of a page, which `web/arrays.js` unpacks."""

import base64
from typing import Any

import numpy as np

from forcedpp.plots.content import Facts
from forcedpp.results.parts import Labels

Json = dict[str, Any]

WHOLE_TYPES = ("u1", "i1", "u2", "i2", "i4")
SINGLE = np.finfo(np.float32)


def packed(values: np.ndarray, kind: str = "f8") -> Json:
    """Return an array, flattened with its last axis running fastest."""
    data = np.ascontiguousarray(values, f"<{kind}").tobytes()
    return {"packed": kind, "base64": base64.b64encode(data).decode()}


def compact(values: np.ndarray) -> Json:
    """Return whole numbers exactly, and others to seven digits, in the fewest bytes."""
    if values.dtype.kind in "biu":
        low, high = int(values.min(initial=0)), int(values.max(initial=0))
        fitting = (k for k in WHOLE_TYPES if np.iinfo(k).min <= low and high <= np.iinfo(k).max)
        return packed(values, next(fitting, "f8"))
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    fits = ((sizes >= SINGLE.tiny) & (sizes <= SINGLE.max)).all()
    return packed(values, "f4" if fits else "f8")


def columns(points: np.ndarray) -> list[Json]:
    """Return an array for each axis, with all the digits that a deep zoom needs."""
    return [packed(column) for column in np.where(np.isfinite(points), points, np.nan).T]


def packed_facts(facts: Facts | None) -> list[Json]:
    """Return each fact as numbers, which stand for `words` if it has any."""
    named = facts() if facts else {}
    return [{"name": name, **_fact(values)} for name, values in named.items()]


def _fact(values: np.ndarray | Labels) -> Json:
    if isinstance(values, Labels):
        return {"values": compact(np.asarray(values.codes)), "words": list(values.names)}
    if values.dtype.kind == "b":
        return {"values": compact(values), "words": ["no", "yes"]}
    if values.dtype.kind in "UO":
        words, codes = np.unique(values, return_inverse=True)
        return {"values": compact(codes), "words": list(map(str, words))}
    return {"values": compact(values)}
