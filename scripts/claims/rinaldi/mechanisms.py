"""The six mechanisms, and the named points of their diagrams."""

import numpy as np

from scripts.claims.runs import Rows, Runs

# Each mechanism's parameter, and its window. Raising d or b calms the unforced system.
MECHANISMS = {
    "i": ("K", 0.6, 3),
    "ii": ("K", 0.6, 3),
    "iii": ("e", 0.7, 3),
    "iv": ("d", 1.5, 9),
    "v": ("b", 0.1, 0.85),
    "vi": ("a", 9, 36),
}
INVERTED = ("iv", "v")
FAR_K = 8  # how far C and D are looked for, where Fig. 2 does not reach them
SAME_PLACE = 1e-3  # in ε, and relative in p0


def table_of(
    runs: Runs,
    mechanism: str,
    command: str,
    table: str,
    changes: dict | None = None,
    **parameters: float,
) -> Rows:
    """Return a table with the mechanism's parameter under the name p0 too."""
    rows = runs(f"rinaldi/mechanism-{mechanism}", command, table, changes, **parameters)
    name = MECHANISMS[mechanism][0]
    return Rows(table, {**rows.columns, "p0": rows[name]}) if name in rows.columns else rows


def root_of(runs: Runs, mechanism: str, label: str) -> dict:
    return table_of(runs, mechanism, "continue", "roots").some(label=label).nearest(eps=0)


def _far_ends(runs: Runs, mechanism: str, kind: str, label: str, point_kind: str) -> Rows:
    """Return the points of a kind at which the curves from a root on the axis ε = 0 end."""
    ends, points = (table_of(runs, mechanism, "continue", table) for table in ("ends", "points"))
    ends = ends.where(np.isin(ends["curve"], _rooted(runs, mechanism, ends, kind, label)))
    return points.where(_among(points, ends), kind=point_kind, period=1)


def _rooted(runs: Runs, mechanism: str, ends: Rows, kind: str, label: str) -> np.ndarray:
    """Return the numbers of the curves of a kind that have an end at a root."""
    root = root_of(runs, mechanism, label)
    return ends["curve"][_at(ends, root["eps"], root["p0"]) & (ends["kind"] == kind)]


def _at(rows: Rows, eps: float, p0: float) -> np.ndarray:
    return np.hypot(rows["eps"] - eps, rows["p0"] / p0 - 1) < SAME_PLACE


def _among(rows: Rows, places: Rows) -> np.ndarray:
    found = np.zeros(len(rows), bool)
    for eps, p0 in places.points("eps", "p0"):
        found |= _at(rows, eps, p0)
    return found


def point_a(runs: Runs, mechanism: str) -> Rows:
    return _far_ends(runs, mechanism, "neimark-sacker", "H", "resonance-1:2")


def point_b(runs: Runs, mechanism: str) -> Rows:
    return _far_ends(runs, mechanism, "fold", "T2", "generalized-flip").where(attracting=True)


def _far_table(runs: Runs, mechanism: str, table: str) -> Rows:
    changes = {"vary.K.to": FAR_K} if MECHANISMS[mechanism][0] == "K" else None
    return table_of(runs, mechanism, "continue", table, changes)


def _ends_of_h2(runs: Runs, mechanism: str) -> Rows:
    """Return the ends of a Neimark-Sacker curve of period 2 that begins on a fold curve from T2."""
    ends, points, curves = (_far_table(runs, mechanism, t) for t in ("ends", "points", "curves"))
    folds = curves.where(np.isin(curves["curve"], _rooted(runs, mechanism, ends, "fold", "T2")))
    c = points.where(_among(points, folds), kind="resonance-1:1", period=2)
    ends = ends.where(kind="neimark-sacker", period=2)
    return ends.where(np.isin(ends["curve"], ends["curve"][_among(ends, c)]))


def on_h2(kind: str, runs: Runs, mechanism: str) -> Rows:
    """Return the points of a kind at which h2 begins or ends."""
    points = _far_table(runs, mechanism, "points")
    return points.where(_among(points, _ends_of_h2(runs, mechanism)), kind=kind, period=2)


def curve_h2(runs: Runs, mechanism: str) -> Rows:
    curves = _far_table(runs, mechanism, "curves")
    return curves.where(np.isin(curves["curve"], _ends_of_h2(runs, mechanism)["curve"]))
