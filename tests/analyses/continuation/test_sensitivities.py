"""The derivatives of bifurcation points, against closed forms and points that are located anew."""

import numpy as np
import pytest
from pytest import approx

import forcedpp
from forcedpp.analyses.continuation.bifurcations.sensitivity import Reason
from tests.analyses.continuation.diagrams import bundled, config
from tests.systems import rinaldi

SHORT = {"max_period": 1, "grid": 16}
TEMPERATURE = {"temp": {"values": [2, 4, 9, 14, 19, 24, 26, 25, 20, 13, 7, 3]}}


def flow(equations, start, ranges, fixed, settings=SHORT, **rest):
    return config(equations, start, ranges, settings, "flow", fixed, **rest)


def map_(equations, start, ranges, fixed, settings=SHORT, **rest):
    return config(equations, start, ranges, settings, "map", fixed, **rest)


class Found:
    """The rows of one point: that of this kind and period with the least varied parameter."""

    def __init__(self, source, kind, period=1):
        self.source, self.kind, self.period = source, kind, period
        self.analysis = forcedpp.continuation(source, sensitivity=True, jobs=1)
        self.varied, rows = self.analysis.axes[0].name, self.analysis["sensitivities"].rows()
        own = np.flatnonzero((rows["kind"] == kind) & (rows["period"] == period))
        own = rows["point"] == rows["point"][own[rows[self.varied][own].argmin()]]
        self.place, names = rows[self.varied][own][0], rows["parameter"][own].tolist()
        self.values, derivatives, self.elasticities, reasons = (
            dict(zip(names, rows[column][own].tolist(), strict=True))
            for column in ("value", "derivative", "elasticity", "reason")
        )
        self.derivatives = {name: d for name, d in derivatives.items() if np.isfinite(d)}
        self.reasons = {name: reason for name, reason in reasons.items() if reason}
        assert self.derivatives.keys() | self.reasons.keys() == set(names)

    def relocated(self, name, share=1e-5):
        """Return the central difference of two further continuations."""
        step, places = share * (self.values[name] or 1), []
        for value in self.values[name] + step, self.values[name] - step:
            moved = forcedpp.continuation(self.source, jobs=1, set={f"parameters.{name}": value})
            rows = moved["points"].rows()
            own = rows[self.varied][(rows["kind"] == self.kind) & (rows["period"] == self.period)]
            places.append(own[np.abs(own - self.place).argmin()])
        return (places[0] - places[1]) / (2 * step)

    def assert_as_relocated(self, *names):
        expected = [self.relocated(name) for name in names]
        assert [self.derivatives[name] for name in names] == approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("kind", "period", "slope"),
    [("flip", 1, -3 * 0.7 / 2), ("fold", 1, 0.7 / 2), ("flip", 2, -3 / 2 + 5 * 0.3 / 2)],
)
def test_henon(kind, period, slope):
    found = Found(bundled("henon", {"a": (-0.3, 1.0)}, {"max_period": 2}), kind, period)
    assert found.derivatives == approx({"b": slope}, rel=1e-10)
    assert found.elasticities["b"] == approx(slope * 0.3 / found.place, rel=1e-10)


def test_rinaldis_hopf_point():
    found = Found(bundled("rosenzweig-macarthur", {"K": (0.05, 1.5)}, SHORT), "hopf", 0)
    e, a, d = (found.values[name] for name in "ead")
    gain = 2 * e * a * d / ((e * a) ** 2 - d**2)  # of K = b (ea + d)/(ea - d)
    assert found.elasticities == approx({"r": 0, "a": -gain, "b": 1, "e": -gain, "d": gain})
    assert found.derivatives["r"] == 0


