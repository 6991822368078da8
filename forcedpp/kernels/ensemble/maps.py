"""The runs of a map: its step, then its noise, and then its events."""

from functools import partial

from forcedpp.kernels.discontinuity import INSTANT
from forcedpp.kernels.ensemble.course import Course
from forcedpp.kernels.ensemble.kicks import Edges, alike, kicks, of_moved
from forcedpp.kernels.ensemble.philox import Purpose
from forcedpp.kernels.lanes import Lanes
from forcedpp.kernels.status import Status
from forcedpp.model.disturbances import image_of
from forcedpp.model.graph import Node


class MapCourse(Course):
    def time(self) -> Lanes:
        return (self.phase.now * self.pieces + 0.5).floor()

    def take_step(self, step: Lanes, piece: Lanes) -> None:
        pack, end = self.pack, (piece + 1) / self.pieces
        has_time = step + 0.5 < pack["end"].now * self.pieces
        active = self.is_sound() & has_time & (self.phase.now < end - INSTANT)
        images = self._with_noise(self.evaluate(self.blueprint.equations, time=piece), step, piece)
        if resets := self.disturbances.resets:
            known = {image_of(i): value for i, value in enumerate(images)}
            images[: len(resets)] = self.evaluate(resets, time=piece, known=known)
        self.move_to(images, active)
        self.phase.set(end, active)
        self.add_up(active)
        self.stop_if_due(active)
        unbounded = {*self.blueprint.angles, *self.blueprint.tallies}
        state, bounded = self.state, [i for i in range(len(images)) if i not in unbounded]
        escapes = self.program.any_among(bounded, lambda i: abs(state[i]) > pack.setting("escape"))
        self.status.set(Status.DIVERGED, active & self.is_sound() & escapes)

    def _with_noise(self, images: list[Lanes], step: Lanes, piece: Lanes) -> list[Lanes]:
        """The amplitudes are those of the step's start."""
        program, sources = self.program, self.disturbances.sources
        if not sources:
            return images
        normals, moved = self.noise.at(step), program.variables(images)

        def formulas(k: int) -> list[list[Node]]:
            return [
                of_moved(sources[k], sources[k].amplitudes),
                [e.level for e in sources[k].edges],
            ]

        evaluate = partial(self.evaluate, time=piece)
        for group in alike(self.blueprint):
            for kick in kicks(program, {k: sources[k] for k in group}, formulas, evaluate, normals):
                before, (amplitudes, levels) = [moved[i] for i in kick.states], kick.values
                move = partial(_moved, before, amplitudes)
                after = move(kick.random)
                if levels:
                    edges = Edges(program, kick.like, before, levels, amplitudes)
                    uniform = partial(self.stream.uniform, step, 0.0, Purpose.EDGE, kick.number)
                    after = edges.guarded(before, after, kick.random, uniform, move)
                for i, value in zip(kick.states, after, strict=True):
                    moved[i] = value
        return moved.lazily()


def _moved(images: list[Lanes], amplitudes: list[Lanes], number: Lanes) -> list[Lanes]:
    return [x + g * number for x, g in zip(images, amplitudes, strict=True)]
