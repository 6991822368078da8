"""The six seasonal mechanisms of Rinaldi, Muratori and Kuznetsov."""

from scripts.claims.paper import Paper
from scripts.claims.rinaldi import curves, period_three, regimes, resonances, torus, unforced

PAPER = Paper(
    "Rinaldi, Muratori and Kuznetsov",
    "*Multiple attractors, catastrophes and chaos in seasonally perturbed "
    "predator-prey communities*.\n"
    "All rows but the first take a = 4π. The windows of the mean parameter p0 are our choice, and\n"
    "points are given as (ε, p0).",
    [
        *unforced.CLAIMS,
        *curves.CLAIMS,
        *resonances.CLAIMS,
        *regimes.CLAIMS,
        *period_three.CLAIMS,
        *torus.CLAIMS,
    ],
)
