"""Multipliers that a symmetry makes multiple, as in a ring of identical patches.

In: a cycle and its multipliers. Out: how many independent eigenvectors share one of them. That is
the geometric multiplicity, so the Jordan pair of a strong resonance counts as simple. No symmetry
has to be known. Such a multiplier has no simple normal form, and what is born at it depends on the
group.
"""

import numpy as np

from forcedpp.analyses.continuation.bifurcations.defining_systems import Branch
from forcedpp.analyses.continuation.bifurcations.inspection import CRITICAL, noise_of, tied_within
from forcedpp.analyses.continuation.bifurcations.linearisation import linearise
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.cycles.periodic_qr import multipliers

# A cluster of multipliers stands apart from the next one by this factor. Eigenvectors that are
# independent leave residuals within the same factor of the cluster's width.
_APART = 30.0


def multiplicity(
    shooting: Shooting, values: np.ndarray, found: np.ndarray, near: complex, known: int = 1
) -> int:
    """Return that of the multiplier `near`, for one cycle with the multipliers `found`.

    If several are `known` to meet there, they may be as far apart as their location leaves them.
    """
    centre = found[np.abs(found - near).argmin()]
    distances, reach = np.sort(np.abs(found - centre)), tied_within(shooting, near)
    if known > 1:
        reach = np.clip(_APART * distances[:known].max(), reach, CRITICAL)
    if (count := int((distances <= reach).sum())) < 2:
        return 1
    shift = complex(centre) if np.imag(near) else float(centre.real)
    *_, residuals = linearise(shooting, values[None]).matrix(shift).null_spaces(count)
    allowed = _APART * (distances[count - 1] + abs(centre - shift) + noise_of(shooting))
    return max(int((residuals[0] <= allowed).sum()), 1)


def multiplicities(defining: Branch, values: np.ndarray) -> list[int]:
    """Return that of the critical multiplier, at each of these points on or beside a curve."""
    shooting, critical = defining.shooting, defining.critical(values)
    if not critical.size or shooting.dimension < 2 * critical.shape[1]:
        return [1] * len(values)
    found = multipliers(linearise(shooting, values).blocks[..., : shooting.dimension], least=1.0)
    return [
        multiplicity(shooting, *each) for each in zip(values, found, critical[:, 0], strict=True)
    ]


def cluster_sizes(found: np.ndarray) -> list[int]:
    """Return the numbers of multipliers, above one, that may all be 1 at a point nearby."""
    distances = np.append(np.sort(np.abs(found - 1)), np.inf)
    is_last = (distances[:-1] < CRITICAL) & (distances[1:] > _APART * distances[:-1])
    return [size for size in (1 + np.flatnonzero(is_last)).tolist() if size > 1]
