"""Outputs in the tables of each analysis, against closed forms and SciPy."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import forcedpp
from tests.systems import inline, table_of

OF_X = {"square": "x^2", "before": {"total": "x"}, "root": "sqrt(x - 0.6)", "same": "x"}
LOGISTIC = {"model": "logistic", "outputs": OF_X, "vary": {"r": {"values": [2.8, 3.2, 3.9, 4.5]}}}
TWO_CYCLE = np.sort(np.roots([3.2**2, -3.2 * 4.2, 4.2]))

MU, GAMMA, BETA = 0.02, 28.0, 476.0
NEW = "beta*(1 + eps*cos(2*pi*t))*S*I"
SIR = inline(
    "flow",
    {"S": f"mu*(1 - S) - {NEW}", "I": f"{NEW} - (gamma + mu)*I"},
    {"S": 0.06, "I": 5e-4},
    {"mu": MU, "gamma": GAMMA, "beta": BETA, "eps": 0.1},
    period=1,
    vary={"eps": {"values": [0.02, 0.1, 0.33]}},
    outputs={"cases": {"total": NEW}, "sick": {"total": "I"}, "percent": "100*I"},
)


def assert_the_same_without_outputs(found, config, analysis, **settings):
    plain = forcedpp.compute(analysis, config | {"outputs": {}}, jobs=1, set=settings)
    for name in plain.tables:
        ours = found.table(name).rows()
        for header, column in plain.table(name).rows().items():
            np.testing.assert_array_equal(ours[header], column, err_msg=f"{name}: {header}")


def assert_follows_its_predecessor(rows, r=None):
    """In the logistic map, the total of x over the step that ends at a point is the one before."""
    before, r = rows["before"], r or rows["r"]
    assert len(before) and r * before * (1 - before) == pytest.approx(rows["x"], abs=1e-9)
    np.testing.assert_array_equal(rows["square"], rows["x"] ** 2)


def chosen(rows, where):
    return {name: column[where] for name, column in rows.items()}


@pytest.mark.parametrize("settings", [{}, {"sweep.carry": "both"}, {"sweep.store_samples": False}])
def test_a_sweep_has_the_outputs_of_the_very_orbits_in_its_rows(settings):
    found = forcedpp.sweep(LOGISTIC, jobs=1, set=settings)
    assert_the_same_without_outputs(found, LOGISTIC, "sweep", **settings)
    rows = chosen(found.table("sweep").rows(), slice(4))
    assert list(rows["regime"]) == ["periodic", "periodic", "chaotic", "diverged"]
    assert_follows_its_predecessor(chosen(rows, slice(3)))
    for end, exact in (("min", TWO_CYCLE[0]), ("mean", TWO_CYCLE.mean()), ("max", TWO_CYCLE[1])):
        assert rows[f"before_{end}"][1] == pytest.approx(exact, abs=1e-12)
        assert rows[f"same_{end}"] == pytest.approx(rows[f"x_{end}"], abs=1e-12, nan_ok=True)
        assert np.isnan(rows[f"root_{end}"]).tolist() == [False, True, True, True]
    if "samples" in found.tables:
        samples = found.table("samples").rows()
        assert_follows_its_predecessor(samples)
        np.testing.assert_array_equal(np.isnan(samples["root"]), samples["x"] < 0.6)
        chaos = samples["before"][(samples["r"] == 3.9) & (samples["direction"] != "down")]
        assert (chaos.min(), chaos.max()) == (rows["before_min"][2], rows["before_max"][2])


def test_a_maps_maxima_are_among_its_samples():
    samples = table_of("sweep", LOGISTIC, "samples", **{"sweep.sample": "maxima"})
    np.testing.assert_array_equal(samples["same"], samples["x"])
    assert np.nanmin(samples["before"][samples["r"] == 3.2]) == pytest.approx(TWO_CYCLE[1])


def test_a_forced_map_adds_up_its_steps_and_a_passive_state_can_be_read():
    equations = {"x": "x*exp(r*(1 + 0.2*sin(2*pi*t/3)) - x)", "C": "C + x"}
    outputs = {"year": {"total": "x"}, "double": "2*x", "tonnes": "C/1000"}
    config = inline("map", equations, {"x": 0.5, "C": 0}, {"r": 1}, period=3, outputs=outputs)
    row = table_of("sweep", config | {"vary": {"r": {"values": [1.0]}}})
    orbit = [0.5]
    for t in range(2100):
        orbit.append(orbit[-1] * np.exp(1 + 0.2 * np.sin(2 * np.pi * t / 3) - orbit[-1]))
    assert row["year"] == pytest.approx(3) and row["C_gain"] == pytest.approx(3)
    assert row["double_min"] == pytest.approx(2 * min(orbit[-3:]))
    assert row["double_max"] == pytest.approx(2 * max(orbit[-3:]))
    assert row["double_mean"] == pytest.approx(2)
    assert row["tonnes"] == pytest.approx(sum(orbit[:-1]) / 1000)
    assert row["tonnes_min"] == pytest.approx(row["C_min"] / 1000)


def test_long_unstable_cycles_are_followed_from_their_own_points():
    """At r = 4, a lap of 40 steps would magnify rounding by 1e12."""
    config = LOGISTIC | {"parameters": {"r": 4}, "cycles": {"periods": [40], "starts": 16}}
    found = forcedpp.cycles(config, jobs=1)
    cycles, points = (found.table(name).rows() for name in ("cycles", "cycle_points"))
    assert_follows_its_predecessor(cycles, 4)
    assert_follows_its_predecessor(points, 4)
    means = points["x"].reshape(-1, 40).mean(axis=1)
    assert cycles["before_mean"] == pytest.approx(means, abs=1e-12)


def test_each_point_of_a_chaotic_attractor_has_the_total_that_ends_there():
    config = LOGISTIC | {"vary": {"r": {"values": [3.2, 3.9]}}, "attractors": {"starts": 8}}
    found = forcedpp.attractors(config, jobs=1)
    assert_the_same_without_outputs(found, config, "attractors")
    rows, points = (found.table(name).rows() for name in ("attractors", "attractor_points"))
    assert list(rows["regime"]) == ["periodic", "chaotic"]
    assert_follows_its_predecessor(rows)
    assert_follows_its_predecessor(points)
    assert rows["before_mean"][0] == pytest.approx(TWO_CYCLE.mean())
    assert rows["before_mean"][1] == pytest.approx(0.592, abs=0.02)


def test_branches_and_their_plots(fpp, exported):
    config = "model: logistic\nvary: {r: {from: 2.8, to: 3.4, points: 7}}\n"
    config += "outputs: {square: x^2, before: {total: x}, none: log(-x)}\ncontinue: {max_period: 2}"
    fpp("continue config.yaml", config=config)
    for name in ("branches", "orbits", "points", "ends"):
        assert_follows_its_predecessor(exported(name))
    two = chosen(branches := exported("branches"), branches["period"] == 2)
    assert two["before_mean"] == pytest.approx((two["r"] + 1) / (2 * two["r"]))
    assert two["before_max"] == pytest.approx(two["x_max"])
    fpp("sweep config.yaml")
    for state in ("before", "none"):
        for diagram in ("branches", "orbit-diagram"):
            fpp(f"plot {diagram} results.h5 --state {state} -o page.html")
            assert state in Path("page.html").read_text(encoding="utf-8")
    refused = fpp("plot branches results.h5 --state y", status=2)
    assert "Choose from x, square, before, none" in refused.err


def test_an_update_keeps_the_outputs_of_former_points(fpp, exported):
    config = "model: logistic\noutputs: {before: {total: x}}\nvary: {r: {values: [3.2, %s3.9]}}"
    fpp("sweep config.yaml", config=config % "")
    updated = fpp("sweep config.yaml --update", config=config % "3.7, ")
    assert "2 of the 3 points are kept" in updated.out + updated.err
    fpp("sweep config.yaml -o fresh.h5")
    for name in ("sweep", "samples"):
        assert "before" in (kept := exported(name))
        np.testing.assert_equal(kept, exported(name, "fresh.h5"))


def test_tabulate_reads_formulas():
    config = LOGISTIC | {"vary": {"x": {"values": [0.5, 2]}}}
    found = table_of("tabulate", config | {"tabulate": {"expressions": {"y": "square + 1"}}})
    assert list(found["y"]) == [1.25, 5]


def test_cases_in_a_forced_epidemic():
    found = forcedpp.sweep(SIR, jobs=1)
    assert_the_same_without_outputs(found, SIR, "sweep")
    rows, samples = found.table("sweep").rows(), found.table("samples").rows()
    assert list(rows["period"]) == [1, 2, 0] and rows["regime"][2] == "chaotic"
    assert rows["cases_mean"][:2] == pytest.approx((GAMMA + MU) * rows["sick_mean"][:2], rel=1e-8)
    assert rows["sick_mean"] == pytest.approx(rows["I_mean"], rel=1e-7)
    for end in ("min", "max"):
        assert rows[f"percent_{end}"] == pytest.approx(100 * rows[f"I_{end}"], rel=1e-7)
    for row, eps in enumerate(rows["eps"]):
        own = chosen(samples, samples["eps"] == eps)
        gains = (own["cases"] - (GAMMA + MU) * own["sick"])[1:]
        assert gains == pytest.approx(np.diff(own["I"]), abs=1e-9)
        assert own["cases"].max() == rows["cases_max"][row]
        assert own["cases"][-1] == rows["cases"][row]

        def rates(t, y, eps=eps):
            new = BETA * (1 + eps * np.cos(2 * np.pi * t)) * y[0] * y[1]
            return MU * (1 - y[0]) - new, new - (GAMMA + MU) * y[1], new

        start = own["S"][-2], own["I"][-2], 0
        year = solve_ivp(rates, (0, 1), start, "DOP853", rtol=1e-12, atol=1e-30).y[2, -1]
        assert rows["cases"][row] == pytest.approx(year, rel=1e-7)


@pytest.mark.long
def test_on_every_cycle_of_an_epidemic_cases_are_recoveries():
    """R is eliminated by the conserved sum, and comes back for the output that reads it."""
    model = SIR["model"] | {"start": {"S": 0.06, "I": 5e-4, "R": "1 - S - I"}}
    model["equations"] = {"S": f"mu*(S + I + R) - mu*S - {NEW}", "I": f"{NEW} - (gamma + mu)*I"}
    model["equations"]["R"] = "gamma*I - mu*R"
    config = SIR | {"model": model, "vary": {"eps": {"from": 0.01, "to": 0.15}}}
    config["outputs"] = SIR["outputs"] | {"immune": {"total": "R"}, "depth": "log(I)"}
    found = forcedpp.continuation(config | {"continue": {"max_period": 2, "grid": 8}}, jobs=1)
    for name in ("branches", "points"):
        rows = found.table(name).rows()
        assert len(rows["I"]) and np.isnan(rows["depth"]).tolist() == (rows["I"] <= 0).tolist()
        rows = chosen(rows, rows["I"] > 0)
        assert rows["cases_mean"] == pytest.approx((GAMMA + MU) * rows["sick_mean"], rel=1e-7)
        assert rows["immune_mean"] == pytest.approx(GAMMA / MU * rows["sick_mean"], rel=1e-7)


@pytest.mark.long
def test_totals_through_a_harvest_and_held_data():
    """ln x comes back each year, so the total of x is that of r plus ln(1 - E)."""
    growth = {"values": [-2, -1, 0, 2, 4, 6, 5, 3, 1, 0, -1, -2], "interpolate": "hold"}
    outputs = {"stock": {"total": "x"}, "rate": "r", "same": "x", "depth": "log(x)"}
    config = inline("flow", {"x": "x*(r - x)"}, {"x": 0.5}, {"E": 0}, period=1, outputs=outputs)
    config |= {"data": {"r": growth}, "events": [{"at": 0, "set": {"x": "(1 - E)*x"}}]}
    config |= {"vary": {"E": {"values": [0, 0.5, 0.9]}}, "sweep": {"sample": "maxima"}}
    found = forcedpp.sweep(config, jobs=1)
    rows, maxima = found.table("sweep").rows(), found.table("samples").rows()
    assert rows["stock"] == pytest.approx([1.25, 1.25 + np.log(0.5), 0], abs=1e-8)
    for end, exact in (("min", -2), ("mean", 1.25), ("max", 6)):
        assert rows[f"rate_{end}"] == pytest.approx([exact] * 3)
        assert rows[f"same_{end}"] == pytest.approx(rows[f"x_{end}"], abs=1e-8)
        assert np.isnan(rows[f"depth_{end}"]).tolist() == [False, False, True]
    assert maxima["same"] == pytest.approx(maxima["x"], abs=1e-8, nan_ok=True)


@pytest.mark.long
def test_an_unforced_flows_total_is_a_rate():
    """The circle of radius √a is run round at a steady pace, so the mean of x² is a/2."""
    equations = {"x": "x*(a - x^2 - y^2) - 2*y", "y": "y*(a - x^2 - y^2) + 2*x"}
    outputs = {"work": {"total": "x^2"}, "up": "y + 1"}
    config = inline("flow", equations, {"x": 0.5, "y": 0}, {"a": 4}, outputs=outputs)
    swept = config | {"vary": {"a": {"values": [-1, 4]}}, "sweep": {"sample": "maxima"}}
    found = forcedpp.sweep(swept, jobs=1)
    rows, maxima = found.table("sweep").rows(), found.table("samples").rows()
    assert list(rows["regime"]) == ["equilibrium", "periodic"]
    assert rows["work"] == pytest.approx([0, 2], abs=1e-7)
    assert rows["work_max"] == pytest.approx([0, 4], abs=1e-7)
    assert rows["up_min"] == pytest.approx([1, -1], abs=1e-7)
    for a, top in ((-1, 1), (4, 3)):
        own = maxima["up"][(maxima["a"] == a) & ~np.isnan(maxima["up"])]
        assert len(own) > 100 and own == pytest.approx(top, abs=1e-7)
    found = forcedpp.cycles(config | {"cycles": {"periods": [1], "starts": 16}}, jobs=1)
    assert found.table("cycles").rows()["work"] == pytest.approx([0, 2], abs=1e-7)
    points = found.table("cycle_points").rows()
    assert points["work"] == pytest.approx(points["x"] ** 2)
