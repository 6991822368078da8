"""The transients of stable cycles, as the columns of a table and as words."""

import numpy as np

from forcedpp.analyses.cycles.transients import TransientKind, Transients
from forcedpp.results.parts import Column, Labels

_KINDS = tuple(kind.label for kind in TransientKind)


def transient_columns(found: Transients) -> dict[str, Column]:
    return {
        "damping_time": found.damping_time,
        "transient_period": found.transient_period,
        "transient_kind": Labels(found.transient_kind, _KINDS),
    }


def transient_words(found: Transients, row: int) -> str:
    """Return the rest of a sentence that begins with the word "transients"."""
    if np.isnan(found.damping_time[row]):
        return "die out, but their damping time and period are undecided"
    words = f"have the damping time {found.damping_time[row]:.6g}"
    if found.transient_kind[row] == TransientKind.UNDECIDED:
        return f"{words}, and their period is undecided"
    if found.transient_kind[row] == TransientKind.MONOTONE:
        return f"{words}, and do not oscillate"
    return f"{words} and the period {found.transient_period[row]:.6g}"
