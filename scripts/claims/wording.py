"""Results in the few words that a cell of the page has room for."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from scripts.claims.runs import Rows


def listed(values: Iterable[float], form: str = ".5g") -> str:
    return ", ".join(format(value, form) for value in values)


def named(values: Mapping[str, object], form: str = "") -> str:
    return "; ".join(f"{name} {value:{form}}" for name, value in values.items())


def behaviours(rows: Rows) -> np.ndarray:
    """Return each row's regime, or its period if it has one."""
    pairs = zip(rows["regime"], rows["period"], strict=True)
    return np.array([f"period {k}" if regime == "periodic" else regime for regime, k in pairs], str)


def shares(labels: Iterable[str], most: int = 4) -> str:
    counts = Counter(labels)
    parts = [f"{count / counts.total():.0%} {label}" for label, count in counts.most_common(most)]
    return ", ".join(parts) + (", …" if len(counts) > most else "")
