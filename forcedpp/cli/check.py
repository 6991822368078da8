"""`fpp check`."""

from collections.abc import Sequence

import click

from forcedpp.cli.computing import DEFAULT_CONFIG, config_parameters, existing

UNITS = ("bytes", "kB", "MB", "GB", "TB")
ROUGH = "'roughly' is a guess at how much there is to find. It can be off tenfold."


@click.command(params=config_parameters(), epilog=f"\b\nExample:\n  fpp check {DEFAULT_CONFIG}")
def check(config: str, overrides: Sequence[str]) -> None:
    """Check a config, show the model as read, and estimate the cost.

    Each analysis that has a section checks its settings. Estimates for sweep, simulate and
    tabulate come from a short trial. The others are rough.
    """
    from forcedpp.config.spelling import counted
    from forcedpp.engine.cores import usable_cores
    from forcedpp.tasks.progress import duration
    from forcedpp.tasks.rehearsal import rehearse
    from forcedpp.tasks.sources import problem_from

    problem = problem_from(existing(config), overrides)
    click.echo(problem.describe())
    rough = False
    for row, (task, estimate) in enumerate(rehearse(problem)):
        verdict = "ready"
        if estimate is not None:
            cores = usable_cores() if estimate.parallel else 1
            rough |= estimate.rough
            verdict = (
                f"{'roughly' if estimate.rough else 'about'}"
                f" {duration(max(estimate.seconds / cores, 1))} on {counted(cores, 'core')},"
                f" {_size(estimate.memory)} of memory in each process,"
                f" {_size(estimate.file_size)} on disk"
            )
        click.echo(f"{'' if row else 'Analyses':<12}{task.command}: {verdict}")
    if rough:
        click.echo(f"{'':<12}{ROUGH}")


def _size(size: float) -> str:
    power = next((i for i in range(len(UNITS)) if size < 995 * 1000**i), len(UNITS) - 1)
    return f"{float(f'{size / 1000**power:.2g}'):g} {UNITS[power]}"
