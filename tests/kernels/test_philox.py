"""The generator against the known answers that its authors publish with Random123."""

import numpy as np
import pytest

from forcedpp.kernels.elementary import as_number
from forcedpp.kernels.ensemble.philox import philox, whole
from forcedpp.kernels.machine import LoadedCode, address, compile_object
from forcedpp.kernels.program import Array, Program

KNOWN = {
    "0 0 0 0 0 0": "6627e8d5 e169c58d bc57ac4c 9b00dbd8",
    "ffffffff " * 6: "408f276d 41c83b0e a20bc7c6 6d5451fd",
    "243f6a88 85a308d3 13198a2e 03707344 a4093822 299f31d0": "d16cfe09 94fdcceb 5001e420 24126ea1",
}


@pytest.mark.parametrize("given", KNOWN)
def test_known_answers(given):
    program = Program(2)
    row = Array(program, program.buffers["rows"], 6)
    words = [whole(each) for each in row]
    row.assign(map(as_number, philox(words[:4], words[4:])))
    numbers = np.array([int(word, 16) for word in given.split()], float).repeat(2)
    code = LoadedCode(compile_object(program.finish()))
    code.call(0, address(numbers), *[0] * 5)
    assert " ".join(f"{int(word):08x}" for word in numbers[:8:2]) == KNOWN[given]
