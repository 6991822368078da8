"""The battery's oracle against closed forms, and the faults that it must catch."""

from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from ruamel.yaml import YAML

import forcedpp
from scripts.battery.__main__ import main
from scripts.battery.cache import scan_of
from scripts.battery.cycles import cycle_near
from scripts.battery.diagram import Diagram, Row, diagram_of
from scripts.battery.draw import Draw, Model, Pulse
from scripts.battery.families import SMOOTH
from scripts.battery.pulsed_families import PULSED
from scripts.battery.report import targets
from scripts.battery.scan import scanned
from scripts.battery.score import scored
from scripts.battery.seeds import FIRST_PULSED, drawn
from scripts.battery.strobe import Strobe
from scripts.battery.verdicts import CRITICAL, defect, judged

RICKER = Draw(
    Model("map", {"N": "N*exp(r*(1 - N/K))"}, species=(("N",),)),
    {},
    {"N": 300},
    {"r": (1, 2.6), "K": (500, 2000)},
)
HARVESTED = Draw(
    Model(
        "flow",
        {"N": "r*N*(1 - N/1e6)"},
        period="365",
        species=(("N",),),
        pulses=(Pulse("day", {"N": "(1 - E)*N"}),),
    ),
    {"day": 100},
    {"N": 1e5},
    {"r": (0, 0.01), "E": (0, 1)},
)
# The flips of the Ricker map's cycles of periods 1 and 2.
RICKER_FLIPS = {1: 2, 2: 2.526468}


@pytest.fixture(scope="module")
def scan():
    return scanned(RICKER, 0, lines=1, places=30)


@pytest.fixture(scope="module")
def diagram():
    return diagram_of(RICKER)


def met(diagram, scan):
    return list(targets([scored(RICKER, diagram, scan)]).values())


def test_the_scan_finds_each_flip_of_the_ricker_map_once(scan):
    assert [(one.critical, one.period) for one in scan.bifurcations] == [("-1", 1), ("-1", 2)]
    for one in scan.bifurcations:
        assert one.place[0] == pytest.approx(RICKER_FLIPS[one.period], abs=1e-4)
    assert not scan.unresolved


def test_the_scan_finds_the_invasion_and_the_torus_of_the_delayed_logistic_map():
    model = Model("map", {"x": "r*x*(1 - y/K)", "y": "x"}, species=(("x", "y"),))
    draw = Draw(model, {}, {"x": 0.2, "y": 0.2}, {"r": (0.5, 2.1), "K": (1, 2)})
    found = {one.critical: one.place[0] for one in scanned(draw, 0, 1, 30).bifurcations}
    assert found == pytest.approx({"+1": 1, "pair": 2}, abs=1e-4)


def test_a_seasonal_logistic_flow_has_its_known_multipliers():
    """They are exp(−rT) at the carrying capacity and exp(rT) at 0, whatever the season."""
    equations = {"N": "r*(1 + eps*sin(2*pi*t/365))*N*(1 - N/1e6)"}
    model = Model("flow", equations, period="365", species=(("N",),))
    strobe = Strobe(Draw(model, {}, {"N": 1e5}, {"r": (0, 0.1), "eps": (0, 1)}))
    for guess, state, exponent in [(9e5, 1e6, -3.65), (0.0, 0, 3.65)]:
        cycle = cycle_near(strobe, np.array([0.01, 0.7]), np.array([guess]), 2, 0.5)
        assert cycle.points.ravel() == pytest.approx([state])
        assert cycle.leading == pytest.approx(np.exp(exponent), rel=1e-5)


@pytest.mark.parametrize("day", [0, 100, 365])
def test_a_logistic_flow_with_a_pulsed_harvest_has_its_known_cycle(day):
    """A harvest on day 0 comes at the year's end, and the strobe point is the state after it."""
    strobe, (r, share) = Strobe(replace(HARVESTED, fixed={"day": day})), (0.004, 0.4)
    kept = (1 - share) * np.exp(365 * r)
    after = (kept - 1) / np.expm1(365 * r)
    state = 1e6 / (1 + (1 / after - 1) * np.exp(-r * (-day % 365)))
    cycle = cycle_near(strobe, np.array([r, share]), np.array([1.1 * state]), 2, 0.5)
    assert cycle.points.ravel() == pytest.approx([state], rel=1e-5)
    assert cycle.leading == pytest.approx(1 / kept, rel=1e-5)


