"""`fpp invasion` against closed forms, values from SciPy, and `fpp continue`."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.linalg import expm
from scipy.optimize import brentq

import forcedpp

LATENT = """\
model:
  kind: flow
  parameters: {beta: 1800, eps: 0.3, alpha: 35.84, gamma: 100, mu: 0.02}
  equations:
    E: beta*I - (alpha + mu)*E
    I: alpha*E - (gamma + mu)*I
period: 1
force: {beta: beta*(1 + eps*cos(2*pi*t))}
start: {E: 0.001, I: 0.001}
invasion: {states: [E, I], new_cases: {E: beta*I}}
"""
VACCINATION = """\
model:
  kind: flow
  parameters: {beta: 1800, gamma: 100, mu: 0.02, T: 2, p: 0.5}
  equations:
    S: mu - beta*S*I - mu*S
    I: beta*S*I - (gamma + mu)*I
period: T
events: [{at: 0, set: {S: (1 - p)*S}}]
start: {S: 0.05, I: 0.001}
invasion: {states: [I], new_cases: {I: beta*S*I}}
"""
BIRTH_PULSE = """\
model:
  kind: flow
  parameters: {b: 1}
  equations: {x: -0.6*x, y: 0.4*x - 0.2*y}
period: 1
events: [{at: 0, set: {x: x + b*y*exp(-x - y)}}]
start: {x: 1, y: 1}
vary: {b: {from: 0, to: 1, points: 6}}
invasion: {states: [x, y], new_cases: {x: exp(-y - x)*y*b}}
"""
COMPETITION = """\
model:
  kind: flow
  parameters: {r1: 3, r2: 2, K1: 1000, K2: 800, a12: 0.8, a21: 0.6, eps: 0.6}
  equations:
    N1: r1*N1*(1 - (N1 + a12*N2)/(K1*(1 + eps*sin(2*pi*t))))
    N2: r2*N2*(1 - (N2 + a21*N1)/(K2*(1 - eps*sin(2*pi*t))))
  start: {N1: 100, N2: 100}
period: 1
"""
# On any bounded orbit of the resident the mean of N is 1, so P grows at c (1 - a).
RICKER = """\
model:
  kind: map
  parameters: {r: 3, a: 0.5, c: 0.4}
  equations:
    N: N*exp(r*(1 - N) - P)
    P: P*exp(c*(1 - a*N) - P)
