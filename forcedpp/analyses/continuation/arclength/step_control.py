"""Step control: how long the steps along a curve may be, and how many are tried at once.

Lengths are in the chart, where the window is 1 wide.
"""

import math

import numpy as np

from forcedpp.analyses.compiled import strided
from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.arclength.paths import Path, norm
from forcedpp.analyses.continuation.arclength.zero_problem import ZeroProblem

# A curve begins with the first of these steps, and is given up below the second.
FIRST_STEP, LEAST_STEP = 6e-3, 1e-8
# A rough curve starts with so many times that step, and takes the second times the usual longest.
_ROUGH_START, _ROUGH_STEPS = 6, 3
# The whole step, states included, may be this many times the longest step of the parameters.
_STATE_ALLOWANCE = 10
# The tangent turns by no more than this in a step, in radians.
_TURN = 0.28
# The chord strays from the mean of its two tangents by no more: else it joins two curves.
SKEW = 0.01
# The drawn chord is this near the curve, which leaves room under the promised 1e-3.
_SAG = 7e-4
# On a ragged curve no step is shorter than the first number, and one below the second may turn by
# up to a radian.
_LEAST_RAGGED, _RAGGED = 2e-4, 4e-3
# Steps aim at this share of what is allowed, so that few are wasted.
_AIM, _AIM_IF_COSTLY = 0.6, 0.72
# After so many fans in a row with no point, the cause is seldom the step, and that shrinks faster.
_PATIENCE = 2
# Points in a fan, and the unknowns in one beyond which wasted guesses outweigh overhead.
_LEAST_FAN, _FIRST_FAN, _WIDEST_FAN, _FAN_UNKNOWNS = 6, 12, 32, 600


class StepControl:
    """The `step` and the `width` of the next fan."""

    def __init__(self, problem: ZeroProblem, unknowns: int, step: float | None = None) -> None:
        """`step` is what a curve took so far, if it goes on here."""
        self.place, self.rough = problem.place, problem.resolution.is_rough
        self.is_costly = problem.resolution.is_costly
        self.longest = problem.resolution.longest_step * (_ROUGH_STEPS if self.rough else 1)
        self.widest = min(max(_FAN_UNKNOWNS // unknowns, _LEAST_FAN), _WIDEST_FAN)
        self.step = step or min(FIRST_STEP * (_ROUGH_START if self.rough else 1), self.longest)
        self.is_ragged = problem.resolution.is_ragged
        self.least, self.failures = _LEAST_RAGGED if self.is_ragged else LEAST_STEP, 0
        self.width = _LEAST_FAN if step else min(self.widest, _FIRST_FAN * (1 + self.rough))

    @property
    def is_light(self) -> bool:
        """Whether a batch costs mostly its overhead, so that more points come almost free."""
        return self.widest == _WIDEST_FAN and not self.is_costly

    def strains(self, chart: Chart, steps: Path) -> tuple[np.ndarray, np.ndarray]:
        """Return each step as a multiple of the longest that is allowed there, and its length."""
        strains, lengths = np.empty((2, len(steps) - 1))
        points, tangents = steps.charted(chart)
        place, sag = self.place, np.inf if self.rough else _SAG
        if self.is_ragged:
            chords, turns = np.diff(points, axis=0), norm(np.diff(tangents, axis=0))
            lengths = norm(chords)
            spans = np.maximum(norm(chords[:, place]), lengths / _STATE_ALLOWANCE) / self.longest
            bends = np.minimum(turns / _TURN, np.maximum(turns, lengths / _RAGGED))
            return np.maximum(spans, bends), lengths
        _strains(points, tangents, place.start, place.stop, self.longest, sag, strains, lengths)
        return strains, lengths

    def adapt(self, taken: int, converged: np.ndarray, allowed: np.ndarray, to_edge: float) -> None:
        """Learn from a fan of which so many steps were taken, and from the lengths allowed."""
        was = min(self.step, to_edge)
        if taken:
            is_whole = taken == len(allowed)
            seen = allowed[taken - 1 : taken + int(not is_whole and converged[taken])].tolist()
            aim = _AIM_IF_COSTLY if self.is_costly else _AIM
            fitting = aim * min(math.inf if math.isnan(each) else each for each in seen)
            self.step = min(max(fitting, was / 3), was * (4 if taken > 2 or is_whole else 1))
        else:
            self.step = was / (4 if self.failures < _PATIENCE else 16)
        self.failures = 0 if taken else self.failures + 1
        self.width = min(self.widest, max(taken + (2 if self.is_costly else taken), _LEAST_FAN))

    def stop_short(self, distance: float, margin: float) -> None:
        """Aim a narrow fan to end `margin` steps short of a distance."""
        self.width = _LEAST_FAN
        self.step = distance / (self.width + margin)


@strided
def _strains(
    points: np.ndarray,
    tangents: np.ndarray,
    first: int,
    stop: int,
    longest: float,
    sag: float,
    strains: np.ndarray,
    lengths: np.ndarray,
) -> None:
    """The place is the unknowns from `first` to `stop`."""
    for b in range(len(strains)):
        chord = turn = mean = chord_of_place = turn_of_place = skew = 0.0
        for i in range(points.shape[1]):
            move, bend = points[b + 1, i] - points[b, i], tangents[b + 1, i] - tangents[b, i]
            chord, turn = chord + move**2, turn + bend**2
            mean += (tangents[b + 1, i] + tangents[b, i]) ** 2
            if first <= i < stop:
                chord_of_place, turn_of_place = chord_of_place + move**2, turn_of_place + bend**2
        length, mean = math.sqrt(chord), math.sqrt(mean)
        for i in range(points.shape[1]):
            along = (points[b + 1, i] - points[b, i]) / length
            skew += (along - (tangents[b + 1, i] + tangents[b, i]) / mean) ** 2
        lengths[b], strains[b] = length, math.sqrt(math.sqrt(skew) / SKEW)
        for strain in (
            math.sqrt(chord_of_place) / longest,
            length / (_STATE_ALLOWANCE * longest),
            math.sqrt(turn) / _TURN,
            math.sqrt(length * math.sqrt(turn_of_place) / (8 * sag)),
        ):
            if strain > strains[b]:  # a strain that is not a number stays so
                strains[b] = strain
