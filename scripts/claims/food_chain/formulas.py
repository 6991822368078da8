"""The closed forms: the integral, the box and the fixed points."""

import numpy as np
from scipy.special import expi

from scripts.claims.food_chain.cycles import CHAIN, MOEBIUS, STATES
from scripts.claims.paper import Claims
from scripts.claims.runs import Runs, span
from scripts.claims.verdicts import Finding, formula, misprint, together, truth
from scripts.claims.wording import listed

CLAIMS = Claims()


def _k(g: float) -> float:
    return -np.expm1(-g) / g


@CLAIMS.add(
    "The closed form of H is the integral that map (4) approximates.", "(2), a product with log α"
)
def integral(runs: Runs) -> Finding:
    rows = runs("claims/food-chain-integral", "tabulate", "tabulate")
    alpha = np.exp(-rows["Z"])
    rho = rows["U"] / (1 - alpha)
    difference = -np.exp(-rho) * (expi(rho) - expi(alpha * rho))
    product, quotient = (
        formula(difference * np.log(alpha) ** k, rows["integral"]) for k in (1, -1)
    )
    ours = f"against the integral, the product {product.ours}; the quotient {quotient.ours}"
    return Finding(ours, misprint(product.verdict, quotient.verdict))


@CLAIMS.add(
    "Every positive orbit is in a box after three steps.", "X < M0, U < M0 M1, Z < M0 M1 M2²/M3"
)
def box(runs: Runs) -> Finding:
    changes = {
        "vary": dict.fromkeys(STATES, span(1e-3, 1e3, 24) | {"scale": "log"}),
        "tabulate.iterates": [3],
    }
    rows = runs(CHAIN, "tabulate", "tabulate", changes, **MOEBIUS)
    shares_of_box = rows.points(*(f"{name}_iterate_3" for name in STATES)).max(axis=0) / (4, 4, 9)
    ours = f"{len(rows):,} orbits reach {listed(shares_of_box, '.0%')} of the bounds"
    return Finding(ours, truth(shares_of_box < 1))


@CLAIMS.add("The four fixed points have closed forms; that of E4 under condition (6).", "(5)")
def fixed_points(runs: Runs) -> Finding:
    m0 = 2.935
    found = runs(CHAIN, "cycles", "cycles", {"cycles.periods": [1]}, M0=m0)
    u, w = np.log(m0 / 2), m0 * np.exp(-1 / 4) - 1
    theirs = [
        (0, 0, 0),
        (m0 - 1, 0, 0),
        (m0 * u / (m0 - 2), u, 0),
        (w / _k(1 / 4) / _k(np.log(w)), 1 / 4, np.log(w)),
    ]
    ours = [found.nearest(**dict(zip(STATES, point, strict=True))) for point in theirs]
    finding = formula(theirs, [[row[name] for name in STATES] for row in ours])
    verdict = together([finding.verdict, truth(len(found) == len(theirs))])
    return Finding(f"{len(found)} fixed points at M0 = {m0}; {finding.ours}", verdict)