start: {N: 0.5, P: 0.1}
invasion: {states: [P], new_cases: {P: P*exp(c*(1 - a*N) - P)}}
"""


@pytest.fixture
def invade(tmp_path):
    def run(config, **changes):
        path = tmp_path / "config.yaml"
        path.write_text(config, encoding="utf-8")
        changes = {key.replace("__", "."): value for key, value in changes.items()}
        return forcedpp.invasion(path, set=changes, jobs=1)

    return run


def assert_honest(table, column, exact, most):
    """The stated errors hold the exact values, and are small."""
    errors = table[f"{column}_error"]
    assert (np.abs(table[column] - exact) <= errors).all() and (errors <= most).all()


def test_the_seasonal_r0_differs_from_that_of_averaged_rates(invade):
    table = invade(LATENT, vary__eps={"values": [0, 0.3, 1]}).table("invasion")
    assert table["reproduction_number"] == pytest.approx(
        [17.986364, 17.827386, 15.865734], abs=6e-7
    )
    assert table["growth_rate"][1:] == pytest.approx([186.64540, 164.72840], abs=6e-6)
    assert table["averaged_reproduction_number"] == pytest.approx(1800 * 35.84 / 35.86 / 100.02)


def test_r0_from_nothing_to_ten_thousand_and_growth_beyond_any_double(invade):
    betas = np.array([0, 1e-6, 50, 1800, 1e6])
    table = invade(LATENT, parameters__eps=0, vary__beta={"values": betas}).table("invasion")
    rates = (np.sqrt((100.02 - 35.86) ** 2 + 4 * 35.84 * betas) - 35.86 - 100.02) / 2
    numbers = betas * 35.84 / 35.86 / 100.02
    assert rates[-1] > np.log(np.finfo(float).max)
    assert_honest(table, "growth_rate", rates, 1e-7 * np.abs(rates))
    assert_honest(table, "reproduction_number", numbers, 1e-7 * numbers)
    assert table["outcome"].tolist() == ["declines"] * 3 + ["grows"] * 2


def test_no_r0_is_given_where_the_remainder_does_not_decay(invade):
    found = invade(LATENT, invasion__new_cases__E="beta*I/2", vary__beta={"values": [150, 1800]})
    table = found.table("invasion")
    assert table["flaw"].tolist() == ["", "no_decay"]
    assert table["reproduction_number"][0] > 1 and np.isnan(table["reproduction_number"][1])
    assert any("at 1 point, there is no R0" in line for line in found.lines)


def vaccinated_r0(period, share):
    after = (1 - share) * -np.expm1(-0.02 * period) / (1 - (1 - share) * np.exp(-0.02 * period))
    return 1800 * (1 + (1 - after) * np.expm1(-0.02 * period) / (0.02 * period)) / 100.02


def test_pulse_vaccination_at_one_point(fpp, exported):
    said = fpp("invasion", config=VACCINATION).out
    assert "period 1, at S = 0.037731" in said and "I can invade" in said
    assert "R0 = 1.020799" in said
    table = exported("invasion")
    assert table["reproduction_number"] == pytest.approx([1.02079943], abs=6e-9)
    assert table["S"] == pytest.approx([0.03773110], abs=6e-9) and table["I"] == [0]
    assert "reused" in fpp("invasion").out
    fpp("invasion --set parameters.p=0.6", status=2)
    assert "I can't invade" in fpp("invasion --set parameters.p=0.6 --update").out


def test_the_threshold_in_the_period_between_vaccinations(invade):
    found = invade(VACCINATION, vary__T={"values": [4, 0.5, 1, 3]})
    table, thresholds = found.table("invasion"), found.table("thresholds")
    assert_honest(table, "reproduction_number", vaccinated_r0(table["T"], 0.5), 1e-7)
    assert thresholds["T"] == pytest.approx([1.95694451], abs=6e-9)
    assert thresholds["grows"].tolist() == ["above"]


def test_a_chart_has_its_threshold_on_every_line_and_is_drawn(fpp, exported):
    vary = "vary: {T: {from: 1, to: 5, points: 9}, p: {from: 0.2, to: 1, points: 7}}\n"
    assert "invasion: roughly" in fpp("check", config=VACCINATION + vary).out
    fpp("invasion")
    grid, thresholds = exported("invasibility"), exported("thresholds")
    exact = vaccinated_r0(grid["T"], grid["p"])
    assert grid["reproduction_number_max"] == pytest.approx(exact, rel=1e-8)
    signs = (exact > 1).reshape(9, 7)
    crossings = [np.diff(signs, axis=axis).sum() for axis in (0, 1)]
    assert [(thresholds["along"] == name).sum() for name in "Tp"] == crossings
    assert vaccinated_r0(thresholds["T"], thresholds["p"]) == pytest.approx(1, abs=1e-8)
    (line,) = forcedpp.plot("results.h5").lines
    assert len(line.get_xydata()) == 3 * (sum(crossings) - 1)
    assert vaccinated_r0(*line.get_xydata()[::3].T) == pytest.approx(1, abs=1e-8)
    cut = forcedpp.plot("results.h5", "invasion", at={"p": 0.2}, value="growth_rate")
    rates = 100.02 * (exact[::7] - 1)
    assert any(len(y := one.get_ydata()) == 9 and np.allclose(y, rates) for one in cut.lines)


def test_births_by_a_pulse_count_as_new_cases(invade):
    found = invade(BIRTH_PULSE)
    table, over_a_year = found.table("invasion"), expm(np.array([[-0.6, 0], [0.4, -0.2]]))
    pulses = [np.array([[1, b], [0, 1]]) @ over_a_year for b in table["b"]]
    assert_honest(table, "growth_rate", np.log(np.abs(np.linalg.eigvals(pulses)).max(axis=1)), 1e-8)
    assert found.table("thresholds")["b"] == pytest.approx([0.30300401], abs=6e-9)
    assert table["reproduction_number"] == pytest.approx(table["b"] / 0.30300401, rel=2e-8)
    assert table["averaged_reproduction_number"] == pytest.approx(table["b"] * 0.4 / 0.6 / 0.2)


@pytest.mark.parametrize(
    ("rare", "name", "threshold"),
    [
        ("N1", "a12", 1.204614424098),
        pytest.param("N2", "a21", 0.742048687356, marks=pytest.mark.long),
    ],
)
def test_the_thresholds_of_two_competitors(invade, rare, name, threshold):
    vary = {name: {"from": 0, "to": 2, "points": 5}}
    table = invade(COMPETITION, vary=vary, invasion__states=rare).table("thresholds")
    assert abs(table[name][0] - threshold) <= table["error"][0] < 1e-8 and len(table) == 1


def test_growth_on_cycles_and_on_chaos(invade):
    table = invade(RICKER, vary__r={"values": [1.5, 2.3, 2.6, 2.8, 3.0, 3.22]}).table("invasion")
    assert table["period"].tolist() == [1, 2, 4, 0, 0, 30] and (table["basin_fraction"] == 1).all()
    most = np.where(table["regime"] == "chaotic", 1e-3, 1e-11)
    assert_honest(table, "growth_rate", 0.2, most)
    assert_honest(table, "reproduction_number", np.exp(0.2), 2 * most)


@pytest.mark.long
def test_a_threshold_is_found_across_a_point_whose_resident_is_undecided(invade):
    """The resident flips at r = 2."""
    config = RICKER.replace("parameters: {r: 3, a: 0.5,", "parameters: {r: 2*a, a: 0.5,")
    found = invade(config, vary__a={"values": [0.5, 0.8, 1, 1.2]})
    assert found.table("invasion")["outcome"].tolist() == ["grows", "grows", "unknown", "declines"]
    table = found.table("thresholds")
    assert len(table) == 1 and abs(table["a"][0] - 1) <= table["error"][0]


def test_a_resident_that_diverges_has_no_growth_rate(fpp, exported):
    config = VACCINATION + "vary: {mu: {values: [-3, 0.02]}}"
    assert (
        "at 1 point, the resident from the model's start diverges"
        in fpp("invasion", config=config).out
    )
    table = exported("invasion")
    assert table["regime"].tolist() == ["diverged", "periodic"]
    assert table["outcome"][0] == "unknown" and np.isnan(table["growth_rate"][0])


@pytest.mark.parametrize(
    ("config", "old", "new", "words", "marked"),
    [
        (LATENT, "[E, I], new_cases: {E: beta*I}", "[I]", "[E, I] does stay 0", "alpha*E"),
        (LATENT, "E: beta*I -", "E: beta*(I + mu) -", "feeds it in the equation for E", "mu"),
        (VACCINATION, "p)*S}", "p)*S, I: I + p*S}", "feeds it in the reset of I", "p*S"),
        (VACCINATION, "I: beta*S*I -", "I: beta*S*sqrt(I) -", "no derivative", "sqrt(I)"),
        (LATENT, "[E, I]", "[E, i]", "no state 'i'. Did you mean 'I'?", "i"),
        (LATENT, "[E, I]", "[I, I]", "named twice", "I"),
        (VACCINATION, "{I: beta*S*I}", "{S: beta*S*I}", "not in the group [I]", "S"),
        (LATENT, "{E: beta*I}", "{E: beta*I + mu}", "is not 0 where [E, I] is", "mu"),
        (LATENT, "{E: beta*I}", "{E: 2*beta*I}", "more than the equation", "2*beta*I"),
        (LATENT, "{E: beta*I}", "{E: -beta*I}", "are negative", "-beta*I"),
    ],
)
def test_a_refusal_points_at_the_term(fpp, config, old, new, words, marked):
    config = config.replace(old, new)
    first, line, marks = fpp("invasion", config=config, status=2).err.splitlines()
    assert words in first and line[marks.index("^") : len(marks)] == marked
    assert first.startswith(f"config.yaml:{config.splitlines().index(line) + 1}: ")
    assert not Path("results.h5").exists()


def test_without_a_section_the_groups_are_suggested(fpp):
    assert "are [N1], [N2], [N1, N2]." in fpp("invasion", config=COMPETITION, status=2).err


def test_new_cases_that_are_no_part_of_the_equation_get_a_remark(invade):
    assert not any("cancel nothing" in line for line in invade(VACCINATION).lines)
    assert "cancel nothing" in invade(VACCINATION, invasion__new_cases__I="beta*S*I*2").lines[-1]


@pytest.mark.long
def test_the_thresholds_are_the_transcritical_points_and_curves(fpp, exported):
    config = COMPETITION + "invasion: {states: [N1]}\ncontinue: {max_period: 1, grid: 4}\n"
    config += "vary:\n  a12: {from: 0.5, to: 2, points: 7}\n"
    fpp("run", config=config)
    points = exported("points")
    on_face = points["a12"][(points["kind"] == "transcritical") & (np.abs(points["N1"]) < 1e-3)]
    assert on_face == pytest.approx(exported("thresholds")["a12"], abs=1e-7)
    fpp("run --overwrite", config=config + "  eps: {from: 0.1, to: 0.8, points: 8}\n")
    curves, thresholds = exported("curves"), exported("thresholds")
    rows = np.flatnonzero((curves["kind"] == "transcritical") & (np.abs(curves["N1"]) < 1e-3))
    rows = rows[np.argsort(curves["eps"][rows])]
    drawn = np.interp(thresholds["eps"], curves["eps"][rows], curves["a12"][rows])
    assert len(drawn) >= 8 and drawn == pytest.approx(thresholds["a12"], abs=1e-3)
    assert "invasion-chart + curves" in fpp("plot results.h5 -o chart.html").out
    a12, eps = (curves[name][rows[len(rows) // 2]] for name in ("a12", "eps"))
    changes = {"vary": {}, "parameters.a12": a12, "parameters.eps": eps}
    rate = forcedpp.invasion("config.yaml", set=changes, jobs=1).table("invasion")["growth_rate"]
    assert rate == pytest.approx([0], abs=1e-7)


@pytest.mark.long
def test_residents_that_coexist_are_followed_apart(invade):
    config = """
