"""Seeds of branches: from points of cycles, and from a search by Newton's method."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.classification.verdicts import Regime
from forcedpp.analyses.continuation.bifurcations.kinds import Kind
from forcedpp.analyses.continuation.bifurcations.linearisation import linearise
from forcedpp.analyses.continuation.bifurcations.meshes import MOST_STRETCH, finer_mesh, refinement
from forcedpp.analyses.continuation.bifurcations.records import Mesh, Seed
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.diagram.survey import Survey
from forcedpp.analyses.cycles.cycle import prime_factors
from forcedpp.analyses.cycles.seeds import thinned
from forcedpp.analyses.phase_space.metric import wrapped
from forcedpp.analyses.phase_space.region import Region, scatter_widely
from forcedpp.analyses.phase_space.scales import FARTHEST
from forcedpp.analyses.phase_space.sections import is_on_section
from forcedpp.kernels.system import System

# A seed that fails may sit on a bifurcation, so it is also tried this far to each side.
_ASIDE = np.array([0.0, 1e-5, -1e-5, 1e-3, -1e-3])
# A blind guess may end so many widths outside the region. An estimated region holds only the
# attractors, and so gets more. It then bounds no state that can't be negative from above.
_MARGIN, _ESTIMATED_MARGIN, _UNBOUNDED = 1.0, 3.0, 1e12
# A point is on the section if it is within this share of the flow's own time of it.
_ON_SECTION = 1e-3
# A batch of guesses gets the mesh that this percentile of them needs.
_TYPICAL = 90
# A large model's batch is judged by a sample, as if a small one had this many. It has at least the
# second number of blind guesses.
_SAMPLED, _FEWEST_GUESSES = 256, 4
# A guess that is the same at all nodes has at least so many in a period.
_LEVEL_PIECES = 4
# Transients are scanned for near returns over so many periods.
_SCANNED = 32
# A return is near if it misses by less than this share of what any shorter lag does, which must be
# more than the second figure.
_NEAR, _APART = 0.7, 1e-2


@dataclass(frozen=True)
class Sighting:
    """A point near a cycle."""

    period: int
    state: np.ndarray
    parameters: np.ndarray
    section: int | None = None  # of an unforced flow, if not the usual one
    box: np.ndarray | None = None  # for a blind guess, as in a seed
    is_free: bool = False  # the cycle may exist only at other parameters
    is_level: bool = False  # guess the state at all nodes, since an orbit soon leaves a saddle


def sighted(study: Study, seen: Survey, rows: np.ndarray) -> list[Sighting]:
    """Return the cycles that these orbits of the survey have settled on."""
    rows = rows[seen.on_cycle(study.limits.max_period)[rows]]
    periods, sections = seen.periods[rows].tolist(), seen.sections[rows].tolist()
    parameters = study.window.parameters(seen.places[rows])
    return list(map(Sighting, periods, seen.states[rows], parameters, sections))


def without_repeats(study: Study, seen: Survey, rows: np.ndarray) -> np.ndarray:
    """Drop each orbit of the survey that has ended where an earlier one of its cell has."""
    ends = np.round(study.metric.coordinates(seen.states[rows]) / _APART)
    keys = np.column_stack([seen.places[rows], seen.regimes[rows], seen.periods[rows], ends])
    first = {tuple(key): row for key, row in zip(keys[::-1].tolist(), rows[::-1], strict=True)}
    return np.sort(np.array(list(first.values()), int))


def unsettled(study: Study, region: Region, seen: Survey, rows: np.ndarray) -> list[Sighting]:
    """Return blind guesses where orbits on a face have not settled, or others do so slowly."""
    rows = rows[(seen.regimes[rows] == Regime.UNDECIDED) & (seen.on_face | seen.slow)[rows]]
    rows = rows[np.isfinite(seen.states[rows]).all(axis=1)]
    # Each face has several such orbits, of which a large model tries only some.
    rows = rows[:: _FEWEST_GUESSES // thinned(_FEWEST_GUESSES, study.system)]
    period, box = 0 if study.euler else 1, _box(study, region)
    pairs = zip(seen.states[rows], study.window.parameters(seen.places[rows]), strict=True)
    return [Sighting(period, *pair, box=box) for pair in pairs]


def guesses_for(
    study: Study, sightings: Sequence[Sighting], careful: bool = False
) -> Iterator[tuple[list[int], Mesh, np.ndarray]]:
    """Yield the numbers of sightings that are alike, a mesh that suits them, and their values."""
    groups: dict[tuple[int, int, bool], list[int]] = {}
    for index, sighting in enumerate(sightings):
        own = sighting.section if study.euler and sighting.period else None
        section = study.section if own is None else own
        groups.setdefault((sighting.period, section, sighting.box is None), []).append(index)
    for (period, section, is_seen), indices in groups.items():
        mesh = replace(study.mesh(period), section=section) if period else study.mesh(0)
        parameters = np.array([sightings[i].parameters for i in indices])
        states = np.array([sightings[i].state for i in indices])
        shooting = Shooting(study.coarse, mesh)
        if careful and shooting.is_return_map:
            states = _on_section(shooting.system, states, parameters)
        is_level = np.array([sightings[i].is_level for i in indices])
        values = _orbits(shooting, states, parameters, is_level)
        if mesh.period and not shooting.is_return_map and mesh.pieces != study.steps:
            most = thinned(_SAMPLED, study.system)
            sample = values[:: -(-len(values) // most)] if most < _SAMPLED else values
            stretches = np.abs(linearise(shooting, sample).blocks_on_face).max(axis=(1, 2, 3))
            known = np.sort(stretches[np.isfinite(stretches)])
            stretch = known[len(known) * _TYPICAL // 100] if len(known) else 0.0
            factor = refinement(stretch) if stretch > MOST_STRETCH or not is_seen else 1
            if is_level.any() and not study.steps:
                factor = max(factor, 2 ** math.ceil(math.log2(_LEVEL_PIECES / mesh.pieces)))
            if factor > 1 and (finer := finer_mesh(shooting, values[0], factor)):
                mesh, values = finer, _orbits(shooting.on(finer), states, parameters, is_level)
        yield indices, mesh, values


def branch_seeds(study: Study, sightings: Sequence[Sighting], careful: bool = False) -> list[Seed]:
    """Return seeds along a window of one parameter. A careful one has several guesses."""
    seeds = []
    with np.errstate(all="ignore"):
        for indices, mesh, values in guesses_for(study, sightings, careful):
            fixed = np.eye(1, values.shape[1], values.shape[1] - 1)[0]
            aside = np.outer(_ASIDE if careful else [0.0], fixed)
            for tries, index in zip(values[:, None] + aside, indices, strict=True):
                box, across = sightings[index].box, None if sightings[index].is_free else fixed
                seeds.append(
                    Seed(Kind.BRANCH, mesh, tries, across, box=box, attracting=box is None)
                )
    return seeds


def _on_section(returning: System, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    """Move the points of limit cycles to the section, unless they are there already."""
    moved = returning.advance(states, parameters).states
    stays = is_on_section(returning, parameters, states, _ON_SECTION) | np.isnan(moved[:, 0])
    return np.where(stays[:, None], states, moved)


def _orbits(
    shooting: Shooting, states: np.ndarray, parameters: np.ndarray, is_level: np.ndarray
) -> np.ndarray:
    """Return the values with each state's orbit at the nodes, or the state where that is lost."""
    nodes = np.repeat(states[:, None], shooting.nodes, axis=1)
    if shooting.nodes > 1:
        parts = shooting.study.steps or shooting.pieces
        ticks = (parts * np.arange(shooting.period)[:, None] + shooting.ticks(parts)[:-1]).ravel()
        later = shooting.system.trace(states, parameters, ticks[-1], 1, parts).states[
            :, ticks[1:] - 1
        ]
        nodes[:, 1:] = np.where(np.isfinite(later) & ~is_level[:, None, None], later, nodes[:, 1:])
    nodes = wrapped(nodes, shooting.system.model).reshape(len(states), -1)
    return np.hstack([nodes, shooting.window.places(parameters)])


