"""`fpp export`."""

import sys

import click

from forcedpp.cli.process import use_utf8
from forcedpp.errors import InputError, Place


@click.command(epilog="\b\nExample:\n  fpp export results.h5 sweep > sweep.csv")
@click.argument("path", metavar="RESULTS", type=click.Path())
@click.argument("name", metavar="TABLE", required=False)
def export(path: str, name: str | None) -> None:
    """Print one table as CSV.

    `fpp show` lists the tables. Where two analyses have a table of one name, write ANALYSIS/TABLE.
    """
    from forcedpp.results.exporting import write_csv
    from forcedpp.results.reading import Results

    with Results(path) as results:
        if name is None:
            raise InputError(f"name a table: {', '.join(results.tables)}.", Place(path))
        table = results.table(name)
        if not table.analysis.complete:
            progress = table.analysis.progress
            click.echo(
                f"{path}: the run is unfinished ({progress}), so rows are missing.", err=True
            )
        use_utf8()
        write_csv(table, sys.stdout)
