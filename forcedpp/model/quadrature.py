"""Quadrature rules for a formula in time, at one point of the parameters."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import TIME, Node, dependents, walk
from forcedpp.model.operations import SWITCHES
from forcedpp.model.tables import END

_PANELS, _NODES = 512, 8  # to begin with; their halves sample a period as `pulses.py` does
_SECTIONS, _ROUNDS = 32, 8  # cuts of a bracket, and how often: a switch is then known to rounding
_BESIDE = 1e-12  # of the interval: a sample this near to a break point is on one side of it
# The error that is aimed at, and the one that passes where rounding prevents that, as shares of the
# integral of the absolute value.
_AIM, _PASSABLE = 1e-14, 1e-12
_MOST_HALVINGS, _MOST_PANELS = 60, 300_000
_BREAKDOWN = 1e-10  # of the values' range: Lanczos's process has then met all that are distinct


class NoIntegral(ValueError):
    """The adaptive rule does not converge, as at a pole."""


class Rule(NamedTuple):
    nodes: np.ndarray
    weights: np.ndarray


def gauss_legendre(count: int) -> Rule:
    """Return the rule on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return Rule((nodes + 1) / 2, weights / 2)


def jumps_in(formula: Node) -> list[Node]:
    """Return the switches and the coefficients of tables that follow time, innermost first."""
    timed = dependents([formula], [TIME])
    return [n for n in walk([formula]) if n in timed and n.op in (*SWITCHES, "coefficient")]


def break_points(
    jumps: Sequence[Node], parameters: np.ndarray, low: float, high: float
) -> np.ndarray:
    """Return the interval's ends, and the times between at which one of these nodes jumps.

    Each switch is also sampled beside the break points of those inside it, so that a pulse such as
    mod(t, 1) < 1e-6 is found however narrow it is.
    """
    points, margin = np.array([low, high]), _BESIDE * (high - low)
    even = np.linspace(low, high, _PANELS * _NODES + 1)[1:-1]
    for jump in jumps:
        if jump.op == "coefficient":
            first, last = evaluate(jump.args, parameters, time=[low, high])[:, 0]
            laps = np.arange(np.floor(first), np.ceil(last))[:, None]
            knots = (laps + jump.value[0].pieces[:, END]).ravel()
            found = low + (knots - first) / (last - first) * (high - low)
        else:
            grid = np.unique(np.concatenate([even, points[:-1] + margin, points[1:] - margin]))
            found = _changes(jump, parameters, grid)
        points = np.union1d(points, found[(found > low + margin) & (found < high - margin)])
        points = points[np.append(True, np.diff(points) > margin)]
    return points


def _changes(switch: Node, parameters: np.ndarray, grid: np.ndarray) -> np.ndarray:
    times = grid[None]
    for _ in range(_ROUNDS + 1):
        sides = np.nan_to_num(evaluate([switch], parameters, time=times)[..., 0])
        rows, columns = (found[: grid.size] for found in np.nonzero(np.diff(sides)))
        times = np.linspace(times[rows, columns], times[rows, columns + 1], _SECTIONS + 1, axis=1)
    return times[:, -1]


def adapted_rule(formula: Node, parameters: np.ndarray, low: float, high: float) -> Rule:
    """Return Gauss-Legendre panels between the break points, halved until that changes nothing.

    Where the formula is not finite, the rule is returned as it stands. Raises `NoIntegral`.
    """
    points = break_points(jumps_in(formula), parameters, low, high)
    edges, unit = np.union1d(points, np.linspace(low, high, _PANELS + 1)), gauss_legendre(_NODES)
    both = np.concatenate([unit.nodes, unit.nodes / 2, (1 + unit.nodes) / 2])
    for _ in range(_MOST_HALVINGS):
        widths = np.diff(edges)[:, None]
        times, weights = edges[:-1, None] + widths * both, widths * np.tile(unit.weights, 3)
        weights[:, _NODES:] /= 2
        with np.errstate(all="ignore"):
            terms = weights * evaluate([formula], parameters, time=times)[..., 0]
            errors = np.abs(terms[:, :_NODES].sum(axis=1) - terms[:, _NODES:].sum(axis=1))
        rule = Rule(times[:, _NODES:].ravel(), weights[:, _NODES:].ravel())
        size = np.abs(terms[:, _NODES:]).sum()
        if not np.isfinite(size) or errors.sum() <= _AIM * size:
            return rule
        if len(edges) > _MOST_PANELS:
            break
        edges = np.union1d(edges, (edges[:-1] + widths[:, 0] / 2)[errors >= errors.mean()])
    if not errors.sum() <= _PASSABLE * size:
        raise NoIntegral
    return rule


def gauss_for(distribution: Rule, count: int) -> Rule:
    """Return the Gauss rule of a discrete distribution, which has its first 2 count moments.

    Lanczos's process gives the Jacobi matrix, whose eigenvalues are the nodes (Golub and Welsch).
    """
    values, weights = distribution
    centre, radius = (values.max() + values.min()) / 2, np.ptp(values) / 2
    scaled, basis = (values - centre) / radius, np.sqrt(weights / weights.sum())[None]
    while len(basis) < count:
        vector = scaled * basis[-1]
        for _ in range(2):
            vector = vector - basis.T @ (basis @ vector)
        if (length := np.linalg.norm(vector)) < _BREAKDOWN:
            break
        basis = np.vstack([basis, vector / length])
    nodes, vectors = np.linalg.eigh((basis * scaled) @ basis.T)
    return Rule(centre + radius * nodes.clip(-1, 1), weights.sum() * vectors[0] ** 2)