model:
  kind: flow
  parameters: {A: 0.2, d: 0.5}
  equations: {x: x*(x - A)*(1 - x) - x*y, y: y*(x + 0.3 - d)}
start: {x: 0.8, y: 0.1}
vary: {d: {from: 0.1, to: 1.5, points: 8}}
invasion: {states: [y], new_cases: {y: y*(x + 0.3)}}
"""
    found = invade(config)
    table, thresholds = found.table("invasion"), found.table("thresholds")
    assert len(table) == 16 and set(table["regime"]) == {"equilibrium"}
    assert {(n, round(x, 9)) for n, x in zip(table["attractor"], table["x"], strict=True)} in (
        {(1, 1), (2, 0)},
        {(1, 0), (2, 1)},
    )
    assert table["reproduction_number"] == pytest.approx((table["x"] + 0.3) / table["d"])
    assert sorted(thresholds["d"]) == pytest.approx([0.3, 1.3], abs=1e-9)
    assert "neutral" in table["outcome"]  # at d = 0.3, which rounding must not decide


@pytest.mark.long
def test_growth_on_a_limit_cycle(invade):
    """Over a lap the mean of the predator's own rate is 0, which fixes that of its rival's."""
    config = """
model:
  kind: flow
  parameters: {K: 4, d: 0.7}
  equations:
    x: x*(1 - x/K) - 2*x*(y + z)/(1 + x)
    y: y*(2*x/(1 + x) - 0.8)
    z: z*(1.5*x/(1 + x) - d)
