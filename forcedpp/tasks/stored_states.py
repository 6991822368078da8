"""The states of the cycles or attractors that an earlier analysis has stored."""

import numpy as np

from forcedpp.model.definition import Model
from forcedpp.model.history import carried_over, orders_of, with_orders
from forcedpp.results.reading import Analysis


def stored_states(analysis: Analysis, model: Model) -> np.ndarray:
    """Return a row for each in the analysis's own table, with its history from the memo."""
    table = analysis.table(analysis.name)
    states = np.column_stack([table.named(name) for name in model.own_states])
    if not model.delays:
        return states
    memo = analysis.memo or {}
    orders, histories = tuple(memo.get("orders", ())), memo.get("histories", ())
    is_alike = model.kind == "flow" or orders == orders_of(model)
    if len(histories) != len(states) or len(orders) != len(model.delays) or not is_alike:
        return states[:, model.sources]
    states = np.hstack([states, np.reshape(histories, (len(states), -1))])
    return (
        carried_over(states, with_orders(model, orders), model) if model.kind == "flow" else states
    )
