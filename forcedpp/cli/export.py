"""`fpp export`."""

import os
from typing import TYPE_CHECKING

import click

from forcedpp.cli.output import STANDARD_OUTPUT, output_option, overwrite_option, text_output
from forcedpp.errors import InputError, Place

if TYPE_CHECKING:
    from forcedpp.results.table import Table


@click.command(epilog="\b\nExample:\n  fpp export results.h5 sweep -o sweep.csv")
@click.argument("path", metavar="RESULTS", type=click.Path())
@click.argument("name", metavar="TABLE", required=False)
@click.option("--columns", metavar="NAME,...", help="Only these. An array's name gives all of it.")
@output_option()
@overwrite_option
def export(path: str, name: str | None, columns: str | None, output: str, overwrite: bool) -> None:
    """Print one table as CSV, or write it to a file.

    `fpp show` lists the tables. Where two analyses have a table of one name, write ANALYSIS/TABLE.
    """
    from forcedpp.results.exporting import write_csv
    from forcedpp.results.reading import Results

    with Results(path) as results:
        if name is None:
            raise InputError(f"name a table: {', '.join(results.tables)}.", Place(path))
        table = results.table(name)
        headers = [] if columns is None else _chosen_headers(table, columns)
        if output != STANDARD_OUTPUT and _holds_results(output):
            cause = "this is an HDF5 file, which a table never replaces. Name another with -o."
            raise InputError(cause, Place(output))
        with text_output(output, overwrite) as stream:
            if not table.analysis.complete:
                progress = table.analysis.progress
                click.echo(
                    f"{path}: the run is unfinished ({progress}), so rows are missing.", err=True
                )
            write_csv(table, stream, headers)
    if output != STANDARD_OUTPUT:
        click.echo(f"Wrote {output}.")


def _chosen_headers(table: "Table", names: str) -> list[str]:
    """Return the headers that a list such as "t,I,S[2]" stands for."""
    from forcedpp.config.spelling import quoted, suggestion
    from forcedpp.results.arrays import by_array, condensed, split_names

    headers: list[str] = []
    for name in split_names(names):
        if not (found := table.members(name)):
            advice = suggestion(name, by_array(table.columns))
            advice = advice if "[" not in name else ""
            advice = advice or f" It has {', '.join(condensed(table.columns))}."
            cause = f"the table {table.name} has no column {quoted(name)}.{advice}"
            raise InputError(cause, Place(table.analysis.results.name))
        headers += found
    return list(dict.fromkeys(headers))


def _holds_results(output: str) -> bool:
    """Judge by the content, which covers links to the file that is read, and other results."""
    import h5py

    return os.path.isfile(output) and os.access(output, os.R_OK) and h5py.is_hdf5(output)
