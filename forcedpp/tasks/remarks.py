"""What a summary says of how the model was read: passive states, clocks, time and section."""

from collections.abc import Iterator

from forcedpp.analyses.phase_space.passive import Reduction
from forcedpp.analyses.phase_space.sections import describe_section, own_section
from forcedpp.model.definition import Model
from forcedpp.model.dependence import clocks
from forcedpp.tasks.verdict_columns import exponent_count


def remarks(reduction: Reduction) -> Iterator[str]:
    system, names = reduction.active, reduction.whole.model.states
    model, unit = system.model, per(reduction)
    for name in (names[i] for i in reduction.passive):
        yield f"No equation reads {name}, so it is set aside: {name}_gain is its gain {unit}"
    for i in clocks(model):
        name, turn = model.states[i], model.turns[i]
        if turn:
            yield (
                f"{name} is a clock: it stands for time, and repeats every {turn:.10g}."
                " Forcing written with t and a period runs faster"
            )
        else:
            yield (
                f"{name} is a clock: it stands for time and never repeats, so no orbit settles."
                " Write t in its place, and give a period"
            )
    if model.is_unforced_flow and system.section is None and own_section(system):
        yield f"Periods count the {describe_section(system, own_section(system))}"


def per(reduction: Reduction) -> str:
    model = reduction.whole.model
    if model.is_unforced_flow:
        return "in a unit of time"
    return "in a period" if model.period else "in a step"


def unlisted(model: Model, listed: int, noun: str, key: str) -> list[str]:
    """Return the line that says that the tables hold only a part of each spectrum, if they do."""
    if listed >= (every := exponent_count(model, "spectrum")):
        return []
    largest = f"{listed} largest" if listed > 1 else "largest"
    return [f"The tables list the {largest} of {every} {noun}s; {key}: spectrum gives them all."]
