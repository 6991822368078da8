"""Short ways to run a continuation and to look things up in its tables."""

import numpy as np

import forcedpp
from tests.systems import inline


def window(**ranges):
    return {name: {"from": low, "to": high} for name, (low, high) in ranges.items()}


def config(equations, start, ranges, settings=None, kind="map", fixed=None, **rest):
    """Return a config in which each varied parameter stands at the low end of its range."""
    parameters = {name: low for name, (low, _) in ranges.items()} | (fixed or {})
    sections = {"vary": window(**ranges), "continue": settings or {}}
    return inline(kind, equations, start, parameters, **sections, **rest)


def bundled(model, ranges, settings=None, **rest):
    return {"model": model, "vary": window(**ranges), "continue": settings or {}, **rest}


class Diagram:
    def __init__(self, source):
        self.analysis = forcedpp.continuation(source, jobs=1)
        self.axes = [axis.name for axis in self.analysis.axes]
        self.summary, self.text = self.analysis.summary, "\n".join(self.analysis.lines)

    def rows(self, table, **wanted):
        columns = self.analysis.table(table).rows()
        chosen = np.ones(len(columns[self.axes[0]]), bool)
        for name, value in wanted.items():
            chosen &= columns[name] == value
        return {name: column[chosen] for name, column in columns.items()}

    def places(self, table, **wanted):
        rows = self.rows(table, **wanted)
        return np.column_stack([rows[axis] for axis in self.axes])

    def values(self, kind, period=1):
        """Return where the points of a kind lie along the only axis, in order."""
        return np.sort(self.places("points", kind=kind, period=period)[:, 0])

    def point(self, kind, place, period=1, within=1e-8):
        """Return the only point of its kind at a place."""
        rows = self.rows("points", kind=kind, period=period)
        found = self.places("points", kind=kind, period=period)
        (near,) = (np.abs(found - place).max(axis=1) < within).nonzero()
        assert len(near) == 1, f"{kind} of period {period} is at {found}, not at {place}"
        return {name: column[near[0]] for name, column in rows.items()}

    def count(self, **wanted):
        return len(self.places("ends", **wanted)) // 2

    def distance(self, place, **wanted):
        """Return how far a place is from the drawn curves, as a share of the window."""
        spans = np.array([axis.high - axis.low for axis in self.analysis.axes])
        points = (self.places("curves", **wanted) - place) / spans
        linked = np.diff(self.rows("curves", **wanted)["curve"]) == 0
        starts, chords = points[:-1][linked], np.diff(points, axis=0)[linked]
        shares = np.clip(-np.vecdot(starts, chords) / (np.vecdot(chords, chords) + 1e-300), 0, 1)
        return np.linalg.norm(starts + shares[:, None] * chords, axis=1).min()
