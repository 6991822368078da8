"""`fpp plot`: figures from a results file."""

import inspect
import os
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import click

from forcedpp.cli.hints import typed
from forcedpp.errors import InputError, Place

DEFAULT_RESULTS = "results.h5"
SHAPES = {"width": "LENGTH", "height": "LENGTH", "legend_at": "PLACE", "where": "NAME=VALUE,..."}


class PlotCommand(click.Command):
    """Takes its options from the diagrams, which are loaded only when the command is used."""

    diagram: Any = None
    helping = False

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        from forcedpp.plots.catalogue import all_diagrams
        from forcedpp.plots.layout import Layout
        from forcedpp.plots.options import Frame

        listed = [*filter(None, [self.diagram]), Frame, Layout]
        options: dict[str, click.Option] = {}
        for kind in listed + ([] if self.diagram else list(all_diagrams().values())):
            words = _help_of(kind) if self.helping and kind in listed else {}
            for name, field in kind.model_fields.items():
                # Where diagrams disagree about a name, a value serves both and a flag does not.
                if name not in options or options[name].is_flag and field.annotation is not bool:
                    options[name] = _option(name, field, words.get(name, ""), kind not in listed)
        own = super().get_params(ctx)
        return [*own[:-1], *options.values(), own[-1]]

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        from forcedpp.plots.catalogue import all_diagrams

        self.diagram = all_diagrams().get(args[0]) if args else None
        self.helping = bool({*ctx.help_option_names} & {*args})
        return super().parse_args(ctx, args)

    def format_help_text(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from forcedpp.plots.catalogue import all_diagrams

        if self.diagram:
            formatter.write_paragraph()
            with formatter.indentation():
                formatter.write_text(inspect.cleandoc(self.diagram.__doc__))
            return
        super().format_help_text(ctx, formatter)
        with formatter.section("Diagrams (`fpp plot DIAGRAM --help` gives each one's options)"):
            kinds = all_diagrams().items()
            formatter.write_dl([(name, (k.__doc__ or "").split("\n")[0]) for name, k in kinds])


def _help_of(kind: Any) -> dict[str, str]:
    from forcedpp.config.editor_schema import field_docstrings

    return field_docstrings(kind)


def _option(name: str, field: Any, words: str, hidden: bool) -> click.Option:
    flag = name.replace("_", "-")
    if field.annotation is bool:
        words += f" [default: {'' if field.default else 'no-'}{flag}]"
        return click.Option(
            [f"--{flag}/--no-{flag}", name], default=None, help=words, hidden=hidden
        )
    if field.default and not field.is_required():
        default = field.default
        words += f" [default: {','.join(map(str, default)) if type(default) is tuple else default}]"
    shape = SHAPES.get(name) or _metavar(field.annotation)
    return click.Option([f"--{flag}", name], metavar=shape, help=words, hidden=hidden)


def _metavar(annotation: Any) -> str:
    """Return the shape of a value, such as N,N or [up|down]."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return f"[{'|'.join(map(str, parts))}]"
    if origin is tuple:
        return ",".join("..." if part is ... else _metavar(part) for part in parts)
    if origin is dict:
        return "NAME=N,..."
    return _metavar(parts[0]) if parts else "N" if annotation in (int, float) else "TEXT"


@click.command(cls=PlotCommand, short_help="Figures from a results file.")
@click.argument("words", nargs=-1, metavar="[DIAGRAM] [RESULTS]")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    help="The figure: a .png, .pdf or .svg file, or an .html page that zooms."
    " [default: named after RESULTS and DIAGRAM]",
)
def plot(words: tuple[str, ...], output: Path | None, **options: Any) -> None:
    """Draw the natural pictures of a results file as one figure, or one named diagram.

    \b
    Examples:
      fpp plot results.h5
      fpp plot orbit-diagram results.h5 --state y --xlim 2.5,3 -o detail.pdf
      fpp plot results.h5 -o page.html
    """
    from forcedpp.plots.drawing import save

    diagram, results = _diagram_and_results(words)
    stem = f"{results.stem}-{diagram}" if diagram else results.stem
    output = output or results.parent / f"{stem}.png"
    given = {name: value for name, value in options.items() if value is not None}
    saved = save(results, output, diagram, **given)
    for note in saved.notes:
        click.echo(f"Note: {note}")
    click.echo(f"Wrote {output} ({'; '.join(saved.shown)})")
    if saved.others and diagram is None:
        click.echo(f"Also: fpp plot DIAGRAM {typed(results)}, with {', '.join(saved.others)}")


def _diagram_and_results(words: tuple[str, ...]) -> tuple[str | None, Path]:
    from forcedpp.plots.catalogue import all_diagrams, diagram_named

    if len(words) > 2 or len(words) == 2 and os.path.isfile(words[0]) and "." in words[0]:
        raise InputError(
            "expected `fpp plot [DIAGRAM] RESULTS`. For several results files in one picture,"
            " see `fpp figure --help`."
        )
    bare = len(words) == 1 and not os.path.isfile(words[0]) and not {".", "/"} & set(words[0])
    named = len(words) == 2 or bare or bool(words) and words[0] in all_diagrams()
    diagram = diagram_named(words[0]).name if named else None
    results = Path(words[-1] if len(words) > named else DEFAULT_RESULTS)
    if results.suffix in (".yaml", ".yml"):
        cause = "expected a results file. `fpp run` takes a config, and `fpp figure` a figure file."
        raise InputError(cause, Place(str(results)))
    return diagram, results
