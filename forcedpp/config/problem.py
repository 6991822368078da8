"""A config with everything resolved and checked: what the tasks work from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from forcedpp.config import thousands
from forcedpp.config.angles import angled
from forcedpp.config.axes import read_axes, unknown_axis
from forcedpp.config.building import Builder
from forcedpp.config.coordinates import Coordinates, coordinates_of, worked_out
from forcedpp.config.delays import delayed
from forcedpp.config.description import describe
from forcedpp.config.document import Document, dotted
from forcedpp.config.ensemble_formulas import EnsembleFormulas, formulas_of
from forcedpp.config.events import (
    as_equations,
    notes_on_start,
    require_period,
    resets_of,
    with_events,
)
from forcedpp.config.language.scope import require_finite
from forcedpp.config.outputs import formulas_by_name, outputs_of, repeating
from forcedpp.config.overrides import OPTION
from forcedpp.config.periodicity import NotPeriodic, check_period, without_time
from forcedpp.config.schema import ANALYSES, Config
from forcedpp.config.sections.simulate import FOR_A_VERDICT
from forcedpp.config.settings import settings_of
from forcedpp.config.spelling import nearest, quoted, suggestion
from forcedpp.config.statement import NONE, formula_at, gather, home
from forcedpp.config.ties import ties_of
from forcedpp.config.validation import validate
from forcedpp.config.xppaut.aperiodic import make_do
from forcedpp.errors import InputError, Place, SettingError
from forcedpp.model.definition import Axis, Model
from forcedpp.model.elements import family_of
from forcedpp.model.graph import Node
from forcedpp.model.history import orders_of

if TYPE_CHECKING:
    from forcedpp.config.stepping import Call
    from forcedpp.kernels.system import System


@dataclass(frozen=True, eq=False)
class Problem:
    """A model, the axes to vary it along, and the settings of each analysis."""

    model: Model
    axes: tuple[Axis, ...]
    config: Config = field(repr=False)
    text: str = field(repr=False)  # the config as typed
    files: tuple[Path, ...]  # those that were read: the config, the model and the data
    notes: tuple[str, ...]  # what is allowed but may not be meant
    coordinates: Coordinates = field(repr=False)  # of the sections, where they were formulas
    ties: Mapping[str, Node] = field(repr=False)  # the formulas under attractors.basins.at
    _typed: Config = field(repr=False)  # `config`, before its coordinates were worked out
    _builder: Builder = field(repr=False)
    # Why the model is no map, if so. Only a plain run or an ensemble may then run it.
    aperiodicity: NotPeriodic | None = field(default=None, repr=False)

    @property
    def title(self) -> str | None:
        return self.config.title or self.config.model.title

    @property
    def analyses(self) -> tuple[str, ...]:
        """The analyses that have a section in the config, by their commands' names."""
        return tuple(name for name in ANALYSES if self._builder.document.has(name))

    @property
    def parameter_values(self) -> dict[str, float]:
        """The value of every parameter, also of those that follow others."""
        return dict(self._builder.values)

    @property
    def builder(self) -> Builder:
        """The model's formulas, for the modules of this package that read them in another way."""
        return self._builder

    @cached_property
    def ensemble_formulas(self) -> EnsembleFormulas:
        return formulas_of(self.config.ensemble, self._builder.statement, self._builder.document)

    def axes_of(self, analysis: str) -> tuple[Axis, ...]:
        """Return those that an analysis stores. A window that a run drifts through is no grid."""
        if analysis != "ensemble":
            return self.axes
        section, spans = self.config.ensemble, self.config.vary
        windows = {name for name, span in spans.items() if not (span.points or span.values)}
        drifted = windows & section.drift.keys()
        return tuple(axis for axis in self.axes if section.vary and axis.name not in drifted)

    def settings(self, analysis: str) -> dict[str, Any]:
        """Return all that an analysis depends on, as a config that loads by itself."""
        return settings_of(analysis, self._typed, self._builder, self.model, self.axes_of(analysis))

    def describe(self) -> str:
        """Return the model as it was read, in lines of plain text."""
        resets = resets_of(self._typed, self._builder)
        notes = list(self.notes)
        if self.aperiodicity:
            notes.append(
                f"Only a plain run or an ensemble is possible. {self.aperiodicity.headline}"
            )
        return describe(self.title, self._builder, self.model, resets, self.axes, notes)

    def require_periodic(self) -> None:
        """Refuse a model whose input does not repeat."""
        if self.aperiodicity:
            raise self.aperiodicity.refusal()

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the states, in the order in which `advance` and `jacobian` have them."""
        return self.model.own_states

    @property
    def awaits_history(self) -> bool:
        """Whether it is a delayed flow as loaded, which has yet to be `histories.discretised`."""
        return self.model.kind == "flow" and max(orders_of(self.model), default=0) == 1

    def advance(
        self,
        states: ArrayLike,
        periods: float = 1,
        parameters: Mapping[str, ArrayLike] | None = None,
    ) -> NDArray[np.float64]:
        """Return where states of the shape (..., n) are after so many periods, from t = 0.

        A period of an unforced map is a step. For an unforced flow, `periods` is any span of time.
        `parameters` maps names to numbers, or to arrays that are broadcast against the batch.
        The values of a whole array of parameters have its shape as their last dimensions.
        An orbit that diverges or fails gives NaN. With a delay, the past before t = 0 is the state
        itself, so two calls in a row are not one longer call.
        """
        return self._call(states, periods, parameters).images()

    def jacobian(
        self,
        states: ArrayLike,
        periods: float = 1,
        parameters: Mapping[str, ArrayLike] | None = None,
    ) -> NDArray[np.float64]:
        """Return the derivative of `advance`, of the shape (..., n, n).

        The entry [..., i, j] is that of the image's state i by the start's state j.
        """
        return self._call(states, periods, parameters).jacobians()

    def _call(
        self, states: ArrayLike, periods: float, parameters: Mapping[str, ArrayLike] | None
    ) -> "Call":
        from forcedpp.config.stepping import by_element, call_of

        followers = self._builder.values.keys() - set(self.model.parameters)
        if parameters and (indexed := self._builder.statement.indexed):
            parameters = by_element(parameters, indexed)
        call = call_of(self._system, states, periods, parameters or {}, followers)
        self._builder.require_accurate_means(call.parameters)
        return call

    @cached_property
    def _system(self) -> "System":
        from forcedpp.config.histories import discretised
        from forcedpp.config.systems import system_of

        try:
            return system_of(discretised(self, self.axes))
        except SettingError as error:
            raise self.located(error) from None

    def expression(self, text: str | float, *key: str | int) -> Node:
        """Return a further expression in the model's names. `key` is where the config has it."""
        return self.expression_in({}, text, *key)

    def reported(self, text: str | float, *key: str | int) -> Node:
        """Return such an expression for an analysis that stores the outputs, and may read them."""
        return self.expression_in(formulas_by_name(self.model.outputs, self._builder), text, *key)

    def expression_in(self, symbols: dict[str, Node], text: str | float, *key: str | int) -> Node:
        """Return an expression that has further names of its own, such as a curve's parameter."""
        subject = dotted(key) or "the expression"
        formula = formula_at(self._builder.document, key, str(text), subject, tuple(symbols))
        term = self._builder.scope.term(formula, forced=True, arguments=symbols)
        require_finite([term])
        return term.node

    def place(self, *key: str | int) -> Place:
        """Return where a key's value was typed, or failing that the nearest key above it."""
        document = self._builder.document
        if key and not document.has(*key[:2]) and document.has("model", *key[:2]):
            key = ("model", *key)
        return document.place(*key)

    def located(self, error: SettingError) -> InputError:
        return InputError(error.cause, self.place(*error.key))


