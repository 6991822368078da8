"""The keys of a config and their types."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, GetPydanticSchema, TypeAdapter
from pydantic_core.core_schema import no_info_plain_validator_function

from forcedpp.config.fields import Expression, MayBeEmpty, Section
from forcedpp.config.limits import MOST_AXES, MOST_AXIS_POINTS, MOST_STATES
from forcedpp.config.sections.arrays import IndexEntry
from forcedpp.config.sections.attractors import AttractorsSection
from forcedpp.config.sections.continuation import ContinuationSection
from forcedpp.config.sections.cover import CoverSection
from forcedpp.config.sections.cycles import CyclesSection
from forcedpp.config.sections.data import SeriesEntry
from forcedpp.config.sections.ensemble import EnsembleSection
from forcedpp.config.sections.events import Events
from forcedpp.config.sections.invasion import InvasionSection
from forcedpp.config.sections.manifolds import ManifoldsSection
from forcedpp.config.sections.outputs import OutputEntry
from forcedpp.config.sections.reduction import ReductionSection
from forcedpp.config.sections.simulate import SimulateSection
from forcedpp.config.sections.solver import SolverSection
from forcedpp.config.sections.sweep import SweepSection
from forcedpp.config.sections.tabulate import TabulateSection

ANALYSES = (
    "simulate",
    "sweep",
    "continue",
    "cycles",
    "attractors",
    "invasion",
    "ensemble",
    "manifolds",
    "cover",
    "reduce",
    "tabulate",
)


def _pair(value: Any) -> Any:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError("must be a list of two numbers, [low, high]")
    return value


_Text = Annotated[str, BeforeValidator(lambda v: str(v) if type(v) in (int, float) else v)]
Expressions = Annotated[dict[str, Expression], MayBeEmpty]
Interval = Annotated[tuple[Expression, Expression], BeforeValidator(_pair)]


class Circumstances(Section):
    """What may stand in the model or beside it. Beside it wins, name by name."""

    title: _Text | None = None
    """A line that says what this is."""
    indices: Annotated[dict[str, IndexEntry], MayBeEmpty] = {}
    """What arrays such as x[i] run over: a count from 1, a list of names, or {ring: either}."""
    parameters: Expressions = {}
    """The value of each parameter: a number, or an expression in other parameters."""
    period: Expression | None = None
    """The forcing period, such as 2*pi/omega; a whole number for a map. `none`: not forced."""
    force: Expressions = {}
    """Parameters that change with t. On the right, names mean the unforced values."""
    start: Expressions = {}
    """The value of each state at t = 0."""
    region: Annotated[dict[str, Interval], MayBeEmpty] = {}
    """[low, high] for each state: where searches look. Estimated from orbits if left out."""
    angles: Expressions = {}
    """States on a circle, each with the length of a turn, or `none`. Inferred if left out."""
    events: Events = []
    """Resets of states. Those beside the model come after the model's own."""
    data: Annotated[dict[str, SeriesEntry], MayBeEmpty] = {}
    """Functions of time from tables of values, each used by its bare name."""
    outputs: Annotated[dict[str, OutputEntry], MayBeEmpty] = {}
    """What is reported beside the states: a formula, or {total: formula} over each period."""


class ModelSection(Circumstances):
    """A system of ordinary differential equations, or a map."""

    kind: Literal["flow", "map"]
    """flow: the equations give rates of change. map: they give the next state."""
    equations: dict[str, Expression] = Field(min_length=1, max_length=MOST_STATES)
    """The right-hand side for each state."""
    define: Expressions = {}
    """Named quantities, and functions such as g(u), in any order."""
    source: _Text | None = None
    """Where the model was published."""


class Range(Section):
    """The values of a varied parameter or start value: from and to, or values."""

    low: Expression | None = Field(None, alias="from")
    """The lowest value."""
    high: Expression | None = Field(None, alias="to")
    """The highest value."""
    points: int | None = Field(None, ge=1, le=MOST_AXIS_POINTS)
    """How many values, both ends included. Continuation needs none."""
    scale: Literal["linear", "log"] = "linear"
    """With log, neighbouring values have equal ratios."""
    values: list[Expression] | None = Field(None, min_length=1)
    """The values themselves."""


def _range(value: Any) -> Any:
    if not isinstance(value, dict):
        raise ValueError("must be {from: ..., to: ..., points: ...} or {values: [...]}")
    return value


def _defaults(section: type[Section], alias: str | None = None) -> Any:
    """Return a field whose validator is built only if the config has the section.

    Building all of them would take a tenth of a small run.
    """
    field: Any = Field(default_factory=lambda: section.model_construct(), alias=alias)
    field.metadata.append(
        GetPydanticSchema(
            lambda *_: no_info_plain_validator_function(section.model_validate),
            lambda _, handler: handler(TypeAdapter(section).core_schema),
        )
    )
    return field


class Config(Circumstances):
    """A model, the values to vary, and the settings of each analysis."""

    model: ModelSection
    """The model itself, a bundled model's name, or the path of a YAML or XPPAUT file."""
    vary: Annotated[
        dict[str, Annotated[Range, BeforeValidator(_range)]],
        Field(max_length=MOST_AXES),
        MayBeEmpty,
    ] = {}
    """Parameters, or states for their start values. The first is the horizontal axis."""
    solver: SolverSection = _defaults(SolverSection)
    simulate: SimulateSection = _defaults(SimulateSection)
    sweep: SweepSection = _defaults(SweepSection)
    continuation: ContinuationSection = _defaults(ContinuationSection, "continue")
    cycles: CyclesSection = _defaults(CyclesSection)
    attractors: AttractorsSection = _defaults(AttractorsSection)
    invasion: InvasionSection = _defaults(InvasionSection)
    ensemble: EnsembleSection = _defaults(EnsembleSection)
    manifolds: ManifoldsSection = _defaults(ManifoldsSection)
    cover: CoverSection = _defaults(CoverSection)
    reduction: ReductionSection = _defaults(ReductionSection, "reduce")
    tabulate: TabulateSection = _defaults(TabulateSection)

    @classmethod
    def section_key(cls, name: str) -> tuple[str, str]:
        """Return a section's attribute and its key in a config, given either."""
        fields = cls.model_fields.items()
        return next((own, f.alias or own) for own, f in fields if name in (own, f.alias))
