"""The multipliers of a cycle, from the Jacobians along it.

The bare product of the Jacobians loses every multiplier that is far smaller than its norm. The
periodic QR iteration does not: it carries an orthonormal frame round the cycle until the frame
comes back in blocks, and then multiplies only the diagonal blocks of the triangular factors, each
of which holds multipliers of like modulus (Bojanczyk, Golub and Van Dooren, 1992).

With many states the moduli lie too close for that to take few laps. But the product is soon graded,
with each row as small as its multiplier, and the QR algorithm keeps the digits of such a matrix as
long as the grading is gentle.
"""

import sys
from itertools import pairwise

import numpy as np

from forcedpp.model.dependence import transitive_closure

# The bare product is kept where this ratio of least multiplier to norm leaves twelve digits.
_RESOLVED = 1e-4
# A frame has come back in blocks once what lies below them is rounding.
_SPLIT = 1e-14
# Enough laps to split moduli that differ by a factor of 1.5; closer ones share a block unharmed.
_MOST_LAPS = 80
# Beyond so many states a block may be graded. It then spans no more e-folds than the second figure,
# and has no gap wider than the third, across which the QR algorithm would lose digits.
FEW_STATES, _GRADED, _GRADED_GAP = 8, 300.0, 6.0
# Its multipliers stand if their product is the determinant to within this.
_GRADED_MISS = 1e-9
# Enough laps to split such a gap. What is then too wide a block is cut at its widest gaps.
_MOST_GRADED_LAPS = 18


def multipliers(jacobians: np.ndarray, least: float = 0.0) -> np.ndarray:
    """Return the eigenvalues of J[k-1] ... J[0], complex, by falling modulus.

    `jacobians` has the shape (..., k, n, n) and the result (..., n). Of a complex pair, the one
    above the real axis comes first. A cycle with a Jacobian that is not finite gets NaN. Small
    multipliers are only as good as the factors: cut a strongly contracting period into pieces.
    It saves time to name the `least` modulus whose digits matter.
    """
    if least and jacobians.size:
        with np.errstate(all="ignore"):
            product = composed(jacobians)
        if np.abs(product).max() * _RESOLVED < least:
            values = np.linalg.eigvals(product).astype(complex).reshape(-1, product.shape[-1])
            order = np.lexsort((-values.imag, -np.abs(values)))
            return values[np.arange(len(values))[:, None], order].reshape(product.shape[:-1])
    directions, logarithms = log_multipliers(jacobians, least)
    return directions * bounded_exp(logarithms)


def composed(factors: np.ndarray) -> np.ndarray:
    """Return the product of factors along the third axis from the end, the first acting first."""
    while (count := factors.shape[-3]) > 1:
        pairs = factors[..., 1::2, :, :] @ factors[..., :-1:2, :, :]
        factors = np.concatenate([pairs, factors[..., -1:, :, :]], axis=-3) if count % 2 else pairs
    return factors[..., 0, :, :]