@pytest.mark.parametrize(("size", "rate"), [(1, 1), (1e9, 1e-5), (1e-9, 1e4)])
def test_units_and_parameters_at_zero(size, rate):
    """Immigrant prey move the predator's threshold, and immigrant predators unfold it."""
    equations = {"x": "r*x*(1 - x/K) - a*x*y/(b + x) + m", "y": "a*x*y/(b + x) - d*y + n"}
    fixed = {"r": rate, "a": 2 * rate, "b": 0.3 * size, "d": rate, "m": 0, "n": 0}
    start, window = {"x": 0.3 * size, "y": 0.2 * size}, {"K": (0.05 * size, 0.6 * size)}
    found = Found(flow(equations, start, window, fixed), "transcritical", 0)
    expected = {"r": 0, "a": -0.3 * size / rate, "b": 1, "d": 0.6 * size / rate, "m": -1 / rate}
    assert found.derivatives == approx(expected, rel=1e-9, abs=0)
    assert (found.elasticities["m"], found.reasons) == (0, {"n": Reason.UNFOLDS})


@pytest.mark.long
def test_a_forced_cycle_of_period_two():
    source = rinaldi("b", 0.4) | {"vary": {"b": {"from": 0.2, "to": 0.35}}}
    found = Found(source | {"continue": {"max_period": 2, "grid": 16}}, "flip", 2)
    assert found.elasticities["K"] == approx(1, rel=1e-8)  # only b/K matters
    found.assert_as_relocated("eps", "d")


def test_a_neimark_sacker_point():
    source = map_(
        {"x": "r*x*(1 - y) + m", "y": "k*x"},
        {"x": 0.5, "y": 0.4},
        {"r": (1.5, 2.5)},
        {"k": 1, "m": 0},
    )
    assert Found(source, "neimark-sacker").derivatives == approx({"k": 0, "m": -2})


@pytest.mark.long
def test_a_flip_of_a_limit_cycle():
    equations = {"x": "-y - z", "y": "x + a*y", "z": "b + z*(x - c)"}
    source = flow(equations, {"x": 1, "y": 1, "z": 0.1}, {"c": (2, 3)}, {"a": 0.2, "b": 0.2})
    Found(source, "flip").assert_as_relocated("a", "b")


@pytest.mark.long
def test_a_pitchfork_persists_while_its_symmetry_does():
    equation = {"x": "(l - a)*x - x^3 + m + e*sin(2*pi*t)"}
    source = flow(equation, {"x": 0.5}, {"l": (-1, 2)}, {"a": 0.3, "m": 0, "e": 0}, period=1)
    found = Found(source, "pitchfork")
    assert (found.derivatives, found.reasons) == (approx({"a": 1, "e": 0}), {"m": Reason.UNFOLDS})


def test_forcing_unfolds_a_crossing_at_second_order():
    equation = {"x": "(l - a)*x - x^2 + e*sin(2*pi*t)"}
    source = flow(equation, {"x": 0.5}, {"l": (-1, 2)}, {"a": 0.3, "e": 0}, period=1)
    assert Found(source, "transcritical").reasons == {"e": Reason.UNFOLDS}


def test_zeros_that_left_with_the_forcing():
    equations = {"S": "0.1 - (b*I + 0.1)*S + e*sin(t) + w*R", "I": "(b*S - 1 - v)*I", "R": "k*I"}
    start, fixed = {"S": 0.9, "I": 0.1, "R": 0}, {"e": 0, "w": 0, "v": 0, "k": 2}
    found = Found(flow(equations, start, {"b": (0.5, 3)}, fixed), "transcritical", 0)
    assert found.derivatives == approx({"v": 1, "k": 0})
    assert found.reasons == {"e": Reason.APERIODIC, "w": Reason.NOT_PASSIVE}


def test_a_frequency_that_the_period_does_not_follow():
    equation, fixed = {"x": "l - x^2 + 0.1*sin(w*t) + s*t"}, {"w": "2*pi", "s": 0}
    found = Found(flow(equation, {"x": 0.1}, {"l": (-1, 1)}, fixed, period=1), "fold")
    assert found.reasons == {"w": Reason.APERIODIC, "s": Reason.APERIODIC}


def test_a_period_and_an_event_time_that_follow_parameters():
    """A harvest is survived up to E = 1 - exp(-rT), whenever it comes."""
    fixed = {"g": 2, "r": "g/2", "T": 1.5, "tau": 0}
    events = [{"at": "tau", "set": {"x": "(1 - E)*x"}}]
    source = flow(
        {"x": "r*x*(1 - x)"}, {"x": 0.5}, {"E": (0.1, 0.95)}, fixed, period="T", events=events
    )
    found, left = Found(source, "transcritical"), np.exp(-1.5)
    assert found.derivatives == approx({"g": 0.75 * left, "T": left, "tau": 0})
    assert (found.values["r"], found.reasons) == (1, {"r": Reason.FOLLOWS})


