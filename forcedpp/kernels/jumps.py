"""What a kernel that observes notes of a jump of the state: its two sides, and any maximum."""

from collections.abc import Sequence

from forcedpp.kernels.extrema import Extrema
from forcedpp.kernels.lanes import Lanes, Mask, any_of
from forcedpp.kernels.lowering import Values

# A change within this many times the solver's error is no jump, but an output being set anew.
_NEGLIGIBLE = 100.0


def note_jump(
    extrema: Extrema,
    symbols: Values,
    times: tuple[Lanes, Lanes],
    before: Sequence[Lanes],
    event: Lanes,
    where: Mask,
) -> None:
    """`times` are the phase and the model time since the call began. `event` is -1 for none."""
    stepper, pack = extrema.stepper, extrema.pack
    after = list(stepper.values.view(0, len(before)))
    rates = stepper.evaluate(stepper.field.velocity, symbols, times[0], stepper.values)
    jumps = [
        where & (abs(new - old) > _NEGLIGIBLE * stepper.tolerance * (abs(new) + abs(old)))
        for old, new in zip(before, after, strict=True)
    ]
    for i, has_jumped in enumerate(jumps):
        with pack.program.if_any(has_jumped):
            extrema.jump(i, before[i], rates[i], has_jumped)
    is_noted, count = any_of(jumps) | (where & (event >= 0.0)), pack["jumps"]
    fits = is_noted & (count.now < pack.setting("jumps"))
    with pack.program.if_any(fits):
        values = [*before, *after, times[1], event]
        pack.write("parts", pack.whole_setting("jumps"), count.now, values, fits)
    count.set(count.now + 1, is_noted)
