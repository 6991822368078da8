"""Tables that pass through given values: held, by straight lines, or by a cubic spline."""

from typing import Literal

import numpy as np

from forcedpp.model.tables import END, FIRST_POWER, ORIGIN, Table

Method = Literal["spline", "linear", "hold"]


def interpolated(knots: np.ndarray, values: np.ndarray, method: Method, repeats: bool) -> Table:
    """Return the table through values at rising knots, of which the first is 0.

    If it repeats, the first value comes again at 1 and the spline is periodic. If not, the last
    knot is 1 and the spline has de Boor's not-a-knot ends.
    """
    if repeats:
        knots, values = np.append(knots, 1.0), np.append(values, values[0])
    starts, polynomials = knots[:-1], values[:-1, None]
    if method == "hold":  # a knot at which nothing changes would only stop the solver
        changes = np.append(True, values[1:-1] != values[:-2])
        starts, polynomials = starts[changes], polynomials[changes]
    elif method == "linear":
        polynomials = np.column_stack([values[:-1], np.diff(values) / np.diff(knots)])
    else:
        from scipy.interpolate import CubicSpline

        spline = CubicSpline(knots, values, bc_type="periodic" if repeats else "not-a-knot")
        polynomials = spline.c[::-1].T
    rows = tuple(map(tuple, polynomials.tolist()))
    return Table(tuple(starts.tolist()), rows, repeats, float(values[-1]))


def lowest_point(table: Table) -> tuple[float, float]:
    """Return where in [0, 1] a table of cubics is least, and its value there."""
    from scipy.interpolate import PPoly

    pieces = table.pieces if table.repeats else table.pieces[1:-1]
    curve = PPoly(pieces[:, FIRST_POWER:].T[::-1], np.append(pieces[0, ORIGIN], pieces[:, END]))
    places = np.append(curve.x, curve.derivative().roots(extrapolate=False))
    least = int(np.nanargmin(curve(places)))
    return float(places[least]), float(curve(places[least]))
