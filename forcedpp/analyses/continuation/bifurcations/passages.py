"""A cycle's passages through its events: keeping the nodes off them, and ending at grazing.

A node's state jumps when an event passes over it, and has a kink when an edge of the forcing does.
So the mesh is shifted in time before that happens, and the curve goes on as the same smooth one. At
grazing the curve does end.
"""

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.continuation.arclength.corrector import Corrected, correct
from forcedpp.analyses.continuation.arclength.paths import Path
from forcedpp.analyses.continuation.bifurcations.defining_systems import Branch, Grazing
from forcedpp.analyses.continuation.bifurcations.kinds import End, Kind
from forcedpp.analyses.continuation.bifurcations.records import Mesh
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.phase_space.lenient import Touch
from forcedpp.analyses.phase_space.thresholds import TOUCH, touches

# A curve has come to grazing once a touch takes less than this share of a period.
_GRAZING = 3e-3
# A touch that takes less than this is grazing itself, and what Newton's method has left of it.
_OWN = 1e-3
# The grazing cycle lies within this distance of the curve's last point, in the chart. Within the
# second, a hit is the same cycle as a miss: its reset does nothing, as at an impact with no speed.
_REACH, _SAME = 0.05, 1e-6
# The shifts that are tried in a segment. A mesh is left once its distance from the events is below
# the second number's share of the best.
_SHIFTS, _CROWDED = 64, 0.3
# Steps along the tangent that show whether an event comes or goes just beyond a stalled curve.
_PROBES = 10.0 ** np.arange(-7, -3)


