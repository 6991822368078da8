"""The discrete food chain of Fundinger, Lindström and Osipenko."""

from scripts.claims.food_chain import formulas, invariant_curve, moebius_band, window_71, window_107
from scripts.claims.paper import Paper

RIM = """\
The paper finds cycles and pieces of stable manifolds by its RIM method, whose merit is that it
needs neither a guess nor a Jacobian. forcedpp has no RIM, since its user supplies neither anyway.
It differentiates the equations exactly, and [`fpp cycles`](cycles.md) runs Newton's method from
seeds of its own, doubling their number until nothing new turns up. That gives each cycle to 1e-8
with its multipliers, though no proof that the list is whole. All cycles below are found so. For
stable manifolds, [`fpp manifolds`](manifolds.md#stable-sets) makes a covering by boxes, each of
which holds a point whose orbit comes close to the saddle."""

PAPER = Paper(
    "Fundinger, Lindström and Osipenko",
    "*On the appearance of multiple attractors in discrete food-chains*, map (4). M "
    "is (M0, 1, 4, 4),\n"
    "and (4, 1, 3, 4) for the cycles of periods 8 and 16.\n"
    f"\n{RIM}",
    [
        *formulas.CLAIMS,
        *moebius_band.CLAIMS,
        *invariant_curve.CLAIMS,
        *window_107.CLAIMS,
        *window_71.CLAIMS,
    ],
    window_107.EXPLANATIONS,
)
