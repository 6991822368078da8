"""What goes with a jump of a flow: its tangents, its outputs, and the note of both its sides."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from forcedpp.kernels.extrema import Extrema
from forcedpp.kernels.frame import Frame
from forcedpp.kernels.lanes import Lanes, Mask
from forcedpp.kernels.lowering import Values
from forcedpp.kernels.program import Array
from forcedpp.kernels.stepper import Stepper
from forcedpp.model.graph import Node

# A change within this many times the solver's error is no jump, but an output being set anew.
_NEGLIGIBLE = 100.0


@dataclass(frozen=True)
class JumpKeeper:
    stepper: Stepper
    frame: Frame
    extrema: Extrema | None  # if the kernel observes
    symbols: Callable[[], Values]
    time: Array

    def _evaluate(self, roots: Sequence[Node]) -> list[Lanes]:
        return self.stepper.evaluate(roots, self.symbols(), self.time.now, self.stepper.values)

    def track(self, where: Mask) -> None:
        """Set the outputs to their formulas, so that they are integrated within one step only."""
        field, values = self.stepper.field, self.stepper.values
        found = self._evaluate(field.in_coordinates(field.tracked))
        values.scatter(dict(zip(dict(field.blueprint.tracked), found, strict=True)), where)

    def clear_tallies(self, where: Mask) -> None:
        self.stepper.values.scatter(dict.fromkeys(self.stepper.field.blueprint.tallies, 0.0), where)

    @contextmanager
    def around(self, elapsed: Lanes, event: Array, where: Mask) -> Iterator[None]:
        """Surround what may change the field or the state at one instant.

        `elapsed` is the model time since the call began. `event` will hold the cause, or -1.
        """
        field, blueprint = self.stepper.field, self.stepper.field.blueprint
        self.track(where)
        before = self.stepper.program.variables(self.stepper.values.view(0, blueprint.dimension))
        yield
        self.track(where)
        if blueprint.events or field.walls:
            self.frame.orthogonalise(where, may_collapse=bool(blueprint.events))
        if self.extrema and (blueprint.events or blueprint.tracked):
            self._note(self.extrema, before, elapsed, event.now, where)

    def _note(
        self, extrema: Extrema, before: Array, elapsed: Lanes, event: Lanes, where: Mask
    ) -> None:
        stepper, pack, program = self.stepper, self.stepper.pack, self.stepper.program
        after, least = stepper.values.view(0, before.size), _NEGLIGIBLE * stepper.tolerance
        rates = program.variables(self._evaluate(stepper.field.velocity))
        noted = program.variable((where & (event >= 0.0)).select(1.0, 0.0))
        for i in program.among(range(before.size)):
            old, new = before[i], after[i]
            has_jumped = where & (abs(new - old) > least * (abs(new) + abs(old)))
            with program.if_any(has_jumped):
                extrema.jump(i, old, rates[i], has_jumped)
            noted.set(1.0, has_jumped)
        is_noted, count = noted.now > 0.0, pack["jumps"]
        fits = is_noted & (count.now < pack.setting("jumps"))
        with pack.program.if_any(fits):
            values = [*before.lazily(), *after.lazily(), elapsed, event]
            pack.write("parts", pack.whole_setting("jumps"), count.now, values, fits)
        count.set(count.now + 1, is_noted)
