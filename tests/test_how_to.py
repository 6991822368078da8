"""The examples' how-to pages: their commands on small grids, and their numbers against SciPy."""

import re
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from numba import njit
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar
from scipy.special import expit, i0

from forcedpp.config import bundled
from forcedpp.plots.figure_file import read_figure
from scripts.how_to import EXAMPLES, ROOT, blocks, page_of


@pytest.fixture
def follow(fpp):
    """Run a page's commands but the figure. `cuts` has further options for those that begin so."""

    def run(example, cuts):
        for line in "".join(blocks(example, "sh")).splitlines()[:-1]:
            command = line.removeprefix("fpp ")
            fpp(f"{command} {next((c for k, c in cuts.items() if command.startswith(k)), '')}")

    return run


def stated(example, words):
    """Return the numbers that the page prints after these words."""
    return [float(each) for each in re.findall(rf"{words} ([\d.]*\d)", page_of(example))]


def row(*cells):
    return f"| {' | '.join(cells)} |"


def flow(rates, times, y, *args):
    for span in pairwise(times):
        y = solve_ivp(rates, span, y, "DOP853", args=args, rtol=1e-11, atol=1e-12).y[:, -1]
    return y


@pytest.mark.parametrize("example", EXAMPLES)
def test_a_page_quotes_its_example_and_ends_in_a_figure_of_it(fpp, example):
    *quotes, figure = blocks(example, "yaml")
    assert quotes and all(quote in bundled.example(example) for quote in quotes)
    fpp("init", example)
    Path("figure.yaml").write_text(figure, encoding="utf-8")
    assert {each.path.name for each in read_figure(Path("figure.yaml")).origins} == {"config.yaml"}
    assert page_of(example).endswith(f"(images/{example}.png)\n")
    assert (ROOT / "docs" / "images" / f"{example}.png").exists()


MU, GAMMA = 0.02, 365 / 13


def measles_r0(interval, share):
    grown = np.expm1(MU * interval)
    return 16 * (1 - share * grown / (MU * interval * (grown + share)))


def campaign(state, interval):
    """Return the logarithms of S and I after one interval, their Jacobian, and the yearly cases."""

    def rates(_, y):
        (s, i), beta = np.exp(y[:2]), 16 * (GAMMA + MU) / 1e6
        jacobian = np.array([[-MU * 1e6 / s, -beta * i], [beta * s, 0]])
        change = [MU * (1e6 / s - 1) - beta * i, beta * s - GAMMA - MU]
        return [*change, *(jacobian @ y[2:6].reshape(2, 2)).ravel(), beta * s * i]

    y = flow(rates, (0, interval), [*np.log(state), 1, 0, 0, 1, 0])
    return np.exp(y[:2]) * [0.4, 1], y[2:6].reshape(2, 2), y[6] / interval


@pytest.mark.long
def test_vaccination(follow, exported):
    cuts = {"invasion": "--set vary.T.points=6", "sweep": "--set 'vary.T={values: [2.8, 3, 6]}'"}
    follow("vaccination", cuts)
    page = page_of("vaccination")
    longest = {p: brentq(lambda t, p=p: measles_r0(t, p) - 1, 1, 6) for p in (0.4, 0.6, 0.8, 0.9)}
    assert row(*(f"{each:.2f}" for each in longest.values())) in page
    assert exported("thresholds", "wider.h5")["T"] == pytest.approx([longest[0.8]], rel=1e-8)
    points = exported("points")
    found = [*exported("thresholds")["T"], *np.sort(points["T"])]
    assert found == pytest.approx(stated("vaccination", "at T ="), rel=1e-7)
    assert found[:2] == pytest.approx([longest[0.6]] * 2, rel=1e-8)
    for k in np.flatnonzero(points["kind"] == "flip"):
        end, jacobian, _ = campaign(state := [points["S"][k], points["I"][k]], points["T"][k])
        assert end == pytest.approx(state, rel=1e-6)
        assert np.linalg.eigvals(jacobian).real.min() == pytest.approx(-1, abs=1e-5)

    sweep = exported("sweep")
    assert sweep["I_extinct"].tolist() == [True, False, False] and sweep["cases_max"][0] == 0
    for k in (1, 2):
        end, _, cases = campaign(state := [sweep["S"][k], sweep["I"][k]], sweep["T"][k])
        assert [*end, cases] == pytest.approx([*state, sweep["cases_mean"][k]], rel=1e-5)
        assert row(f"{sweep['T'][k]:g}", "all alike", *[f"{cases:,.0f}"] * 2) in page


