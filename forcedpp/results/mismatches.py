"""Where the analyses of one file do not belong together, in words for the user."""

from forcedpp.results.comparison import model_differences, side_by_side
from forcedpp.results.layout import command_of
from forcedpp.results.reading import Analysis, Results
from forcedpp.results.seeds import new_seeds

MOST_DIFFERENCES = 12  # lines of one message; a changed model can differ in every key


def listed(lines: list[str]) -> str:
    """Return differences as indented lines, each after a line break."""
    if len(lines) > MOST_DIFFERENCES:
        lines = [*lines[:MOST_DIFFERENCES], f"and {len(lines) - MOST_DIFFERENCES} more"]
    return "".join(f"\n    {line}" for line in lines)


def mismatches(results: Results) -> list[str]:
    """Return a note for each further model in the file, and each analysis that lacks new seeds."""
    models: list[list[Analysis]] = []
    for analysis in map(results.__getitem__, results):
        alike = next((held for held in models if not model_differences(held[0], analysis)), None)
        if alike is None:
            models.append(alike := [])
        alike.append(analysis)
    notes = [
        f"the model of {_commands(held)} is not that of {_commands(models[0])}:"
        + listed(model_differences(held[0], models[0][0], side_by_side(held[0], models[0][0])))
        for held in models[1:]
    ]
    for name in results:
        if changes := new_seeds(results[name]):
            command = command_of(name)
            notes.append(f"{command} is out of date, until `fpp {command}` runs:{listed(changes)}")
    return notes


def _commands(analyses: list[Analysis]) -> str:
    *first, last = (command_of(analysis.name) for analysis in analyses)
    return f"{', '.join(first)} and {last}" if first else last
