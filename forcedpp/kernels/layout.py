"""What passes between Python and a kernel.

A kernel is `void kernel(int64 orbits, rows, settings, records, maxima, parts, scratch)`, all
buffers of doubles. Each orbit has a row, which the kernel updates in place. Records and parts have
the axes (orbit, quantity, slot).
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from forcedpp.kernels.blueprint import Blueprint

# A size below this counts as 0; it leaves room to divide by.
SMALLEST = 1e-290
# A flow holds a population that is no logarithm at this, where noise would soon change its sign.
FLOOR = 1e-300
# In the control of errors, a jet's term counts as at least this share of its directions' size.
SMALLEST_TERM = 1e-3
# The implicit method follows a tangent at the tolerance until it has shrunk by so many e-folds.
FAST_CONTRACTION = 36.0
# In parts, an angle counts by its distance from one that is this share of a turn off a round one.
FOLD_PHASE = 0.16
# A map's kernel can sum its records with so many sets of weights.
WEIGHTINGS = 4


@dataclass(frozen=True)
class Variant:
    """What a kernel carries beside the state: tangent vectors, or a jet in chosen directions."""

    tangents: int = 0
    order: int | None = None  # of the jet; None for a kernel of long orbits
    free: tuple[int, ...] = ()  # the parameters that a jet's directions move
    observe: bool = False  # keep each state's range and mean, and a flow's maxima
    implicit: bool = False
    taylor: bool = False  # the Taylor method, and not DOP853
    sums: bool = False  # a map's records are summed with weights, and not kept
    axes: int = 0  # if not 0, the jet's last direction is each state and free parameter in turn

    @property
    def given(self) -> int:
        """The directions that each orbit brings along."""
        return (self.order or 0) - bool(self.axes)

    @property
    def terms(self) -> int:
        """Those along the given directions come first, and then as many again for each axis."""
        return 2**self.given * (1 + self.axes)


class Settings(NamedTuple):
    """What all orbits of a call share. The model's constants follow these in the buffer."""

    tolerance: float
    longest_step: float  # in periods
    escape: float
    pieces: int = 1  # to a period
    stride: int = 0  # pieces between records; 0 for none
    records: int = 0  # room for each orbit
    maxima: int = 0  # room for each state of each orbit
    parts: int = 0  # of a map's leg, in each of which the extremes are gathered
    exact_return: float = 0.0  # a return this close is not bettered by a later one
    jumps: int = 0  # room for each orbit of a flow, which has them in place of parts
    phase: float = 0.0  # the share of a period at which those of a flow with events or walls begin
    # An ensemble's runs take these steps, counted from the beginning of their first period.
    first_step: int = 0
    last_step: int = 0
    seed_low: int = 0
    seed_high: int = 0
    refined: bool = False  # the noise is that of runs with half as many pieces, in more detail
    event_grid: int = 0  # if not 0, events at set times move to whole steps of so many a period


@lru_cache(maxsize=256)
def row_type(blueprint: Blueprint, variant: Variant) -> np.dtype:
    n, k = blueprint.dimension, variant.tangents
    fields: dict[str, tuple[int, ...]] = {
        "parameters": (blueprint.parameter_count,),
        "first": (),  # the piece of the period at which the orbit starts
        "count": (),  # pieces to advance
        "status": (),
        "time": (),  # model time, added to
    }
    if blueprint.is_flow:
        fields |= {
            "step": (),  # the step to try next, in periods
            "budget": (),  # the most steps that one piece may take
            "steps": (),  # steps tried, added to
            "pace": (),  # the caller's note of the steps that a piece took of late
            "allowance": (),  # the most that a long orbit's `steps` may reach
            "effort": (),  # the caller's note of the method that this orbit needs
            "singular": (),  # and of whether it has met a point where its field has no series
        }
    if variant.order is not None:
        switches = 0 if blueprint.is_flow else len(blueprint.state_switches)
        fields |= {
            "terms": (variant.terms, n),  # in the user's coordinates
            "directions": (variant.given, len(variant.free)),
            "sides": (switches,),
            "switches": (variant.terms, switches),
        }
    else:
        fields |= {
            "state": (n,),  # log |x| where the state is logarithmic
            "sign": (n,),  # of a logarithmic state: -1, 0 or 1
            "fading": (n,),  # 1 where a logarithmic state's tangent is dx, and not dx/x
            "top": (n,),  # the highest that a flow's logarithmic coordinate was in this call
            "weight": (n,),  # of each coordinate in the distance of a return
            "closest": (),  # the closest return to this call's start
            "lag": (),  # the periods that it took
            # So far all rows of long orbits are alike.
            "frame": (k, n),
            "growth": (k,),  # the log of each tangent's stretch in this call
        }
    if disturbances := blueprint.disturbances:
        fields |= {
            "run": (),  # its number
            "lap": (),  # the periods completed, or -1 before the first has begun
            "phase": (),
            "end": (),  # in periods
            "outcome": (),  # the stop that it has met, from 1
            "was_near": (),  # 1 once its noise has been drawn from the law for an edge
            "draws": (len(disturbances.draws),),
            "totals": (len(blueprint.tallies),),
            "values": (n + len(disturbances.reported),),  # what a record of it would hold now
        }
    if variant.observe:
        fields |= {"low": (n,), "high": (n,), "integral": (n,), "peaks": (n,), "jumps": ()}
    return np.dtype([(name, np.float64, shape) for name, shape in fields.items()])