def resolve(config: Config, document: Document, text: str, files: tuple[Path, ...]) -> Problem:
    statement = gather(config, document)
    builder = Builder(statement, config.vary, document)
    builder.axes = axes = read_axes(config.vary, builder)
    terms = builder.equations()
    model = Model(
        kind=config.model.kind,
        states=tuple(statement.equations),
        equations=tuple(term.node for term in terms),
        parameters=builder.independent,
        values=tuple(builder.values[name] for name in builder.independent),
        start=builder.start(),
        period=builder.steady(statement.period) if statement.period else None,
        region=builder.region(),
        outputs=outputs_of(config, builder),
    )
    resets = resets_of(config, builder)
    model, lags = delayed(
        model, axes, resets, builder, config.simulate.time or config.ensemble.time
    )
    model, event_terms = with_events(model, axes, resets, builder)
    terms += event_terms + lags
    said = list(notes_on_start(model, resets))
    builder.check_unused_formulas()
    typed, coordinates, ties = config, coordinates_of(config, builder), ties_of(config, builder)
    config = worked_out(typed, document, coordinates)
    notes = [*document.notes, *thousands.notes(config, document), *said]
    notes += _unused_parameters(config, builder)
    notes += _passed_over(config, document)
    aperiodicity = None
    try:
        require_period(model, resets)
        if statement.period:
            check_period(model, axes, terms, statement.period)
        else:
            model = without_time(model, axes, terms)
        model = repeating(model, axes, builder)
    except NotPeriodic as error:
        if config.simulate.time is None and config.ensemble.time is None:
            if document.time is None:
                raise error.refusal() from None
            make_do(document, statement, error)
            return resolve(validate(document), document, text, files)
        aperiodicity = error
    model = as_equations(model)
    _check_lengths(config, model, document)
    model, on_the_line = angled(model, axes, builder)
    if on_the_line:  # the settings must say so, since those of a sweep have no region
        denied = dict.fromkeys(on_the_line, NONE)
        typed = typed.model_copy(update={"angles": typed.angles | denied})
        notes += on_the_line.values()
    notes += builder.data_notes(config.simulate.time or config.ensemble.time)
    files += tuple(dict.fromkeys(s.samples.file for s in builder.series.values() if s.samples.file))
    if not statement.start:
        notes.append("No start is given, so a default is used.")
    return Problem(
        model, axes, config, text, files, tuple(notes), coordinates, ties, typed, builder,
        aperiodicity,
    )  # fmt: skip


