"""Runs of the toolkit, kept with those of the figures so that neither is computed twice."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from forcedpp.config.loading import load
from forcedpp.config.overrides import as_overrides
from forcedpp.config.problem import Problem
from forcedpp.errors import Place
from forcedpp.plots.figure_file import Origin
from forcedpp.results.reading import Results
from forcedpp.tasks.execution import Options
from forcedpp.tasks.figures import perform, run_of
from scripts.claims.verdicts import Missing

CONFIGS = Path(__file__).parents[2] / "configs"


@dataclass(frozen=True)
class Rows:
    """A table as flat columns."""

    name: str
    columns: Mapping[str, np.ndarray]

    def __getitem__(self, header: str) -> np.ndarray:
        return self.columns[header]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def where(self, chosen: np.ndarray | bool = True, **values: Any) -> "Rows":
        chosen = np.ones(len(self), bool) & chosen
        for header, value in values.items():
            chosen &= self[header] == value
        return Rows(self.name, {header: self[header][chosen] for header in self.columns})

    def some(self, chosen: np.ndarray | bool = True, **values: Any) -> "Rows":
        """Return the rows that match, of which there must be one at least."""
        if not len(found := self.where(chosen, **values)):
            raise Missing(f"the table {self.name} has no such row")
        return found

    def points(self, *headers: str) -> np.ndarray:
        return np.column_stack([self[header] for header in headers])

    def nearest(self, **values: float) -> dict[str, Any]:
        gaps = np.abs(self.some().points(*values) - list(values.values())).max(axis=1)
        return {header: column[gaps.argmin()] for header, column in self.columns.items()}


@dataclass(frozen=True)
class Runs:
    """`runs("allen/orbit", "simulate", "strobe")` is a table of that config's run."""

    store: Path
    draft: bool = False
    jobs: int | None = None
    _files: dict[Origin, Path] = field(default_factory=dict)
    _read: dict[tuple[Origin, str], Rows] = field(default_factory=dict)

    def __call__(
        self,
        config: str,
        command: str,
        table: str,
        changes: Mapping[str, Any] | None = None,
        **parameters: Any,
    ) -> Rows:
        changes = {**(changes or {}), **{f"parameters.{k}": v for k, v in parameters.items()}}
        origin = Origin(CONFIGS / f"{config}.yaml", command, as_overrides(changes))
        if (origin, table) not in self._read:
            with Results(self._file_of(origin)) as results:
                if table not in results.tables:
                    raise Missing(f"the run has no table {table}")
                self._read[origin, table] = Rows(table, results.table(table).rows())
        return self._read[origin, table]

    def model(self, config: str) -> Problem:
        """Return a config's map and its derivative, for what no table holds."""
        return load(CONFIGS / f"{config}.yaml")

    def _file_of(self, origin: Origin) -> Path:
        if origin not in self._files:
            run = run_of(origin, Place(str(origin.path)), self.store, self.draft)
            list(perform({origin: run}, Options(run.path, self.jobs), progress=False))
            self._files[origin] = run.path
        return self._files[origin]


def span(low: float, high: float, points: int | None = None) -> dict[str, float]:
    return {"from": low, "to": high} | ({"points": points} if points else {})
