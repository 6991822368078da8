"""Where a leg of a branch of circles stops: for good, or to go on with other harmonics."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.circles.embedding import Embedding
from forcedpp.analyses.circles.examination import Examination
from forcedpp.analyses.circles.invariance import Invariance
from forcedpp.analyses.circles.overlap import holds
from forcedpp.analyses.circles.records import Circle, CircleBranch, CircleRow, Form, Rotation
from forcedpp.analyses.circles.resolution import Ladder, size_of
from forcedpp.analyses.circles.rotation import WIDE_TONGUE
from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.arclength.paths import Path, norm
from forcedpp.analyses.continuation.arclength.tracing import Halt
from forcedpp.analyses.continuation.bifurcations.endings import BY_HALT
from forcedpp.analyses.continuation.bifurcations.kinds import End
from forcedpp.analyses.continuation.bifurcations.study import Study

# The phase is held against that of a leg's first circle, so a leg has no more points than this.
# It has the second number at least before it takes fewer harmonics.
_LONGEST_LEG, _SHORTEST_LEG = 24, 4
# With the most harmonics, a branch is lost in wrinkles if so many points span this share of a step.
_CRAWLING, _CRAWLED = 6, 0.02
# A branch has come to a singular end once what vanishes there is this share of the most it was.
_COLLAPSED = 0.05
# A population whose peak is this share of its size is about that near its invasion threshold.
_DYING = 1e-7
# Two circles are one if their outlines differ by this share of what they do in a step beside them.
_SAME = 0.25


@dataclass(frozen=True)
class CircleStop:
    """With no `reason`, the branch goes on with so many `harmonics`."""

    reason: End | None = None
    harmonics: int = 0
    has_kink: bool = False
    tongue: Rotation | None = None
    is_strained: bool = False  # the error has grown too large


@dataclass
class BranchHistory:
    """What a branch has been so far, across its legs."""

    known: Sequence[CircleBranch] = ()  # those that it may run into
    first: np.ndarray | None = None  # the outline of its first circle, if it may come back to that
    place: float = np.nan  # of that circle
    hold: float = np.inf  # that of its last circle outside a tongue
    peaks: np.ndarray | float = 0.0  # the lengths of the vanishing vectors


def dying(study: Study, form: Form, row: CircleRow) -> np.ndarray:
    """Tell which populations are all but gone from a circle."""
    return form.logarithmic & (row.ranges[1] < _DYING * study.scales)


def outline(embedding: Embedding, circle: Circle, steps: int = 0) -> np.ndarray:
    """Return the length, centre and spread of a circle, or of its image after some steps.

    They don't depend on how its points are spaced.
    """
    count = 4 * circle.series.shape[1]
    if steps:
        points = embedding.coordinates(embedding.lap(circle, count).states[steps])
    else:
        points = embedding.curve(circle.series, count)
    points = np.hstack([points, points[:, :1] + embedding.lap_gain])
    chords = np.diff(points, axis=1)
    lengths, middles = norm(chords.T), points[:, :-1] + chords / 2
    centre = middles @ lengths / lengths.sum()
    spread = np.sqrt((middles - centre[:, None]) ** 2 @ lengths / lengths.sum())
    return np.concatenate([[lengths.sum() / (2 * np.pi)], centre, spread])


class CircleDomain:
    def __init__(self, problem: Invariance, history: BranchHistory) -> None:
        self.problem, self.history, self.ladder = problem, history, Ladder(problem.embedding)
        self.count, self.rows, self.places = 0, dict[bytes, CircleRow](), list[float]()

    def admit(self, steps: Path, monitors: np.ndarray) -> tuple[Path, CircleStop | None]:
        problem, ladder, harmonics = self.problem, self.ladder, self.problem.harmonics
        for i, error in enumerate(monitors[:, 0], 1):
            circle = problem.circle(steps.values[i])
            if error > ladder.allowed(circle, harmonics):
                return steps[1:i], self._finer(circle)
            self.count += 1
            self.history.peaks = np.maximum(self.history.peaks, self._sizes(circle))
            row = Examination(problem.embedding, circle).row()
            self.rows[steps.values[i].tobytes()] = row
            if (rotation := row.rotation).width > WIDE_TONGUE:
                return steps[1 : i + 1], CircleStop(End.TONGUE, tongue=rotation)
            if dying(problem.study, circle.form, row).any():
                return steps[1 : i + 1], CircleStop(End.DIES_OUT)
            if rotation.tears(self.history.hold):
                return steps[1:i], CircleStop(End.TORN, tongue=rotation)
            self.history.hold = self.history.hold if rotation.steps else row.hold
            if self._closes(problem.circle(steps.values[i - 1]), circle):
                return steps[1 : i + 1], CircleStop(End.CLOSED)
            state = row.points[0, 0]
            if any(
                holds(problem.study, b, circle.place, state, rotation) for b in self.history.known
            ):
                return steps[1 : i + 1], CircleStop(End.JOINS)
        if not 0 < circle.place < 1:
            return steps[1:], None
        if problem.meter.left < 0:
            return steps[1:], CircleStop(End.BUDGET)
        self.places += steps.values[1:, -1].tolist()
        is_crawling = (
            len(self.places) > _CRAWLING
            and np.ptp(self.places[-_CRAWLING:]) < _CRAWLED * problem.resolution.longest_step
        )
        if is_crawling and harmonics == ladder.rungs[-1]:
            return steps[1:], CircleStop(End.WRINKLES)
        if self.count >= _SHORTEST_LEG and (fewer := ladder.fewer(circle)):
            return steps[1:], CircleStop(harmonics=fewer)
        return steps[1:], CircleStop(harmonics=harmonics) if self.count >= _LONGEST_LEG else None

    def _finer(self, circle: Circle) -> CircleStop:
        finer = self.ladder.refitted(circle, circle.harmonics + 1)
        if (finer.harmonics, finer.has_kink) == (circle.harmonics, circle.has_kink):
            return CircleStop(End.WRINKLES, is_strained=True)
        return CircleStop(None, finer.harmonics, finer.has_kink, is_strained=True)

    def _closes(self, before: Circle, after: Circle) -> bool:
        history = self.history
        if history.first is None or not (before.place < history.place <= after.place):
            return False
        one, other = (outline(self.problem.embedding, each) for each in (before, after))
        share = (history.place - before.place) / (after.place - before.place)
        return bool(norm(one + share * (other - one) - history.first) < _SAME * norm(other - one))

    def _vanishing(self, circle: Circle) -> list[np.ndarray]:
        """The first harmonic goes as a circle shrinks, and as its two laps fall together."""
        vectors = [circle.series[:, [1, circle.harmonics + 1]].ravel()]
        if circle.form.winding.any():  # an angle's own lap stands for the first harmonic
            vectors = [np.ones(1)]
        if circle.form.period % 2 == 0:
            embedding, half = self.problem.embedding, circle.form.period // 2
            vectors.append(outline(embedding, circle) - outline(embedding, circle, half))
        return vectors

    def _sizes(self, circle: Circle) -> np.ndarray:
        return np.array([norm(vector) for vector in self._vanishing(circle)])

    def vanishing(self, chart: Chart, values: np.ndarray) -> Iterable[np.ndarray]:
        circles = map(self.problem.circle, values)
        return map(np.array, zip(*map(self._vanishing, circles), strict=True))

    def collapse(self, point: Path, below: float) -> CircleStop | None:
        circle = self.problem.circle(point.values[0])
        sizes = self._sizes(circle)
        if not (sizes < _COLLAPSED * self.history.peaks).any():
            return None
        is_small = size_of(self.problem.embedding, circle) < 8 * sizes[0]
        is_shrinking = is_small and sizes[0] < _COLLAPSED * np.ravel(self.history.peaks)[0]
        return CircleStop(End.CIRCLE_SHRINKS if is_shrinking else End.UNDOUBLES)

    def named(self, halt: Halt, path: Path, monitors: np.ndarray | None) -> CircleStop:
        return CircleStop(BY_HALT[halt])
