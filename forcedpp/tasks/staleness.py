"""Whether a stored analysis answers the question that is asked now, and what to do if not."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from forcedpp.config.coordinates import with_values
from forcedpp.config.document import Source
from forcedpp.config.loading import load
from forcedpp.config.problem import Problem
from forcedpp.config.reading import read_yaml
from forcedpp.config.schema import Config
from forcedpp.config.settings import TIMED_LENGTHS
from forcedpp.errors import InputError, Place
from forcedpp.results.comparison import Settings, differences, equation_differences
from forcedpp.results.layout import command_of
from forcedpp.results.mismatches import listed
from forcedpp.results.reading import Analysis, Results
from forcedpp.results.seeds import SEEDERS, can_seed, left_out, lost_seeds, new_seeds, seeders_of
from forcedpp.results.writing import Provenance
from forcedpp.tasks.provenance import provenance_of

# What a run may do to an analysis that the file has with other settings.
Mode = Literal["refuse", "update", "overwrite"]


@dataclass(frozen=True)
class Decision:
    """`relabel` keeps the tables, and stores with them the config as it is typed now."""

    action: Literal["reuse", "relabel", "resume", "compute"]
    provenance: Provenance
    reasons: list[str] = field(default_factory=list)  # why what the file has will not do


def decide(name: str, problem: Problem, earlier: Results | None, mode: Mode) -> Decision:
    """Raise `InputError` where the run would replace, unasked, something that the file has."""
    asked = provenance_of(problem, name)
    if earlier is None:
        return Decision("compute", asked)
    stored = earlier[name] if name in earlier.analyses else None
    asked = replace(asked, seeders=seeders_of(asked, earlier, _passed_over(asked, stored, mode)))
    if stored is None:
        _check_newcomer(asked, earlier, mode)
        return Decision("compute", asked)
    if changed := changes_since(stored, asked.settings):
        if mode == "refuse":
            cause = f"`fpp {command_of(name)}` was run into this file with other settings"
            advice = "Give --update to compute what has changed, --overwrite to replace it"
            raise _refusal(cause, changed, advice, earlier)
        return Decision("compute", asked, changed)
    changed = new_seeds(stored, asked.seeders)
    if mode == "update":  # or else a result is not given up for one from fewer seeds
        changed += lost_seeds(stored, asked.seeders) + _readings(stored, asked)
    if changed:
        return Decision("compute", asked, changed)
    if not stored.complete:  # with --overwrite too, so that the same command resumes
        lost = lost_seeds(stored, asked.seeders)
        return Decision("compute" if lost else "resume", asked, lost)
    if mode == "overwrite":
        return Decision("compute", asked)
    is_retyped = mode == "update" and _labels(stored) != _labels(asked)
    return Decision("relabel" if is_retyped else "reuse", asked)


def changes_since(stored: Analysis, asked: Settings) -> list[str]:
    """Return the differences from a stored analysis, which an earlier version may have written.

    Version 0.1.0 stored an unforced flow's lengths even where they were left to their defaults.
    """
    before: Settings = stored.settings
    if not differences(before, asked):
        return []
    before, asked = _in_numbers(before), _in_numbers(asked)
    if stored.versions.get("forcedpp") == "0.1.0" and stored.name in ("simulate", "sweep"):
        defaults = getattr(Config.model_construct(), stored.name)
        lengths = {key: getattr(defaults, key) for key in TIMED_LENGTHS}
        asked = {**asked, stored.name: lengths | asked[stored.name]}
    if stored.name == "cycles":  # which names what is varied, and visits none of it
        before, asked = ({**one, "vary": [*one.get("vary", ())]} for one in (before, asked))
    if stored.name in ("tabulate", "continuation"):
        before, asked = _without_unvisited(before), _without_unvisited(asked)
    return differences(before, asked)


def _in_numbers(settings: Settings) -> Settings:
    """Ranges and points count by their values: before 0.6.0 a region was stored as numbers."""
    try:
        problem = load(settings)
    except InputError:  # the differences say more than this would
        return settings
    numbers, model = with_values(settings, problem.coordinates), problem.model
    if model.region:
        numbers["region"] = dict(zip(model.own_states, model.region, strict=False))
    return numbers


def _without_unvisited(settings: Settings) -> Settings:
    """Leave out the value given to a varied parameter, unless a seed takes it as its place.

    Circles get a row at that value, and a line across two parameters runs through it.
    """
    seeds, kinds = (settings.get("continue", {}).get(key, ()) for key in ("seeds", "curves"))
    if "circle" in kinds or ("tangency" in kinds and len(settings["vary"]) > 1):
        return settings
    unvisited = {name for name in settings["vary"] if all(name in seed["at"] for seed in seeds)}
    values = settings["parameters"].items()
    return {**settings, "parameters": {name: v for name, v in values if name not in unvisited}}


def outdated_seeders(name: str, problem: Problem, earlier: Results | None) -> list[str]:
    """Return the stored analyses that seed this one, and that an edit of the config has outdated.

    One that differs by `--set` alone is as the user wanted it.
    """
    if earlier is None:
        return []
    asked = provenance_of(problem, name)
    return [
        source
        for source in reversed(SEEDERS.get(name, ()))
        if source in earlier
        and command_of(source) in problem.analyses
        and changes_since(earlier[source], problem.settings(source))
        and not (earlier[source].config == problem.text and can_seed(earlier[source], asked))
    ]


def typed_config(text: str) -> dict[str, Any]:
    """Return the keys of a stored config. An XPPAUT file and a bare model have no sections."""
    typed = None
    with suppress(InputError):
        typed = read_yaml(Source("config", text)).data
    return typed if isinstance(typed, dict) and "model" in typed else {}


def _passed_over(asked: Provenance, stored: Analysis | None, mode: Mode) -> set[str]:
    """An analysis whose section an edit has taken out stays in the file, but seeds no more."""
    if stored is None or mode == "overwrite" or asked.name not in SEEDERS:
        return set()
    now, before = typed_config(asked.config), typed_config(stored.config)
    lacking = {name for name in SEEDERS[asked.name] if command_of(name) not in now}
    removed = {name for name in lacking if mode == "update" and command_of(name) in before}
    return removed | (lacking & left_out(stored))


def _readings(stored: Analysis, asked: Provenance) -> list[str]:
    """Compare what was inferred of the model, which `vary` can change for every analysis."""
    if stored.angles is None:
        return []
    before, now = (
        {"independent parameters": [*one.parameters], "angles": one.angles}
        for one in (stored, asked)
    )
    return differences(before, now)


def _labels(record: Analysis | Provenance) -> tuple[object, ...]:
    return record.config, tuple(record.axes), dict(record.parameters), record.settings.get("vary")


def _check_newcomer(asked: Provenance, earlier: Results, mode: Mode) -> None:
    if asked.name in earlier.hdf5 and mode != "overwrite":
        cause = f"'{asked.name}' in this file is not ours, and the analysis needs that name"
        raise _refusal(cause, [], "Rename it, give --overwrite to replace it", earlier)
    rivals = [equation_differences(earlier[name], asked) for name in earlier]
    if mode == "refuse" and rivals and all(rivals):
        advice = "Give --update or --overwrite to add this one all the same"
        raise _refusal("this file holds analyses of another model", rivals[-1], advice, earlier)


def _refusal(cause: str, changed: list[str], advice: str, earlier: Results) -> InputError:
    cause += f":{listed(changed)}\n" if changed else ". "
    return InputError(f"{cause}{advice}, or -o to name another file.", Place(earlier.name))
