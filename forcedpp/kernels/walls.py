"""Finding the walls within a step, and landing on them."""

import math
from dataclasses import dataclass

from forcedpp.kernels import discontinuity
from forcedpp.kernels.discontinuity import BLUR, INSTANT
from forcedpp.kernels.elementary import polynomial
from forcedpp.kernels.field import side
from forcedpp.kernels.lanes import Lanes, Mask, any_of
from forcedpp.kernels.lowering import Values
from forcedpp.kernels.stepper import Stepper, hermite
from forcedpp.model.graph import Node

_BISECTIONS, _NEWTON_STEPS = 6, 2
# Within a step, a distance stays above its ends and the points that their tangents reach in this
# share of it. For a cubic a third would do: those are its Bézier points.
_REACH = 0.5


@dataclass(frozen=True)
class Encounter:
    """How a trial step stands to the walls."""

    blocked: Mask  # it passed through a wall, or may have, and must be repeated shorter
    lands: Mask  # it ends within a slide of a wall
    wall: Lanes
    slide: Lanes  # the time from the end of the step to that wall
    limit: Lanes  # on the next trial, which aims at the nearest wall


class Walls:
    """The side of each switch in each lane."""

    def __init__(self, stepper: Stepper) -> None:
        self.stepper, self.program, self.field = stepper, stepper.program, stepper.field
        self.sides = self.program.variables([0.0] * len(self.field.switches))

    def symbols(self) -> dict[Node, Lanes]:
        return {side(j): value for j, value in enumerate(self.sides)}

    def fall(self, symbols: Values, time: Lanes, where: Mask | None = None) -> None:
        """Set the sides as they are just after this time."""
        roots, stepper = discontinuity.starting_sides(self.field), self.stepper
        if self.field.blueprint.events:  # a pace may read the sides of later switches
            symbols = {**self.symbols(), **symbols}
        self.sides.assign(
            stepper.evaluate(roots, symbols, time + 2 * INSTANT, stepper.values), where
        )

    def meet(self, step: Lanes, reach: Lanes, room: Lanes) -> Encounter:
        """Examine a trial step. `reach` is the longest slide, and `room` the time left after it."""
        program, stepper = self.program, self.stepper
        blocked, wall = program.variable(0.0), program.variable(-1.0)
        # An event at the very end of a piece belongs to it, and must not be left to the next.
        margin = 2 * INSTANT if self.field.blueprint.events else -2 * INSTANT
        slide, retry, ahead = (program.variable(math.inf) for _ in range(3))
        for k in program.loop(0, len(self.field.walls)):
            d0, d1 = (stepper.output(end, "distances")[k] for end in (stepper.start, stepper.end))
            r0, r1 = (stepper.output(end, "approaches")[k] for end in (stepper.start, stepper.end))
            blur = -BLUR * stepper.output(stepper.end, "blurs")[k]
            wait = -d1 / r1
            near = (r1 < 0.0) & (abs(wait) <= reach)
            past = (d1 < blur) & ((r1 < 0.0) | (d0 > 0.0)) & ~near
            # A dip that turns within the step lies above both its end tangents.
            dips = (r0 < 0.0) & (r1 > 0.0) & (d0 + step * r0 < blur) & (d1 - step * r1 < blur)
            can_shorten = step > reach
            share = program.variable((r0 / (r0 - r1)).at_least(0.1).at_most(0.9))
            with program.if_any(past):
                root = self._first_root(d0, hermite(d1 - d0, step * r0, step * r1))
                # A start short of a section may turn round before it, and then there is no root.
                falls_short = (r0 > 0.0) & (r1 < 0.0) & (d0 + 2 * root * step * r0 < blur)
                share.set(root, past & ~falls_short)
            stops = (past | dips) & can_shorten
            if any(event.when for event in self.field.blueprint.events):
                # A missed event would change everything, and a step may hold a crest beside a dip.
                inner = (d0 + _REACH * step * r0).at_most(d1 - _REACH * step * r1)
                wavers = (inner < blur.at_most(d0).at_most(d1)) & can_shorten & ~stops
                share.set(0.5, wavers)
                stops |= wavers
            blocked.set(1.0, stops)
            retry.set(retry.now.at_most((share.now * step).at_least(0.5 * reach)), stops)
            at_end = (wait > room + margin) & near
            wait_here = near.select(wait, 0.0)
            lands = ((near & ~at_end) | (past & ~can_shorten)) & (wait_here < slide.now)
            slide.set(wait_here, lands)
            wall.set(program.broadcast(program.table(range(len(self.field.walls))), k), lands)
            ahead.set(ahead.now.at_most(wait), (r1 < 0.0) & (wait > reach))
        is_blocked = blocked.now > 0.0
        limit = is_blocked.select(retry.now, ahead.now)
        return Encounter(is_blocked, wall.now >= 0.0, wall.now, slide.now, limit)

    def _first_root(self, start: Lanes, powers: list[Lanes]) -> Lanes:
        cubic = [start, *powers]
        slope = [k * coefficient for k, coefficient in enumerate(powers, 1)]
        low, width = start.like(0.0), 1.0
        for _ in range(_BISECTIONS):
            width /= 2
            low = (polynomial(low + width, cubic) > 0.0).select(low + width, low)
        root = low + width / 2
        for _ in range(_NEWTON_STEPS):
            better = root - polynomial(root, cubic) / polynomial(root, slope)
            root = ((better >= low) & (better <= low + width)).select(
                better, (better < low).select(low, root)
            )
        return root

    def is_return(self, wall: Lanes) -> Mask:
        """Return where crossing this wall rises through the section, which is the last."""
        if not self.field.has_section_wall:
            return wall < -math.inf
        return wall.equals(len(self.field.walls) - 1) & self.sides[self.sides.size - 1].equals(0.0)

    def crossing(self, wall: Lanes) -> dict[Node, Lanes]:
        walls = range(len(self.field.walls))
        return {discontinuity.crossing(k): wall.equals(k).select(1.0, 0.0) for k in walls}

    def cross(self, symbols: Values, time: Lanes, wall: Lanes, where: Mask) -> None:
        """Change sides, and give tangents or jets the correction for it."""
        field, stepper, n = self.field, self.stepper, self.field.blueprint.dimension
        known = {**symbols, discontinuity.RETURNED: self.is_return(wall).select(1.0, 0.0)}
        known |= self.crossing(wall)
        sides = stepper.evaluate(discontinuity.sides_after(field), known, time, stepper.values)
        known |= {discontinuity.new_side(j): value for j, value in enumerate(sides)}
        if field.variant.order:
            roots = discontinuity.jets_after(field)[n:]
        else:
            roots = discontinuity.tangents_after(field)
        corrected = stepper.evaluate(roots, known, time, stepper.values)
        # Passing back down through the section changes no rate, however slow the passage.
        matters = any_of([self.is_return(wall), wall < len(field.walls) - field.has_section_wall])
        stepper.values.view(n, len(roots)).assign(corrected, where & matters)
        self.sides.assign(sides, where)
