"""The commands that give what the explorer shows.

Each starts from the results file, and sets whatever differs from the settings that it finds there.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from forcedpp.config.schema import Config
from forcedpp.explorer.questions import AnalysisRun, Settings
from forcedpp.plots.picture import Picture
from forcedpp.results.reading import Results
from forcedpp.tasks.registry import task_named
from forcedpp.tasks.sources import problem_from

TASKS = ("simulate", "attractors", "sweep")
BY_ENTRY = ("parameters", "start", "solver", "region", "sweep")  # seldom is more than one changed
OPTIONAL = ("force", "period", "angles")  # of a model: another in the file may have what it lacks
_BARE = re.compile(r"(?!(?i:true|false|null)$)[^\W\d]\w*")


class CommandLines:
    """`quote` makes a word into one argument for the user's shell."""

    def __init__(self, results: Results, quote: Callable[[str], str]) -> None:
        self._file, self._stem, self._quote = results.name, results.path.stem, quote
        self.found: dict[str, Settings] = {
            name: problem_from(results, (), task_named(name)).settings(name) for name in TASKS
        }

    def of_runs(self, runs: Sequence[AnalysisRun], purpose: str) -> list[str]:
        """Return a command for each run, all into one new file, and one that draws that."""
        output = self._quote(f"{self._stem}-{purpose}.h5")
        lines = []
        for run in runs:
            words = ["fpp", run.task, self._quote(self._file), "-o", output, "--overwrite"]
            for key, value in _changes(self.found[run.task], run.settings):
                words += ["--set", self._quote(f"{key}={_flow(value)}")]
            lines.append(" ".join(words))
        return [*lines, f"fpp plot {output}"] if lines else []

    def of_picture(self, picture: Picture, is_alone: bool) -> str:
        """Return the command that draws a picture, to which the page adds its limits."""
        diagram = picture.layers[0].diagram
        is_named = not is_alone and len(picture.layers) == 1 and not diagram.model_fields_set
        output = self._quote(f"{self._stem}-view.png")
        words = f"fpp plot {f'{diagram.name} ' * is_named}{self._quote(self._file)} -o {output}"
        held = getattr(diagram, "at", {}) if diagram.name == "curves" else {}
        return " ".join([words, *(f"--at {self._quote(f'{k}={v!r}')}" for k, v in held.items())])


def _changes(found: Settings, wanted: Settings) -> Iterator[tuple[str, Any]]:
    for key in Config.known_keys():
        old, new = found.get(key), wanted.get(key)
        if _flow(old) == _flow(new) or (new is None and key not in OPTIONAL):
            continue
        if key in BY_ENTRY and old and new and old.keys() <= new.keys():
            yield from ((f"{key}.{k}", value) for k, value in new.items() if old.get(k) != value)
        else:
            yield key, new


def _flow(value: Any) -> str:
    """Return YAML on one line, without the double quotes that Windows's shells would take out."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_flow(k)}: {_flow(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, str):
        return value if _BARE.fullmatch(value) else "'" + value.replace("'", "''") + "'"
    return "null" if value is None else repr(value).lower()
