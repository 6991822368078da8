"""The model with both forcings: its cascades, its windows, and the extinction."""

from functools import partial

import numpy as np

from scripts.claims.leslie_gower.unforced import PLOTTED
from scripts.claims.paper import Claims
from scripts.claims.runs import Rows, Runs, span
from scripts.claims.verdicts import Finding, Missing, each, mostly, number, together, truth
from scripts.claims.wording import behaviours, listed, named, shares

CLAIMS = Claims()
EXPLANATIONS = Claims()

PHASES = {"0": 0, "π/2": "pi/2", "π": "pi"}
STARTS = "claims/leslie-gower-starts"
RANGE_POINTS = 20
POINTS = {
    "0": {2: "period 2", 2.7: "period 4", 2.775: "period 8", 3: "chaotic"},
    "π/2": {
        2: "period 1",
        2.7: "period 2",
        2.775: "period 4",
        3: "chaotic",
        3.4: "period 6",
        3.6: "chaotic",
    },
    "π": {
        2: "period 2",
        2.7: "chaotic",
        2.775: "periodic",
        3: "chaotic",
        3.9: "period 6",
        4: "chaotic",
    },
}
RANGES = {
    "0": {(3.025, 3.03): "periodic", (3.155, 3.165): "periodic", (3.27, 3.282): "periodic"},
    "π/2": {(2.9, 3.175): "chaotic", (3.175, 3.3): "period 3"},
    "π": {
        (2.915, 2.925): "periodic",
        (3.04, 3.05): "periodic",
        (3.78, 3.875): "periodic",
        (3.925, 4): "chaotic",
    },
}
CASCADES = {
    "0": [("1.9", "2.8")],
    "π/2": [("2.0", "2.9"), ("3.3", "3.475")],
    "π": [("1.85", "2.7"), ("3.875", "3.925")],
}
EXTINCTION = 3.625, 4.0


def _diagram(runs: Runs, phase: str) -> Rows:
    return runs("leslie-gower/maxima", "sweep", "sweep", phi=PHASES[phase])


def _is(rows: Rows, behaviour: str) -> np.ndarray:
    return (behaviours(rows) == behaviour) | (rows["regime"] == behaviour)


def _at_point(phase: str, w1: float, runs: Runs) -> Finding:
    rows = runs(
        STARTS, "sweep", "sweep", {"vary.w1": {"values": list(POINTS[phase])}}, phi=PHASES[phase]
    )
    rows = rows.some(rows["regime"] != "diverged", w1=w1)
    return Finding(shares(behaviours(rows)), each(_is(rows, POINTS[phase][w1])))


def _across(runs: Runs, phase: str, low: float, high: float) -> Rows:
    inset = (high - low) / RANGE_POINTS / 2
    vary = {
        "w1": span(low + inset, high - inset, RANGE_POINTS),
        "x": span(0.5, 1, 2),
        "y": span(0.5, 1, 2),
    }
    return runs(STARTS, "sweep", "sweep", {"vary": vary}, phi=PHASES[phase])


def _in_range(phase: str, ends: tuple[float, float], runs: Runs) -> Finding:
    rows = _across(runs, phase, *ends)
    rows = rows.some(rows["regime"] != "diverged")
    return Finding(shares(behaviours(rows)), mostly(_is(rows, RANGES[phase][ends])))


def _cascade_ends(runs: Runs, phase: str, near: float) -> tuple[float, float]:
    """Return the first doubling and the onset of chaos, in the cascade that passes `near`."""
    rows = _diagram(runs, phase)
    w1, periods, chaotic = rows["w1"], rows["period"], rows["regime"] == "chaotic"
    stem = rows.some((w1 < near) & (w1 > w1[chaotic & (w1 < near)].max(initial=0)) & (periods > 0))
    undoubled = stem.where(period=stem["period"].min())["w1"].max()
    doubled = rows.some((w1 > undoubled) & (periods == 2 * stem["period"].min()))["w1"].min()
    return (undoubled + doubled) / 2, rows.some(chaotic & (w1 > near))["w1"].min()


