"""The loops for matrices times vectors, and for scalar products.

A vector is given by the places of its components in the scratch memory. Each sum is taken in the
order of its terms, so its bits depend on neither the pack's width nor the processor's registers.
"""

from collections.abc import Sequence
from itertools import accumulate, chain

from forcedpp.kernels.lanes import Lanes
from forcedpp.kernels.panels import panels
from forcedpp.kernels.program import Program


def products(
    program: Program,
    starts: Sequence[int],
    vectors: Sequence[Sequence[int]],
    rows: int,
    of_magnitudes: bool,
) -> list[Lanes]:
    """Multiply each vector by its matrix, which begins at a place in the settings.

    Return the first component of each product. The others follow it in memory.
    """
    count, height = panels(rows)
    start, length = program.looked_up(starts), program.looked_up([len(each) for each in vectors])
    first = program.looked_up([0, *accumulate(map(len, vectors[:-1]))])
    place = program.looked_up(list(chain(*vectors)))
    results = program.memory(len(vectors) * count * height)
    for k in program.loop(0, len(vectors)):
        for panel in program.loop(0, count):
            sums = program.variables([0.0] * height)
            begin, columns = start(k) + panel * length(k) * height, first(k)
            for column in program.loop(0, length(k)):
                x, at = program.scratch[place(columns + column)], begin + column * height
                for r in range(height):
                    entry = program.broadcast(program.buffers["settings"], at + r)
                    sums[r] = (abs(entry) if of_magnitudes else entry).fused(x, sums[r])
            results.view((k * count + panel) * height, height).assign(sums)
    return results.lazily()[:: count * height]


def dots(program: Program, vectors: Sequence[Sequence[int]]) -> list[Lanes]:
    """Return the scalar product of the two halves of each vector."""
    length = program.looked_up([len(each) // 2 for each in vectors])
    first = program.looked_up([0, *accumulate(len(each) // 2 for each in vectors[:-1])])
    left = program.looked_up([at for each in vectors for at in each[: len(each) // 2]])
    right = program.looked_up([at for each in vectors for at in each[len(each) // 2 :]])
    results = program.memory(len(vectors))
    for k in program.loop(0, len(vectors)):
        total = program.variable(0.0)
        for term in program.loop(first(k), first(k) + length(k)):
            total.set(program.scratch[left(term)].fused(program.scratch[right(term)], total.now))
        results[k] = total.now
    return results.lazily()
