import io

import numpy as np
import pytest
import xarray

from forcedpp.results.blocks import blocks, chunk_shape
from forcedpp.results.exporting import write_csv
from forcedpp.results.parts import PENDING, Labels, Part, Rows, Tile

AXES = {"r": np.array([0.0, 0.5, 1.0]), "K": np.array([10.0, 20.0])}
DIRECTIONS = {"direction": Labels(np.array([0]), ("up",))}
X = np.arange(6.0).reshape(1, 3, 2)


def tile(row, regime):
    x = X[:, row : row + 1]
    own = {"regime": Labels(np.zeros(x.shape, np.int8), (regime,)), "big": x > 2}
    return Part({"sweep": Tile(AXES, (0, row, 0), {"x": x}, own, DIRECTIONS)})


GRID = (tile(2, "chaotic"), tile(0, "periodic"), tile(1, "chaotic"))


def csv_of(table):
    text = io.StringIO()
    write_csv(table, text)
    return text.getvalue().splitlines()


def dataset(results, group):
    return xarray.load_dataset(results.path, group=group, engine="h5netcdf")


def test_tiles_make_a_grid_whose_labels_agree(stored):
    table = stored(*GRID).table("sweep")
    assert table.dimensions == ("direction", "r", "K")
    assert np.array_equal(table.named("x"), X)
    assert table["regime"][0, :, 0].tolist() == ["periodic", "chaotic", "chaotic"]
    assert PENDING not in table.codes("regime").names
    assert csv_of(table)[:2] == ["r,K,x,direction,regime,big", "0.0,10.0,0.0,up,periodic,false"]


@pytest.mark.parametrize("at", [(0, slice(None, None, 2)), (0, -1, 1), (slice(0, 1), 1), 0])
def test_a_part_of_a_column_equals_that_part_of_the_whole(stored, at):
    table = stored(*GRID).table("sweep")
    for header in table:
        assert np.array_equal(table.read(header, at), table[header][at])


def test_points_not_reached_are_pending_and_not_exported(stored):
    table = stored(tile(1, "chaotic"), complete=False).table("sweep")
    assert table["regime"][0, :, 0].tolist() == [PENDING, "chaotic", PENDING]
    assert np.isnan(table.named("x")[0, 0]).all()
    assert [line.split(",")[0] for line in csv_of(table)] == ["r", "0.5", "0.5"]


def test_xarray_opens_a_grid_also_after_another_analysis_was_added(stored):
    rows = Part({"cycles": Rows({"x": np.ones(2)}, {}), "more": Rows({}, {"k": np.arange(3)})})
    first = stored(*GRID)
    second = stored(rows, name="cycles", earlier=first)
    third = stored(name="cover", earlier=second)
    for results in (first, third):
        grid = dataset(results, "sweep")
        assert grid.x.dims == ("direction", "r", "K")
        assert grid.x.sel(direction="up", r=0.5, K=20) == 3
        assert grid.big.dtype == bool
        assert grid.regime.flag_meanings.split()[grid.regime.values[0, 0, 0]] == "periodic"
    assert dataset(third, "cycles/more").k.values.tolist() == [0, 1, 2]
    assert third.table("sweep").to_xarray().regime.sel(r=1, K=10).item() == "chaotic"


def test_rows_append_and_a_restart_replaces_them(stored):
    def rows(*values, restart=False):
        return Part({"points": Rows({}, {"period": np.array(values)})}, restart=restart)

    assert csv_of(stored(rows()).table("points")) == ["period"]
    assert csv_of(stored(rows(), rows(1), rows(), rows(2)).table("points")) == ["period", "1", "2"]
    assert csv_of(stored(rows(1), rows(3, restart=True)).table("points")) == ["period", "3"]
    with pytest.raises(TypeError, match="integer to float"):
        stored(rows(1), rows(1.5))


def test_numbers_are_exported_in_full(stored):
    values = np.array([0.1 + 0.2, -0.0, 0.0, 5e-324, -np.inf, np.nan, 0.1 + 0.2, 1e22, 3.0])
    values = np.r_[values, np.random.default_rng(1).integers(0, 0x7FF << 52, 2000).view(float)]
    lines = csv_of(stored(Part({"t": Rows({"x": values}, {})})).table("t"))[1:]
    assert np.array(list(map(float, lines))).tobytes() == values.tobytes()


def test_awkward_names_stay_distinct_text(stored):
    names = ["period", "period_", "row", "a/b", "a_b", "=1+1", "θ,φ", "samples", "."]
    named = {name: np.array([float(i)]) for i, name in enumerate(names)}
    results = stored(
        Part({"sweep": Rows(named, {"period": np.array([7])})}),
        Part({"samples": Rows({}, {"word": np.array(['@"x"'])})}),
    )
    table = results.table("sweep")
    assert [table.named(name)[0] for name in names] == list(range(len(names)))
    assert table["period"].tolist() == [7]
    assert csv_of(table)[0] == 'period__,period_,row_,a/b,a_b,\'=1+1,"θ,φ",samples,.,period'
    assert csv_of(results.table("samples"))[1] == '"\'@""x"""'
    assert len(dataset(results, "sweep").data_vars) == len(names) + 1


def test_an_axis_may_bear_the_name_of_another_table(stored):
    grid = Tile({"samples": np.arange(2.0)}, (0,), {}, {"period": np.arange(2)})
    results = stored(Part({"sweep": grid}), Part({"samples": Rows({"x": np.ones(1)}, {})}))
    assert results.table("sweep").axes["samples"].tolist() == [0, 1]
    assert dataset(results, "sweep").period.dims == ("samples_",)


@pytest.mark.parametrize("shape", [(0,), (10,), (3, 4, 5), (2, 20), (7, 1, 2)])
def test_blocks_cover_an_array_in_order(shape):
    numbers = np.arange(np.prod(shape)).reshape(shape)
    pieces = [numbers[at].ravel().tolist() for at in blocks(shape, 7)]
    assert sum(pieces, []) == numbers.ravel().tolist()
    assert all(len(piece) <= 7 for piece in pieces)


@pytest.mark.parametrize(
    ("shape", "tile", "chunk"),
    [
        ((100, 100), (1, 100), (10, 100)),
        ((50, 50, 50), (1, 5, 50), (1, 20, 50)),
        ((2, 400, 400), (1, 30, 8), (1, 30, 32)),
        ((10**6,), (10**5,), (782,)),
        ((3, 0), (1, 0), (3, 1)),
    ],
)
def test_chunks_follow_the_tiles(shape, tile, chunk):
    assert chunk_shape(shape, tile, 1000) == chunk