start: {x: 1, y: 0.5, z: 0.1}
invasion: {states: [z], new_cases: {z: 1.5*z*x/(1 + x)}, starts: 8}
"""
    table = invade(config).table("invasion")
    assert table["regime"].tolist() == ["periodic"] and table["time_period"][0] > 5
    assert_honest(table, "growth_rate", 0.6 - 0.7, 1e-7)
    assert_honest(table, "reproduction_number", 0.6 / 0.7, 1e-7)


@pytest.mark.long
def test_growth_on_a_torus(invade):
    config = """
model:
  kind: map
  parameters: {c: 1.1}
  equations: {theta: "mod(theta + (sqrt(5) - 1)/2, 1)", z: c*z*(1.5 + cos(2*pi*theta))/(1 + z)}
start: {theta: 0.1, z: 0.1}
invasion: {states: [z], starts: 8}
"""
    table = invade(config).table("invasion")
    mean = quad(lambda theta: np.log(1.1 * (1.5 + np.cos(2 * np.pi * theta))), 0, 1)[0]
    assert table["regime"].tolist() == ["quasi-periodic"]
    assert_honest(table, "growth_rate", mean, 1e-8)


@pytest.mark.long
def test_a_conserved_sum_keeps_its_level_with_data_a_ratio_and_a_counter(invade):
    config = """
