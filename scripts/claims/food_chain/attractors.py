"""Checks of the attractors that are made at several values of M0."""

import numpy as np

from scripts.claims.food_chain.cycles import CHAIN, STATES
from scripts.claims.food_chain.geometry import loop_through, subharmonics, transport_normal
from scripts.claims.runs import Runs, span
from scripts.claims.verdicts import Finding, Missing, number, truth
from scripts.claims.wording import behaviours

PLOTTED = 0.3  # the range of M0 in Fig. 5
# Where each is looked for. Below the second range the curve gives way to the 107-cycle.
DOUBLINGS = {"3.366": (3.362, 3.37), "3.5331": (3.5329, 3.5341)}
LAPS = 2, 4, 8  # of a curve that has doubled once, twice and three times
FAINT = 1e-3  # of the main line in a spectrum; leakage from other lines stays near 1e-5
# So many steps flatten a loop's surroundings onto a band by more than FLAT, and yet leave its
# points close together.
PRESSING, LOOP_POINTS, FLAT = 24, 20_000, 100
SHARPEST = 75  # degrees. The map's kink creases a band, and at 90 the normal's sense is lost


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


def orbit(runs: Runs, m0: float) -> np.ndarray:
    section = {"transient": 200_000, "keep": 50_000, "series": 1, "extend": 0}
    return runs(CHAIN, "simulate", "strobe", {"simulate": section}, M0=m0).points(*STATES)


def laps(before: float, after: float, theirs: int, runs: Runs) -> Finding:
    """Judge that the attractor is one curve of so many laps, and was of half as many before."""
    lines = {m0: subharmonics(orbit(runs, m0), LAPS) for m0 in (before, after)}
    found = [int(np.max(LAPS, where=line > FAINT, initial=1)) for line in lines.values()]
    new = lines[after][LAPS.index(theirs)]
    ours = (
        f"laps: {found[0]} at M0 = {before}, and {found[1]} at {after}, where the line at "
        f"1/{theirs} of the main frequency has {new:.1%} of its amplitude"
    )
    return Finding(ours, truth(found == [theirs // 2, theirs]))


def one_sided(parameters: dict, corners: np.ndarray, runs: Runs) -> Finding:
    """Judge the band onto which the map presses a loop through these points."""
    loop = loop_through(corners, LOOP_POINTS)
    normal = transport_normal(runs.model(CHAIN).jacobian(loop, PRESSING, parameters))
    if normal.largest_turn > SHARPEST or normal.flatness < FLAT:
        raise Missing("the band's normal can't be followed")
    ours = (
        f"after a lap the normal is {'reversed' if normal.is_reversed else 'the same'}; the "
        f"sharpest crease on the way is of {normal.largest_turn:.0f}°"
    )
    return Finding(ours, truth(normal.is_reversed))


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
