"""The predator-prey maps of Neubert and Kot."""

from scripts.claims.neubert_kot import (
    centre_manifold,
    collapse,
    fixed_points,
    invariant_circle,
    two_cycles,
)
from scripts.claims.paper import Paper

PAPER = Paper(
    "Neubert and Kot",
    "*The subcritical collapse of predator populations in discrete-time predator-prey models*.\n"
    "The map is (7) unless another is named, and X\\* is the fixed point with both species.",
    [
        *fixed_points.CLAIMS,
        *invariant_circle.CLAIMS,
        *two_cycles.CLAIMS,
        *centre_manifold.CLAIMS,
        *collapse.CLAIMS,
    ],
)