def _cascade(phase: str, printed: tuple[str, str], runs: Runs) -> Finding:
    ours = _cascade_ends(runs, phase, (float(printed[0]) + float(printed[1])) / 2)
    verdicts = (number(*pair, PLOTTED) for pair in zip(printed, ours, strict=True))
    return Finding(f"{ours[0]:.3f} to {ours[1]:.3f}", together(verdicts))


for phase in PHASES:
    for printed in CASCADES[phase]:
        words = f"φ = {phase}: periods double until chaos sets in."
        CLAIMS.add(words, "w1 = {} to {}".format(*printed))(partial(_cascade, phase, printed))
    for w1, behaviour in POINTS[phase].items():
        CLAIMS.add(f"φ = {phase}: the attractor at w1 = {w1}.", behaviour)(
            partial(_at_point, phase, w1)
        )
    for ends, behaviour in RANGES[phase].items():
        words = "φ = {}: the attractors from w1 = {} to {}.".format(phase, *ends)
        CLAIMS.add(words, behaviour)(partial(_in_range, phase, ends))


@CLAIMS.add("The first doubling and chaos come later for φ = π/2 than for φ = 0.")
def delay(runs: Runs) -> Finding:
    lags = np.subtract(_cascade_ends(runs, "π/2", 2.4), _cascade_ends(runs, "0", 2.4))
    return Finding(f"later in w1 by {listed(lags, '.2f')}", each(lags > 0))


@CLAIMS.add("Chaos is densest for φ = π.")
def density(runs: Runs) -> Finding:
    found = {f"φ = {p}:": np.mean(_diagram(runs, p)["regime"] == "chaotic") for p in PHASES}
    *others, last = found.values()
    return Finding(
        f"chaotic share of w1 in 1 to 4, {named(found, '.0%')}", each(last > np.array(others))
    )


def _survival(rows: Rows) -> tuple[str, np.ndarray]:
    bounded = rows.some(rows["regime"] != "diverged")
    ours = (
        f"the prey dies out on {bounded['x_extinct'].sum()} of {len(bounded)} bounded orbits, and "
        f"its least value is {bounded['x_min'].min():.0e}; {len(rows) - len(bounded)} "
        "orbits diverge"
    )
    return ours, bounded["x_extinct"]


@CLAIMS.add("φ = 0: the prey dies out on the attractor.", "w1 = {} to {}".format(*EXTINCTION))
def extinction(runs: Runs) -> Finding:
    ours, extinct = _survival(_across(runs, "0", *EXTINCTION))
    return Finding(ours, mostly(extinct))


@EXPLANATIONS.add(
    "From some starts the predator, whose growth goes as y², becomes infinite in a finite time "
    "and takes the prey to 0. The solution ends there.",
    "the extinction for φ = 0",
)
def blow_up(runs: Runs) -> Finding:
    lost = _across(runs, "0", *EXTINCTION).some(regime="diverged")
    w1, start = lost["w1"][-1], {"x": lost["x"][-1], "y": lost["y"][-1]}
    series = runs("claims/leslie-gower-blow-up", "simulate", "series", {"start": start}, w1=w1)
    series = series.some(np.isfinite(series["y"]))
    if len(series) < 3:
        raise Missing("the series is too short")
    # 1/y falls through 0 at a finite rate, which no exponential growth does.
    (earlier, last), times = 1 / series["y"][-2:], series["t"][-2:]
    steps_left = last / (earlier - last)
    ours = (
        f"from ({listed(start.values())}) at w1 = {w1:.3f}, 1/y reaches 0 at t = "
        f"{times[1] + steps_left * np.ptp(times):.2f}; just before, y = {1 / last:.0e} and "
        f"x = {series['x'][-1]:.0e}. Of these starts, the first to do so does at w1 = "
        f"{lost['w1'].min():.2f}"
    )
    return Finding(ours, truth([0 < steps_left < 1.5, series["x"][-1] < series["x"][:-1].min()]))


def _survives(phase: str, runs: Runs) -> Finding:
    ours, extinct = _survival(_across(runs, phase, *EXTINCTION))
    return Finding(ours, mostly(~extinct))


for phase in ("π/2", "π"):
    CLAIMS.add(f"φ = {phase}: the prey survives in that range.")(partial(_survives, phase))