def hunt(herd, day, share):
    """Return the herd a year after this 1 January, and the animals taken."""

    def rates(t, x):
        births = 0.8 * np.exp(8 * np.cos(2 * np.pi * (t - 135) / 365)) / i0(8)
        return (births * x / (200 + x) - 0.1 - 0.6 * x / 5000) * x / 365

    (before,) = flow(rates, (0, day), [herd])
    return flow(rates, (day, 365), [(1 - share) * before])[0], share * before


def collapse(day):
    """Return the greatest share that some herd bears for ever, and its yield."""

    def borne(herd):
        return brentq(lambda share: hunt(herd, day, share)[0] - herd, 0.2, 0.5)

    best = minimize_scalar(lambda herd: -borne(herd), bounds=(500, 1500), options={"xatol": 0.05})
    return -best.fun, hunt(best.x, day, -best.fun)[1]


@pytest.mark.long
def test_harvest(follow, exported):
    days, shares = "[90, 170, 175, 180, 280]", "[0.25, 0.255, 0.26, 0.265, 0.4]"
    cuts = {
        "sweep": f"--set 'vary={{day: {{values: {days}}}, share: {{values: {shares}}}}}'",
        "continue": "--set continue.grid=8 --set continue.slices=1",
    }
    follow("harvest", cuts)
    page, sweep = page_of("harvest"), exported("sweep")
    assert sweep["day"][sweep["bag_gain"].argmax()] == 175
    assert (sweep["herd_extinct"] == (sweep["share"] == 0.4)).all()
    for day in (90, 175, 280):
        k = np.argmax(sweep["bag_gain"] * (sweep["day"] == day))
        herd, taken = hunt(sweep["herd"][k], day, sweep["share"][k])
        assert [herd, taken] == pytest.approx([sweep["herd"][k], sweep["bag_gain"][k]], rel=1e-6)
        assert re.search(rf"\| {day} \|.*\| {sweep['share'][k]:g} \| {taken:,.0f} \|", page)

    (least, _), (most, taken) = collapse(90), collapse(175)
    found = [*exported("points", "june.h5")["share"], *stated("harvest", "at share =")]
    assert found == pytest.approx([most] * 2, rel=1e-7)
    curve = exported("curves")["share"]
    assert [curve.min(), curve.max()] == pytest.approx([least, most], abs=1e-4)
    assert (
        f"of {least:.3f}, near day 90, and {most:.3f}," in page and f"yields {taken:.0f} " in page
    )

    herd, bag = 5000, 0
    for _ in range(20):
        herd, taken = hunt(herd, 175, 0.4)
        bag += taken
    run = exported("simulate", "over.h5")
    assert [*run["herd"], *run["bag"]] == pytest.approx([herd, bag], rel=1e-6)
    assert f"herd = {herd:.2f}, bag = {bag:.0f}" in page


DAYS = [15, 45, 74, 105, 135, 166, 196, 227, 258, 288, 319, 349]
CELSIUS = [14, 15, 17, 20, 23, 26, 28, 28, 25, 22, 18, 15]
YEAR = [0, *DAYS, 365]
MEAN_CELSIUS = np.trapezoid(np.interp(YEAR, DAYS, CELSIUS, period=365), YEAR) / 365


def mosquito_rates(celsius):
    """Return emergence per person, death, infectious biting and incubation."""
    emergence, biting, incubation = expit((celsius - np.array([18, 20, 26])) / [3, 4, 4])
    return 0.045 * emergence, 0.1 + 0.1 * ((celsius - 26) / 10) ** 2, 0.14 * biting, incubation / 5


