"""Choosing the shooting segments from the stretching along a cycle, and moving cycles to others.

The meshes of a forced model halve each other, so a finer one holds the nodes of a coarser one.
"""

import math
from dataclasses import replace

import numpy as np

from forcedpp.analyses.continuation.arclength.paths import Path
from forcedpp.analyses.continuation.bifurcations.linearisation import linearise
from forcedpp.analyses.continuation.bifurcations.newton import Monitor
from forcedpp.analyses.continuation.bifurcations.records import Mesh
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.cycles.floquet import ClosedOrbits
from forcedpp.kernels.system import Jet, Span

# A segment that stretches by more than this blurs the other multipliers, and leaves Newton's method
# little room.
MOST_STRETCH = 1e3
# A new mesh aims at this. Below the second figure, half as many segments still meet that aim.
_AIMED_STRETCH, _LEAST_STRETCH = 50.0, 7.0
MOST_PIECES = 512
# Segments are joined only if an invader grows by less than this in each. Derivatives hold the
# square of its growth over the joined one, which must not overflow.
_MOST_INVASION = 1e60
# A curve that fails is tried with so many times the segments. Noise may grow within a segment whose
# ends show no stretching, as it does where a cycle first contracts and then expands.
RETRY_FACTOR = 4
# A lap's last segment starts as two steps. The lap is cut anew once that is outside these bounds.
_LAST_SEGMENT = (0.7, 5.0)


def finer_mesh(shooting: Shooting, values: np.ndarray, factor: int) -> Mesh | None:
    """Return the mesh for one cycle with so many times the segments, or None if it has the most."""
    most = shooting.study.steps or MOST_PIECES
    if not shooting.period or shooting.pieces >= most:
        return None
    pieces = shooting.pieces * factor
    while pieces > most and not shooting.study.steps and factor > 2:
        factor, pieces = factor // 2, pieces // 2
    return _with_pieces(shooting, values, min(pieces, most) if shooting.study.steps else pieces)


def refinement(stretch: float) -> int:
    """Return the power of 2 by which to cut segments that stretch so much, if they do so evenly."""
    shares = math.log(min(stretch, 1e100)) / math.log(_AIMED_STRETCH) if stretch > 1 else 0.0
    return 2 ** math.ceil(math.log2(max(shares, 1)))


