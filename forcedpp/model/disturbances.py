"""What the runs of an ensemble have beside a model's equations: noise, draws and stops."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from forcedpp.model.definition import Event
from forcedpp.model.graph import ZERO, Node, state, symbol


def image_of(i: int) -> Node:
    """Return the symbol for a map's state after its step and its noise, but before its events."""
    return symbol("image", i)


@dataclass(frozen=True)
class Edge:
    """A value of a state at which a source of noise vanishes, so that it can't cross it."""

    state: int
    level: Node


@dataclass(frozen=True)
class Source:
    """One Wiener process, or for a map one standard normal number in each step."""

    amplitudes: tuple[Node, ...]  # one for each state
    relative: tuple[Node | None, ...]  # the amplitude over its state, where that is a factor
    edges: tuple[Edge, ...]

    @cached_property
    def moved(self) -> list[int]:
        return [i for i, amplitude in enumerate(self.amplitudes) if amplitude is not ZERO]

    @property
    def slopes(self) -> list[Node]:
        """The amplitudes, each relative to its state where that is a factor."""
        return [share or g for g, share in zip(self.amplitudes, self.relative, strict=True)]


@dataclass(frozen=True)
class Draw:
    """A parameter that holds a random number, which is drawn anew as each period begins."""

    parameter: int
    is_normal: bool  # or else uniform on (0, 1)
    correlation: Node  # with the number of the period before


@dataclass(frozen=True)
class Disturbances:
    """`TIME` runs from the beginning of the period, which is the parameter `beginning`.

    A flow's solver locates the conditions that read no noisy state. They are the model's events,
    the stops first. All events stand here too, since noise and draws can set them off.
    """

    beginning: int
    sources: tuple[Source, ...]
    draws: tuple[Draw, ...]
    stops: tuple[Node, ...]
    located: tuple[int, ...]  # the stops that the solver locates
    events: tuple[Event, ...]
    reported: tuple[Node, ...]  # what is recorded after the states
    plain: tuple[int, ...]  # the states that must not be kept as logarithms
    resets: tuple[Node, ...] = ()  # a map's events, in its states and in their images

    @property
    def noisy(self) -> list[int]:
        """The states that have noise of their own."""
        return sorted({i for source in self.sources for i in source.moved})

    @property
    def noisy_states(self) -> list[Node]:
        return list(map(state, self.noisy))

    def rewritten(self, rewrite: Callable[[Node], Node]) -> "Disturbances":
        def each(nodes: Sequence[Node]) -> tuple[Node, ...]:
            return tuple(map(rewrite, nodes))

        sources = (
            Source(
                each(source.amplitudes),
                tuple(node and rewrite(node) for node in source.relative),
                tuple(Edge(edge.state, rewrite(edge.level)) for edge in source.edges),
            )
            for source in self.sources
        )
        return replace(
            self,
            sources=tuple(sources),
            draws=tuple(replace(d, correlation=rewrite(d.correlation)) for d in self.draws),
            stops=each(self.stops),
            events=tuple(event.with_formulas(each(event.formulas)) for event in self.events),
            reported=each(self.reported),
            resets=each(self.resets),
        )

    @property
    def formulas(self) -> list[Node]:
        """All that `rewritten` rewrites, in its order."""
        found: list[Node] = []
        self.rewritten(lambda node: found.append(node) or node)  # type: ignore[func-returns-value]
        return found

    @property
    def structure(self) -> tuple[object, ...]:
        """All that decides a kernel's code, beside the formulas."""
        sources = [
            ([node is None for node in source.relative], [edge.state for edge in source.edges])
            for source in self.sources
        ]
        draws = [(draw.parameter, draw.is_normal) for draw in self.draws]
        causes = [event.at is None for event in self.events]
        counts = len(self.stops), len(self.reported), len(self.resets)
        return self.beginning, sources, draws, self.located, causes, counts
