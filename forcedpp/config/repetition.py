"""Which parts of the equations repeat with a period.

A node repeats if its arguments do, or else if its values do: sin(2 pi t) repeats though 2 pi t
does not. Values are compared one period apart and many periods apart, at times between the edges
of square waves and pulses, so that no pulse is missed and no edge is hit. What no sample can
vouch for, such as a step that happens once or that is never seen to switch, does not repeat.
"""

from collections.abc import Container

import numpy as np

from forcedpp.model.angles import WAVES
from forcedpp.model.definition import Model
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import TIME, Node, dependents, number, parameter, state, substitute, walk
from forcedpp.model.operations import SWITCHES

# The change over one period that passes, as a share of the term's swing. A period typed with ten
# digits passes, and one with five does not.
_TOLERANCE = 1e-7
_ROUNDING = 1e-14  # of a term's size
_SHIFTS = np.array([0, 1, 2, 3, 7, 101, 1009])  # periods between the times compared
_TIMES = 61  # in a period
_BISECTIONS = 30  # an edge is then known to 1e-11 periods
_NARROWEST = 1e-6  # periods: two edges that are closer are one
GOLDEN = (5**0.5 - 1) / 2
# These can be flat to rounding wherever they are sampled, and still hold a step or a pulse.
_SATURATING = ("step", "exp", "expm1", "tanh")
# The rounding error of these follows the size of their arguments, which grow with t.
_ABSOLUTE_ROUNDING = ("sin", "cos", "add", "subtract")


class TimedNodes:
    """The nodes that depend on t, each after its arguments. The clocks depend on no state."""

    def __init__(self, model: Model) -> None:
        timed = dependents(model.formulas, [TIME])
        self.stateful = dependents(model.formulas, map(state, range(len(model.states))))
        self.nodes = [node for node in walk(model.formulas) if node in timed]
        self.clocks = [node for node in self.nodes if node not in self.stateful]


class Trial:
    """The comparison at one point of the parameters."""

    def __init__(
        self,
        model: Model,
        timed: TimedNodes,
        parameters: np.ndarray,
        start: np.ndarray,
        period: float,
    ) -> None:
        self.model, self.parameters, self.start = model, parameters, start
        self.period = period if model.kind == "flow" else round(period)
        self.timed, self.stateful = timed, timed.stateful

    def failing(self) -> set[Node]:
        """Return those of the nodes that depend on t which don't repeat."""
        nodes, clocks, stateful = self.timed.nodes, self.timed.clocks, self.stateful
        times = self._times([node for node in clocks if node.op in SWITCHES])
        failing = self._compare(clocks, times, self.start)
        if any(arg in failing for node in nodes if node in stateful for arg in node.args) or any(
            equation in failing for equation in self.model.formulas
        ):
            failing = self._compare(nodes, times, self._states())
        return failing

    def _compare(self, nodes: list[Node], times: np.ndarray, states: np.ndarray) -> set[Node]:
        shifted = times + self.period * _SHIFTS[:, None]
        table = evaluate(nodes, self.parameters, states[..., None, None, :], shifted)
        columns = np.moveaxis(table.reshape(-1, *shifted.shape, len(nodes)), -1, 0)
        values = dict(zip(nodes, columns, strict=True))
        fixed = {parameter(j): number(value) for j, value in enumerate(self.parameters.tolist())}
        reduced = zip(nodes, substitute(nodes, fixed), strict=True)
        # Those that these parameters switch off, as eps = 0 does eps*sin(t).
        off = {node for node, left in reduced if left.op == "number"}
        waved = dependents(nodes, (node for node in nodes if node.op in WAVES))
        failing, stepped, hidden = {TIME}, set[Node](), set[Node]()
        for node in nodes:
            changing = [values[arg] for arg in node.args if arg in failing]
            if not changing or node in off:
                continue
            if node.op in _SATURATING or stepped.intersection(node.args):
                stepped.add(node)
            happens_once = node.op in _SATURATING and node not in waved
            unseen = node in stepped and _is_flat(values[node]) and not all(map(_is_flat, changing))
            happens_once |= node.op == "coefficient" and not node.value[0].repeats
            if happens_once or unseen or hidden.intersection(node.args):
                hidden.add(node)
            inputs = changing if node.op in _ABSOLUTE_ROUNDING else []
            if (
                node in hidden
                or self._passes_on(node, failing, values)
                or not _repeats(values[node], inputs)
            ):
                failing.add(node)
            else:
                stepped.discard(node)
        return failing

    def _passes_on(self, node: Node, failing: set[Node], timed: Container[Node]) -> bool:
        """Tell whether nothing in a node can undo the fault of an argument, however small it is."""
        sound = [arg for arg in node.args if arg not in failing]
        if node.op == "where":
            return node.args[0] in self.stateful and node.args[0] not in failing
        if node.op in ("multiply", "divide"):
            return any(arg not in timed for arg in sound)
        return node.op in ("add", "subtract") and bool(sound)

    def _states(self) -> np.ndarray:
        """Return states near the start and far from it, in no special position."""
        count = len(self.start)
        spread = (np.arange(1, 6 * count + 1).reshape(6, count) * GOLDEN) % 1
        return np.nan_to_num(self.start) + spread * np.array([[1e-3, 0.1, 1, -1, 30, -30]]).T

    def _times(self, switches: list[Node]) -> np.ndarray:
        if self.model.kind == "map":
            return np.unique(np.linspace(0, self.period - 1, min(int(self.period), 2000)).round())
        even = (np.arange(_TIMES) + GOLDEN) / _TIMES
        if not switches:
            return even * self.period
        edges = np.sort(np.concatenate([[0, 1], self._edges(switches) % 1]))
        between = (edges[:-1] + GOLDEN * np.diff(edges))[np.diff(edges) > _NARROWEST]
        clear = np.abs(even[:, None] - edges).min(axis=1) > _NARROWEST
        return np.concatenate([even[clear], between]) * self.period

    def _edges(self, switches: list[Node]) -> np.ndarray:
        """Return the times, in periods, at which a switch changes in the first four periods."""

        def sides(phases: np.ndarray) -> np.ndarray:
            return np.nan_to_num(evaluate(switches, self.parameters, time=phases * self.period))

        grid = np.linspace(0, 4, 4 * _TIMES + 1)
        seen = sides(grid)
        rows, columns = (found[:500] for found in np.nonzero(seen[1:] != seen[:-1]))
        low, high, before = grid[rows], grid[rows + 1], seen[rows, columns]
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            same = sides(middle)[np.arange(len(rows)), columns] == before
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        return high


def _is_flat(values: np.ndarray) -> bool:
    return bool((values == values[:, :1, :1]).all())


def _repeats(values: np.ndarray, inputs: list[np.ndarray]) -> bool:
    """Tell whether values by (state, shift, time) repeat, to within the rounding of the inputs."""
    finite = np.isfinite(values)
    if (finite != finite[:, :1]).any():
        return False
    with np.errstate(all="ignore"):
        values = np.where(finite, values, 0.0)
        swing = np.ptp(values[:, :1], axis=2, keepdims=True)
        size = np.abs(values[:, :1])
        for given in inputs:
            size = size + np.where(np.isfinite(given), np.abs(given), 0).max(axis=2, keepdims=True)
        allowed = _TOLERANCE * swing * _SHIFTS[:, None] + _ROUNDING * size
        return bool((np.abs(values - values[:, :1]) <= allowed).all())