def better_mesh(
    shooting: Shooting, values: np.ndarray, monitors: np.ndarray, fewest: int
) -> Mesh | None:
    """Return the mesh that suits a cycle better, by the monitors of some points up to it."""
    stretches, pieces = monitors[:, Monitor.STRETCH], shooting.pieces
    if step := shooting.mesh.step:
        low, high = _LAST_SEGMENT
        if not low * step < monitors[-1, Monitor.LAST_SEGMENT] < high * step:
            return _with_pieces(shooting, values, pieces)
    if stretches[-1] > MOST_STRETCH:
        return finer_mesh(shooting, values, refinement(stretches[-1]))
    # A lap that first contracts shows no stretching, but a multiplier that moves very fast.
    if (
        shooting.is_return_map
        and pieces == 1
        and MOST_STRETCH < monitors[-1, Monitor.STRENGTH] < np.inf
    ):
        return finer_mesh(shooting, values, RETRY_FACTOR)
    if pieces >= 2 * fewest and stretches.max() < _LEAST_STRETCH and not _soars(shooting, values):
        halved = fewest * 2 ** (((pieces - 1) // fewest).bit_length() - 1)
        return _with_pieces(shooting, values, halved)
    return None


def _soars(shooting: Shooting, values: np.ndarray) -> bool:
    """Tell whether a trace of an absent population grows too much for longer segments."""
    if not shooting.absent(values[None]).any():
        return False
    return not np.abs(linearise(shooting, values[None]).blocks).max() < _MOST_INVASION


def _with_pieces(shooting: Shooting, values: np.ndarray, pieces: int) -> Mesh:
    if not shooting.is_return_map or pieces == 1:
        return replace(shooting.mesh, pieces=pieces, step=0.0)
    laps = shooting.images(values[None]).times.reshape(shooting.period, -1).sum(axis=1)
    return replace(shooting.mesh, pieces=pieces, step=float(laps.min()) / (pieces + 1))


def remeshed(shooting: Shooting, values: np.ndarray, mesh: Mesh) -> np.ndarray:
    """Return the same cycles on another mesh of their period."""
    return _moved(shooting, mesh, values, None)[0]


def remeshed_path(shooting: Shooting, path: Path, mesh: Mesh) -> Path:
    return Path(*_moved(shooting, mesh, path.values, path.tangents))


def _moved(
    old: Shooting, mesh: Mesh, values: np.ndarray, tangents: np.ndarray | None
) -> tuple[np.ndarray, ...]:
    """Reach each new node from the last old one before it."""
    both = (values,) if tangents is None else (values, tangents)
    if mesh == old.mesh:
        return both
    if old.is_return_map:
        olds, news = (each.step * np.arange(each.pieces) for each in (old.mesh, mesh))
        before = np.tile(np.searchsorted(olds, news, "right") - 1, mesh.period)
        waits = np.tile(news, mesh.period) - olds[before]
        sources = before + np.arange(mesh.period).repeat(mesh.pieces) * old.pieces
    else:
        sources, span = old.reaching(mesh)
        waits = np.asarray(span.count)
    nodes = [old.cycles(each)[:, sources] for each in both]
    if (later := waits > 0).any():
        parameters, free = old.parameters(values)[:, None], old.window.free
        directions = np.zeros((len(values), later.sum(), len(both) - 1, old.width))
        if tangents is not None:
            slopes = tangents[:, old.place] * old.window.slopes(values[:, old.place])
            directions[..., 0, : old.dimension] = nodes[1][:, later]
            directions[..., 0, old.dimension :] = slopes[:, None]
        if old.is_return_map:
            jet = _after(old, nodes[0][:, later], parameters, waits[later], directions)
        else:
            span = Span(waits[later], np.asarray(span.first)[later], span.pieces)
            jet = old.system.jet(nodes[0][:, later], parameters, directions, free, span)
        for order, each in enumerate(nodes):
            each[:, later] = jet.terms[..., order, :]
    return tuple(
        np.hstack([new.reshape(len(new), -1), each[:, old.size :]])
        for new, each in zip(nodes, both, strict=True)
    )


def _after(
    shooting: Shooting,
    states: np.ndarray,
    parameters: np.ndarray,
    times: np.ndarray,
    directions: np.ndarray,
) -> Jet:
    timed = np.empty((*states.shape[:-1], parameters.shape[-1] + 1))
    timed[..., :-1], timed[..., -1] = parameters, times
    return shooting.timed.jet(states, timed, directions, shooting.window.free)


def states_at(shooting: Shooting, values: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Return the states of one limit cycle at these times after its first node, on any lap."""
    ends = shooting.images(values[None]).times.ravel().cumsum()
    times = times % ends[-1]
    nodes = np.searchsorted(ends, times, "right")
    waits, states = times - np.append(0, ends)[nodes], shooting.cycles(values)[nodes]
    if (later := waits > 0).any():
        none = np.empty((later.sum(), 0, shooting.width))
        jet = _after(shooting, states[later], shooting.parameters(values), waits[later], none)
        states[later] = jet.terms[:, 0]
    return states


def on_section(shooting: Shooting, values: np.ndarray, section: int) -> tuple[Mesh, np.ndarray]:
    """Return limit cycles, which may have left their section, with a node to a lap on this one."""
    onto = shooting.on(Mesh(shooting.period, 1, section, touch=shooting.mesh.touch))
    strobes = shooting.strobes(values).reshape(len(values), -1)
    moved = np.hstack([strobes, values[:, shooting.size :]])
    moved[:, : onto.size] = onto.images(moved).terms.reshape(len(values), -1)
    return onto.mesh, moved


def closed_orbits(shooting: Shooting, values: np.ndarray) -> ClosedOrbits:
    """Return the cycles as `floquet` takes them: a map's with a node at every step."""
    if steps := shooting.study.steps:
        mesh = replace(shooting.mesh, pieces=steps)
        shooting, values = shooting.on(mesh), remeshed(shooting, values, mesh)
    errors = np.full(len(values), shooting.system.accuracy)
    nodes, parameters = shooting.cycles(values), shooting.parameters(values)
    if shooting.mesh.step:
        return ClosedOrbits(nodes, parameters, errors, times=shooting.images(values).times[..., 0])
    return ClosedOrbits(nodes, parameters, errors, shooting.pieces, shooting.sides)