def rates_on(day, warming):
    return mosquito_rates(np.interp(day, DAYS, CELSIUS, period=365) + warming)


def round_trip(uptake, death, biting, incubation):
    """Return R0 for constant rates."""
    return 90 * uptake * incubation / (incubation + death) * biting / death


@cache
def year_without_disease(warming, weight=1.0):
    """Return the disease's multiplier with its new cases so weighted, and the averaged R0."""

    def rates(t, y):
        emergence, death, biting, incubation = rates_on(t, warming)
        uptake, loss = biting * y[0], incubation + death
        linear = [[-1 / 90, 0, weight * biting], [uptake, -loss, 0], [0, incubation, -death]]
        tangents = (linear @ y[1:10].reshape(3, 3)).ravel()
        return [emergence - death * y[0], *tangents, uptake, death, biting, incubation]

    y = flow(rates, YEAR, np.r_[mosquitoes_in_january(warming), np.eye(3).ravel(), np.zeros(4)])
    return np.abs(np.linalg.eigvals(y[1:10].reshape(3, 3))).max(), round_trip(*y[10:] / 365)


@cache
def mosquitoes_in_january(warming):
    """Mosquitoes live for days, so one year forgets the start."""
    return flow(lambda t, u: np.dot(rates_on(t, warming)[:2], [1, -u[0]]), YEAR, [0.0])[0]


def r0_at_the_mean(warming):
    emergence, death, biting, incubation = mosquito_rates(MEAN_CELSIUS + warming)
    return round_trip(biting * emergence / death, death, biting, incubation)


def epidemic(t, y, warming):
    (s, i, u, e, v, _), (emergence, death, biting, incubation) = y, rates_on(t, warming)
    infections, uptake = biting * v * s / 1e5, biting * u * i / 1e5
    people = (1e5 - s - i) / 365 - infections, infections - i / 90
    insects = 1e5 * emergence - uptake - death * u, uptake - (incubation + death) * e
    return [*people, *insects, incubation * e - death * v, infections]


@pytest.mark.long
def test_mosquito(follow, exported):
    cut = "--set 'vary.warming={values: [0, 1, 2, 3, 4]}'"
    follow("mosquito", {"invasion": cut, "sweep": cut})
    page, found = page_of("mosquito"), exported("invasion")
    seasonal, averaged = found["reproduction_number"], found["averaged_reproduction_number"]
    constant = exported("invasion", "constant.h5")["reproduction_number"]
    for warming in (0, 2):
        assert year_without_disease(warming, 1 / seasonal[warming])[0] == pytest.approx(1, abs=1e-6)
        assert averaged[warming] == pytest.approx(year_without_disease(warming)[1], rel=1e-6)
        assert constant[warming] == pytest.approx(r0_at_the_mean(warming), rel=1e-6)
    (threshold,) = exported("thresholds")["warming"]
    assert year_without_disease(threshold)[0] == pytest.approx(1, abs=1e-7)
    assert stated("mosquito", "at warming =") == pytest.approx([threshold], abs=1e-7)
    by_averages = brentq(lambda warming: year_without_disease(warming)[1] - 1, 3, 4, xtol=1e-4)
    at_the_mean = brentq(lambda warming: r0_at_the_mean(warming) - 1, 0, 4)
    kinds = (seasonal, threshold), (constant, at_the_mean), (averaged, by_averages)
    for values, warming in kinds:
        assert row(f"{values[0]:.2f}", f"{values[2]:.2f}", f"{warming:.1f} °C") in page

    sweep = exported("sweep")
    for warming in (2, 3, 4):
        state = [sweep[name][warming] for name in "SIUEV"]
        end = flow(epidemic, YEAR, [*state, 0], warming)
        assert end == pytest.approx([*state, sweep["cases_mean"][warming]], rel=1e-6)
    assert row(*(f"{cases:,.0f}" for cases in sweep["cases_mean"][1:])) in page


