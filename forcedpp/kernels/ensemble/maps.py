"""The runs of a map: its step, then its noise, and then its events."""

from functools import partial

from forcedpp.kernels.discontinuity import INSTANT
from forcedpp.kernels.ensemble.course import Course
from forcedpp.kernels.ensemble.kicks import Edges
from forcedpp.kernels.ensemble.philox import Purpose
from forcedpp.kernels.lanes import Lanes, any_of
from forcedpp.kernels.status import Status
from forcedpp.model.disturbances import image_of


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
        sizes = [abs(value) for i, value in enumerate(images) if i not in unbounded]
        if sizes:
            escapes = any_of(size > pack.setting("escape") for size in sizes)
            self.status.set(Status.DIVERGED, active & self.is_sound() & escapes)

    def _with_noise(self, images: list[Lanes], step: Lanes, piece: Lanes) -> list[Lanes]:
        """The amplitudes are those of the step's start."""
        sources = self.disturbances.sources
        normals = self.noise.at(step)
        for k, (source, normal) in enumerate(zip(sources, normals, strict=True)):
            amplitudes = self.evaluate(source.amplitudes, time=piece)
            move = partial(_moved, before := images, amplitudes)
            images = move(normal)
            if source.edges:
                levels = self.evaluate([edge.level for edge in source.edges], time=piece)
                edges = Edges(self.program, source, before, levels, amplitudes)
                uniform = partial(self.stream.uniform, step, 0.0, Purpose.EDGE, k)
                images = edges.guarded(before, images, normal, uniform, move)
        return images


def _moved(images: list[Lanes], amplitudes: list[Lanes], number: Lanes) -> list[Lanes]:
    return [x.rounded() + g * number for x, g in zip(images, amplitudes, strict=True)]
