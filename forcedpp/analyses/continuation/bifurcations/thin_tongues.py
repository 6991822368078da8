"""Tongues that are too thin for their edges to be told apart, and the lines that stand for them.

Across a tongue the critical multiplier is about 1 + g cos(phase), and g falls towards the tip as a
power that grows with the tongue's order. Once g nears the solver's noise, nothing fixes the phase.
"""

import numpy as np

from forcedpp.analyses.continuation.arclength.corrector import correct
from forcedpp.analyses.continuation.arclength.paths import Path, norm, unit
from forcedpp.analyses.continuation.arclength.tracing import COLLAPSED, NEAR_EDGE
from forcedpp.analyses.continuation.bifurcations.defining_systems import Branch, Fold, TongueLine
from forcedpp.analyses.continuation.bifurcations.inspection import Inspection
from forcedpp.analyses.continuation.bifurcations.linearisation import WEAKLY_UNFOLDED, linearise
from forcedpp.analyses.continuation.bifurcations.newton import Monitor, ShootingNewton
from forcedpp.analyses.continuation.bifurcations.normal_forms import Expansion
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting

# A tongue is thin where g is below this many times the map's accuracy.
_THIN = 1e5
# It is wide again, and its edges can be found, at this many times that.
_WIDE = 30.0
# An edge that fails before it is thin goes on as a line if g is below this, or beside an edge.
_NARROW = 0.03
# A line from a root goes on until g is this, where it can, since edges start most surely there.
_PLAIN = 1e-3
# The tangent of a tongue's edge has no more than this part along the phase. At the other weak ends
# of folds, where a cycle shrinks, it lies along the critical eigenvector.
_ALONG_PHASE = 0.7
# The line is anchored anew once the cosine between its own phase and the cycle's is below this.
_TURNED = 0.9
# The cycle at a tip is no further than this from the last one of an edge, in place and in state.
_TO_TIP = 0.05


def thin_below(shooting: Shooting) -> float:
    return _THIN * shooting.system.accuracy


def wide_above(shooting: Shooting) -> float:
    return _WIDE * thin_below(shooting)


def line_from(defining: Branch, shooting: Shooting, point: Path) -> tuple[TongueLine, Path] | None:
    """Return the line that goes on from a fold or a line, and its start, if a tongue is thin there.

    The point is on the mesh of `shooting`.
    """
    map_ = Expansion(linearise(shooting, point.values))
    (q, p), chart = map_.local.matrix(1.0).null_vectors(), map_.local.chart
    if not norm(map_.local.by_place[0] @ p[0]) > WEAKLY_UNFOLDED:  # it is beside a branch point
        return None
    charted, tangent = point.charted(chart)
    if not (shooting.period and abs(tangent[0, : shooting.size] @ q[0]) < _ALONG_PHASE):
        return None
    is_beside_edge = shooting.from_edge(point.values[0]) < NEAR_EDGE
    if isinstance(defining, TongueLine):
        widest = defining.widest
    elif (swing := swings(shooting, point)[0][0]) < _NARROW or is_beside_edge:
        widest = max(wide_above(shooting), 2 * swing)
    else:
        return None
    line = TongueLine(shooting, point.values[0], map_.in_user_coordinates(q)[0], widest)
    found = correct(line, chart, charted, tangent[:, None])
    return (line, Path(point.values, found.tangents)) if found.converged[0] else None


def tip_from(
    shooting: Shooting, point: Path, before: list[np.ndarray]
) -> tuple[TongueLine, Path] | None:
    """Return the one step from the end of a tongue's edge to its tip, if it heads straight there.

    Beside a tip the phase of a sensitive cycle is lost in noise while the tongue is still wide.
    `before` has the places that led to the point.
    """
    places = np.array([*before, point.values[0, shooting.place]])
    axis = int(np.abs(places[-1] - 0.5).argmax())
    edge = round(places[-1, axis])
    left = np.abs(places[:, axis] - edge)
    if left[-1] > _TO_TIP:
        return None
    aim, behind = places[-1], (left > 2 * left[-1]).nonzero()[0]
    if len(behind):
        aim = aim + (aim - places[behind[-1]]) * left[-1] / (left[behind[-1]] - left[-1])
    map_ = Expansion(linearise(shooting, point.values))
    chart, q = map_.local.chart, map_.local.matrix(1.0).null_vectors()[0]
    line = TongueLine(shooting, point.values[0], map_.in_user_coordinates(q)[0])
    guess, held = chart.inward(point.values), shooting.size + axis
    guess[0, shooting.place], guess[0, held] = aim, edge
    found = correct(line, chart, guess, np.eye(1, guess.shape[1], held)[None], patient=True)
    found.values[0, held], miss = edge, norm((found.values - guess)[0, shooting.place])
    if not (found.converged[0] and miss < COLLAPSED and found.moved[0] < _TO_TIP):
        return None
    if Inspection(line, found.path).departures[0] > wide_above(shooting):
        return None
    both = np.vstack([point.values, found.values])
    return line, Path(both, np.diff(both, axis=0).repeat(2, axis=0))


def swings(shooting: Shooting, path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return g at each point of a line, and how far the multiplier is from 1 at its own phase."""
    fold, chart = Fold(shooting), shooting.chart(path.values)
    newton = ShootingNewton(fold, guiding=False)
    found = newton(slice(None), path.values, chart, path.charted(chart)[1][:, None])
    distances = Inspection(fold, path).departures
    return np.fmax(found.monitors[:, Monitor.STRENGTH], distances), distances


def thin_part(line: TongueLine, path: Path) -> int | None:
    """Return how many points of a path the line takes before its tongue is wide, if it gets so.

    It takes the first wide one too, unless it stands for an edge and that point is too far from it.
    """
    wide = wide_above(line.shooting)
    found, distances = swings(line.shooting, path)
    is_astray = (distances > wide) & (line.widest is not None)
    first = ((found > (line.widest or max(wide, _PLAIN))) | is_astray).nonzero()[0][:1]
    return int(first[0] + 1 - is_astray[first[0]]) if len(first) else None


def has_turned(line: TongueLine, values: np.ndarray) -> bool:
    q = linearise(line.shooting, values[None]).matrix(1.0).null_vectors()[0][0]
    stretch = line.chart(values[None]).stretch(values)[: line.shooting.size]
    return bool(abs(q @ unit(line.weights * stretch)) < _TURNED)
