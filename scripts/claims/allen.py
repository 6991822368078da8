"""Allen's comparison of four functional responses."""

from itertools import groupby

import numpy as np

from scripts.claims.paper import Claims, Paper
from scripts.claims.runs import Rows, Runs, span
from scripts.claims.verdicts import Finding, each, formula, truth
from scripts.claims.wording import behaviours, listed, named

CLAIMS = Claims()
PAPER = Paper(
    "Allen",
    "*Chaos and phase-locking in predator-prey models in relation to the functional response*.\n"
    "The sweeps are those of his Figs. 3 to 5, carried as he describes. The ranges "
    "of γ (0.25 to 0.75)\n"
    "and xm (0.225 to 0.5) are our choice. A point is locked if it has any period, also 1.",
    CLAIMS,
)
RESPONSES = {"linear": "allen-linear", **{f"Type {k}": f"allen-type{k}" for k in (1, 2, 3)}}
SWEEPS = {"ν": "allen/mortality", "γ": "allen/attack", "xm": "allen/satiation"}
UNFORCED = "claims/allen-unforced"
DETAIL = {"vary.xm": span(0.30, 0.34, 801), "sweep.keep": 150}


def _coexistence(runs: Runs, model: str, **parameters: float) -> Rows:
    cycles = runs(UNFORCED, "cycles", "cycles", {"model": model}, **parameters)
    return cycles.some(cycles["z"] > 0)


@CLAIMS.add("Without seasons, the equilibria are those of his formulas.", "(2a) to (2c)")
def equilibria(runs: Runs) -> Finding:
    gamma, nu, xm = 0.5, 0.05, 0.25
    prey = [nu / gamma, nu / gamma, nu * xm / (2 * (gamma * xm - nu))]
    prey.append(xm / 2 * np.sqrt(nu / (gamma * xm - nu)))
    theirs = [(x, x, x * (1 - x) / nu) for x in prey]
    found = [_coexistence(runs, model, gamma=gamma, nu=nu) for model in RESPONSES.values()]
    return formula(theirs, [rows.points("x", "y", "z")[0] for rows in found])


@CLAIMS.add("The predator can persist just where his inequalities hold.", "(3b), (3c)")
def feasibility(runs: Runs) -> Finding:
    agree = []
    for model in ("allen-type2", "allen-type3"):
        rows = runs("claims/allen-invasion", "tabulate", "tabulate", {"model": model})
        ratio, xm = rows["gamma"], rows["xm"]
        inside = xm * (ratio - 0.5) > 1
        if model == "allen-type3":
            inside = np.abs(xm - 2 * ratio) < 2 * np.sqrt(np.maximum(ratio**2 - 1, 0))
        agree += list(inside == (rows["invasion"] > 0))
    return Finding(f"it can invade there, at {sum(agree)} of {len(agree)} points", truth(agree))


@CLAIMS.add("It always needs γ/ν > 1 (caption of Fig. 2).", "γ/ν > 1")
def least_ratio(runs: Runs) -> Finding:
    cycles = runs(UNFORCED, "cycles", "cycles", gamma=0.08, nu=0.1, xm=5)
    found = cycles.where(cycles["z"] > 0).points("x", "y", "z")
    ours = f"the equilibrium ({listed(found[0], '.3g')})" if len(found) else "no equilibrium"
    return Finding(f"Type 2 has {ours} at γ/ν = 0.8, xm = 5", truth(not len(found)))


def _shares(runs: Runs, regime: str) -> dict[str, dict[str, float]]:
    """Return the share of the points with this regime, for each sweep and each response in it."""
    return {
        varied: {
            name: float(
                np.mean(runs(config, "sweep", "sweep", {"model": model})["regime"] == regime)
            )
            for name, model in RESPONSES.items()
            if (varied, name) != ("xm", "linear")
        }
        for varied, config in SWEEPS.items()
    }


def _ranking(found: dict[str, dict[str, float]]) -> str:
    ranked = {v: dict(sorted(s.items(), key=lambda pair: -pair[1])) for v, s in found.items()}
    return "<br>".join(f"along {varied}: {named(s, '.0%')}" for varied, s in ranked.items())


def _type_2_leads(runs: Runs, regime: str, sign: int = 1) -> Finding:
    found = _shares(runs, regime)
    leads = [
        all(sign * (s["Type 2"] - s[k]) > 0 for k in s if k != "Type 2") for s in found.values()
    ]
    return Finding(_ranking(found), each(leads))


CLAIMS.add("Type 2 locks least.")(lambda runs: _type_2_leads(runs, "periodic", -1))


@CLAIMS.add("The linear and Type 3 responses lock more than Type 1.", "a bit more")
def above_type_1(runs: Runs) -> Finding:
    leads = {
        f"{name} along {varied}:": found[name] - found["Type 1"]
        for name in ("linear", "Type 3")
        for varied, found in _shares(runs, "periodic").items()
        if name in found
    }
    return Finding(named(leads, "+.0%"), each([lead > 0 for lead in leads.values()]))


CLAIMS.add("Type 2 is the most prone to chaos.")(lambda runs: _type_2_leads(runs, "chaotic"))
CLAIMS.add("And to quasi-periodicity, which he names in the same breath.")(
    lambda runs: _type_2_leads(runs, "quasi-periodic")
)


@CLAIMS.add("For Type 2, locking, doublings and chaos alternate (Fig. 6).", "xm from 0.30 to 0.34")
def alternation(runs: Runs) -> Finding:
    rows = runs("allen/satiation", "sweep", "sweep", DETAIL)
    rows = rows.some(np.isin(rows["regime"], ("periodic", "chaotic")))
    windows = [set(run) for locked, run in groupby(rows["period"].tolist(), bool) if locked]
    doubling = [min(periods) for periods in windows if 2 * min(periods) in periods]
    ours = f"{np.mean(rows['regime'] == 'chaotic'):.0%} chaotic; windows that double, from periods"
    return Finding(f"{ours} {listed(doubling, 'd')}", truth(len(doubling) > 1))


def _orbit(runs: Runs, xm: float, regime: str) -> Finding:
    rows = runs("allen/orbit", "simulate", "simulate", xm=xm)
    ours = f"{behaviours(rows)[0]}, largest exponent {rows['lyapunov_1'][0]:.2g}"
    return Finding(ours, truth(rows["regime"] == regime))


CLAIMS.add("Type 2 is locked at xm = 0.332.", "periodic")(
    lambda runs: _orbit(runs, 0.332, "periodic")
)
CLAIMS.add("It is chaotic at xm = 0.327.", "probably chaotic")(
    lambda runs: _orbit(runs, 0.327, "chaotic")
)
