"""`fpp show`."""

import json
import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from forcedpp.cli.computing import DEFAULT_OUTPUT
from forcedpp.results.arrays import condensed
from forcedpp.results.layout import command_of

if TYPE_CHECKING:
    from forcedpp.results.reading import Analysis, Results


@click.command(epilog="\b\nExample:\n  fpp show results.h5 --json")
@click.argument("path", metavar="[RESULTS]", default=DEFAULT_OUTPUT, type=click.Path())
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with all the settings.")
def show(path: str, as_json: bool) -> None:
    """Sum up a results file, also while a run writes it."""
    from forcedpp.results.mismatches import mismatches
    from forcedpp.results.reading import Results

    with Results(path) as results:
        notes = mismatches(results)
        if as_json:
            click.echo(json.dumps(_finite(_record(results) | {"notes": notes}), indent=2))
        else:
            blocks = ["\n".join(_lines(results[name])) for name in results]
            click.echo("\n\n".join([*blocks, *(f"Note: {note}" for note in notes)]))


def _lines(analysis: "Analysis") -> list[str]:
    command = command_of(analysis.name)
    state = "finished" if analysis.complete else f"unfinished ({analysis.progress})"
    lines = [f"{analysis.kind} in {', '.join(condensed(analysis.states))}"]
    lines += [f"outputs {', '.join(condensed([*analysis.outputs]))}"] * bool(analysis.outputs)
    for axis in analysis.axes if "vary" in analysis.settings else ():
        scale = ", on a log scale" if axis.logarithmic else ""
        span = f"from {axis.low:g} to {axis.high:g}{scale}"
        if analysis.name == "continuation" and axis in analysis.axes[2:]:
            members = analysis.settings["vary"][axis.name]["values"]
            span = "= " + ", ".join(f"{value:g}" for value in members)
        lines.append(f"{axis.name} {span}")
    if values := _own_values(analysis):
        lines.append(f"at {', '.join(values)}")
    lines = ["; ".join(lines), *analysis.short_lines]
    if used := [name for name, seeder in (analysis.seeders or {}).items() if seeder.used]:
        lines.append(f"Seeded by {' and '.join(used)}")
    for name in analysis.tables:
        table = analysis.table(name)
        size = " x ".join(map(str, table.shape))
        lines.append(f"table {name} ({size}): {', '.join(condensed(table.columns))}")
    if not analysis.complete:
        lines.append(f"If it is not still running, the same `fpp {command}` resumes it.")
    return [f"{command}: {state}", *(f"  {line}" for line in lines)]


def _own_values(analysis: "Analysis") -> list[str]:
    """Return the parameters that it holds fixed where another analysis has another value."""

    def held(one: "Analysis") -> dict[str, float]:
        own = one.table(one.name).user_names if one.name in one.tables else ()
        varied = [axis.name for axis in one.axes] if one.name == "continuation" else own
        return {name: value for name, value in one.parameters.items() if name not in varied}

    others = [held(analysis.results[name]) for name in analysis.results]
    return [
        f"{name} = {value:.15g}"
        for name, value in held(analysis).items()
        if any(other.get(name, value) != value for other in others)
    ]


def _record(results: "Results") -> dict[str, Any]:
    return {
        "file": results.name,
        "format_version": results.format_version,
        "analyses": {name: _analysis_record(results[name]) for name in results},
    }


def _analysis_record(analysis: "Analysis") -> dict[str, Any]:
    tables = map(analysis.table, analysis.tables)
    return {
        "complete": analysis.complete,
        "progress": asdict(analysis.progress),
        "kind": analysis.kind,
        "states": analysis.states,
        "outputs": analysis.outputs,
        "parameters": analysis.parameters,
        "vary": [asdict(axis) for axis in analysis.axes],
        "summary": analysis.summary,
        "tables": {one.name: {"shape": one.shape, "columns": one.columns} for one in tables},
        "settings": analysis.settings,
        "seeded_by": {name: asdict(one) for name, one in (analysis.seeders or {}).items()},
        "versions": analysis.versions,
    }


def _finite(data: Any) -> Any:
    """Return data that strict JSON can hold: null for NaN, and infinities as text."""
    if isinstance(data, dict):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_finite(value) for value in data]
    if isinstance(data, float) and not math.isfinite(data):
        return None if math.isnan(data) else str(data)
    return data