def _passed_over(config: Config, document: Document) -> list[str]:
    if config.simulate.time is None:
        return []
    keys = [key for key in FOR_A_VERDICT if document.get("simulate").get(key) is not None]
    if not keys:
        return []
    return [f"simulate.time asks for a plain run, which has no use for {', '.join(keys)}."]


def _check_lengths(config: Config, model: Model, document: Document) -> None:
    """Lengths count periods, but those of an unforced flow are any span of its time."""
    for name in ("simulate", "sweep"):
        for key, value in getattr(config, name):
            if key in ("keep", "series") and value is not None and value <= 0:
                wanted = "above 0" if model.is_unforced_flow else "at least 1"
            elif key == "time" and model.kind == "flow":
                continue
            elif isinstance(value, float) and not model.is_unforced_flow:
                wanted = "a whole number"
            else:
                continue
            cause = f"{name}.{key} must be {wanted}, not {quoted(value)}."
            raise InputError(
                cause + thousands.advice(document, (name, key)), document.place(name, key)
            )


def _unused_parameters(config: Config, builder: Builder) -> list[str]:
    """Note each parameter that nothing uses, and refuse one that looks like a slip of the pen."""
    notes, document = [], builder.document
    used = [name for name in builder.values if name in builder.scope.used]
    disturbing = formulas_of(config.ensemble, builder.statement, document).names(builder.statement)
    # An array is in use if any of its elements is.
    held = document.indexed.constants if document.indexed else ()
    families = {family_of(name) for name in (*builder.scope.used, *disturbing, *held)}
    for name in builder.values:
        if family_of(name) in families:
            continue
        families.add(family_of(name))
        if name not in config.parameters and name not in config.model.parameters:
            raise unknown_axis(name, builder)
        place = document.key_place(*home(document, "parameters", name))
        is_new = name not in config.model.parameters and name not in builder.mentioned()
        if is_new and (place.file == OPTION or nearest(name, config.model.parameters)):
            advice = suggestion(family_of(name), dict.fromkeys(map(family_of, used)), "parameters")
            raise InputError(f"the model has no parameter '{family_of(name)}'.{advice}", place)
        notes.append(f"The equations don't depend on the parameter {family_of(name)}.")
    return notes
