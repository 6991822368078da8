"""The discrete food chain of Fundinger, Lindström and Osipenko."""

from scripts.claims.food_chain import formulas, invariant_curve, moebius_band, window_71, window_107
from scripts.claims.paper import Paper

PAPER = Paper(
    "Fundinger, Lindström and Osipenko",
    "*On the appearance of multiple attractors in discrete food-chains*, map (4). M "
    "is (M0, 1, 4, 4),\n"
    "and (4, 1, 3, 4) for the cycles of periods 8 and 16. Cycles are found with no guess.",
    [
        *formulas.CLAIMS,
        *moebius_band.CLAIMS,
        *invariant_curve.CLAIMS,
        *window_107.CLAIMS,
        *window_71.CLAIMS,
    ],
)
