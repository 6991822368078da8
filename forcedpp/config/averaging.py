"""`mean(...)` in a model: the window over which it must be right, and why it may be refused."""

from collections.abc import Sequence

import numpy as np

from forcedpp.config.language.scope import Unaveraged
from forcedpp.config.periodicity import checked_places
from forcedpp.errors import InputError
from forcedpp.model.definition import Axis, Model, points_across, points_on
from forcedpp.model.graph import TIME, Node, walk
from forcedpp.model.means import Mean, NoMean
from forcedpp.model.quadrature import NoIntegral

_PLACES = 12  # inside the window, beside its corners


class Averages:
    """The means of one reading of a model, with its parameters as numbers or as symbols."""

    def __init__(self, kind: str, parameters: dict[str, float], axes: Sequence[Axis] = ()) -> None:
        self._is_map, self._names, self.means = (
            kind == "map",
            [*parameters],
            dict[tuple[Node, Node], Mean](),
        )
        self._varied = tuple(axis for axis in axes if axis.target == "parameter")
        bare = Model("flow", (), (), tuple(parameters), tuple(parameters.values()), ())
        self._window = points_on(bare, self._varied, checked_places(bare, self._varied))[1]
        if self._varied:
            self._window = np.vstack([self._window, points_across(bare, self._varied, _PLACES)[1]])

    def mean(self, formula: Node, period: Node) -> Node:
        nodes = walk([formula])
        if any(n.op == "symbol" and n is not TIME and n.value[0] != "parameter" for n in nodes):
            raise Unaveraged("mean(...) can't be taken of a function's variable here")
        try:
            fresh = Mean(formula, period, self._is_map, self._window)
            return self.means.setdefault((formula, period), fresh).node
        except NoIntegral:
            advice = " Is it infinite at some time of the period?"
            raise Unaveraged("the integral for this mean does not converge", advice) from None
        except NoMean:
            names = [self._names[n.value[1]] for n in nodes if n.op == "symbol" and n is not TIME]
            varied = " and ".join(axis.name for axis in self._varied if axis.name in names)
            advice = (
                f" Over the range of {varied or 'its parameters'} it has corners, is too steep, or"
                " mixes long series. Narrow the range, round off the corners, or take the mean at"
                " fixed values, as in mean(exp(0.5*temp))."
            )
            raise Unaveraged("no accurate rule was found for the mean", advice) from None

    def require_accurate(self, rows: np.ndarray) -> None:
        """Refuse rows of parameters outside the window, if a mean is wrong at their extremes."""
        is_outside = (rows < self._window.min(axis=0)) | (rows > self._window.max(axis=0))
        for mean in self.means.values():
            symbols = [n for n in walk([mean.formula, mean.period]) if n.op == "symbol"]
            held = [n.value[1] for n in symbols if n is not TIME]
            if moved := [j for j in held if is_outside[:, j].any()]:
                ranks = np.linspace(0, len(rows) - 1, _PLACES).round().astype(int)
                tried = np.unique(rows[:, moved].argsort(axis=0)[ranks])
                if not mean.holds_at(np.unique(rows[tried], axis=0)):
                    names = " and ".join(self._names[j] for j in moved)
                    raise InputError(
                        f"a mean(...) of the model is not accurate at these values of {names}."
                        " Load the model with them, by set=, or with a 'vary' that covers them."
                    )
