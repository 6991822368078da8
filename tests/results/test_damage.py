import random

import h5py
import numpy as np
import pytest

from forcedpp.errors import InputError
from forcedpp.results.parts import Part, Rows
from forcedpp.results.reading import Results

VALUES = np.linspace(1, 2, 500)


@pytest.fixture
def path(stored):
    with stored(Part({"sweep": Rows({"x": VALUES}, {})})) as results:
        return results.path


def refusal(path):
    with pytest.raises(InputError) as caught, Results(path) as results:
        results.table("sweep").rows()
    assert str(caught.value).startswith(f"{path}: ")
    assert "\n" not in str(caught.value)
    return str(caught.value)


def test_a_file_cut_anywhere_gets_one_line(path):
    whole = path.read_bytes()
    for length in random.Random(1).sample(range(8, len(whole)), 20):
        path.write_bytes(whole[:length])
        assert "cut short" in refusal(path)


def test_a_flipped_bit_is_never_a_wrong_number(path):
    data = bytearray(path.read_bytes())
    data[data.index(VALUES[100].tobytes())] ^= 1
    path.write_bytes(data)
    assert "damaged" in refusal(path)


def test_foreign_and_newer_files_are_named_as_such(path):
    with h5py.File(path, "a") as file:
        file.attrs["format_version"] = 2
    assert "newer" in refusal(path)
    h5py.File(path, "w").close()
    assert "not a forcedpp results file" in refusal(path)
    path.write_text("x,y\n1,2\n")
    assert "not HDF5" in refusal(path)
    path.unlink()
    assert "no such" in refusal(path)


def test_a_link_into_another_file_is_not_followed(path):
    with h5py.File(path.with_name("other.h5"), "w") as other:
        other["x"] = VALUES
    with h5py.File(path, "a") as file:
        del file["sweep/x"]
        file["sweep/x"] = h5py.ExternalLink("other.h5", "x")
    assert "damaged" in refusal(path)
