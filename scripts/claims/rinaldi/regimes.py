"""The regimes that sweeps meet: subharmonics, chaos and hysteresis."""

import numpy as np

from scripts.claims.paper import Claims
from scripts.claims.rinaldi.mechanisms import (
    INVERTED,
    MECHANISMS,
    point_a,
    point_b,
    root_of,
    table_of,
)
from scripts.claims.runs import Rows, Runs, span
from scripts.claims.verdicts import Finding, each, mostly, together
from scripts.claims.wording import behaviours, named, shares

CLAIMS = Claims()

WEAK, STRONG = 0.02, 0.7  # ε: the second is that of the paper's Fig. 4
COINCIDENT = 0.05  # of p0: about a line's width in a figure of the whole window


def _line(runs: Runs, mechanism: str, eps: float, points: int) -> Rows:
    """Return a sweep across the window, from its calm side."""
    name, low, high = MECHANISMS[mechanism]
    changes = {
        "vary": {name: span(low, high, points)},
        "sweep": {"transient": 400, "keep": 200, "store_samples": False},
    }
    rows = table_of(runs, mechanism, "sweep", "sweep", changes, eps=eps)
    way = -1 if mechanism in INVERTED else 1
    beyond = way * (rows["p0"] - root_of(runs, mechanism, "H")["p0"])
    return Rows(
        rows.name, {k: v[::way] for k, v in {**rows.columns, "cycling": beyond > 0}.items()}
    )


@CLAIMS.add(
    f"Weak seasons (ε = {WEAK}) give period 1 where the unforced system rests, and a "
    "torus or a subharmonic where it cycles."
)
def weak_seasons(runs: Runs) -> Finding:
    lines = [_line(runs, mechanism, WEAK, 64) for mechanism in MECHANISMS]
    resting, cycling = (
        np.concatenate([behaviours(rows.where(cycling=c)) for rows in lines]) for c in (False, True)
    )
    expected = ~np.isin(cycling, ("period 1", "chaotic", "undecided", "failed", "diverged"))
    verdict = together([mostly(resting == "period 1"), mostly(expected)])
    return Finding(f"at rest: {shares(resting)}; cycling: {shares(cycling, 3)}", verdict)


@CLAIMS.add("There are stable subharmonics of periods 2 and 3.", "in all six")
def subharmonics(runs: Runs) -> Finding:
    periods = {
        m: {k for eps in (0.2, STRONG) for k in _line(runs, m, eps, 320)["period"]}
        for m in MECHANISMS
    }
    both = [f"({m})" for m, found in periods.items() if {2, 3} <= found]
    return Finding(f"in {', '.join(both)}", each([{2, 3} <= found for found in periods.values()]))


def _onsets(runs: Runs) -> dict[str, dict]:
    lines = {m: _line(runs, m, STRONG, 320).some(regime="chaotic") for m in MECHANISMS}
    return {m: {"p0": rows["p0"][0], "cycling": rows["cycling"][0]} for m, rows in lines.items()}


@CLAIMS.add(f"There is chaos at ε = {STRONG}.", "in all six")
def chaos(runs: Runs) -> Finding:
    found = {
        f"({m})": np.mean(_line(runs, m, STRONG, 320)["regime"] == "chaotic") for m in MECHANISMS
    }
    return Finding(
        f"share of the window: {named(found, '.0%')}", each([share > 0 for share in found.values()])
    )


@CLAIMS.add("It occurs even where the unforced system rests.", "in (iii), (iv), (v)")
def chaos_at_rest(runs: Runs) -> Finding:
    found = [m for m, onset in _onsets(runs).items() if not onset["cycling"]]
    return Finding(
        "in " + ", ".join(f"({m})" for m in found), each([m in found for m in ("iii", "iv", "v")])
    )


@CLAIMS.add(
    f"The flip curves f4 and f8 almost coincide with f2. We ask for {COINCIDENT:.0%} "
    f"of p0, at ε = {STRONG}.",
    "in all six",
)
def coincidence(runs: Runs) -> Finding:
    gaps = {}
    for mechanism, onset in _onsets(runs).items():
        name, low, high = MECHANISMS[mechanism]
        calm = high if mechanism in INVERTED else low
        first, last = sorted((calm, round(float(onset["p0"]), 4)))
        changes = {
            "vary": {name: span(first, last)},
            "continue": {"max_period": 8, "grid": 16, "starts": 1},
        }
        flips = table_of(runs, mechanism, "continue", "points", changes, eps=STRONG).some(
            kind="flip", attracting=True
        )
        f2, f8 = (flips.some(period=k).nearest(p0=calm)["p0"] for k in (2, 8))
        gaps[f"({mechanism})"] = abs(f8 / f2 - 1)
    return Finding(
        f"from f2 to f8: {named(gaps, '.1%')}", each([gap <= COINCIDENT for gap in gaps.values()])
    )


@CLAIMS.add(
    "Between A and B, raising and lowering ε switches between periods 1 and 2 at different places.",
    "hysteresis",
)
def hysteresis(runs: Runs) -> Finding:
    widths = {}
    for mechanism, (name, *_) in MECHANISMS.items():
        a, b = (find(runs, mechanism).some().points("eps", "p0")[0] for find in (point_a, point_b))
        hopf = root_of(runs, mechanism, "H")["p0"]
        calm = min(a[1], hopf, key=lambda p0: abs(p0 - b[1]))
        changes = {
            "vary": {"eps": span(0.01, round(max(a[0], b[0]) + 0.05, 2), 61)},
            "sweep": {"carry": "both", "keep": 50},
        }
        rows = table_of(
            runs,
            mechanism,
            "sweep",
            "sweep",
            changes,
            **{name: round((calm + 0.2 * (b[1] - calm)), 3)},
        )
        up, down = rows.where(direction="up"), rows.where(direction="down")
        widths[f"({mechanism})"] = up["eps"][(up["period"] == 1) & (down["period"] == 2)]
    ours = {
        m: f"{eps.min():.2f} to {eps.max():.2f}" if len(eps) else "none"
        for m, eps in widths.items()
    }
    return Finding(
        f"both coexist for ε in {named(ours)}", each([len(eps) > 0 for eps in widths.values()])
    )