@dataclass(frozen=True)
class Passages:
    """Each array is (cycles, passages), padded with NaN or infinity. Turning points count too."""

    phases: np.ndarray  # in periods
    dwells: np.ndarray  # these three as in `thresholds.Touches`
    is_flat: np.ndarray
    is_border: np.ndarray
    is_event: np.ndarray

    @classmethod
    def of(cls, shooting: Shooting, values: np.ndarray) -> "Passages":
        pieces = 1 if shooting.is_return_map else shooting.pieces
        nodes = shooting.cycles(values)[:, :: shooting.pieces // pieces]
        parameters = shooting.parameters(values).repeat(nodes.shape[1], axis=0)
        orbits = shooting.watching.orbits(nodes.reshape(-1, shooting.dimension), parameters)
        first = orbits.rows["first"] = np.arange(len(orbits)) % pieces
        jumps = orbits.observe(1, pieces=pieces, jumps=True)[0].jumps
        assert jumps
        periods = shooting.watching.durations(parameters)[:, None]
        phases = shooting.mesh.shift + first[:, None] / pieces + jumps.times / periods
        system, before = shooting.study.system, orbits.in_user_coordinates(jumps.before)
        found = touches(system, jumps.events, before, parameters[:, None], phases * periods)
        is_event = jumps.events < len(system.model.events)
        return cls(*(each.reshape(len(values), -1) for each in (phases, *found, is_event)))

    @property
    def closest(self) -> np.ndarray:
        """The dwell of each cycle's closest touch."""
        return np.take_along_axis(self.dwells, np.abs(self.dwells).argmin(axis=1)[:, None], 1)[:, 0]

    @property
    def counts(self) -> np.ndarray:
        """The events of each cycle, and the borders that it is beyond."""
        return self.is_event.sum(axis=1) + (self.is_border & (self.dwells > 0)).sum(axis=1)

    @property
    def is_steep(self) -> np.ndarray:
        """Where a slow crossing stretches a segment, however short that is."""
        return np.any((self.dwells > 0) & (self.dwells < TOUCH) & ~self.is_border, axis=1)

    def second_touches(self, touch: int, slack: float = 1.0) -> np.ndarray:
        """Tell which grazing cycles come to a further touch, where they are no cycles any more."""
        sizes, is_altered = np.abs(self.dwells), (self.dwells > 0) | (touch != Touch.MISS)
        near = slack * np.where(is_altered, 1.2 * TOUCH, 2 * _GRAZING)
        return ((sizes > _OWN) & (sizes < near)).any(axis=1)


def steps_to_grazing(defining: Branch, steps: Path, seen: Passages) -> int | None:
    """Return how many of the steps a curve takes before it ends at grazing, if it does."""
    if touch := defining.shooting.mesh.touch:
        is_double = seen.second_touches(touch)
        return next(iter((is_double[1:] & ~is_double[:-1]).nonzero()[0].tolist()), None)
    sizes, counts = np.abs(seen.closest), seen.counts
    has_passed = (np.diff(counts) != 0) & np.isfinite(sizes[:-1])
    has_arrived = (sizes[1:] < _GRAZING) & (sizes[1:] < sizes[:-1])
    for step in (has_passed | has_arrived).nonzero()[0].tolist():
        count = step + int(not has_passed[step])
        is_branch = defining.kind == Kind.BRANCH
        if (
            grazing_near(defining.shooting, steps.values[count])
            if is_branch
            else sizes[count] < TOUCH
        ):
            return count
    return None


def cause_of_stall(shooting: Shooting, point: Path) -> End | None:
    """Return the end of a curve that can go no further, if it has to do with events.

    It may be at a touch, or gain or lose an event at a corner of its orbit.
    """
    seen = Passages.of(shooting, point.values + np.append(0, _PROBES)[:, None] * point.tangents)
    if not (touch := shooting.mesh.touch):
        grazes = abs(seen.closest[0]) < TOUCH or np.ptp(seen.counts)
    elif (seen.is_flat & (np.abs(seen.dwells) < TOUCH))[0].any():
        return End.FLATTENS
    else:
        grazes = seen.second_touches(touch, 2.0)[0]
    return End.GRAZES if grazes else None


def grazing_near(shooting: Shooting, values: np.ndarray) -> tuple[Shooting, Corrected] | None:
    """Return the grazing cycle beside one that is near it, with the equations that it solves."""
    guess = values[None, : shooting.place.stop]
    chart, none = shooting.chart(guess), np.empty((1, 0, guess.shape[1]))

    def polished(touch: Touch, near: np.ndarray, reach: float) -> tuple[Shooting, Corrected] | None:
        own = shooting.on(replace(shooting.mesh, touch=int(touch)))
        normals = none if shooting.window.dimension == 1 else None
        found = correct(Grazing(own), chart, chart.inward(near), normals, patient=True)
        is_inside = (np.abs(found.values[0, own.place] - 0.5) <= 0.5).all()
        return (own, found) if found.converged[0] and found.moved[0] < reach and is_inside else None

    seen = Passages.of(shooting, guess)
    if not np.isfinite(dwell := seen.closest[0]):
        return None
    if dwell > 0 and seen.is_border[seen.dwells == dwell][0]:
        return polished(Touch.BEYOND, guess, _REACH)
    if dwell < 0:
        return polished(Touch.MISS, guess, _REACH)
    hit = polished(Touch.HIT, guess, _REACH)
    return hit and (polished(Touch.MISS, hit[1].values, _SAME) or hit)


def clear_mesh(shooting: Shooting, seen: Passages, row: int) -> Mesh | None:
    """Return a mesh whose nodes are well away from one cycle's events, if the present are not."""
    sizes = np.abs(seen.dwells[row])
    is_far_turn = ~seen.is_event[row] & np.isfinite(sizes) & (sizes >= 2 * TOUCH)
    is_kept_off = np.isfinite(seen.phases[row]) & ~is_far_turn
    if shooting.is_return_map or not is_kept_off.any():
        return None
    mesh, pieces = shooting.mesh, shooting.pieces
    shifts = np.append(np.arange(_SHIFTS) / (_SHIFTS * pieces), mesh.shift)
    offsets = (seen.phases[row, is_kept_off] - shifts[:, None]) * pieces
    *distances, own = np.abs(offsets - np.round(offsets)).min(axis=1)
    if own >= _CROWDED * max(distances):
        return None
    return replace(mesh, shift=float(shifts[np.argmax(distances)]))
