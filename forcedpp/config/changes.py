"""The keys `drift` and `redraw`: what stands for each changing parameter within a run."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from forcedpp.config.building import Builder
from forcedpp.config.ensemble_formulas import SECTION, EnsembleFormulas
from forcedpp.config.language.scope import Scope, Term, require_finite
from forcedpp.config.spelling import quoted
from forcedpp.errors import InputError
from forcedpp.model.definition import even_shares
from forcedpp.model.disturbances import Draw
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import (
    TIME,
    ZERO,
    Node,
    dependents,
    parameter,
    states_in,
    substitute,
    symbol,
    walk,
)

_RANDOM = {"normal": symbol("normal"), "uniform": symbol("uniform")}
# The range of a changing parameter is taken from so many samples, with normal numbers this far out.
_SAMPLES, _FAR_OUT = 512, 5.0


@dataclass
class Changes:
    """After the model's own parameters come the time at which the period began, and the draws."""

    beginning: int
    values: dict[str, Node] = field(default_factory=dict)
    draws: list[Draw] = field(default_factory=list)

    def in_model_time(self, roots: Sequence[Node]) -> list[Node]:
        """Return formulas in which t is the time since the first period began."""
        return substitute(roots, {TIME: parameter(self.beginning) + TIME})

    def padded(self, parameters: np.ndarray) -> np.ndarray:
        """Return rows of the model's parameters with the others, each at its median."""
        others = [0.0, *(0.0 if draw.is_normal else 0.5 for draw in self.draws)]
        return np.hstack([parameters, np.tile(others, (len(parameters), 1))])

    def ranges(self, parameters: np.ndarray, time: float) -> dict[str, tuple[float, float]]:
        rows = self.padded(np.resize(parameters, (_SAMPLES, parameters.shape[1])))
        shares = even_shares(_SAMPLES, len(self.draws), 0, 0)
        rows[:, self.beginning] = np.linspace(0, time, _SAMPLES)
        for draw, share in zip(self.draws, shares.T, strict=True):
            rows[:, draw.parameter] = _FAR_OUT * (2 * share - 1) if draw.is_normal else share
        found = evaluate(list(self.values.values()), rows)
        found[~np.isfinite(found)] = np.nan
        ends = zip(np.fmin.reduce(found).tolist(), np.fmax.reduce(found).tolist(), strict=True)
        return dict(zip(self.values, ends, strict=True))


def changes_of(formulas: EnsembleFormulas, builder: Builder) -> Changes:
    """A draw is made around the value that its parameter has drifted to."""
    changes, scope = Changes(len(builder.independent)), builder.changing({}).scope
    for name, formula in formulas.drift.items():
        term = _stateless(scope.term(formula))
        if TIME not in walk([term.node]):
            cause = (
                f"the drift of {name} does not depend on t. Write a path, as in {name} + 0.01*t."
            )
            raise InputError(cause, term.place)
        changes.values[name] = changes.in_model_time([term.node])[0]
    # Stand-ins keep the t of a drift, which runs on, apart from that of a draw, which stands still.
    drifted = {name: symbol("drifted", name) for name in changes.values}
    meanings = {stand_in: changes.values[name] for name, stand_in in drifted.items()}
    scope = Scope(scope.glossary, {**_random_names(builder), **scope.symbols, **drifted})
    for name, formula in formulas.redraw.items():
        term = _stateless(scope.term(formula))
        numbers = [node for node in _RANDOM.values() if node in walk([term.node])]
        if not numbers:
            cause = f"the draw of {name} has no random number. Use normal or uniform, as in"
            raise InputError(f"{cause} {name}*exp(0.2*normal).", term.place)
        memory = formulas.correlation.get(name)
        correlation = builder.changing({}).steady(memory) if memory else ZERO
        own = {TIME: parameter(changes.beginning)}
        for node in numbers:
            own[node] = parameter(index := changes.beginning + 1 + len(changes.draws))
            changes.draws.append(Draw(index, node is _RANDOM["normal"], correlation))
        changes.values[name] = substitute([term.node], meanings | own)[0]
    return changes


def require_fixed_period(changes: Changes, reading: Builder) -> None:
    """`reading` is the one in which the changing parameters are independent."""
    if not (period := reading.statement.period):
        return
    read = walk([reading.scope.term(period).node])
    for name in changes.values:
        if parameter(reading.independent.index(name)) in read:
            key = "drift" if reading.document.has(SECTION, "drift", name) else "redraw"
            cause = f"the period follows {name}, so {name} can't change within a run."
            raise InputError(cause, reading.document.key_place(SECTION, key, name))


def _random_names(builder: Builder) -> dict[str, Node]:
    """A name that the model has itself keeps its meaning."""
    glossary = builder.scope.glossary
    return {
        k: v for k, v in _RANDOM.items() if k not in glossary.values and k not in glossary.series
    }


def _stateless(term: Term) -> Term:
    require_finite([term])
    moving = dependents([term.node], states_in([term.node]))
    if term.node in moving:
        culprit = term.trail(moving.__contains__)[-1]
        cause = f"{term.formula.subject} depends on the state {quoted(culprit.text)}."
        raise InputError(f"{cause} What follows a state belongs in the equations.", culprit.place)
    return term
