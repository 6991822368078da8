"""The cyclic solver against dense matrices and closed forms."""

import numpy as np
import pytest

from forcedpp.analyses.cycles.cyclic import CyclicMatrix


def dense(blocks, multiplier):
    k, n, _ = blocks.shape
    matrix = np.zeros((k, n, k, n), np.result_type(multiplier, float))
    for j in range(k):
        matrix[j, :, j] += blocks[j]
        matrix[j, :, (j + 1) % k] -= np.eye(n) * (multiplier if j == k - 1 else 1)
    return matrix.reshape(k * n, -1)


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize(("k", "n", "m"), [(1, 1, 0), (1, 3, 2), (2, 2, 1), (7, 3, 3), (40, 2, 2)])
def test_a_bordered_system_agrees_with_a_dense_solve(k, n, m, transposed):
    draw = np.random.default_rng(k).normal
    blocks, sides = draw(size=(3, k, n, n)), draw(size=(3, 2, k * n + m))
    columns, rows = draw(size=(3, m, k * n)), draw(size=(3, m, k * n + m))
    matrix = CyclicMatrix.at(blocks, -1.0)
    found = (matrix.transposed if transposed else matrix).solve(sides, columns, rows)
    for b in range(3):
        core = dense(blocks[b], -1.0)
        whole = np.vstack([np.hstack([core.T if transposed else core, columns[b].T]), rows[b]])
        assert found[b] == pytest.approx(np.linalg.solve(whole, sides[b].T).T, rel=1e-8, abs=1e-10)


def test_null_vectors_belong_to_a_complex_multiplier():
    blocks = np.random.default_rng(3).normal(size=(1, 2, 3, 3))
    multiplier = max(np.linalg.eigvals(blocks[0, 1] @ blocks[0, 0]), key=lambda value: value.imag)
    assert multiplier.imag > 0.01
    (right,), (left,) = CyclicMatrix.at(blocks, multiplier).null_vectors()
    matrix = dense(blocks[0], multiplier)
    assert np.abs(matrix @ right).max() < 1e-13 and np.abs(left @ matrix).max() < 1e-13


def test_a_border_may_hold_what_swells_and_shrinks_beyond_double_precision():
    """The null vector is 1e60 times as large in the middle as at the first node."""
    blocks = np.repeat([10.0, 0.1], 60).reshape(1, 120, 1, 1)
    null = np.append(1, np.cumprod(blocks)[:-1]) / 1e60
    side, row = np.eye(121)[None, -1:], np.eye(121)[None, 60:61]
    (found,) = CyclicMatrix.at(blocks).solve(side, np.eye(120)[None, -1:], row)[0]
    assert found == pytest.approx(np.append(null, 0), abs=1e-14)
