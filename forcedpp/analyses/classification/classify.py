"""The verdict on each orbit of a batch."""

from dataclasses import replace

import numpy as np

from forcedpp.analyses.classification.classifier import Classifier, Stretch
from forcedpp.analyses.classification.unforced import classify_unforced
from forcedpp.analyses.classification.verdicts import Schedule, Verdicts
from forcedpp.analyses.phase_space.envelope import Envelope
from forcedpp.analyses.phase_space.faces import absent_from
from forcedpp.analyses.phase_space.metric import wrapped
from forcedpp.analyses.phase_space.sections import stroboscope
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.system import System


def classify(
    system: System, starts: np.ndarray, parameters: np.ndarray, schedule: Schedule
) -> Verdicts:
    """Run each orbit until its regime is clear, or for as long as the schedule allows.

    For an unforced flow the lengths count the system's intervals. Its section, if it has one, is
    where cycles are counted and samples taken.
    """
    return classify_orbits(system, stroboscope(system).orbits(starts, parameters), starts, schedule)


def classify_orbits(
    system: System,
    orbits: Orbits,
    starts: np.ndarray,
    schedule: Schedule,
    stretch: Stretch | None = None,
) -> Verdicts:
    """Classify orbits of `stroboscope(system)` that are under way from these starts."""
    model, envelope = system.model, Envelope.of(starts)
    absent = absent_from(system, orbits.parameters, starts) & (orbits.states == 0)
    if model.is_unforced_flow:
        verdicts = classify_unforced(system, orbits, envelope, schedule, stretch)
    else:
        by_strobe = model.kind == "map" and schedule.samples == "maxima"
        schedule = replace(schedule, samples="strobe") if by_strobe else schedule
        classifier = Classifier(system, orbits, envelope, schedule, stretch)
        verdicts = classifier.run().describing(classifier.named)
        if by_strobe:
            verdicts = replace(verdicts, samples=maxima_of(wrapped(verdicts.samples, model)))
    verdicts = replace(verdicts, absent=absent, extinct=verdicts.extinct | absent)
    if stretch:
        return verdicts
    state, samples = (wrapped(each, model) for each in (verdicts.state, verdicts.samples))
    return replace(verdicts, state=state, samples=samples)


def maxima_of(samples: np.ndarray) -> np.ndarray:
    """Return the samples of a map that no neighbour exceeds, moved to the front."""
    inner = samples[:, 1:-1]
    is_maximum = (inner >= samples[:, :-2]) & (inner >= samples[:, 2:])
    return to_the_front(np.where(is_maximum, inner, np.nan))


def to_the_front(maxima: np.ndarray) -> np.ndarray:
    return np.take_along_axis(maxima, np.argsort(np.isnan(maxima), axis=1, kind="stable"), axis=1)