@pytest.mark.parametrize(("edge", "slopes"), [("d", {"d": -4, "T": 2}), (0.5, {"d": 0, "T": 2})])
@pytest.mark.long
def test_the_edge_of_a_season_on_a_node(edge, slopes):
    """The threshold is H = T/d."""
    equation, settings = (
        {"x": f"x*(1 - x - if(mod(t, T) < {edge}, H, 0)) + 0*d"},
        SHORT | {"pieces": 2},
    )
    source = flow(equation, {"x": 0.5}, {"H": (1, 3)}, {"d": 0.5, "T": 1}, settings, period="T")
    assert Found(source, "transcritical").derivatives == approx(slopes)


def test_means_that_hold_their_parameters():
    equation = {"x": "x*(mean(exp(q*max(0, temp - T0))) + mean(temp > T1) - 3 - x)"}
    fixed = {"T0": 10, "T1": 15}
    source = flow(equation, {"x": 0.5}, {"q": (0.05, 0.2)}, fixed, period=1, data=TEMPERATURE)
    Found(source, "transcritical").assert_as_relocated("T0", "T1")


@pytest.mark.long
def test_a_mean_over_a_period_that_follows_a_parameter():
    """The mean of max(0, cos - d) is (sin a - a d)/π with a = acos d, whatever the period."""
    equation = {"x": "x*(r*mean(max(0, cos(2*pi*t/T) - d)) - 1 - x)"}
    source = flow(equation, {"x": 0.5}, {"r": (5, 15)}, {"d": 0.5, "T": 1.5}, period="T")
    mean = (np.sin(np.pi / 3) - np.pi / 6) / np.pi
    assert Found(source, "transcritical").derivatives == approx({"d": 1 / 3 / mean**2, "T": 0})


def test_a_conserved_sum_whose_weight_and_level_follow_parameters():
    """With N + P/Y at its level L, P invades where u L/(1 + L) = m."""
    equations = {"N": "(m*P - u*P*N/(1 + N))/Y", "P": "u*P*N/(1 + N) - m*P - loss*P"}
    fixed = {"m": 1, "Y": 0.5, "N0": 1, "loss": 0}
    source = flow(equations, {"N": "N0", "P": 0.5}, {"u": (0.5, 3)}, fixed)
    found = Found(source, "transcritical", 0)
    assert found.derivatives == approx({"m": 1.5, "Y": 0.5, "N0": -0.25})
    assert found.reasons == {"loss": Reason.UNCONSERVED}


@pytest.mark.parametrize("image", ["{}", "mod({}, L)"])
def test_an_angle_whose_turn_follows_a_parameter(image):
    equation = {"x": image.format("x + w - K*sin(2*pi*x/L) - s*x")}
    fixed, settings = {"K": 0.14, "L": 1, "s": 0}, SHORT | {"max_period": 2, "grid": 64}
    found = Found(map_(equation, {"x": 0.1}, {"w": (0.3, 0.7)}, fixed, settings), "fold", 2)
    assert found.elasticities["K"] + found.elasticities["L"] == approx(1)  # all three are lengths
    assert found.reasons == ({"s": Reason.NO_ANGLE} if image == "{}" else {})
    found.assert_as_relocated("K")


def test_whole_numbers_of_a_map():
    equation = {"x": "x*exp(r*if(mod(t, T) < k, 1, 0.9)*if(mod(t, T) < j, 1, 0.95) - x)"}
    fixed, events = {"T": 3, "k": 2, "j": 1.5, "s": 1}, [{"at": "s", "set": {"x": "0.9*x"}}]
    found = Found(
        map_(equation, {"x": 0.5}, {"r": (1, 2.6)}, fixed, period="T", events=events), "flip"
    )
    assert found.reasons == {"T": Reason.WHOLE, "s": Reason.WHOLE, "k": Reason.NOT_SMOOTH}
    assert found.derivatives == {"j": 0}