@njit
def growth(t, u, v):
    """Return the rates of the logarithms of prey and predator."""
    x, y = np.exp(u), np.exp(v)
    intake = 4 * np.pi / (0.367 * (1 + 0.26 * np.sin(2 * np.pi * t)) + x)
    return 2 * np.pi * (1 - x) - intake * y, intake * x - 2 * np.pi


@njit
def a_year(u, v, sigma, random):
    """Runge–Kutta steps for the flow, each between two halves of the noise, which is exact."""
    h = 1 / 24
    for t in np.arange(24) * h:
        for half in range(2):
            if sigma:
                u += sigma * np.sqrt(h / 2) * random.normal() - sigma**2 * h / 4
                v += sigma * np.sqrt(h / 2) * random.normal() - sigma**2 * h / 4
            if not half:
                a, b = growth(t, u, v)
                c, d = growth(t + h / 2, u + h / 2 * a, v + h / 2 * b)
                e, f = growth(t + h / 2, u + h / 2 * c, v + h / 2 * d)
                g, k = growth(t + h, u + h * e, v + h * f)
                u, v = u + h / 6 * (a + 2 * c + 2 * e + g), v + h / 6 * (b + 2 * d + 2 * f + k)
    return u, v


@njit
def periods_ahead(years, sigma, random):
    """Return for each year of a run the period of the cycle that it would settle on."""
    one, two = (np.log(0.315), np.log(0.274)), (np.log(0.64), np.log(0.21))
    for _ in range(200):
        one, two = a_year(*one, 0.0, random), a_year(*two, 0.0, random)
    state, periods = two, np.zeros(years, np.int64)
    for year in range(years):
        u, v = state = a_year(*state, sigma, random)
        while not periods[year]:
            u, v = a_year(u, v, 0.0, random)
            periods[year] += np.hypot(u - one[0], v - one[1]) < 0.03
            periods[year] += 2 * (np.hypot(u - two[0], v - two[1]) < 0.01)
    return periods


@pytest.mark.long
def test_noise(follow, exported):
    cuts = "--set 'vary.sigma.values=[0.04, 0.07]' --set ensemble.time=6000"
    follow("noise", {"ensemble": f"{cuts} --set ensemble.transient=1000"})
    census, rates, shares = map(exported, ("attractors", "switching", "residence"))
    assert census["period"].tolist() == [2, 1]
    assert census["basin_fraction"][0] == pytest.approx(0.75, abs=0.05)
    printed = {}
    for sigma in (0.04, 0.07):
        line = re.search(rf"^\| {sigma} \|(.*) % \|$", page_of("noise"), re.MULTILINE)[1]
        *printed[sigma], share = np.array(line.split("|"), float) / [1000, 1000, 1000, 1000, 100]
        rows = (rates["sigma"] == sigma) & (rates["to_fate"] == "attractor")
        found, errors = (
            np.r_[rates[f"lasting_rate{end}"][rows], rates[f"rate{end}"][rows]]
            for end in ("", "_error")
        )
        # The page has a sampling error of its own, and is rounded.
        assert (np.abs(found - printed[sigma]) < 4.5 * errors + 5e-4).all()
        k = np.flatnonzero(shares["sigma"] == sigma)[0]
        assert abs(shares["share"][k] - share) < 4.5 * shares["share_error"][k] + 0.025

    random = np.random.default_rng(1)
    runs = np.array([periods_ahead(2600, 0.07, random)[100:] for _ in range(32)])
    for period, stated_rate, rate, error in zip(
        (2, 1), printed[0.07][2:], found[2:], errors[2:], strict=True
    ):
        stays = runs[:, :-1] == period
        years, switches = stays.sum(axis=1), (stays & (runs[:, 1:] != period)).sum(axis=1)
        ours = switches.sum() / years.sum()
        spread = np.hypot(np.linalg.norm(switches - ours * years) / years.sum(), error)
        assert [rate, stated_rate] == pytest.approx([ours] * 2, abs=4 * spread)
