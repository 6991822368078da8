import tracemalloc

import numpy as np

from forcedpp.plots.thinning import FEW_POINTS, enveloped, thinned


def test_thinning_keeps_an_outlier_and_every_point_of_a_cycle_in_flat_memory():
    cycle = np.tile(np.random.default_rng(0).random((10, 2)), (5000, 1))

    def blocks():
        yield from [cycle] * 60
        yield np.array([[3.0, 3.0]])

    tracemalloc.start()
    kept = thinned(blocks, [False, False])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(kept) == 11 and [3, 3] in kept.tolist()
    assert peak < 60 * cycle.nbytes / 4


def test_a_long_line_keeps_its_spikes_and_its_order():
    line = np.column_stack([np.arange(2_000_000.0), np.zeros(2_000_000)])
    line[[777, 1_500_001], 1] = 5, -5
    kept = enveloped(lambda: np.array_split(line, 31))
    assert len(kept) < 1.1 * FEW_POINTS
    assert kept[kept[:, 1] != 0].tolist() == [[777, 5], [1_500_001, -5]]
    assert (np.diff(kept[:, 0]) >= 0).all()