def _box(study: Study, region: Region) -> np.ndarray:
    margin = region.width * (_ESTIMATED_MARGIN if region.estimated else _MARGIN)
    above = np.where(study.system.amounts & region.estimated, _UNBOUNDED * region.width, margin)
    bounds = np.array([region.low - margin, region.high + above])
    # A history is of other phases than the region. Infinite bounds would have no middle.
    return np.where(study.system.model.is_history, [[-FARTHEST], [FARTHEST]], bounds)


def _along(study: Study, count: int) -> np.ndarray:
    return study.window.parameters((np.arange(count)[:, None] + 0.5) / count)


def scattered(study: Study, region: Region, periods: Iterable[int], count: int) -> list[Sighting]:
    """Return blind guesses along a line, from which Newton's method finds unstable cycles too."""
    count = max(thinned(count, study.system), _FEWEST_GUESSES)
    parameters, box, sightings = _along(study, count), _box(study, region), []
    for period in periods:
        states = region.scatter(count, seed=period)
        states[1::4] = scatter_widely(study.system, region, count, period)[1::4]
        # Models are often written about a rest state at 0, which may repel every orbit.
        states[count // 2] = np.where(study.system.populations & (region.low > 0), region.low, 0.0)
        is_level = (np.arange(count) % 2 == count // 2 % 2) & (period == 1)
        sightings += [
            Sighting(period, state, row, box=box, is_level=level)
            for state, row, level in zip(states, parameters, is_level.tolist(), strict=True)
        ]
    return sightings


def near_returns(
    study: Study, region: Region, periods: Sequence[int], count: int
) -> list[Sighting]:
    """Return the places at which transients along a line come nearest to repeating.

    An orbit that spirals in from afar passes through each resonance on its way, and so close by the
    subharmonics, however small their basins.
    """
    if study.euler or not periods:
        return []
    # These lead to cycles far more often than blind guesses do, so more of them are kept.
    count = math.isqrt(count * thinned(count, study.system))
    system, parameters, box = study.coarse.system, _along(study, count), _box(study, region)
    starts = scatter_widely(system, region, count, seed=1)
    orbits = wrapped(system.trace(starts, parameters, _SCANNED + max(periods)).states, system.model)
    sightings, each = [], np.arange(count)
    with np.errstate(all="ignore"):
        coordinates = study.metric.coordinates(orbits)

        def misses(lag: int, measure: Callable[..., np.ndarray], points: np.ndarray) -> np.ndarray:
            return measure(points[:, lag : lag + _SCANNED], points[:, :_SCANNED])

        for period in periods:
            lags = [period // prime for prime in prime_factors(period)]
            shorter = np.min(
                [misses(k, study.metric.separation, coordinates) for k in lags], axis=0
            )
            apart = (
                np.min([misses(k, study.metric.distance, orbits) for k in lags], axis=0) > _APART
            )
            shares = misses(period, study.metric.separation, coordinates) / shorter
            shares = np.where(apart & np.isfinite(shares), shares, np.inf)
            times = shares.argmin(axis=1)
            sightings += [
                Sighting(period, orbits[i, times[i]], parameters[i], box=box, is_free=True)
                for i in each[shares[each, times] < _NEAR]
            ]
    return sightings
