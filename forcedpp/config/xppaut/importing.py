"""`fpp import`: an .ode file written out as a YAML config."""

import io
from pathlib import Path

from ruamel.yaml import YAML

from forcedpp.config.decoding import read_source
from forcedpp.config.overrides import read_override
from forcedpp.config.periodicity import MissingPeriod
from forcedpp.config.problem import resolve
from forcedpp.config.validation import validate
from forcedpp.config.xppaut.translation import translate
from forcedpp.errors import InputError

_WIDTH = 100


def import_ode(path: str | Path, period: str | None = None) -> str:
    """Return YAML that serves as a config and as a model file.

    `period` is the forcing period, for a file whose equations depend on t and don't show it.
    """
    source = read_source(Path(path))
    document = translate(source)
    if period is not None:
        read_override(f"model.period={period}").apply(document)
    try:
        problem = resolve(validate(document), document, source.text, ())
    except MissingPeriod as error:
        raise InputError(f"{error.cause} `fpp import` takes it as --period.", error.place) from None
    writer, body = YAML(pure=True), io.StringIO()
    writer.width = _WIDTH
    writer.dump({"model": {k: v for k, v in document.data["model"].items() if v != {}}}, body)
    heading = [f"Imported from the XPPAUT file {Path(path).name}."]
    heading += [f"Note: {note}" for note in document.notes]
    comments = "".join(f"# {' '.join(line.split())}\n" for line in heading)
    hint = ""
    if problem.model.parameters:
        first = problem.model.parameters[0]
        hint = f"\n# vary:\n#   {first}: {{from: 0, to: 1, points: 400}}\n"
    return comments + body.getvalue() + hint
