"""The forced Leslie-Gower model."""

from scripts.claims.leslie_gower import conditions, forced, unforced
from scripts.claims.paper import Paper

PAPER = Paper(
    "The forced Leslie–Gower model",
    "The paper gives no start. Single values of w1 are tried from 100 starts between\n"
    "(0.1, 0.1) and (1, 1), ranges from four, and cascades from (0.5, 0.5). Orbits that diverge\n"
    "count only in the rows on extinction. A period counts forcing periods.",
    [*unforced.CLAIMS, *conditions.CLAIMS, *forced.CLAIMS],
    forced.EXPLANATIONS,
)
