"""Pseudo-arclength continuation on plane curves, with no model in sight."""

import numpy as np
from pytest import approx

from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.arclength.corrector import correct
from forcedpp.analyses.continuation.arclength.locating import locate
from forcedpp.analyses.continuation.arclength.tracing import Halt, Tracer
from forcedpp.analyses.continuation.arclength.zero_problem import NewtonStep, Resolution


class Circle:
    """A circle about (0.5, 0.3), whose lowest part lies outside the window."""

    place, resolution, centre, radius = slice(0, 2), Resolution(0.025, 1e-14), (0.5, 0.3), 0.45

    def chart(self, values):
        return Chart(np.empty((len(values), 0)), 1.0)

    def newton(self, is_far):
        def step(rows, values, chart, normals):
            offsets = values - self.centre
            residuals = (offsets**2).sum(axis=1) - self.radius**2
            sides = np.zeros((len(values), 2, 2))
            sides[:, 0, 0], sides[:, 1, 1] = -residuals, 1
            solved = np.linalg.solve(np.hstack([2 * offsets[:, None], normals]), sides)
            exact = np.zeros(len(values)), np.zeros(len(values), bool)
            steps, tangents = solved[..., 0], solved[..., 1]
            return NewtonStep(steps, tangents, abs(residuals), residuals[:, None], *exact)

        return step


class Plane:
    def admit(self, steps, monitors):
        return steps[1:], None

    def vanishing(self, chart, values):
        return []

    def collapse(self, point, below):
        return None

    def named(self, halt, path, monitors):
        return halt


def traced():
    circle, guess = Circle(), np.array([[0.9, 0.1]])
    start = correct(circle, circle.chart(guess), guess, None).path
    upwards = start if start.tangents[0, 1] > 0 else start.reversed()
    return circle, *Tracer(circle, Plane(), upwards, 1000).run()


def test_a_circle_is_followed_round_its_turning_points_to_the_edge():
    circle, path, end = traced()
    assert end == Halt.EDGE and path.values[-1] == approx([0.5 - 0.1125**0.5, 0], abs=1e-12)
    assert np.hypot(*(path.values - circle.centre).T) == approx(0.45, abs=1e-11)
    middles = (path.values[1:] + path.values[:-1]) / 2
    assert np.hypot(*(middles - circle.centre).T).min() > 0.45 - 1e-3


def test_a_zero_is_located_on_a_test_that_is_level_but_for_a_steep_passage():
    circle, path, _ = traced()

    def test(points, rows=None):
        return np.tanh(1e5 * (points.values[:, 0] - 0.77))

    (arc,) = np.flatnonzero(np.diff(np.sign(values := test(path))))
    zeros = locate(circle, path[[arc]], path[[arc + 1]], values[[arc]], values[[arc + 1]], test)
    assert zeros.path.values[0] == approx([0.77, 0.66], abs=1e-11)
