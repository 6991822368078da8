"""What `fpp continue` says of its own work: where it looked, what it left, and the self-check."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from forcedpp.analyses.continuation.bifurcations.kinds import FAILURES, End, Kind
from forcedpp.analyses.continuation.diagram.demands import Obstacle
from forcedpp.analyses.continuation.diagram.plan import Findings, Plan
from forcedpp.analyses.continuation.diagram.self_check import Check
from forcedpp.config.spelling import counted, some_of
from forcedpp.kernels.system import System
from forcedpp.model.history import shown
from forcedpp.tasks.continuation_tables import Selection

# The rest of a list is in the tables.
MOST_LISTED = 4

RAISE_BUDGET = "Raise continue.budget, or narrow the window."
# The places of each curve of tangencies, and at which of them an attractor changes.
Crises = list[tuple[np.ndarray, np.ndarray]]

ADVICE = {
    End.STALLED: "The cycle may be too unstable, or the equations not smooth there.",
    End.IMPRECISE: "Rounding alone moves it too far for Newton's method.",
    End.MOST_POINTS: "Raise continue.max_points to follow it further.",
    End.EXHAUSTED: "Set continue.max_steps higher to follow it further.",
    End.SLOWS: "A homoclinic orbit is near.",
    End.CANARD: "It grows on while the parameters stand still.",
    End.NO_RETURN: "Try another state as continue.maxima_of.",
    End.UNDEFINED: "",
    End.UNBOUNDED: "",
    End.SINGULAR_EDGE: "It stops just short; a window without that edge avoids this.",
}


class Audit:
    def __init__(
        self, plan: Plan, findings: Findings, chosen: Selection, crises: Crises | None
    ) -> None:
        """`crises` is None unless tangencies were followed."""
        self.crises = crises
        self.plan, self.findings, self.chosen = plan, findings, chosen
        self.failures = sum(end in FAILURES for curve in chosen.curves for end in curve.ends)

    def summary(self) -> dict[str, Any]:
        found: dict[str, Any] = {
            "failed_ends": self.failures,
            "unstarted": len(self.chosen.unstarted),
        }
        if check := self.findings.check:
            found["check"] = {
                "boundaries": check.total,
                "explained": check.explained,
                "coexisting": len(check.coexisting),
                "unexplained": len(check.unexplained),
                "homoclinic": check.homoclinic,
                "beyond": check.beyond,
                "edges": len(check.edges),
                "unexplained_edges": len(check.open_edges(self.crises or [])),
                "undecided": check.undecided,
                "complete": not self._gaps(check),
            }
        return found

    def lines(self) -> Iterator[str]:
        yield from self._ends()
        yield from self._unstarted()
        yield from self.searched()
        if check := self.findings.check:
            yield from self._check(check)

    def searched(self) -> Iterator[str]:
        if self.plan.search:
            region, states = self.findings.region, self.plan.system.model.states
            line = f"The search looked in {region.describe(states)}"
            line += ", from starts far beyond that" * region.estimated
            faces = [" and ".join(shown(np.array(states)[face])) for face in self.findings.faces]
            if len(faces) > MOST_LISTED:
                line += f", and on {len(faces)} faces where populations are absent"
            elif faces:
                line += f", and without {'; '.join(faces)}"
            yield line + "."

    def _ends(self) -> Iterator[str]:
        chosen = self.chosen
        early = [
            (curve.ends[end] not in FAILURES, not curve.profile.attracting[end], number, end)
            for number, curve in enumerate(chosen.curves, 1)
            for end in (0, -1)
            if curve.ends[end] in ADVICE
        ]
        for *_, number, end in sorted(early)[:MOST_LISTED]:
            curve = chosen.curves[number - 1]
            kind, reason = "" if curve.kind == Kind.BRANCH else f"{curve.kind}, ", curve.ends[end]
            yield (
                f"{chosen.noun.capitalize()} {number} ({kind}{cycles_of(curve.period)}) ends at "
                f"{chosen.where(curve.profile.places[end], 6)}: {reason}. {ADVICE[reason]}"
            ).strip()
        if len(early) > MOST_LISTED:
            yield f"{len(early) - MOST_LISTED} more such ends are in the table 'ends'."

    def _unstarted(self) -> Iterator[str]:
        groups: dict[tuple[Kind, Kind, int, Obstacle | None], list[np.ndarray]] = {}
        for each in self.chosen.unstarted:
            groups.setdefault((each.source, each.kind, each.period, each.obstacle), []).append(
                each.place
            )
        for (source, kind, period, obstacle), places in list(groups.items())[:MOST_LISTED]:
            what = "the branch" if kind == Kind.BRANCH else f"the {kind} curve"
            what += f" of {cycles_of(period)}" + f" from the {source}" * (source != kind)
            where = self.chosen.where(places[0], 6)
            if len(places) > 1:
                where = f"{len(places)} places with {self._box(places)}"
            yield f"Not started: {what} at {where}: {obstacle}."
        if len(groups) > MOST_LISTED:
            yield "The table 'unstarted' has the others."

    def _box(self, places: list[np.ndarray]) -> str:
        values = self.chosen.study.window.varied(np.array(places))
        spans = zip(self.chosen.names, values.min(axis=0), values.max(axis=0), strict=True)
        return ", ".join(f"{name} in [{low:.4g}, {high:.4g}]" for name, low, high in spans)

    def _gaps(self, check: Check) -> list[str]:
        """Return in words all that keeps the diagram from being whole."""
        gaps = {
            counted(len(check.unexplained), "change") + " with no curve": check.unexplained,
            counted(self.failures, "end") + " by numerical failure": self.failures,
            f"{len(self.chosen.unstarted)} not started": self.chosen.unstarted,
            "seeds left at max_curves": self.findings.diagram.skipped,
        }
        return [words for words, there in gaps.items() if there]

    def _check(self, check: Check) -> Iterator[str]:
        plan, chosen, left = self.plan, self.chosen, ", ".join(self._gaps(check))
        verdict = f"the diagram is not whole: {left}" if left else "nothing is left open"
        yield f"Self-check: {verdict}."
        sweep = f"a {plan.grid}×{plan.grid} sweep"
        if lost := check.total - len(check.coexisting):
            line = f"  In {sweep}, an attracting cycle is lost between {counted(lost, 'pair')} of"
            explained = "all" if check.explained == lost else check.explained
            line += f" neighbours. Curves explain {explained}"
            if check.homoclinic:
                line += f", and homoclinic orbits or canards {check.homoclinic}"
            yield line + "."
        else:
            yield f"  In {sweep}, no attracting cycle is gained or lost."
        if check.unexplained:
            count, box = len(check.unexplained), self._box([b.middle for b in check.unexplained])
            yield f"  {count} unexplained, within {box}: see the table 'unexplained'."
        if check.coexisting:
            yield (
                f"  At {counted(len(check.coexisting), 'pair')} attractors coexist, and the start"
                " only changes its basin."
            )
        if check.beyond:
            yield (
                f"  At {counted(check.beyond, 'pair')} the change is among periods over"
                f" {plan.limits.max_period}, tori, chaos and escape, which these curves can't mark."
            )
        if len(check.edges):
            yield f"  {self._edges(check)}"
        if check.undecided:
            yield f"  In {counted(check.undecided, 'cell')} the start's fate is undecided."
        if demanded := len(chosen.demands):
            yield (
                "  Tongues, doubled cycles and curves that theory demands at the points:"
                f" {demanded - len(chosen.unstarted)} of {demanded} were followed."
            )

    def _edges(self, check: Check) -> str:
        left, pairs = check.open_edges(self.crises or []), counted(len(check.edges), "pair")
        line = f"At {pairs} chaos or a torus ends with no bifurcation of a cycle."
        if self.crises is None and is_planar(self.plan.system):
            return f"{line} A crisis may be the cause: `--curve tangency` follows those."
        if self.crises is None:
            return f"{line} A crisis may be the cause: `fpp attractors` shows if it is gone."
        if not len(left):
            return f"{line} Crises at tangencies explain all."
        return (
            f"{line} Crises at tangencies explain {len(check.edges) - len(left)}. The others lie"
            f" within {self._box(list(left))}; the start may only change its basin there."
        )


def first_few(places: Sequence[str]) -> str:
    return some_of(places, MOST_LISTED, "; ")


def is_planar(system: System) -> bool:
    """Tell whether its manifolds are curves in a plane, so that tangencies can be followed."""
    return system.dimension == 2 and not system.model.is_unforced_flow


def cycles_of(period: int) -> str:
    return f"period {period}" if period else "equilibria"
