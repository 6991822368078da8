"""The key `angles`, checked against the equations over the whole window."""

import numpy as np

from forcedpp.config.building import Builder
from forcedpp.config.statement import NONE
from forcedpp.errors import InputError
from forcedpp.model.angles import NoAngle, with_angles
from forcedpp.model.definition import Axis, Model, points_across
from forcedpp.model.evaluation import evaluate

_PLACES = 4
# A region of more turns than this tells them apart. One of ±10 about a pendulum is only generous.
_MOST_TURNS = 3.5


def angled(model: Model, axes: tuple[Axis, ...], builder: Builder) -> tuple[Model, dict[str, str]]:
    """Return the model with the angles that are given, and those that its equations show.

    Also return a note for each state that stays on the line, since its region spans many turns.
    """
    formulas, parameters = builder.statement.angles, points_across(model, axes, _PLACES)[1]
    given: dict[int, float] = {}
    for name, formula in formulas.items():
        lengths = np.zeros(1)
        if formula.text.strip() != NONE:
            lengths = evaluate([builder.steady(formula)], parameters)[:, 0]
            place = formula.place(0, len(formula.text))
            if not (lengths > 0).all():
                raise InputError(f"the turn of {name} must be above 0, or {NONE}.", place)
            if np.ptp(lengths):
                raise InputError(f"the turn of {name} can't follow a varied parameter.", place)
        given[model.states.index(name)] = float(lengths[0])
    try:
        found = with_angles(model, given, parameters)
    except NoAngle as error:
        name = model.states[error.args[0]]
        text = formulas[name].text
        cause = (
            f"the equations don't repeat when {name} gains {text}, so it is no angle of that"
            " length. Give the length exactly, as in 2*pi."
        )
        raise InputError(cause, formulas[name].place(0, len(text))) from None
    notes = {}
    for angle in found.angles:
        low, high = model.region[angle.index] if model.region else (0, 0)
        is_free = angle.index not in given and not angle.is_wrapped
        if is_free and high - low > _MOST_TURNS * angle.length:
            name, given[angle.index] = model.states[angle.index], 0
            notes[name] = (
                f"The equations repeat when {name} gains {angle.length:.6g}, but its region spans"
                f" {(high - low) / angle.length:.3g} such turns, so it is not taken as an angle."
                " If it is one, narrow the region or name it under 'angles'."
            )
    return with_angles(model, given, parameters) if notes else found, notes
