"""Where the bifurcation curves begin and end."""

from collections.abc import Callable
from functools import partial

from scripts.claims.paper import Claims
from scripts.claims.rinaldi.mechanisms import FAR_K, MECHANISMS, on_h2, point_a, point_b
from scripts.claims.runs import Rows, Runs
from scripts.claims.verdicts import Finding, each
from scripts.claims.wording import listed, named

CLAIMS = Claims()


def _in_all(find: Callable[[Runs, str], Rows], runs: Runs) -> Finding:
    found = {mechanism: find(runs, mechanism).points("eps", "p0") for mechanism in MECHANISMS}
    places = {
        f"({m})": f"({listed(at[0], '.4g')})" if len(at) else "none" for m, at in found.items()
    }
    return Finding(named(places), each([len(at) > 0 for at in found.values()]))


CLAIMS.add("The Neimark–Sacker curve from H ends at a 1:2 resonance A.", "in all six")(
    partial(_in_all, point_a)
)
CLAIMS.add("A fold curve from T2 ends on the flip curve, at a generalized flip B.", "in all six")(
    partial(_in_all, point_b)
)
CLAIMS.add(
    "The other fold curve from T2 has a 1:1 resonance C, where h2 begins; so the six "
    f"diagrams are equivalent. We look up to K = {FAR_K}.",
    "in all six",
)(partial(_in_all, partial(on_h2, "resonance-1:1")))
CLAIMS.add("h2 ends at a 1:2 resonance D.", "in all six")(
    partial(_in_all, partial(on_h2, "resonance-1:2"))
)
