"""A problem's map for users' own programs: arrays in and out, with their mistakes named."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from forcedpp.config.language.indexing import elements
from forcedpp.config.language.syntax import parse
from forcedpp.config.language.tokens import ExpressionError
from forcedpp.config.sections.sweep import MOST_PERIODS
from forcedpp.config.spelling import counted, quoted, suggestion
from forcedpp.errors import InputError
from forcedpp.kernels.system import Span, System
from forcedpp.model.history import lags_at

if TYPE_CHECKING:
    from forcedpp.config.arrays.expansion import Indexed

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Call:
    """A batch as the kernels take it: a row for each orbit."""

    system: System
    states: Array
    parameters: Array
    periods: int
    shape: tuple[int, ...]  # of the batch, as the user gave it

    def images(self) -> Array:
        model = self.system.model
        states = self.states[:, model.sources]
        if self.periods and len(states):
            states = self.system.advance(states, self.parameters, self.periods).states
        return states[:, ~model.is_history].reshape(*self.shape, len(model.own_states))

    def jacobians(self) -> Array:
        n, sources = len(self.system.model.own_states), self.system.model.sources
        matrices = np.tile(np.eye(n), (len(self.states), 1, 1))
        if self.periods and len(matrices):
            span, states = Span(self.periods), self.states[:, sources]
            matrices = self.system.linearise(states, self.parameters, span=span).jacobian
            if self.system.model.delays:  # a change of the start is one of all its past
                matrices = matrices[:, :n] @ np.eye(n)[sources]
        return np.ascontiguousarray(matrices).reshape(*self.shape, n, n)


def call_of(
    system: System,
    states: ArrayLike,
    periods: float,
    parameters: Mapping[str, ArrayLike],
    followers: set[str],
) -> Call:
    """`followers` are the parameters that are formulas in others."""
    model, n = system.model, len(system.model.own_states)
    points = _numbers(states, "the states")
    if points.shape[-1:] != (n,):
        raise InputError(
            f"the last axis of the states must hold {', '.join(model.own_states)}: its length"
            f" must be {n}, but the shape is {points.shape}."
        )
    for name in parameters:
        if name in followers:
            raise InputError(f"{name} follows other parameters. Give those, or load with set=.")
        if name not in model.parameters:
            advice = suggestion(str(name), model.parameters, "parameters")
            raise InputError(f"the model has no parameter {quoted(name)}.{advice}")
    given = dict(zip(model.parameters, model.values, strict=True)) | dict(parameters)
    columns = [_numbers(value, f"the values of {name}") for name, value in given.items()]
    try:
        shape = np.broadcast_shapes(points.shape[:-1], *(column.shape for column in columns))
    except ValueError:
        shapes = ", ".join(f"{name} {np.shape(value)}" for name, value in parameters.items())
        raise InputError(
            f"the shapes do not broadcast: a batch of states {points.shape[:-1]}, {shapes}."
        ) from None
    points = np.broadcast_to(points, (*shape, n)).reshape(-1, n)
    rows = np.empty((len(points), len(columns)))
    for j, column in enumerate(columns):
        rows[:, j] = np.broadcast_to(column, shape).ravel()
    _check_periods(system, rows)
    _check_lags(system, rows)
    system, count = _timed(system, periods)
    return Call(system, points, rows, count, shape)


def by_element(parameters: Mapping[str, ArrayLike], indexed: "Indexed") -> dict[str, ArrayLike]:
    """Return the values under the names that the model has, with whole arrays taken apart."""
    arrays, found = indexed.arrays, dict[str, ArrayLike]()
    for name, value in parameters.items():
        if shape := arrays.shapes.get(name):
            values, sizes = _numbers(value, f"the values of {name}"), tuple(map(len, shape))
            if values.shape[-len(sizes) :] != sizes:
                cause = f"the shape of the values of {name} must end in {sizes}, but is"
                raise InputError(f"{cause} {values.shape}.")
            columns = np.moveaxis(values.reshape(*values.shape[: -len(sizes)], -1), -1, 0)
            found |= dict(zip(elements(name, shape), columns, strict=True))
            continue
        try:
            found[arrays.written_out(parse(name), {}).text if "[" in str(name) else name] = value
        except ExpressionError as error:
            raise InputError(error.about("the parameters")) from None
    for name in found:
        if name in indexed.tabled:
            raise InputError(
                f"{name} is a plain number of a large array. Load with set= to change the array,"
                f" or give {name} a value of its own there, which makes it a parameter."
            )
        if name in indexed.constants:
            raise InputError(f"a count or a subscript follows {name}. Load with set= to change it.")
    return found


def _timed(system: System, periods: float) -> tuple[System, int]:
    """An unforced flow's time is cut into equal intervals of at most its own time scale."""
    is_timed, length = system.model.is_unforced_flow, _numbers(periods, "periods")
    longest = MOST_PERIODS * (system.time_scale if is_timed else 1)
    if length.ndim or not 0 <= length <= longest or (length % 1 and not is_timed):
        wanted = "a time" if is_timed else "a whole number"
        raise InputError(f"periods must be {wanted} from 0 to {longest:g}, not {quoted(periods)}.")
    if not (is_timed and length):
        return system, int(length)
    count = int(np.ceil(length / system.time_scale))
    return system.with_interval(float(length) / count), count


def _check_periods(system: System, rows: Array) -> None:
    if system.model.period is None or not len(rows):
        return
    lengths = np.ravel(system.durations(rows))
    is_sound = (lengths > 0) & np.isfinite(lengths)
    is_map = system.model.kind == "map"
    if not (is_sound := is_sound & (lengths == np.round(lengths) if is_map else True)).all():
        wanted = "a whole number of steps" if is_map else "above 0"
        cause = f"the forcing period must be {wanted}, but is {lengths[~is_sound][0]:g}"
        raise InputError(f"{cause} for {counted(int((~is_sound).sum()), 'orbit')}.")


def _check_lags(system: System, rows: Array) -> None:
    """A history is made for the lags of the config, and says nothing of a longer one."""
    for delay, lags in zip(system.model.delays, lags_at(system.model, rows).T, strict=True):
        low, high = delay.reach
        is_whole = system.model.kind == "flow" or np.allclose(lags, np.rint(lags))
        if not (is_whole and ((lags >= low * (1 - 1e-9)) & (lags <= high * (1 + 1e-9))).all()):
            raise InputError(
                f"a lag must {'lie' if is_whole else 'be a whole number'} within the config's own"
                f" range, from {low:g} to {high:g}. Widen that under vary, or load with set=."
            )


def _numbers(given: ArrayLike, what: str) -> Array:
    try:
        if np.iscomplexobj(given):
            raise TypeError
        return np.asarray(given, float)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be real numbers, in a rectangular array.") from None