model:
  kind: flow
  parameters: {b: 0.3, gamma: 0.2, w: 0.005, sigma: 0.25}
  define: {infections: b*school*S*I/(S + E + I + R)}
  equations:
    S: w*R + w*V - infections
    E: infections - sigma*E
    I: sigma*E - gamma*I
    R: gamma*I - w*R
    V: -w*V
    C: sigma*E
period: 365
data: {school: {times: [0, 200], values: [1.2, 0.4], interpolate: hold}}
start: {S: 999000, E: 0, I: 1000, R: 0, V: 0, C: 0}
invasion: {states: [E, I], new_cases: {E: infections}}
"""

    def growth(number):
        terms = [
            expm(days * np.array([[-0.25, 0.3 * level / number], [0.25, -0.2]]))
            for days, level in ((165, 0.4), (200, 1.2))
        ]
        return np.log(np.abs(np.linalg.eigvals(terms[0] @ terms[1])).max()) / 365

    table = invade(config).table("invasion")
    assert table["S"] == pytest.approx([1e6], rel=1e-9)
    assert_honest(table, "growth_rate", growth(1), 1e-8)
    assert_honest(table, "reproduction_number", brentq(growth, 0.5, 3, xtol=1e-14), 1e-7)


@pytest.mark.long
def test_a_cull_of_the_group_when_the_resident_reaches_a_level(invade):
    config = """
model:
  kind: flow
  parameters: {drive: 1.6, kept: 0.5}
  equations: {v: -v + drive + 0.5*sin(2*pi*t) - z, z: z*(3*v - 1)}
period: 1
events: [{when: v > 1, set: {v: 0, z: kept*z}}]
start: {v: 0.5, z: 0.1}
vary: {kept: {values: [0, 0.5, 1]}}
invasion: {states: [z], new_cases: {z: 3*v*z}, starts: 1}
"""
    table, fires = invade(config).table("invasion"), 0.18805234

    def rates(t, y):
        return [-y[0] + 1.6 + 0.5 * np.sin(2 * np.pi * t), 3 * y[0]]

    new = solve_ivp(rates, (fires, fires + 1), [0, 0], rtol=1e-12, atol=1e-14).y[1, -1]
    assert table["growth_rate"] == pytest.approx([-np.inf, new - 1 - np.log(2), new - 1], abs=1e-7)
    assert table["reproduction_number"] == pytest.approx([0, new / (1 + np.log(2)), new], abs=1e-7)
    assert table["averaged_reproduction_number"] == pytest.approx(new / np.array([2, 1.5, 1]))


@pytest.mark.long
def test_a_map_counts_its_new_cases_before_its_events(invade):
    config = """
model:
  kind: map
  parameters: {f: 3, E: 0.4}
  equations: {young: f*old/(1 + old), old: 0.5*young + 0.6*old}
period: 2
events: [{at: 1, set: {young: (1 - E)*young}}]
start: {young: 1, old: 1}
invasion: {states: [young, old], new_cases: {young: f*old/(1 + old)}}
"""

    def growth(number):
        step = np.array([[0, 3 / number], [0.5, 0.6]])
        return np.log(np.abs(np.linalg.eigvals(step @ np.diag([0.6, 1]) @ step)).max()) / 2

    table = invade(config).table("invasion")
    assert_honest(table, "growth_rate", growth(1), 1e-11)
    assert_honest(table, "reproduction_number", brentq(growth, 1, 9, xtol=1e-15), 1e-10)
