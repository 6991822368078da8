"""An analysis in a file of the worker's own, since diagrams are drawn from results files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from forcedpp.config.problem import Problem
from forcedpp.results.layout import Progress
from forcedpp.results.reading import Analysis, Results
from forcedpp.results.writing import Writer
from forcedpp.tasks.provenance import provenance_of


class Scratch:
    def __init__(self, folder: Path, task: str, problem: Problem) -> None:
        self._path, self._task = folder / f"{task}.h5", task
        self.writer = Writer(self._path, provenance_of(problem, task), run_id="00")

    @contextmanager
    def finished(self) -> Iterator[Analysis]:
        self.writer.finish(Progress(), complete=True)
        with Results(self._path) as results:
            yield results[self._task]
