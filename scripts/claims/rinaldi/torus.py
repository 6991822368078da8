"""A torus that breaks up, in mechanism (iv)."""

from scripts.claims.paper import Claims
from scripts.claims.runs import Rows, Runs, span
from scripts.claims.verdicts import Finding, each, truth
from scripts.claims.wording import named

CLAIMS = Claims()


def _torus(runs: Runs) -> tuple[Rows, Rows]:
    """Return fine sweeps where the torus ends: one follows it down, one comes up without it."""
    coarse = runs("claims/rinaldi-torus", "sweep", "sweep").some(direction="down")
    last_torus = coarse.some(regime="quasi-periodic").nearest(d=0)
    gone = coarse.some(coarse["d"] < last_torus["d"], period=2)["d"].max()
    changes = {
        "vary.d": span(
            round(gone, 6), round(last_torus["d"] + 2 * (last_torus["d"] - gone), 6), 201
        ),
        "start": {name: round(last_torus[name], 4) for name in "xy"},
    }
    rows = runs("claims/rinaldi-torus", "sweep", "sweep", changes)
    return rows.some(direction="down"), rows.some(direction="up")


@CLAIMS.add("A torus can break up into chaos under weak seasons. We follow one in (iv).")
def torus_destruction(runs: Runs) -> Finding:
    down, _ = _torus(runs)
    chaotic, tori = down.where(regime="chaotic")["d"], down.some(regime="quasi-periodic")["d"]
    if not len(chaotic):
        return Finding("no chaos found", truth(len(chaotic) > 0))
    ours = (
        f"a torus down to d = {tori.min():.4f}, and chaos from {chaotic.max():.4f} to "
        f"{chaotic.min():.4f}"
    )
    return Finding(ours, truth(chaotic.min() < tori.min()))


@CLAIMS.add("A cycle of period 2 coexists with that torus, and with that chaos.")
def coexistence(runs: Runs) -> Finding:
    down, up = _torus(runs)
    beside = down["regime"][up["period"] == 2]
    counts = {regime: int((beside == regime).sum()) for regime in ("quasi-periodic", "chaotic")}
    return Finding(
        f"points shared with period 2: {named(counts)}",
        each([count > 0 for count in counts.values()]),
    )
