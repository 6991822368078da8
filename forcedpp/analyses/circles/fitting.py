"""Guesses at circles from the quasi-periodic orbits of a sweep."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy import fft
from scipy.optimize import minimize_scalar

from forcedpp.analyses.circles import fourier
from forcedpp.analyses.circles.embedding import Embedding
from forcedpp.analyses.circles.records import Circle
from forcedpp.analyses.circles.starts import form_through
from forcedpp.analyses.classification.averages import birkhoff_weights
from forcedpp.analyses.classification.classify import classify
from forcedpp.analyses.classification.verdicts import Regime, Schedule
from forcedpp.analyses.continuation.arclength.paths import norm
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.diagram.survey import Survey
from forcedpp.analyses.phase_space.metric import observables
from forcedpp.analyses.phase_space.sections import return_map
from forcedpp.kernels.system import System

# The unsettled orbits of a sweep that get a verdict, and what the classifier may spend on each.
_ASKED = {"flow": 64, "map": 512}
_SCHEDULES = {
    "flow": Schedule(200, 256, 1500, ranges=False),
    "map": Schedule(2000, 1024, 20_000, ranges=False),
}
# The points of an orbit to which a circle is fitted.
_POINTS = 1024
# An orbit's strongest frequency is one of these harmonics of its rotation number.
_HARMONICS = (1, 2, 3, 4, 8)
# Points are in their order along a curve if every fourth of them gives this share of its length.
_SMOOTH = 0.9
# A fit keeps the harmonics above this share of the largest, and no more than so many.
_KEPT, _MOST_HARMONICS = 1e-4, 64


@dataclass(frozen=True)
class Sighted:
    """Points of quasi-periodic attractors."""

    places: np.ndarray
    states: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> "Sighted":
        return Sighted(self.places[rows], self.states[rows])


def quasi_periodic(job: tuple[Study, System, Survey]) -> Sighted:
    study, swept, seen = job
    kind = swept.model.kind
    is_open = (seen.regimes == Regime.UNDECIDED) & np.isfinite(seen.states).all(axis=1)
    rows = is_open.nonzero()[0][seen.places[is_open, 0].argsort(stable=True)]
    rows = rows[:: -(-len(rows) // _ASKED[kind]) or 1]
    if not len(rows):
        return Sighted(np.empty(0), seen.states[rows])
    parameters = study.window.parameters(seen.places[rows])
    system = return_map(swept, study.section)
    verdicts = classify(system, seen.states[rows], parameters, _SCHEDULES[kind])
    found = verdicts.regime == Regime.QUASI_PERIODIC
    return Sighted(
        seen.places[rows[found], 0], np.where(verdicts.extinct, 0.0, verdicts.state)[found]
    )


def circle_through(study: Study, state: np.ndarray, place: float) -> Circle | None:
    """Return the circle of least period on which an orbit lies, if it is a smooth one."""
    system, parameters = study.coarse.system, study.window.parameters(np.array([place]))
    orbit = system.trace(state[None], parameters, _POINTS // 4).states[0, -1:]
    for period in range(1, study.limits.max_period + 1):
        orbit = np.vstack([orbit, system.trace(orbit[-1:], parameters, _POINTS).states[0]])
        if not np.isfinite(orbit).all():
            break
        embedding = Embedding(study, form_through(study, orbit, period, study.section))
        if circle := _fitted(embedding, embedding.coordinates(orbit[::period]), place):
            return circle
    return None


def _fitted(embedding: Embedding, points: np.ndarray, place: float) -> Circle | None:
    frequency = _frequency(observables(points.T, embedding.turns[:, 0]))
    for harmonic, laps in product(_HARMONICS, range(max(_HARMONICS))):
        shift = (frequency + laps) / harmonic
        phases = np.arange(points.shape[1]) * shift % 1
        order = phases.argsort()
        chords, long = (
            embedding.offsets(np.roll(some, -1, axis=1), some)
            for some in (points[:, order], points[:, order[::4]])
        )
        if laps < harmonic and norm(long.T).sum() > _SMOOTH * norm(chords.T).sum():
            gain = embedding.turns * np.round(chords.sum(axis=1, keepdims=True) / embedding.turns)
            gain, winding = np.nan_to_num(gain), np.zeros(len(embedding.form.present))
            winding[embedding.form.present] = gain[:, 0]
            curve = points[:, order[:1]] + chords.cumsum(axis=1) - chords - gain * phases[order]
            even = np.arange(_POINTS) / _POINTS
            samples = np.array([np.interp(even, phases[order], row, period=1) for row in curve])
            sizes = np.abs(fft.rfft(samples)[:, 1 : _MOST_HARMONICS + 1]).max(axis=0)
            harmonics = 1 + int((sizes >= _KEPT * sizes.max()).nonzero()[0][-1])
            form = replace(embedding.form, winding=winding * embedding.study.scales)
            return Circle(form, fourier.fitted(samples, harmonics), shift, place)
    return None


def _frequency(points: np.ndarray) -> float:
    """Return the strongest frequency of an orbit, in cycles to a step (Laskar's method)."""
    weights, steps = birkhoff_weights(len(points)), np.arange(len(points))
    signal, padded = (points - weights @ points).T * weights, 8 * len(points)
    peak = (np.abs(fft.rfft(signal, padded)) ** 2).sum(axis=0).argmax()

    def weakness(offset: float) -> float:
        return -float(norm(signal @ np.exp(-2j * np.pi * steps * (peak + offset) / padded)))

    return float(peak + minimize_scalar(weakness, bounds=(-1, 1)).x) / padded
