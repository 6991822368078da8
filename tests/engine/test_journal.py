from contextlib import closing

import numpy as np
import pytest

from forcedpp.engine.encoding import LENGTH, decode, encode
from forcedpp.engine.journal import Journal
from forcedpp.kernels.status import Status
from forcedpp.results.parts import Labels


def test_a_result_comes_back_with_its_types_and_bits():
    fortran = np.asfortranarray(np.random.default_rng(1).normal(size=(2, 3)))
    plain = {"a": (1, 0.1, -np.inf, None, True, "θ", 2j, [()]), "s": Status.RUNNING}
    result = [fortran, np.float32(0.1), np.zeros((0, 2), complex), Labels(np.arange(2), ("x",))]
    array, scalar, empty, labels, words, back = decode(encode([*result, np.array(["ab"]), plain]))
    assert array.tobytes() == fortran.tobytes() and array.flags.writeable
    assert type(scalar) is np.float32 and scalar == np.float32(0.1)
    assert (empty.shape, empty.dtype) == ((0, 2), complex)
    assert labels.names == ("x",) and labels.codes.tolist() == [0, 1]
    assert words.tolist() == ["ab"]
    assert back == plain and back["s"] is Status.RUNNING


@pytest.mark.parametrize("value", [print, {1}, np.array([None])])
def test_what_would_need_pickle_is_refused(value):
    with pytest.raises(TypeError):
        encode(value)


@pytest.mark.parametrize("name", ["decimal:Decimal", "forcedpp.errors:InputError"])
def test_only_the_packages_records_are_built(name):
    outline = f'["dataclass", "{name}", ["dict", []]]'.encode()
    with pytest.raises(ValueError):
        decode(LENGTH.pack(len(outline)) + outline)


def test_a_journal_cut_anywhere_keeps_its_whole_records_and_goes_on(tmp_path):
    path, ends = tmp_path / "journal", []
    with closing(Journal(path)) as journal:
        for job in range(3):
            journal.add(0, job, b"result %d" % job)
            ends.append(path.stat().st_size)
    whole = path.read_bytes()
    for length in range(len(whole) + 1):
        path.write_bytes(whole[:length] + bytes(length % 2 * 64))
        with closing(Journal(path)) as journal:
            journal.add(1, 0, b"later")
        with closing(Journal(path)) as journal:
            kept = [journal.read(0, job) for job in range(3) if journal.holds(0, job)]
            assert kept == [b"result %d" % job for job in range(3) if ends[job] <= length]
            assert journal.read(1, 0) == b"later"
