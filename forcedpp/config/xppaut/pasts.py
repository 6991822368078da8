"""What XPPAUT takes a delayed state to have been before the run, where that is not its start."""

from contextlib import suppress

import numpy as np

from forcedpp.config.building import Builder
from forcedpp.config.language.scope import constant
from forcedpp.config.language.tokens import ExpressionError
from forcedpp.config.xppaut.declarations import OdeFile
from forcedpp.model.evaluation import evaluate


def check_pasts(ode: OdeFile, builder: Builder) -> None:
    """XPPAUT's past is the formula after `x(0)=`, and 0 for a state that has only an `init`."""
    names, sources = list(builder.statement.equations), dict.fromkeys(builder.delayed.sources)
    starts = evaluate(builder.start(), np.array([builder.values[k] for k in builder.independent]))
    for name, start in ((names[i], float(starts[i])) for i in sources):
        typed, given = ode.pasts.get(name.lower()), ode.starts.get(name.lower())
        with suppress(ExpressionError):
            if (constant(typed.text) if typed else 0.0) == start:
                continue
        if line := typed or (given and given.name):
            theirs = typed.text.strip() if typed else "0"
            remark = f"XPPAUT takes {name} to be {theirs} before the run. Here it is the start,"
            ode.notes.add(line, f"{remark} as with '{name}(0)={start:.15g}'.")
