"""`fpp figure`: a figure of several panels, with the runs that it needs."""

from pathlib import Path
from typing import Any

import click

from forcedpp.errors import InputError, Place


@click.command(short_help="Run what a figure file lists, and draw its panels.")
@click.argument("files", nargs=-1, required=True, type=click.Path(readable=False, path_type=Path))
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    help="The figure: a .png, .pdf, .svg or .html file; for several FILES, a folder."
    " [default: each file's name with .png]",
)
@click.option(
    "--store",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder in which results are kept. [default: results, beside the figure]",
)
@click.option("--draft", is_flag=True, help="Cut every run short, to try the file out.")
@click.option(
    "--depfile",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write a rule for make here, which lists the files that the figure depends on.",
)
@click.option("-j", "--jobs", type=click.IntRange(min=1), help="The most processes to use.")
@click.option("--overwrite", is_flag=True, help="Compute again what is in the store.")
@click.option("-q", "--quiet", is_flag=True, help="Print nothing but errors.")
def figure(
    files: tuple[Path, ...],
    output: Path | None,
    store: Path | None,
    draft: bool,
    depfile: Path | None,
    quiet: bool,
    **options: Any,
) -> None:
    """Draw the panels of a figure file. Each layer names a results file, or a config to run.

    A run is made once and kept, so a change to a label or a limit computes nothing.

    \b
    Examples:
      fpp figure fig1.yaml -o fig1.pdf
      fpp figure fig1.yaml fig2.yaml --draft

    \b
    A figure file:
      defaults: {config: config.yaml, layers: [{diagram: phase}]}
      panels:
        - {title: (a), set: {parameters.K: 0.6}}
        - {title: (b), set: {parameters.K: 1}}
    """
    from forcedpp.plots.figure_file import read_figure
    from forcedpp.plots.output import check_output
    from forcedpp.tasks import figures
    from forcedpp.tasks.execution import Options

    planned = []
    for file, target in zip(files, _targets(files, output), strict=True):
        described = read_figure(file)
        check_output(target)
        runs = figures.plan(described, store or target.parent / "results", draft)
        planned.append((file, target, described, runs))
    sources = {}
    for file, target, described, runs in planned:
        for run, outcome in figures.perform(runs, Options(target, **options), progress=not quiet):
            if not quiet:
                click.echo(f"{run.task.command}: {outcome} {run.path}")
        if depfile is not None:
            read = [path for run in runs.values() for path in run.problem.files]
            sources[target] = [file, *(origin.path for origin in described.origins), *read]
            _write_rules(depfile, sources)
        for note in figures.draw(described, runs, target, draft):
            click.echo(f"Note on {target}: {note}", err=True)
        if not quiet:
            click.echo(f"Wrote {target}")


def _targets(files: tuple[Path, ...], output: Path | None) -> list[Path]:
    if output is not None and len(files) == 1:
        return [output]
    if output is not None and output.suffix and not output.is_dir():
        raise InputError("for several figure files, -o names a folder.", Place(str(output)))
    targets = [(output or file.parent) / f"{file.stem}.png" for file in files]
    for target in targets:
        if targets.count(target) > 1:
            raise InputError("two of the figures would have this name.", Place(str(target)))
    return targets


def _write_rules(depfile: Path, sources: dict[Path, list[Path]]) -> None:
    """Each source is a target too, so that make goes on to our message if one has gone."""

    def escaped(path: Path) -> str:
        return path.as_posix().replace("$", "$$").replace(" ", r"\ ").replace("#", r"\#")

    rules = ""
    for target, paths in sources.items():
        names = " ".join(dict.fromkeys(map(escaped, paths)))
        rules += f"{escaped(target)}: {names}\n{names}:\n"
    depfile.parent.mkdir(parents=True, exist_ok=True)
    depfile.write_text(rules, encoding="utf-8")
