"""A fused function gives the same bits compiled as it does in NumPy."""

import numpy as np
import pytest

from forcedpp.kernels import columns, fusing

AWKWARD = np.array([0.0, 1.0, -1.0, 0.5, 2.5, 1e-320, 1e308, np.inf, -np.inf, np.nan])


def everything(a, b, flags, shared, scale, column):
    mixed = np.where(flags & ~np.isnan(a), a * b + shared, np.sqrt(np.abs(a)) / b - scale)
    bounds = [np.maximum(a, b), np.minimum(a, b), np.fmax(a, b), np.fmin(a, b), -a]
    tests = [a < b, a <= b, a > b, a >= b, a == b, (a != b) | flags, np.where(flags, a > 0, b > 0)]
    reduced = (a[:, :, None] - b[:, None, :]).max(axis=2).min(axis=1) + a[:, column]
    some = np.stack(tests, axis=1).any(axis=2) & flags.all(axis=1)[:, None]
    return mixed, np.stack(bounds, axis=2), np.stack(tests, axis=2), reduced, some


@pytest.mark.parametrize("count", [fusing.ROWS_TO_COMPILE + 3, fusing.ROWS_TO_CALL + 1])
def test_every_operation_has_numpys_bits(count):
    random, function = np.random.default_rng(1), fusing.fused(everything)

    def arguments(rows):
        shape = (rows, 7)
        table = np.where(
            random.random(shape) < 0.3, random.choice(AWKWARD, shape), random.normal(size=shape)
        )
        return table[:, :3], table[:, 1::2], random.random((rows, 3)) < 0.7, np.arange(3), 0.1, 2

    function(*arguments(fusing.ROWS_TO_COMPILE))
    given = arguments(count)
    with np.errstate(all="ignore"):
        for found, expected in zip(function(*given), everything(*given), strict=True):
            np.testing.assert_array_equal(found, expected, strict=True)


def test_only_a_large_batch_of_short_rows_compiles(tmp_path, monkeypatch):
    monkeypatch.setenv("FORCEDPP_CACHE", str(tmp_path))
    function, many = fusing.fused(everything), fusing.ROWS_TO_COMPILE

    def entries_after(rows, width):
        ones = np.ones((rows, width))
        function(ones, ones, ones > 0, ones[0], 1.0, 0)
        return len(list(tmp_path.iterdir()))

    assert [entries_after(many - 1, 2), entries_after(many, 49), entries_after(many, 2)] == [
        0,
        0,
        1,
    ]


@pytest.mark.parametrize("count", [5, 3000])
def test_rows_are_taken_and_put_as_numpy_does(count):
    random = np.random.default_rng(2)
    table, chosen = random.normal(size=(count, 2, 3)), random.random(count) < 0.6
    for array in (table, table[:, 0], table[:, :, 1] > 0, table[:, 0, 0]):
        ours, theirs, values = array.copy(), array.copy(), array[chosen][::-1]
        columns.put(ours, chosen, values)
        theirs[chosen] = values
        assert np.array_equal(ours, theirs) and np.array_equal(columns.copied(array), array)
        assert np.array_equal(columns.taken(array, chosen), array[chosen])
    assert np.array_equal(columns.any_in_row(table[:, 0] > 1), (table[:, 0] > 1).any(axis=1))