@pytest.mark.parametrize(("stride", "harvests"), [(0.25, 0), (0.5, 1), (2.25, 2), (2.5, 3)])
def test_a_part_of_an_orbit_has_the_pulses_that_fall_within_it(stride, harvests):
    orbit = Strobe(HARVESTED).orbit(np.array([0, 0.5]), np.ones(1), 1, 1e-8, stride)
    assert orbit[-1] == 0.5**harvests


def test_forcedpp_meets_the_targets_on_the_ricker_map(diagram, scan):
    assert met(diagram, scan) == [True, True, True]


@pytest.mark.parametrize(
    ("kind", "r", "state", "outcome"),
    [
        ("flip", 2, 1000, "true"),
        ("flip", 2.01, 1000, "false"),
        ("flip", 2, 1000.1, "false"),
        ("fold", 2, 1000, "false"),
        ("neimark-sacker", 2, 1000, "false"),
    ],
)
def test_a_planted_false_point_is_caught(diagram, scan, kind, r, state, outcome):
    point = Row(kind, 1, np.array([r, 1000.0]), {"N": state})
    assert judged(Strobe(RICKER), point).outcome == outcome
    assert met(replace(diagram, points=[point]), scan) == [outcome == "true", True, True]


def test_a_cycle_that_noise_does_not_leave_in_place_is_beyond_the_oracle():
    point = Row("flip", 60, np.array([3.5, 1000.0]), {"N": 400.0})
    assert judged(Strobe(RICKER), point).outcome == "beyond"


@pytest.mark.parametrize(("a21", "outcome"), [(0.8712208927342495, "true"), (0.8713, "false")])
def test_a_cycle_that_repels_too_strongly_is_judged_backwards(a21, outcome):
    """Its other multiplier is 3e18. The fold's place is confirmed in quadruple precision."""
    state = {"N1": -1.8932657997422568, "N2": 8.607933296709636}
    point = Row("fold", 1, np.array([1.2316777956171983, a21]), state)
    assert judged(Strobe(drawn(2108)), point).outcome == outcome


def test_a_neutral_saddle_is_no_neimark_sacker_point():
    assert defect(np.array([2, 0.5]), CRITICAL["neimark-sacker"]) > 0.1
    assert defect(np.array([0.3, 1j, -1j]), CRITICAL["resonance-1:4"]) < 1e-12


def test_a_planted_missing_curve_is_caught(diagram, scan):
    fewer = replace(diagram, curves=[curve for curve in diagram.curves if curve[0].period != 2])
    assert [one.period for one, _ in scored(RICKER, fewer, scan).misses] == [2]
    assert met(fewer, scan) == [True, False, True]


def test_a_planted_failed_end_is_caught(diagram, scan):
    end = replace(diagram.ends[0], reason="it has max_points points")
    assert met(replace(diagram, ends=[end]), scan) == [True, True, False]


def test_a_refused_draw_misses_everything(scan):
    refused = diagram_of(replace(RICKER, start={"M": 1}))
    assert refused.failure.startswith("InputError")
    assert scored(RICKER, refused, scan).found == 0
    assert scored(RICKER, Diagram(), scan).found == 0


def test_a_stored_scan_is_the_scan(tmp_path, monkeypatch, scan):
    monkeypatch.setattr("scripts.battery.cache.scanned", lambda *_: scan)
    assert scan_of(RICKER, 0, tmp_path) == scan
    monkeypatch.delattr("scripts.battery.cache.scanned")
    assert scan_of(RICKER, 0, tmp_path) == scan


@pytest.mark.parametrize(
    "seed", [*range(len(SMOOTH)), *range(FIRST_PULSED, FIRST_PULSED + len(PULSED))]
)
def test_a_shown_draw_is_a_config(seed):
    shown = YAML(typ="safe").load(CliRunner().invoke(main, ["--show", str(seed)]).output)
    assert shown["model"] == drawn(seed).config()["model"]
    forcedpp.load(shown)
