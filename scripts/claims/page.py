"""The page of verdicts, docs/claims.md."""

from collections import Counter
from collections.abc import Iterable, Sequence

from scripts.claims.paper import Paper
from scripts.claims.verdicts import EXACT, FEW, MOST, ROUGH, Verdict

INTRODUCTION = f"""# The papers' claims

`make claims` checks the numerical claims of five papers by running the toolkit, and writes this
page. Each claim is in our words. The checks are in `scripts/claims/`, and use the configs in
`configs/`. Theorems are tested at points, not proved. Where a paper leaves a start or a range open
we choose one, so a claim that fails here may hold for a choice that we did not try.

| Verdict | A number | A formula | A range of a parameter | Several cases or starts |
|---|---|---|---|---|
| {Verdict.HOLDS} | has the printed digits | agrees to {EXACT:g} | on {MOST:.0%} of it | all |
| {Verdict.ROUGHLY} | is within {ROUGH:.0%} of the range that the paper studies | | | |
| {Verdict.IN_PART} | | | on {FEW:.0%} of it | some |
| {Verdict.FAILS} | otherwise | otherwise | otherwise | none |

A claim is a **misprint** if it is wrong as printed, and holds once a single slip is put right: a
decimal point, an operator, an exponent or a name. The check computes both readings. Some slips may
be those of our scanned copies. A claim that **fails** is refuted, and we know of no such slip.
Our own explanations stand in separate tables, and are not counted. The tests repeat our findings
against Rinaldi's h2, and against Leslie–Gower's (3a) and Theorem 1, with SciPy alone.
"""


def page(papers: Sequence[tuple[Paper, Sequence[Sequence[str]]]]) -> str:
    counts = [Counter(row[-1] for row in rows[: len(paper.claims)]) for paper, rows in papers]
    verdicts = [verdict for verdict in Verdict if any(count[verdict] for count in counts)]
    tally = [
        [paper.title, *(str(count[verdict]) for verdict in verdicts)]
        for (paper, _), count in zip(papers, counts, strict=True)
    ]
    parts = [INTRODUCTION, _table(["Paper", *verdicts], tally)]
    for paper, rows in papers:
        marked = [
            [*row[:-1], row[-1] if row[-1] == Verdict.HOLDS else f"**{row[-1]}**"] for row in rows
        ]
        parts += [f"## {paper.title}\n", f"{paper.preface}\n"]
        parts.append(_table(["Claim", "Paper", "Ours", "Verdict"], marked[: len(paper.claims)]))
        if explained := marked[len(paper.claims) :]:
            parts.append(_table(["Our explanation", "Of", "Found", "Verdict"], explained))
    return "\n".join(parts)


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |\n" for row in (headers, *rows)]
    return "".join([lines[0], "|---" * len(headers) + "|\n", *lines[1:]])
