"""The inequalities (3), (5) and (7) and the bound of Theorem 1, for the model without forcing."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from scripts.claims.leslie_gower.unforced import UNFORCED
from scripts.claims.paper import Claims
from scripts.claims.runs import Rows, Runs, span
from scripts.claims.verdicts import Finding, each, formula, together, truth
from scripts.claims.wording import listed, shares

CLAIMS = Claims()

W2, W3, W4 = 0.3, 0.4, 1  # the paper's values
BOUND = 1.5  # of Theorem 1
PAPERS_CYCLE = {"w1": 3.25, "w2": W2, "w3": W3, "w4": W4}  # Fig. 1(c)
FAST_PREDATOR = {"w1": 4, "w2": 1, "w3": 2, "w4": 5}  # our choice; (3b) holds, with x* = 1/5
PRESENT = 1e-6  # a population that is smaller is on its axis
ON_THE_EDGE = 1e-6  # at the Hopf point itself, rounding decides on which side a row lies


def _prey_at_rest(w3: ArrayLike) -> np.ndarray:
    return (np.asarray(w3) - W2) / (W2 * W4)


def _meets_3a(x: np.ndarray, at: dict) -> np.ndarray:
    return (at["w3"] / (1 + at["w4"] * x) ** 2 < at["w2"]) & (_weight(x, at) > 0)


def _weight(x: np.ndarray, at: dict) -> np.ndarray:
    """Return the α of Theorem 1, which the right half of (3a) makes positive."""
    return at["w3"] / (1 + at["w4"] * x) - at["w2"]


def _cycle(runs: Runs, at: dict) -> Rows:
    section = {"transient": 2000, "keep": 200, "series": 200}
    return runs(UNFORCED, "simulate", "series", {"simulate": section}, **at).some()


@CLAIMS.add(
    "With the paper's values, the model meets the first Kolmogorov condition, which Theorems 1 "
    "and 3 use at every x.",
    "(3a)",
)
def kolmogorov(runs: Runs) -> Finding:
    x = _cycle(runs, PAPERS_CYCLE)["x"]
    met = _meets_3a(x, PAPERS_CYCLE)
    ours = (
        f"it is met for x from {(np.sqrt(W3 / W2) - 1) / W4:.3f} to x* = {_prey_at_rest(W3):.3f} "
        f"alone; the cycle at w1 = {PAPERS_CYCLE['w1']} reaches x = {x.max():.3f}, and breaks it "
        f"{1 - met.mean():.0%} of the time"
    )
    return Finding(ours, truth(met))


@CLAIMS.add(
    "The second one is when both species have an equilibrium. We take w3 on either side of both "
    "of its edges.",
    "(3b): 0 < x* < 1",
)
def existence(runs: Runs) -> Finding:
    values = np.array([0.28, 0.32, 0.58, 0.62])
    changes = {"cycles.periods": [1], "region": {"x": [0, 2], "y": [0, 3]}}
    found = [runs(UNFORCED, "cycles", "cycles", changes, w3=w3).some(period=0) for w3 in values]
    exists = np.array([(rows.points("x", "y").min(axis=1) > PRESENT).any() for rows in found])
    ours = f"there is one at w3 = {listed(values[exists])}, and none at {listed(values[~exists])}"
    x = _prey_at_rest(values)
    return Finding(ours, truth(exists == ((x > 0) & (x < 1))))


@CLAIMS.add("That equilibrium is stable just where this holds.", "(5): x* > (w1 − 1)/(2 w1)")
def local_stability(runs: Runs) -> Finding:
    def margin(w1: np.ndarray, w3: ArrayLike) -> np.ndarray:
        return _prey_at_rest(w3) - (w1 - 1) / (2 * w1)

    changes = {
        "vary": {"w1": span(1.2, 8), "w3": span(0.32, 0.59)},
        "continue": {"max_period": 1, "curves": ["hopf"], "grid": 4, "slices": 1, "starts": 1},
    }
    hopf = runs(UNFORCED, "continue", "curves", changes).some(kind="hopf")
    edge = formula(margin(hopf["w1"], hopf["w3"]), 0)
    rows = runs(UNFORCED, "continue", "branches")
    rows = rows.some((rows["y"] > PRESENT) & (abs(margin(rows["w1"], W3)) > ON_THE_EDGE), period=0)
    agree = rows["stable"] == (margin(rows["w1"], W3) > 0)
    ours = (
        f"its edge, against the Hopf curve in (w1, w3), {edge.ours}; along w1, the eigenvalues "
        f"agree at {agree.mean():.0%} of the points"
    )
    return Finding(ours, together([edge.verdict, truth(agree)]))


@CLAIMS.add(
    "It attracts every positive orbit where this holds (Theorem 3). We take x* from 0.1 to 0.9, "
    "w1 just inside the edge, and starts from 0.01 to 10.",
    "(7): x* > (w1 − 1)/w1",
)
def global_stability(runs: Runs) -> Finding:
    starts = span(0.01, 10, 4) | {"scale": "log"}
    changes = {"vary": {"w3": span(0.33, 0.57, 5), "x": starts, "y": starts}}
    just_inside = "0.995/(1 - (w3 - w2)/(w2*w4))"
    rows = runs(UNFORCED, "sweep", "sweep", changes, w1=just_inside)
    arrived = (rows["regime"] == "equilibrium") & np.isclose(rows["x_"], _prey_at_rest(rows["w3"]))
    ends = np.where(arrived, "at that equilibrium", rows["regime"])
    return Finding(f"{shares(ends)}, of {len(rows)} orbits", each(arrived))


def _bound(at: dict, runs: Runs) -> Finding:
    x, y = _cycle(runs, at).points("x", "y").T
    total = x + _weight(x, at) * y
    ours = (
        f"on the cycle, x reaches {x.max():.3f} and x + α y reaches {total.max():.2f}; "
        f"{total[_meets_3a(x, at)].max(initial=0):.2f} where (3a) is met"
    )
    return Finding(ours, truth([x.max() <= 1, total.max() <= BOUND]))


for words, at in (
    ("Orbits end within the bounds of Theorem 1. We take the paper's w = ({}).", PAPERS_CYCLE),
    (
        "Those bounds are the same for all parameters. We take w = ({}), which meets (3b); no w "
        "meets both (3b) and, at every x, (3a).",
        FAST_PREDATOR,
    ),
):
    CLAIMS.add(words.format(listed(at.values())), "x ≤ 1, x + α y ≤ 3/2")(partial(_bound, at))
