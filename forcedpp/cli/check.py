"""`fpp check`."""

from collections.abc import Sequence
from pathlib import Path

import click

from forcedpp.cli.computing import DEFAULT_CONFIG, DEFAULT_OUTPUT, config_parameters, existing

ROUGH = "'roughly' includes a guess at how much there is to find."


@click.command(params=config_parameters(), epilog=f"\b\nExample:\n  fpp check {DEFAULT_CONFIG}")
def check(config: str, overrides: Sequence[str]) -> None:
    """Check a config, show the model as read, and estimate the cost.

    Each analysis that has a section checks its settings. The estimates come from short trials.
    """
    from forcedpp.config.spelling import counted
    from forcedpp.engine.cores import usable_cores
    from forcedpp.tasks.progress import duration
    from forcedpp.tasks.rehearsal import rehearse
    from forcedpp.tasks.room import shortage, size
    from forcedpp.tasks.sources import problem_from

    problem = problem_from(existing(config), overrides)
    click.echo(problem.describe())
    rough = False
    for row, (task, estimate) in enumerate(rehearse(problem)):
        verdict = "ready"
        if estimate is not None:
            cores = usable_cores() if estimate.serial_share < 1 else 1
            rough |= estimate.rough
            verdict = (
                f"{'roughly' if estimate.rough else 'about'}"
                f" {duration(max(estimate.on(cores), 1))} on {counted(cores, 'core')},"
                f" {size(estimate.memory)} of memory in each process,"
                f" {size(estimate.file_size)} on disk"
            )
        click.echo(f"{'' if row else 'Analyses':<12}{task.command}: {verdict}")
        if lack := shortage([(task, problem)], Path(DEFAULT_OUTPUT)):
            click.echo(f"{'':<14}It would be refused here: {lack.cause}")
    if rough:
        click.echo(f"{'':<12}{ROUGH}")
