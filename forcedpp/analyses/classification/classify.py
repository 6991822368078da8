"""The verdict on each orbit of a batch."""

from dataclasses import replace

import numpy as np

from forcedpp.analyses.classification.classifier import Classifier
from forcedpp.analyses.classification.unforced import classify_unforced
from forcedpp.analyses.classification.verdicts import Schedule, Verdicts
from forcedpp.analyses.phase_space.envelope import Envelope
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.system import System


def classify(
    system: System, starts: np.ndarray, parameters: np.ndarray, schedule: Schedule
) -> Verdicts:
    """Run each orbit until its regime is clear, or for as long as the schedule allows.

    For an unforced flow the lengths count the system's intervals. Its section, if it has one, is
    where cycles are counted and samples taken; the default is the maxima of a state that varies.
    """
    return classify_orbits(system, stroboscope(system).orbits(starts, parameters), starts, schedule)


def classify_orbits(
    system: System, orbits: Orbits, starts: np.ndarray, schedule: Schedule
) -> Verdicts:
    """Judge orbits of `stroboscope(system)` that are under way; `starts` sets their scale."""
    if system.model.is_unforced_flow:
        return classify_unforced(system, orbits, Envelope.of(starts), schedule)
    if system.model.kind == "map" and schedule.samples == "maxima":
        verdicts = Classifier(
            system, orbits, Envelope.of(starts), replace(schedule, samples="strobe")
        ).run()
        return replace(verdicts, samples=_maxima_of(verdicts))
    return Classifier(system, orbits, Envelope.of(starts), schedule).run()


def stroboscope(system: System) -> System:
    """Return the map over a fixed time."""
    return system if system.section is None else system.with_interval(system.interval)


def _maxima_of(verdicts: Verdicts) -> np.ndarray:
    """Return the samples of a map that no neighbour exceeds, moved to the front."""
    samples = verdicts.samples
    inner = samples[:, 1:-1]
    maxima = np.where((inner >= samples[:, :-2]) & (inner >= samples[:, 2:]), inner, np.nan)
    return np.take_along_axis(maxima, np.argsort(np.isnan(maxima), axis=1, kind="stable"), axis=1)
