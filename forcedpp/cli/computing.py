"""The commands that compute, which share their options."""

import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import click

from forcedpp import __version__
from forcedpp.cli.hints import typed
from forcedpp.cli.process import StopRequest
from forcedpp.errors import InputError, Place
from forcedpp.tasks.registry import Task

if TYPE_CHECKING:
    from forcedpp.config.problem import Problem

DEFAULT_CONFIG = "config.yaml"
DEFAULT_OUTPUT = "results.h5"
ABOUT_CONFIG = (
    f"CONFIG is {DEFAULT_CONFIG} by default; a results file in its place gives its stored settings."
    " A finished analysis is reused, and an unfinished one resumed."
)


def config_parameters() -> list[click.Parameter]:
    return [
        click.Argument(["config"], default=DEFAULT_CONFIG, type=click.Path(readable=False)),
        click.Option(
            ["--set", "overrides"],
            multiple=True,
            metavar="KEY=VALUE",
            help="Change a setting, as in parameters.r=3.5. May be repeated.",
        ),
    ]


def existing(config: str) -> str:
    if config == DEFAULT_CONFIG and not os.path.lexists(config):
        raise InputError(
            "there is no such file. `fpp init` writes one to start from.", Place(config)
        )
    return config


def computing_command(task: Task) -> click.Command:
    def callback(config: str, overrides: Sequence[str], **options: Any) -> None:
        from forcedpp.api import selection
        from forcedpp.tasks.sources import problem_from

        kinds, periods = options.pop("curves", ()), options.pop("periods", ())
        chosen = selection(kinds, periods, options.pop("sensitivity", False))
        problem = problem_from(existing(config), [*overrides, *chosen], task)
        _perform([(task, problem)], **options)

    own = _continuation_options() if task.name == "continuation" else []
    return click.Command(
        task.command,
        callback=callback,
        params=[*own, *config_parameters(), *_run_options()],
        help=f"{task.purpose}\n\n{ABOUT_CONFIG}",
        epilog=f"\b\nExample:\n  fpp {task.command} {DEFAULT_CONFIG} {task.example}",
    )


def _run_options() -> list[click.Parameter]:
    return [
        click.Option(
            ["-o", "--output"],
            default=DEFAULT_OUTPUT,
            type=click.Path(dir_okay=False, readable=False, path_type=Path),
            show_default=True,
            help="The results file, to which the analysis is added.",
        ),
        click.Option(
            ["-j", "--jobs"],
            type=click.IntRange(min=1),
            metavar="N",
            help="The most processes to use; by default all cores.",
        ),
        click.Option(["--scheduler"], metavar="ADDRESS", help="Run on this Dask cluster."),
        click.Option(
            ["--update"],
            is_flag=True,
            help="Compute again what an edit has changed, and reuse the rest.",
        ),
        click.Option(["--overwrite"], is_flag=True, help="Replace the analysis in the file."),
        click.Option(["-q", "--quiet"], is_flag=True, help="Print nothing but errors."),
    ]


def _continuation_options() -> list[click.Parameter]:
    return [
        click.Option(
            ["--curve", "curves"],
            multiple=True,
            metavar="KIND",
            shell_complete=_curve_kinds,
            help="Report this kind only, such as fold or flip; or add invariant circles with"
            " circle, and tangencies of manifolds with tangency. May be repeated.",
        ),
        click.Option(
            ["--period", "periods"],
            multiple=True,
            type=int,
            metavar="K",
            help="Follow cycles of this period only. May be repeated.",
        ),
        click.Option(
            ["--sensitivity"],
            is_flag=True,
            help="Give each bifurcation point its derivatives by the other parameters.",
        ),
    ]


def _curve_kinds(context: click.Context, option: click.Parameter, typed: str) -> list[str]:
    from forcedpp.config.sections.continuation import CurveKind

    return [kind for kind in get_args(CurveKind) if kind.startswith(typed)]


@click.command(
    params=[*config_parameters(), *_run_options()],
    help=f"Each analysis that has a section in the config.\n\n{ABOUT_CONFIG}",
    epilog=f"\b\nExample:\n  fpp run {DEFAULT_CONFIG} -j 8",
)
def run(config: str, overrides: Sequence[str], **options: Any) -> None:
    from forcedpp.tasks.sources import everything_in

    _perform(everything_in(existing(config), overrides), **options)


def _perform(plan: Sequence[tuple[Task, "Problem"]], quiet: bool, **options: Any) -> None:
    from forcedpp.api import perform
    from forcedpp.results.mismatches import mismatches
    from forcedpp.results.reading import Results
    from forcedpp.tasks.execution import Options
    from forcedpp.tasks.progress import duration

    for note in () if quiet else dict.fromkeys(n for _, problem in plan for n in problem.notes):
        click.echo(f"Note: {note}", err=True)
    StopRequest.message = (
        "fpp: stopped. Finished jobs are kept: the same command goes on from here."
    )
    output, start = options["output"], time.monotonic()
    for task, outcome in perform(plan, Options(**options), progress=not quiet):
        if quiet:
            continue
        with Results(output) as results:
            analysis = results[task.name]
        if outcome == "reused":
            click.echo(f"{task.command}: reused, since {output} has it with these settings")
        else:
            click.echo(f"{task.command}: done in {duration(time.monotonic() - start)}")
        for line in analysis.short_lines:
            click.echo(f"  {line}")
        if (version := analysis.versions.get("forcedpp")) != __version__:
            click.echo(f"  It is from forcedpp {version}; --overwrite computes it again")
        start = time.monotonic()
    if not quiet:
        with Results(output) as results:
            for note in mismatches(results):
                click.echo(f"Note: in {output}, {note}", err=True)
            is_bare = results.analyses == ("invasion",) and not results["invasion"].axes
        click.echo(f"Next: fpp {'show' if is_bare else 'plot'} {typed(output)}")
