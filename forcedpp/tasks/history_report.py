"""What a summary says of a flow's history: its order, its error, and what limits that."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from forcedpp.config.problem import Problem
from forcedpp.model.definition import Model
from forcedpp.model.history import orders_of, roughness


def summary_of(problem: Problem, errors: np.ndarray, attracts: np.ndarray) -> dict[str, Any]:
    """A row that has no orbit has the error NaN, and one that refining has lost, infinity."""
    accuracy, measured = problem.config.solver.history_accuracy, errors[np.isfinite(errors)]
    return {
        "orders": list(orders_of(problem.model)),
        "accuracy": accuracy,
        "results": int((~np.isnan(errors)).sum()),
        "beyond": int((errors > accuracy).sum()),
        "unstable_beyond": int(((errors > accuracy) & (attracts == 0)).sum()),
        "unknown": int(np.isinf(errors).sum()),
        "median_error": float(np.median(measured)) if len(measured) else None,
        "largest_error": float(measured.max()) if len(measured) else None,
    }


def lines_of(model: Model, found: Mapping[str, Any], is_plain: bool) -> Iterator[str]:
    orders, largest, count = found["orders"], found["largest_error"], found["results"]
    span = " to ".join(dict.fromkeys(map(str, (min(orders), max(orders)))))
    line = f"{'The history has' if len(orders) == 1 else 'The histories have'} the order {span}"
    if largest is not None:
        line += f"; refining shows a relative error of at most {largest:.1g}"
        line += f", and {found['median_error']:.1g} in the median" * (
            found["beyond"] > 0 and count > 1
        )
    yield line
    if not found["beyond"]:
        return
    where = f" in {found['beyond']:,} of {count:,} rows" * (count > 1)
    where += ", none of them stable" * (count > 1 and found["unstable_beyond"] == found["beyond"])
    where += f"; in {found['unknown']:,} the error could not be measured" * bool(found["unknown"])
    causes = roughness(model) + ["the corner where the steady past ends"] * is_plain
    advice = "Raise solver.history_order"
    if causes:
        advice = (
            f"It is limited by {' and '.join(causes)}; a higher solver.history_order gains little"
        )
    yield f"The accuracy of {found['accuracy']:g} is missed{where}. {advice}"
