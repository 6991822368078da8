"""Tables and columns that the files of earlier releases lack, and what to say if one is wanted."""

from typing import TYPE_CHECKING

from forcedpp.errors import InputError, Place
from forcedpp.results.layout import command_of

if TYPE_CHECKING:
    from forcedpp.results.reading import Analysis, Results, Table

_TRANSIENTS = ("damping_time", "transient_period", "transient_kind")
_COLUMNS: dict[str, tuple[str, ...]]
_COLUMNS = dict.fromkeys(("simulate", "sweep", "cycles", "branches"), _TRANSIENTS)
_COLUMNS |= dict.fromkeys(("points", "curves"), ("multiplicity",))
_TABLES = {"power_spectrum": "simulate"}


def later_column(table: "Table", header: str) -> str | None:
    """Return why a table lacks this column, if it is too old to have it."""
    is_lacking = header in _COLUMNS.get(table.name, ()) and header not in table
    if is_lacking and table.analysis.settings.get("sweep", {}).get("damping") is False:
        return f"the column '{header}' was left out by sweep.damping."
    # A plain run has no verdict, and never had the columns of one.
    return (
        _too_old(table.analysis, f"column '{header}'") if is_lacking and "period" in table else None
    )


def check_age(results: "Results", table: str) -> None:
    """Raise `InputError` if the file lacks this table because it is too old to have it."""
    maker = _TABLES.get(table, "")
    if maker in results and results[maker].complete and table not in results[maker].tables:
        raise InputError(_too_old(results[maker], f"table '{table}'"), Place(results.name))


def _too_old(analysis: "Analysis", what: str) -> str:
    return (
        f"the {what} is newer than this file, which is from forcedpp"
        f" {analysis.versions.get('forcedpp')}. `fpp {command_of(analysis.name)} --overwrite`"
        " computes it."
    )
