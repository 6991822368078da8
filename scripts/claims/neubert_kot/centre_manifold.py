"""The series of the centre manifold at the flip."""

from functools import partial

import numpy as np
from numpy.polynomial import Polynomial

from scripts.claims.paper import Claims
from scripts.claims.runs import Runs
from scripts.claims.verdicts import Finding, digits, formula
from scripts.claims.wording import listed

CLAIMS = Claims()

FIGURE_8 = {3.7: ("-0.696884", "-10.0029", "155.033"), 4.2: ("-0.651669", "-3.17159", "0.690623")}
CENTRE = 1.5  # its c


def _series(runs: Runs, r: float) -> np.ndarray:
    return runs("claims/neubert-kot-centre-manifold", "reduce", "expansion", r=r)["y"][1:4]


def _figure_8(r: float, runs: Runs) -> Finding:
    return Finding(listed(_series(runs, r), ".7g"), digits(FIGURE_8[r], _series(runs, r)))


for r, printed in FIGURE_8.items():
    CLAIMS.add(f"The centre manifold's α, β, γ at c = {CENTRE}, r = {r}.", ", ".join(printed))(
        partial(_figure_8, r)
    )


@CLAIMS.add("Their closed forms.", "(35)")
def appendix(runs: Runs) -> Finding:
    c, r = CENTRE, 3.7
    root = np.sqrt(-4 * r + 4 * r / c + r**2 / c**2)
    divisor = -9 * c**2 + 9 * c**3 + 4 * c * r - 7 * c**2 * r + c**3 * r + r**2
    beta = (
        6 * c**3 - 6 * c**4 + 2 * c**4 * r - c**2 * r**2 + (2 * c**3 - 4 * c**4 + c**3 * r) * root
    )
    # The coefficients of c^4 to c^11, each as a polynomial in r.
    plain = [
        [0, 0, 0, 0, 0, -8],
        [0, 0, 0, 0, -76, 12],
        [0, 0, 0, -100, 220],
        [0, 0, 404, 580, -176],
        [0, -212, -1628, -1156, 20],
        [-72, 976, 2248, 848],
        [144, -1276, -1096, -188],
        [-72, 512, 88, 16],
    ]
    rooted = [
        [0],
        [0, 0, 0, 0, -8],
        [0, 0, 0, -68, 4],
        [0, 0, -36, 140],
        [0, 420, 348, -72],
        [-372, -1100, -476, 12],
        [720, 784, 192],
        [-348, -120, -28],
    ]
    terms = enumerate(zip(plain, rooted, strict=True), 4)
    delta = sum(c**k * (Polynomial(a)(r) + root * Polynomial(b)(r)) for k, (a, b) in terms)
    eta = 16 * c**2 * r - 24 * c**3 * r + 12 * c**2 * r**2 - 4 * r**3
    eta -= (16 * c**3 - 12 * c**2 * r + 3 * c * r**2) * root + c**3 * root**3
    return formula(
        ((root - r / c) / 2, beta / (2 * divisor), delta / (divisor**2 * eta)), _series(runs, r)
    )
