"""The delayed values that formulas ask for. Each is a state, after the model's own."""

from typing import TYPE_CHECKING

from forcedpp.config.limits import MOST_DELAYS
from forcedpp.model.graph import TIME, Node, state, states_in, substitute

if TYPE_CHECKING:
    from forcedpp.config.language.scope import Term


class Undelayed(ValueError):
    """A delay can't be taken. The arguments are the cause, and advice."""


class DelayedValues:
    """`terms` has, for each state and lag, the text of that lag where it was first asked for."""

    def __init__(self, states: int) -> None:
        self.states = states
        self.terms: dict[tuple[int, Node], Term] = {}
        self.is_closed = False  # the model has been made, and can take no more states

    @property
    def sources(self) -> list[int]:
        return [source for source, _ in self.terms]

    def of(self, formula: Node, lag: "Term") -> Node:
        """Return a formula as it was a lag earlier: with its states delayed, and its time."""
        moves = {TIME: TIME - lag.node}
        for node in states_in([formula]):
            source, whole = node.value[1], lag.node
            if source >= self.states:
                source, inner = list(self.terms)[source - self.states]
                whole += substitute([inner], {TIME: moves[TIME]})[0]
            moves[node] = self._state(source, whole, lag)
        return substitute([formula], moves)[0]

    def _state(self, source: int, lag: Node, term: "Term") -> Node:
        if (source, lag) not in self.terms:
            if self.is_closed:
                advice = " Put it under outputs, and use that name here."
                raise Undelayed("a delay that no equation, event or output has is used", advice)
            if len(self.terms) == MOST_DELAYS:
                raise Undelayed(f"the model passes the limit of {MOST_DELAYS} delayed values", "")
            self.terms[source, lag] = term
        return state(self.states + list(self.terms).index((source, lag)))
