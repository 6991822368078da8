"""The circle that is born at c = 2."""

import numpy as np

from scripts.claims.neubert_kot.maps import CHARTS, MAP, edge_of
from scripts.claims.paper import Claims
from scripts.claims.runs import Runs
from scripts.claims.verdicts import Finding, each, formula, mostly
from scripts.claims.wording import behaviours, named

CLAIMS = Claims()


@CLAIMS.add("At c = 2 an attracting circle is born.")
def circle(runs: Runs) -> Finding:
    values = edge_of(runs, "(7)", "neimark-sacker")["coefficient"]
    values = values[np.isfinite(values)]
    return Finding(
        f"the coefficient is negative at {np.mean(values < 0):.0%} of the curve's points",
        mostly(values < 0),
    )


@CLAIMS.add("On that line lie strong resonances.", "1:4 at r = 4, 1:3 at r = 6")
def resonances(runs: Runs) -> Finding:
    points = runs(CHARTS["(7)"], "continue", "points")
    return formula((4, 6), [points.some(kind=f"resonance-1:{k}")["r"][0] for k in (4, 3)])


@CLAIMS.add("Just past them there is a stable 4-cycle, and an unstable 3-cycle. We take c = 2.01.")
def resonant_cycles(runs: Runs) -> Finding:
    kinds = {}
    for r, period in ((4, 4), (6, 3)):
        changes = {
            "cycles.periods": [period],
            "region": {"x": [0.3, 0.7], "y": [r / 4 - 0.4, r / 4 + 0.4]},
        }
        kinds[period] = sorted(runs(MAP, "cycles", "cycles", changes, c=2.01, r=r).some()["kind"])
    ours = named({f"period {k}:": ", ".join(found) for k, found in kinds.items()})
    return Finding(ours, each(["sink" in kinds[4], "sink" not in kinds[3]]))


@CLAIMS.add(
    "As c grows, the circle locks to period 10, turns into loops and becomes chaotic "
    "(Fig. 4). We take r = 3.1."
)
def break_up(runs: Runs) -> Finding:
    rows = runs("neubert-kot/hopf", "sweep", "sweep")
    labels, after, places = behaviours(rows), 0.0, {}
    for stage, label in (
        ("circle", "quasi-periodic"),
        ("period 10", "period 10"),
        ("loops", "quasi-periodic"),
        ("chaos", "chaotic"),
    ):
        after = places[stage] = rows["c"][(labels == label) & (rows["c"] > after)].min(
            initial=np.inf
        )
    return Finding(f"from c: {named(places, '.3f')}", each(np.isfinite(list(places.values()))))
