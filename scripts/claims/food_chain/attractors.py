"""Checks of the attractors that are made at several values of M0."""

import numpy as np

from scripts.claims.food_chain.cycles import CHAIN
from scripts.claims.runs import Runs, span
from scripts.claims.verdicts import Finding, Missing, number, truth
from scripts.claims.wording import behaviours

PLOTTED = 0.3  # the range of M0 in Fig. 5
# Where each is looked for. Below the second range the curve gives way to the 107-cycle.
DOUBLINGS = {"3.366": (3.362, 3.37), "3.5331": (3.5329, 3.5341)}


def doubling(printed: str, way: str, runs: Runs) -> Finding:
    # At a doubling the curve's second exponent touches 0. Locking moves the first two oppositely.
    low, high = DOUBLINGS[printed]
    sweep = {
        "carry": way,
        "transient": 20_000,
        "keep": 30_000,
        "extend": 0,
        "lyapunov": "spectrum",
        "store_samples": False,
    }
    rows = runs(CHAIN, "sweep", "sweep", {"vary.M0": span(low, high, 41), "sweep": sweep})
    peak = int(np.argmax(rows["lyapunov_1"] + rows["lyapunov_2"]))
    if peak in (0, len(rows) - 1):
        raise Missing("the second exponent has no peak in the range")
    m0, step = rows["M0"][peak], rows["M0"][1] - rows["M0"][0]
    ours = f"the sum of its first two exponents peaks at {m0:.4f}, in steps of {step:.0e}"
    return Finding(ours, number(printed, m0, PLOTTED))


def quasi_periodic(m0: float, runs: Runs) -> Finding:
    changes = {"simulate": {"transient": 200_000, "keep": 200_000, "series": 1}}
    row = runs(CHAIN, "simulate", "simulate", changes, M0=m0)
    ours = (
        f"{behaviours(row)[0]}, exponent {row['lyapunov_1'][0]:.1e} ± "
        f"{row['lyapunov_1_error'][0]:.0e}"
    )
    return Finding(ours, truth(row["regime"] == "quasi-periodic"))


def census(parameters: dict, theirs: list[str], runs: Runs) -> Finding:
    ours = sorted(behaviours(runs(CHAIN, "attractors", "attractors", **parameters)))
    return Finding(", ".join(ours), truth(ours == theirs))
