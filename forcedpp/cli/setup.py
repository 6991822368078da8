"""The commands that give a user a config: `init`, `models` and `import`; and its `schema`."""

import json
import shlex
from pathlib import Path

import click

from forcedpp.cli.computing import DEFAULT_CONFIG
from forcedpp.cli.process import use_utf8
from forcedpp.errors import InputError, Place

STANDARD_OUTPUT = "-"

overwrite_option = click.option("--overwrite", is_flag=True, help="Replace a file that exists.")


@click.command(epilog="\b\nExample:\n  fpp init logistic")
@click.argument("example", required=False)
@click.option(
    "-o",
    "--output",
    default=DEFAULT_CONFIG,
    type=click.Path(dir_okay=False, allow_dash=True),
    show_default=True,
    help="The file to write, or - for standard output.",
)
@overwrite_option
def init(example: str | None, output: str, overwrite: bool) -> None:
    """Write a commented config to start from.

    `fpp models` lists the examples.
    """
    from forcedpp.config import bundled

    _write(bundled.example(example or bundled.DEFAULT_EXAMPLE), output, overwrite)
    if output != STANDARD_OUTPUT:
        click.echo(f"Wrote {output}.\nNext: fpp sweep {shlex.quote(output)}")


@click.command(epilog="\b\nExample:\n  fpp models henon > my-model.yaml")
@click.argument("name", required=False)
def models(name: str | None) -> None:
    """List the bundled models and examples, or print one model."""
    from forcedpp.config import bundled
    from forcedpp.config.spelling import quoted, suggestion

    if name is not None:
        paths = bundled.model_paths()
        if name not in paths:
            advice = suggestion(name, paths, "models")
            raise InputError(f"there is no bundled model {quoted(name)}.{advice}")
        _write(paths[name].read_text(encoding="utf-8"), STANDARD_OUTPUT, overwrite=False)
        return
    listing = click.HelpFormatter(max_width=100)
    with listing.section("Models, for `model: NAME` in a config"):
        listing.write_dl(
            [(m.name, f"{m.title} ({m.kind} in {', '.join(m.states)})") for m in bundled.models()]
        )
    with listing.section("Examples, for `fpp init EXAMPLE`"):
        listing.write_dl(list(bundled.examples().items()))
    click.echo(listing.getvalue(), nl=False)


@click.command("import", epilog="\b\nExample:\n  fpp import model.ode -o config.yaml")
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    default=STANDARD_OUTPUT,
    type=click.Path(dir_okay=False, allow_dash=True),
    help="The file to write; by default standard output.",
)
@click.option("--period", metavar="T", help="The forcing period, if the equations don't show it.")
@overwrite_option
def import_(path: Path, output: str, period: str | None, overwrite: bool) -> None:
    """Write an XPPAUT .ode file's model as YAML."""
    from forcedpp.config.xppaut.importing import import_ode

    _write(import_ode(path, period), output, overwrite)
    if output != STANDARD_OUTPUT:
        click.echo(f"Wrote {output}.\nNext: fpp check {shlex.quote(output)}")


@click.command(epilog="\b\nExample:\n  fpp schema > forcedpp.schema.json")
def schema() -> None:
    """Print the config's JSON Schema, for editors."""
    from forcedpp.config.editor_schema import json_schema

    click.echo(json.dumps(json_schema(), indent=2))


def _write(text: str, output: str, overwrite: bool) -> None:
    if output == STANDARD_OUTPUT:
        use_utf8()
        click.echo(text, nl=False)
        return
    try:
        with open(output, "w" if overwrite else "x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        cause = "this file exists. Give --overwrite to replace it, or -o to name another."
        raise InputError(cause, Place(output)) from None
    except OSError as error:
        raise InputError(f"cannot write this file: {error.strerror}.", Place(output)) from None
