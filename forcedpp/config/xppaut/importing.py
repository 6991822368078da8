"""`fpp import`: an .ode file written out as a YAML config."""

import io
from pathlib import Path

from ruamel.yaml import YAML, CommentedSeq

from forcedpp.config.decoding import read_source
from forcedpp.config.overrides import read_override
from forcedpp.config.problem import resolve
from forcedpp.config.validation import validate
from forcedpp.config.xppaut.translation import translate

_WIDTH = 100


def import_ode(path: str | Path, period: str | None = None) -> str:
    """Return YAML that serves as a config and as a model file.

    `period` is the forcing period, for a file whose equations depend on t and don't show it.
    Without it, a file whose input does not repeat gets a plain run of its own length.
    """
    source = read_source(Path(path))
    document = translate(source)
    if period is not None:
        read_override(f"model.period={period}").apply(document)
    problem = resolve(validate(document), document, source.text, ())
    if period is not None:
        problem.require_periodic()
    writer, body = YAML(pure=True), io.StringIO()
    writer.width = _WIDTH
    model = {key: value for key, value in document.data["model"].items() if value != {}}
    for entry in model.get("data", {}).values():
        entry |= {key: _in_a_row(entry[key]) for key in ("times", "values") if key in entry}
    writer.dump(document.data | {"model": model}, body)
    heading = [f"Imported from the XPPAUT file {Path(path).name}."]
    heading += [f"Note: {note}" for note in document.notes]
    if problem.aperiodicity:
        heading.append(
            "Note: If the forcing does repeat, `fpp import` takes its period as --period."
        )
    comments = "".join(f"# {' '.join(line.split())}\n" for line in heading)
    hint = ""
    if problem.model.parameters and not problem.aperiodicity:
        first = problem.model.parameters[0]
        hint = f"\n# vary:\n#   {first}: {{from: 0, to: 1, points: 400}}\n"
    return comments + body.getvalue() + hint


def _in_a_row(numbers: list[float]) -> CommentedSeq:
    row = CommentedSeq(numbers)
    row.fa.set_flow_style()
    return row
