"""The loops for matrices times vectors, and for scalar products.

A vector is given by the places of its components in the scratch memory. Each sum is taken in the
order of its terms, so its bits depend on neither the pack's width nor the processor's registers.
"""

from collections.abc import Sequence
from itertools import accumulate, chain

from forcedpp.kernels.abreast import Abreast
from forcedpp.kernels.lanes import Lanes
from forcedpp.kernels.panels import panels
from forcedpp.kernels.program import ABREAST, Array, Index, Position, Program

# A lone orbit has a panel in each register, and takes this many to hide the latency.
_PANELS_ABREAST = 7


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
    abreast = Abreast(program) if program.is_lone and height == ABREAST else None

    def multiply(k: Index, panel: Position, together: int) -> None:
        """Sum some panels: one row in each lane if they are abreast, and else in each variable."""
        own, settings = abreast.program if abreast else program, program.buffers["settings"]
        sums = own.variables([0.0] * (together if abreast else height))
        begin, columns, size = start(k) + panel * length(k) * height, first(k), length(k) * height
        for column in program.loop(0, length(k)):
            x, at = program.scratch[place(columns + column)], begin + column * height
            x = abreast.spread(x) if abreast else x
            for r in range(sums.size):
                if abreast:
                    entry = Array(own, program.address(settings, at + size * r), 1).now
                else:
                    entry = program.broadcast(settings, at + r)
                sums[r] = (abs(entry) if of_magnitudes else entry).fused(x, sums[r])
        target = results.view((k * count + panel) * height, together * height)
        (abreast.of(target) if abreast else target).assign(sums)

    together = _PANELS_ABREAST if abreast else 1
    whole = count - count % together
    for k in program.loop(0, len(vectors)):
        for panel in program.loop(0, whole, together):
            multiply(k, panel, together)
        if whole < count:
            multiply(k, whole, count - whole)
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
