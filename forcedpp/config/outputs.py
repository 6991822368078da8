"""The key `outputs`: what users report, as formulas in the model's names."""

from forcedpp.config.building import Builder
from forcedpp.config.language.scope import require_finite
from forcedpp.config.schema import Config
from forcedpp.config.sections.outputs import TotalEntry
from forcedpp.config.statement import formula_at, home
from forcedpp.model.definition import Output


def outputs_of(config: Config, builder: Builder) -> tuple[Output, ...]:
    outputs = []
    for name, entry in (config.model.outputs | config.outputs).items():
        key, is_total = home(builder.document, "outputs", name), isinstance(entry, TotalEntry)
        if isinstance(entry, TotalEntry):
            key, entry = (*key, "total"), entry.total
        formula = formula_at(builder.document, key, entry, f"the output {name}")
        require_finite([term := builder.scope.term(formula, forced=True)])
        outputs.append(Output(name, term.node, is_total))
    return tuple(outputs)
