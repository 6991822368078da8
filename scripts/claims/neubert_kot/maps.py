"""The paper's maps: their cycles, and the edges of the region where X* is stable."""

from scripts.claims.runs import Rows, Runs

MAP = "claims/neubert-kot-map"
CHARTS = {
    "(7)": "neubert-kot/stability-logistic",
    "(26)": "claims/neubert-kot-ricker",
    "(29)": "neubert-kot/stability-parasitoid",
    "(30)": "neubert-kot/stability-holling",
}
C, R = 1.1, 2.3  # the paper's c, and an r at which it has all its cycles


def cycle_near(
    runs: Runs, period: int, x: float, y: float, model: str = "logistic", c: float = C, r: float = R
) -> dict:
    rows = runs(MAP, "cycles", "cycles", {"model": f"neubert-kot-{model}"}, c=c, r=r)
    return rows.some(period=period).nearest(x=x, y=y)


def edge_of(runs: Runs, chart: str, kind: str) -> Rows:
    """Return the points of a kind of curve that bound where X* is stable."""
    rows = runs(CHARTS[chart], "continue", "curves")
    return rows.some(rows["y"] > 1e-6, kind=kind, period=1, attracting=True)
