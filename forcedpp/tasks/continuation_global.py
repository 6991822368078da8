"""What `fpp continue` adds to a finished diagram if it is asked for circles or tangencies."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.continuation.bifurcations.kinds import Kind
from forcedpp.analyses.continuation.diagram.plan import Findings, Plan
from forcedpp.analyses.continuation.diagram.transects import transects
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.passive import Reduction
from forcedpp.config.problem import Problem
from forcedpp.results.parts import Part, Rows, filled_and_stacked
from forcedpp.tasks.active_states import completed_points
from forcedpp.tasks.circle_report import circle_lines
from forcedpp.tasks.continuation_circles import FoundCircles
from forcedpp.tasks.continuation_tables import Selection
from forcedpp.tasks.continuation_tangencies import FoundTangencies
from forcedpp.tasks.tangency_report import tangency_lines

# The points of the sweep along each line across a window of two parameters.
LINE_GRID = {"flow": 64, "map": 512}


@dataclass(frozen=True)
class GlobalFindings:
    circles: FoundCircles | None
    tangencies: FoundTangencies | None

    @classmethod
    def of(
        cls, problem: Problem, plan: Plan, findings: Findings, chosen: Selection, runner: Runner
    ) -> "GlobalFindings":
        settings, circles, tangencies = problem.config.continuation, None, None
        curves = chosen.curves if plan.window.dimension == 1 else findings.diagram.curves
        lines = transects(plan, findings, curves, LINE_GRID[problem.model.kind], runner)
        if periods := settings.periods:
            lines = [
                replace(t, branches=[b for b in t.branches if b.period in periods]) for t in lines
            ]
        if Kind.CIRCLE in settings.curves:
            circles = FoundCircles.find(problem, chosen, findings.swept, lines, runner)
        if Kind.TANGENCY in settings.curves:
            tangencies = FoundTangencies.find(problem, chosen, lines, runner)
        return cls(circles, tangencies)

    def added_to(self, diagram: Part, reduction: Reduction) -> Part:
        """Return the diagram with its own rows as they were, and the new ones after them."""
        assert diagram.summary is not None and diagram.lines is not None
        tables = {name: rows for name, rows in diagram.tables.items() if isinstance(rows, Rows)}
        summary, lines = dict(diagram.summary), list(diagram.lines)

        def add(new: Mapping[str, Rows]) -> None:
            for name, rows in completed_points(new, reduction).items():
                tables[name] = filled_and_stacked([tables[name], rows]) if name in tables else rows

        if circles := self.circles:
            add(circles.tables() | circles.additions())
            summary["circles"], lines = circles.summary(), [*lines, *circle_lines(circles)]
        if tangencies := self.tangencies:
            add(
                tangencies.tables(len(np.asarray(tables["points"].own["kind"])) + 1)
                | tangencies.additions()
            )
            summary["tangencies"], lines = (
                tangencies.summary(),
                [*lines, *tangency_lines(tangencies)],
            )
            if tangencies.curves:
                summary["curves"] += len(tangencies.curves)
        kinds = np.asarray(tables["points"].own["kind"])
        numbered = {**tables["points"].own, "point": np.arange(1, len(kinds) + 1)}
        tables["points"] = Rows(tables["points"].named, numbered)
        summary["points"] = dict(Counter(kinds.tolist()))
        return replace(diagram, tables=tables, summary=summary, lines=tuple(lines))