def test_kinks_and_infinite_slopes_spoil_only_their_own_rows():
    equation = {"x": "l - c*x^n + sqrt(z) + abs(y)"}
    found = Found(
        map_(equation, {"x": 0.1}, {"l": (-1, 0.5)}, {"c": 1, "n": 2, "z": 0, "y": 0}), "fold"
    )
    assert found.reasons == dict.fromkeys("nzy", Reason.NOT_SMOOTH)
    assert found.derivatives == approx({"c": 0.25})


def test_a_double_multiplier_has_derivatives_only_by_what_keeps_it():
    equations = {"x": "r*k*x*(1 - x)", "y": "(r*k + s)*y*(1 - y)"}
    settings = SHORT | {"search": False, "seeds": [{"state": {"x": 0.6, "y": 0.6}}]}
    source = map_(equations, {"x": 0.5, "y": 0.4}, {"r": (2.5, 3.2)}, {"k": 1, "s": 0}, settings)
    found = Found(source, "flip")
    assert (found.derivatives, found.reasons) == (approx({"k": -3}), {"s": Reason.MULTIPLE})


def test_a_border_collision():
    equation, fixed = {"x": "l - c*k + if(x < k, a*x, 2*a*k - a*x)"}, {"a": 0.5, "k": 0.2, "c": 2}
    found = Found(map_(equation, {"x": 0.5}, {"l": (-1, 2)}, fixed), "border-collision")
    assert found.derivatives == approx({"a": -0.2, "k": 2.5, "c": 0.2})  # l = k (1 - a + c)


def test_two_borders_that_are_met_together():
    equation, fixed = {"x": "l*min(max(x, -j), k) + f*cos(pi*t)"}, {"k": 1, "j": 1, "f": 0.7}
    found = Found(
        map_(equation, {"x": 0.5}, {"l": (-0.9, 0.9)}, fixed, period=2), "border-collision"
    )
    assert found.reasons == {"k": Reason.SPLITS, "j": Reason.SPLITS}
    assert found.derivatives == approx({"f": 1})


@pytest.mark.long
def test_grazing():
    """The linear response has the amplitude F/sqrt(1 + m^2), and touches d."""
    events, fixed = [{"when": "x > d", "set": {"x": "x - E"}}], {"m": 2, "d": 1, "E": 0.5}
    source = flow(
        {"x": "F*cos(t) - m*x"}, {"x": 0}, {"F": (1, 2.3)}, fixed, period="2*pi", events=events
    )
    found = Found(source, "grazing")
    assert found.derivatives == approx({"m": 2 / 5**0.5, "d": 5**0.5, "E": 0}, abs=1e-8)


@pytest.mark.long
def test_a_corner_at_a_threshold_from_both_sides():
    """Logistic growth from x to the threshold 1 takes one period, before or after a cut to 0.7."""
    events = [{"when": "x > 1", "set": {"x": "0.7*x"}}, {"at": 0.3, "set": {"x": "x*h"}}]
    source = flow(
        {"x": "2*x*(1 - x/K)"}, {"x": 0.1}, {"K": (0.8, 1.5)}, {"h": 0.5}, period=1, events=events
    )
    rows = forcedpp.continuation(source, sensitivity=True, jobs=1)["sensitivities"].rows()
    cuts, decay = np.array([1, 0.7]), np.exp(-2)
    places = (1 - decay) / (1 - decay / (0.5 * cuts))
    order = rows["K"].argsort()
    assert rows["K"][order] == approx(places, rel=1e-5)
    slopes = -(places**2) * decay / (1 - decay) / (0.25 * cuts)
    assert rows["derivative"][order] == approx(slopes, rel=1e-5)


def test_a_point_at_zero_has_derivatives_but_no_elasticities():
    found = Found(
        map_({"x": "x + l - a + 0.25 - x^2"}, {"x": 0.5}, {"l": (-1, 0.7)}, {"a": 0.25}), "fold"
    )
    assert found.derivatives == approx({"a": 1})
    assert np.isnan(found.elasticities["a"]) and "the point is at 0" in found.reasons["a"]
    assert "    dl/da = 1" in found.analysis.lines
    assert forcedpp.plot(found.analysis, "sensitivities").get_xlabel() == "derivative of l"
