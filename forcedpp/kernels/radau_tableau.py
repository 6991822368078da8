"""The coefficients of Radau IIA collocation, computed from its nodes."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre, Polynomial

# Five stages give order 9. Their number must be odd, for one real shift.
STAGES = 5


class Tableau(NamedTuple):
    """All act on the stages' offsets Z from the start of a step of length 1."""

    nodes: np.ndarray
    weights: np.ndarray  # of the quadrature
    powers: np.ndarray  # the collocation polynomial's coefficients, from power 1
    slopes: np.ndarray  # its slopes at the nodes: the inverse of Butcher's matrix A
    # `slopes` is basis Λ basis⁻¹, where Λ has the real shift, and a block for each complex one.
    basis: np.ndarray
    real_shift: float
    shifts: np.ndarray
    # The polynomial, from power 1, that has the slope 1 at the start and 0 at the nodes.
    bulge: np.ndarray


@cache
def tableau() -> Tableau:
    radau = Legendre.basis(STAGES, (0, 1)) - Legendre.basis(STAGES - 1, (0, 1))
    nodes = np.sort(radau.roots().real)
    nodes -= radau(nodes) / radau.deriv()(nodes)
    nodes[-1] = 1.0
    # Barycentric weights give the slopes to the last bits, where a Vandermonde matrix would not.
    points = np.append(0.0, nodes)
    gaps = points[:, None] - points + np.eye(STAGES + 1)
    products = gaps.prod(axis=1)
    slopes = products[:, None] / products / gaps
    slopes[np.diag_indices_from(slopes)] = (1 / gaps).sum(axis=1) - 1
    slopes = slopes[1:, 1:]
    cardinals = [
        Polynomial.fromroots(np.delete(points, i)) / products[i] for i in range(STAGES + 1)
    ]
    values, vectors = np.linalg.eig(slopes)
    real, *upper = np.argsort(values.imag)[STAGES // 2 :]
    parts = [part for k in upper for part in (vectors[:, k].real, -vectors[:, k].imag)]
    at_nodes = Polynomial.fromroots(nodes)
    return Tableau(
        nodes=nodes,
        weights=np.linalg.inv(slopes)[-1],
        powers=np.array([each.coef[1:] for each in cardinals[1:]]).T,
        slopes=slopes,
        basis=np.column_stack([vectors[:, real].real, *parts]),
        real_shift=float(values[real].real),
        shifts=values[upper],
        bulge=(at_nodes / at_nodes(0.0)).integ().coef[1:],
    )
