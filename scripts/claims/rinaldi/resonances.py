"""The normal forms at the 1:2 resonances A and D, and on the curve h2 that ends at D."""

from collections.abc import Callable
from functools import partial

import numpy as np

from scripts.claims.paper import Claims
from scripts.claims.rinaldi.mechanisms import MECHANISMS, curve_h2, on_h2, point_a, table_of
from scripts.claims.runs import Rows, Runs
from scripts.claims.verdicts import Finding, Missing, each, together
from scripts.claims.wording import listed, named

CLAIMS = Claims()

# Angles of the multiplier on h2, towards C and towards D, that are clear of the strong resonances.
ANGLES = 1.0, 2.7
NUDGE = 0.02  # of the predator: small beside the cycle, yet the cubic term outweighs the errors
LAPS = 600  # of the 2-cycle, over which a nudge is watched


def _signs(find: Callable[[Runs, str], Rows], product: int, runs: Runs) -> Finding:
    found = {
        f"({m})": find(runs, m).points("coefficient", "second_coefficient") for m in MECHANISMS
    }
    pairs = {name: rows[0] for name, rows in found.items() if len(rows)}
    ours = {name: f"({listed(pair, '+.1f')})" for name, pair in pairs.items()}
    return Finding(named(ours), each([np.sign(pair.prod()) == product for pair in pairs.values()]))


CLAIMS.add(
    "The signs at A of (C1, D1), in the normal form v′ = w, w′ = C1 v³ + D1 v² w.", "opposite"
)(partial(_signs, point_a, -1))
CLAIMS.add("Their signs at D, where there is one.", "the same")(
    partial(_signs, partial(on_h2, "resonance-1:2"), 1)
)


def _nudge_fades(runs: Runs, mechanism: str, point: dict) -> bool:
    """Tell whether an orbit beside the 2-cycle closes in on it. On h2 only cubic terms decide."""
    name = MECHANISMS[mechanism][0]
    changes = {
        "start": {"x": float(point["x"]), "y": float(point["y"] * (1 + NUDGE))},
        "simulate": {"transient": 0, "keep": 2 * LAPS, "series": 1, "extend": 0},
        "solver.tolerance": 1e-11,
    }
    at = {"eps": float(point["eps"]), name: float(point["p0"])}
    orbit = table_of(runs, mechanism, "simulate", "strobe", changes, **at)
    squares = np.log(orbit.some(np.round(orbit["t"]) % 2 == 0)["y"] / point["y"]) ** 2
    # A smooth window averages out the turning about the cycle.
    early, late = (np.average(h, weights=np.hanning(len(h))) for h in np.array_split(squares, 2))
    return bool(late < early)


@CLAIMS.add(
    "Crossing h2 gives a stable torus. We read the normal form along each h2, and at two of its "
    "points watch whether an orbit beside the cycle closes in.",
    "supercritical",
)
def criticality(runs: Runs) -> Finding:
    ours, verdicts, agree = {}, [], []
    for mechanism in MECHANISMS:
        h2 = curve_h2(runs, mechanism)
        if not len(h2 := h2.where(np.isfinite(h2["coefficient"]))):
            continue
        stable = h2["coefficient"] < 0
        verdicts.append(each(stable))
        ours[f"({mechanism})"] = "supercritical" if stable.all() else "subcritical"
        if stable.any() and not stable.all():
            eps = h2["eps"][stable]
            ours[f"({mechanism})"] = f"supercritical for ε from {eps.min():.2f} to {eps.max():.2f}"
        for point in (h2.nearest(angle=angle) for angle in ANGLES):
            agree.append(_nudge_fades(runs, mechanism, point) == (point["coefficient"] < 0))
    if not agree or not all(agree):
        raise Missing(f"orbits bear out the normal form at {sum(agree)} of {len(agree)} points")
    return Finding(f"{named(ours)}. Orbits agree at all {len(agree)} points", together(verdicts))