def bounded_exp(logarithms: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore"):
        return np.minimum(np.exp(logarithms), sys.float_info.max)


def log_multipliers(
    jacobians: np.ndarray, least: float, leading: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the multipliers as points of the unit circle and logarithms of moduli.

    Beyond the `leading` ones, digits matter only as far as they decide stability.
    """
    jacobians = np.asarray(jacobians, float)
    *batch, k, n, _ = jacobians.shape
    cycles = jacobians.reshape(-1, k, n, n)
    finite = np.isfinite(cycles).all(axis=(1, 2, 3))
    if not finite.all():
        cycles = np.where(finite[:, None, None, None], cycles, np.eye(n))
    with np.errstate(divide="ignore", invalid="ignore"):
        values, logarithms = _by_blocks(cycles, least, leading)
        directions = np.where(values == 0, 1, values / np.abs(values))
    logarithms[~finite] = np.nan
    order = np.arange(len(cycles))[:, None], np.lexsort((-directions.imag, -logarithms))
    return directions[order].reshape(*batch, n), logarithms[order].reshape(*batch, n)


def _by_blocks(
    cycles: np.ndarray, least: float, leading: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """Take apart the groups of states that act on each other in one direction only.

    Such are the missing and the present species of a cycle on a face. An invader's multiplier of
    1e90 then leaves the residents' as they are.
    """
    count, _, n, _ = cycles.shape
    linked = cycles.any(axis=1) | np.eye(n, dtype=bool)
    if linked.all():
        return _of_one_block(cycles, least, leading)
    # Most cycles of a batch have the pattern of the one before.
    is_new = np.append(True, (linked[1:] != linked[:-1]).any(axis=(1, 2)))
    linked = transitive_closure(linked[is_new])
    labels = (linked & linked.swapaxes(1, 2)).argmax(axis=2)[is_new.cumsum() - 1]
    values, logarithms = np.empty((count, n), complex), np.empty((count, n))
    for pattern in np.unique(labels, axis=0):
        rows = np.flatnonzero((labels == pattern).all(axis=1))
        for label in np.unique(pattern):
            block = np.flatnonzero(pattern == label)
            found = _of_one_block(cycles[rows][:, :, block[:, None], block], least, leading)
            values[rows[:, None], block], logarithms[rows[:, None], block] = found
    return values, logarithms


def _of_one_block(
    cycles: np.ndarray, least: float, leading: int | None
) -> tuple[np.ndarray, np.ndarray]:
    n, (product, log_scale) = cycles.shape[-1], _scaled_product(cycles)
    values = np.linalg.eigvals(product).astype(complex)
    logarithms = np.log(np.abs(values)) + log_scale[:, None]
    resolved = np.maximum(logarithms, np.log(least)) >= log_scale[:, None] + np.log(_RESOLVED)
    if leading is not None and leading < n:
        is_minor = logarithms < np.sort(logarithms)[:, -leading, None]
        resolved |= is_minor & (log_scale[:, None] + np.log(_RESOLVED) <= 0)
    if n == 1 or resolved.all():
        return values, logarithms
    if n == 2:  # the determinant gives one multiplier from the other
        rows, small = np.nonzero(~resolved & resolved[:, ::-1] & (logarithms < logarithms[:, ::-1]))
        signs, volumes = np.linalg.slogdet(cycles[rows])
        values[rows, small] = signs.prod(axis=1) * np.sign(values[rows, 1 - small].real)
        logarithms[rows, small] = volumes.sum(axis=1) - logarithms[rows, 1 - small]
        resolved[rows, small] = np.abs(values[rows, 1 - small]) >= _RESOLVED
    if len(lost := np.flatnonzero(~resolved.all(axis=1))):
        values[lost], logarithms[lost] = _periodic_qr(cycles[lost])
    return values, logarithms


def _scaled_product(cycles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each product with a largest entry of 1, and the logarithm of what was taken out."""
    product = np.eye(cycles.shape[-1])
    log_scale = np.zeros(len(cycles))
    for step in range(cycles.shape[1]):
        product = cycles[:, step] @ product
        size = np.abs(product).max(axis=(1, 2))
        size[size == 0] = 1
        product /= size[:, None, None]
        log_scale += np.log(size)
    return product, log_scale


def _periodic_qr(cycles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    from forcedpp.analyses.cycles.frames import carried  # most sweeps never need Numba

    count, _, n, _ = cycles.shape
    values, logarithms = np.empty((count, n), complex), np.empty((count, n))
    # A frame in general position has its leading columns drawn to the largest multipliers.
    generic = np.linalg.qr(np.random.default_rng(0).normal(size=(n, n)))[0]
    frames = np.tile(generic, (count, 1, 1))
    waiting, is_graded = np.arange(count), n > FEW_STATES
    laps, span = (_MOST_GRADED_LAPS, _GRADED) if is_graded else (_MOST_LAPS, -np.log(_RESOLVED))
    for lap in range(laps):
        returned, triangles = carried(cycles[waiting], frames)
        turns = frames.transpose(0, 2, 1) @ returned
        below = np.maximum.accumulate(np.maximum.accumulate(np.abs(turns)[:, ::-1], 1)[:, ::-1], 2)
        below = np.diagonal(below, -1, 1, 2)
        cuts = below < _SPLIT
        diagonals = np.abs(np.diagonal(triangles, axis1=2, axis2=3))
        growth, done = np.log(diagonals).sum(axis=1), np.full(len(waiting), lap > 0)
        if is_graded:  # directions that a factor drowns in its rounding never come back in blocks
            is_lost = (diagonals < _SPLIT * diagonals.max(axis=2, keepdims=True)).any(axis=1)
            growth = np.where(is_lost, np.where(is_lost, growth, -np.inf).max(1)[:, None], growth)
            gaps = -np.diff(growth)
            # What a gap has had the laps to remove, and is still there, is the factors' noise.
            cuts |= (gaps * lap > -np.log(_SPLIT)) & (below < _SPLIT**0.5)
            done &= (cuts | ~(np.abs(gaps) > _GRADED_GAP)).all(axis=1)
        done &= _blocks_are_even(growth, cuts, span)
        if lap == laps - 1:
            for row in np.flatnonzero(~done & is_graded):
                _cut_at_gaps(growth[row], cuts[row])
            done[:] = True
        for pattern in np.unique(cuts[done], axis=0):
            alike = done & (cuts == pattern).all(axis=1)
            for low, high in pairwise([0, *(np.flatnonzero(pattern) + 1), n]):
                block, rows = slice(low, high), waiting[alike]
                product, log_scale = _scaled_product(triangles[alike][:, :, block, block])
                turn = turns[alike][:, block, block]
                found = (
                    _of_graded(product @ turn) if is_graded else np.linalg.eigvals(turn @ product)
                )
                values[rows, block] = found
                logarithms[rows, block] = np.log(np.abs(found)) + log_scale[:, None]
        if is_graded and lap < laps - 1:  # the determinant shows whether digits were lost
            misses = (logarithms[waiting] - growth).sum(axis=1)
            done &= ~(np.abs(misses) > _GRADED_MISS) | is_lost.any(axis=1)
        waiting, frames = waiting[~done], returned[~done]
        if not len(waiting):
            break
    return values, logarithms


def _of_graded(matrices: np.ndarray) -> np.ndarray:
    """Return eigenvalues by Schur's form, since `eigvals` balances, and so spoils the grading."""
    from scipy.linalg.lapack import dgees

    if matrices.shape[-1] <= 2:
        return np.linalg.eigvals(matrices)
    found = (dgees(lambda *_: False, matrix, compute_v=False) for matrix in matrices)
    return np.array([real + 1j * imaginary for _, _, real, imaginary, *_ in found])


def _cut_at_gaps(growth: np.ndarray, cuts: np.ndarray) -> None:
    """Add cuts until no block of one cycle spans more than a graded matrix may."""
    while not _blocks_are_even(growth[None], cuts[None], _GRADED)[0]:
        cuts[np.where(cuts, -1, np.nan_to_num(np.abs(np.diff(growth)))).argmax()] = True


def _blocks_are_even(growth: np.ndarray, cuts: np.ndarray, span: float) -> np.ndarray:
    """Tell for each cycle whether no block holds rates of growth too far apart to resolve."""
    block = np.pad(np.cumsum(cuts, axis=1), ((0, 0), (1, 0)))
    together = block[:, :, None] == block[:, None, :]
    apart = growth[:, :, None] - growth[:, None, :] > span
    return ~(together & apart).any(axis=(1, 2))
