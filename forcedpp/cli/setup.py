"""The commands that give a user a config: `init`, `models` and `import`; and its `schema`."""

import json
from pathlib import Path

import click

from forcedpp.cli.computing import DEFAULT_CONFIG
from forcedpp.cli.hints import typed
from forcedpp.cli.output import STANDARD_OUTPUT, output_option, overwrite_option, text_output
from forcedpp.errors import InputError


@click.command(epilog="\b\nExample:\n  fpp init logistic")
@click.argument("example", required=False)
@output_option(DEFAULT_CONFIG)
@overwrite_option
def init(example: str | None, output: str, overwrite: bool) -> None:
    """Write a commented config to start from.

    `fpp models` lists the examples.
    """
    from forcedpp.config import bundled

    text = bundled.example(example or bundled.DEFAULT_EXAMPLE)
    _write(text, output, overwrite, "sweep" if "\nsweep:" in text else "run")


@click.command(epilog="\b\nExample:\n  fpp models henon -o my-model.yaml")
@click.argument("name", required=False)
@output_option()
@overwrite_option
def models(name: str | None, output: str, overwrite: bool) -> None:
    """List the bundled models and examples, or print one model."""
    from forcedpp.config import bundled
    from forcedpp.config.spelling import quoted, suggestion

    if name is not None:
        paths = bundled.model_paths()
        if name not in paths:
            advice = suggestion(name, paths, "models")
            raise InputError(f"there is no bundled model {quoted(name)}.{advice}")
        _write(paths[name].read_text(encoding="utf-8"), output, overwrite)
        return
    listing = click.HelpFormatter(max_width=100)
    with listing.section("Models, for `model: NAME` in a config"):
        listing.write_dl(
            [(m.name, f"{m.title} ({m.kind} in {', '.join(m.states)})") for m in bundled.models()]
        )
    with listing.section("Examples, for `fpp init EXAMPLE`"):
        listing.write_dl(list(bundled.examples().items()))
    _write(listing.getvalue(), output, overwrite)


@click.command("import", epilog="\b\nExample:\n  fpp import model.ode -o config.yaml")
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path))
@output_option()
@click.option("--period", metavar="T", help="The forcing period, if the equations don't show it.")
@overwrite_option
def import_(path: Path, output: str, period: str | None, overwrite: bool) -> None:
    """Write the model of an XPPAUT .ode, .dif or .dis file as YAML."""
    from forcedpp.config.xppaut.importing import import_ode

    text = import_ode(path, period)
    for line in text.splitlines() if output != STANDARD_OUTPUT else ():
        if line.startswith("# Note: "):
            click.echo(line.removeprefix("# "), err=True)
    _write(text, output, overwrite, "check")


@click.command(epilog="\b\nExample:\n  fpp schema -o forcedpp.schema.json")
@output_option()
@overwrite_option
def schema(output: str, overwrite: bool) -> None:
    """Print the config's JSON Schema, for editors."""
    from forcedpp.config.editor_schema import json_schema

    _write(json.dumps(json_schema(), indent=2) + "\n", output, overwrite)


def _write(text: str, output: str, overwrite: bool, next_command: str | None = None) -> None:
    with text_output(output, overwrite) as stream:
        stream.write(text)
    if output != STANDARD_OUTPUT:
        click.echo(f"Wrote {output}.")
        if next_command is not None:
            click.echo(f"Next: fpp {next_command} {typed(output)}")
