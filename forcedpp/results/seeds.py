"""Which earlier results seed an analysis, and whether they have changed since it was computed."""

import hashlib
import json
import re
from collections.abc import Collection, Mapping

import numpy as np

from forcedpp.model.elements import family_of
from forcedpp.results.comparison import (
    EQUATION_KEYS,
    Record,
    differences,
    model_differences,
    value_differences,
)
from forcedpp.results.layout import Seeder, command_of
from forcedpp.results.reading import Analysis, Results

# For each analysis that starts from others, those. It reads the table that has their name.
SEEDERS = {"continuation": ("attractors", "cycles"), "ensemble": ("attractors",)}


def seeders_of(
    asked: Record, results: Results | None, passed_over: Collection[str] = ()
) -> dict[str, Seeder]:
    """Return the stored analyses that can seed this one, of which it uses all but those named."""
    if results is None:
        return {}
    held = [results[name] for name in SEEDERS.get(asked.name, ()) if name in results]
    return {
        source.name: Seeder(source.settings, _digest(source), source.name not in passed_over)
        for source in held
        if can_seed(source, asked)
    }


def can_seed(source: Analysis, asked: Record) -> bool:
    if not source.complete or source.name not in source.tables or model_differences(source, asked):
        return False
    table = source.table(source.name)
    varied = {axis.name for axis in asked.axes}.union(table.user_names, unread(asked))
    return len(table) > 0 and not value_differences(source, asked, varied)


def unread(asked: Record) -> set[str]:
    """Return the parameters that the model does not name, as it does not the size of a noise."""
    settings = asked.settings
    formulas = [settings.get(key) for key in (*EQUATION_KEYS, "period", "angles")]
    text = json.dumps([formulas, [*settings.get("parameters", {}).values()]], ensure_ascii=False)
    patterns = {name: rf"\b{re.escape(family_of(name))}\b" for name in asked.parameters}
    return {name for name, pattern in patterns.items() if not re.search(pattern, text)}


def left_out(stored: Analysis) -> set[str]:
    """Return the analyses that were passed over as seeds, and have not been computed anew since."""
    recorded, results = stored.seeders or {}, stored.results
    return {
        name
        for name, seeder in seeders_of(stored, results).items()
        if name in recorded and not recorded[name].used and recorded[name].digest == seeder.digest
    }


def new_seeds(stored: Analysis, seeders: Mapping[str, Seeder] | None = None) -> list[str]:
    """Return a line for each change in the seeds that the file offers, since `stored` took its."""
    if seeders is None:
        seeders = seeders_of(stored, stored.results, left_out(stored))
    recorded, lines = _used(stored), []
    for name, seeder in seeders.items():
        before, command = recorded.get(name), command_of(name)
        if not seeder.used or before is not None and before.digest == seeder.digest:
            continue
        changes = differences(before.settings, seeder.settings) if before else []
        lines += [f"the seeds from {command} have changed, since {line}" for line in changes]
        if not changes:
            lines.append(f"{command} has {'other' if before else 'new'} seeds")
    return lines


def lost_seeds(stored: Analysis, seeders: Mapping[str, Seeder]) -> list[str]:
    lost = [name for name in _used(stored) if name not in seeders or not seeders[name].used]
    return [f"{command_of(name)} gives no seeds any more" for name in lost]


def _used(stored: Analysis) -> dict[str, Seeder]:
    """Versions before 0.5.0 kept no record. They used what one of them had stored earlier."""
    if stored.seeders is not None:
        return {name: seeder for name, seeder in stored.seeders.items() if seeder.used}
    results = stored.results
    before = results.analyses[: results.analyses.index(stored.name)]
    return {
        name: seeder
        for name, seeder in seeders_of(stored, results).items()
        if name in before and results[name].seeders is None
    }


def _digest(source: Analysis) -> str:
    """Return a checksum of the cycles, so that finding the same ones again changes nothing."""
    table, digest = source.table(source.name), hashlib.sha256()
    held = [value for name, value in source.parameters.items() if name not in table.user_names]
    for column in (held, table["period"], *map(table.named, table.user_names)):
        digest.update(np.ascontiguousarray(column, "<f8").tobytes())
    return digest.hexdigest()[:16]
