"""What is gathered in the lanes or compiled, against the plain way to the same thing."""

import mpmath
import numpy as np
import pytest

from forcedpp.analyses.classification import lengths
from forcedpp.analyses.classification.averages import sums_of_records, weightings
from forcedpp.analyses.classification.verdicts import Regime
from forcedpp.kernels import fusing
from tests.systems import inline, system_from

HENON = {"model": "henon"}
PATCHES = inline(
    "map",
    {"x": "x*exp(a*(1 - x) - y)", "y": "1.6*x*(1 - exp(-y)) + 0.1*z", "z": "0.5*y - 0.2*z"},
    {"x": 0.5, "y": 0.4, "z": 0.1},
    {"a": 2},
)
CIRCLE = inline("map", {"x": "mod(x + 0.38 - a*sin(2*pi*x)/(2*pi), 1)"}, {"x": 0.2}, {"a": 0.5})
SEASONAL = inline(
    "map", {"x": "x*exp(a*(1 - x) + 0.2*cos(2*pi*t/3))"}, {"x": 0.5}, {"a": 2.8}, period=3
)


@pytest.mark.parametrize("config", [HENON, PATCHES, CIRCLE, SEASONAL])
def test_a_maps_parts_and_sums_are_those_of_its_records(config):
    system, start, values = system_from(config)
    orbits, turns = (
        system.orbits(start * np.linspace(0.5, 1, 19)[:, None], values),
        system.model.turns,
    )
    gathered = orbits.copy().summed(403, 1, system.dimension, weightings(403), parts=8)
    recorded = orbits.advance(403, 1, system.dimension).in_parts(8, 1, turns)
    assert gathered.records == 0
    for found, expected in (
        (gathered.parts, recorded.parts),
        (gathered.sums, sums_of_records(recorded, turns)),
    ):
        for name, column in vars(expected).items():
            assert getattr(found, name) == pytest.approx(column, abs=1e-11), name


@pytest.mark.parametrize(
    ("config", "span"), [(HENON, (0.2, 1.5)), (PATCHES, (0.5, 3.2)), (CIRCLE, (0, 2))]
)
def test_compiled_passes_change_no_bit_of_a_verdict(verdicts, monkeypatch, config, span):
    found = []
    for rows in (10**9, 17):
        monkeypatch.setattr(fusing, "ROWS_TO_CALL", rows)
        monkeypatch.setattr(fusing, "ROWS_TO_COMPILE", rows)
        found.append(verdicts(config, {"a": np.linspace(*span, 300)}))
    assert {Regime.PERIODIC, Regime.CHAOTIC} <= set(found[0].regime)
    for name, column in vars(found[0]).items():
        np.testing.assert_array_equal(getattr(found[1], name), column, name)


def test_sliding_windows_find_a_torus_sooner(verdicts, monkeypatch):
    """The circle r = 1 turns by a in a period, and attracts at the rate -2."""
    radial = "(1 - x^2 - y^2)"
    equations = {
        "x": f"x*{radial} - a*(1 + cos(2*pi*t))*y",
        "y": f"y*{radial} + a*(1 + cos(2*pi*t))*x",
    }
    config, speeds = (
        inline("flow", equations, {"x": 2, "y": 0}, {"a": 1}, period=1),
        [0.7, 1.0, 2.4],
    )
    slid = verdicts(config, {"a": speeds})
    monkeypatch.setattr(lengths.Window, "slid", lambda window, left: None)
    assert (slid.periods_run < verdicts(config, {"a": speeds}).periods_run).all()
    assert (slid.regime == Regime.QUASI_PERIODIC).all()
    assert (np.abs(slid.exponents - [0, -2]) <= slid.errors).all() and slid.errors.max() < 1e-4
    assert slid.rotation == pytest.approx(np.array(speeds) / (2 * np.pi), abs=1e-7)


def test_the_error_of_a_map_cycles_exponent_covers_its_rounding(verdicts):
    """Long cycles near superstability are where rounding the state moves the multiplier most."""
    values = np.linspace(1.2, 1.4, 600)
    found = verdicts(HENON | {"parameters": {"b": 0.1}}, {"a": values}, exponents=1)
    rows = np.flatnonzero(found.period > 4)
    assert len(rows) > 50
    with mpmath.workdps(40):
        for row in rows:
            a, point = mpmath.mpf(values[row]), mpmath.matrix(found.state[row].tolist())
            for _ in range(3):
                (x, y), monodromy = point, mpmath.eye(2)
                for _ in range(found.period[row]):
                    monodromy = mpmath.matrix([[-2 * a * x, 1], [0.1, 0]]) * monodromy
                    x, y = 1 - a * x * x + y, 0.1 * x
                point += mpmath.lu_solve(mpmath.eye(2) - monodromy, mpmath.matrix([x, y]) - point)
            true = mpmath.log(max(map(abs, mpmath.eig(monodromy)[0]))) / int(found.period[row])
            assert abs(true - found.exponents[row, 0]) <= found.errors[row, 0] < 1e-6
