"""`python scripts/release.py` records what the installed forcedpp promises, for tests/releases.

Copy the configs of the last release into a folder named after the new version, add some for what
is new, and run this. It writes only what is missing: a record that stands is never made again.
"""

import importlib
import inspect
import io
import json
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import forcedpp
from forcedpp.cli import main

TESTS = Path(__file__).parents[1] / "tests"
MODULES = ("", ".api", ".errors", ".config.problem", ".results.reading", ".results.table")
# The write to the journal at which each unfinished run stops: some jobs are done, and some not.
STOP_AT = {"sweep": 2, "continue": 4}

# The members that docs/python.md describes.
MEMBERS = {
    "Problem": "describe states advance jacobian",
    "Results": "__init__ __enter__ __exit__ __getitem__ __contains__ __iter__ close analyses"
    " tables table",
    "Analysis": "__getitem__ tables table summary lines complete progress settings config"
    " versions kind states parameters axes",
    "Table": "__getitem__ __contains__ __iter__ __len__ columns shape dimensions read named codes"
    " axes own_axes reached rows blocks to_xarray to_pandas",
}


def printed(*arguments: str) -> str:
    with redirect_stdout(io.StringIO()) as text:
        if main(arguments):
            raise SystemExit(f"fpp {' '.join(arguments)} failed.")
    return text.getvalue()


def signature(member: Any) -> list[list[str | None]] | None:
    """Return the name, the kind and the default of each parameter; None for an attribute."""
    if not inspect.isfunction(member):
        return None
    return [
        [one.name, one.kind.name, None if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(member).parameters.values()
    ]


def python_names() -> dict[str, Any]:
    modules = [importlib.import_module(f"forcedpp{name}") for name in MODULES]
    public = {name: getattr(forcedpp, name) for name in vars(forcedpp)["__all__"]}

    def offers(module: Any, name: str) -> bool:
        is_home = module.__name__ in ("forcedpp", "forcedpp.api", public[name].__module__)
        return is_home or name in getattr(module, "__all__", ())

    return {
        "modules": {one.__name__: [n for n in public if offers(one, n)] for one in modules},
        "functions": {name: signature(one) for name, one in public.items() if name.islower()},
        "members": {
            f"{name}.{member}": signature(getattr(public[name], member, None))
            for name, members in MEMBERS.items()
            for member in members.split()
        },
    }


def listed(text: str) -> list[str]:
    """Return the words that a help text lists, each before its description."""
    return re.findall(r"^  ([a-z][\w-]+)  +\S", text, re.MULTILINE)


def flags(command: str) -> list[str]:
    """Return each flag of a command; one that takes a value ends in "="."""
    found = []
    for line in printed(*command.split(), "--help").partition("\nOptions:")[2].splitlines():
        if line.startswith("  -"):
            words = line[2:].split("  ")[0].split()
            ending = "" if words[-1].startswith("-") else "="
            found += [word.rstrip(",") + ending for word in words if word.startswith("-")]
    return found


def config_keys(schema: dict[str, Any]) -> dict[str, list[Any]]:
    """Return each dotted key of the JSON Schema, with its choices if it has any."""

    def walk(node: dict[str, Any], key: tuple[str, ...]) -> Iterator[tuple[str, list[Any]]]:
        yield ".".join(key), node.get("enum", [])
        if "$ref" in node:
            yield from walk(schema["$defs"][node["$ref"].rpartition("/")[2]], key)
        for name, inner in node.get("properties", {}).items():
            yield from walk(inner, (*key, name))
        for inner in (*node.get("anyOf", ()), *node.get("allOf", ()), node.get("items")):
            if isinstance(inner, dict):
                yield from walk(inner, key)
        if isinstance(inner := node.get("additionalProperties"), dict):
            yield from walk(inner, (*key, "*"))

    keys: dict[str, list[Any]] = {}
    for key, choices in walk(schema, ()):
        if key and not key.endswith("*"):
            keys.setdefault(key, []).extend(choices)
    return keys


def interface() -> dict[str, Any]:
    diagrams = [f"plot {name}" for name in listed(printed("plot", "--help"))]
    models, _, examples = printed("models").partition("\nExamples")
    problems = {name: forcedpp.load({"model": name}) for name in listed(models)}
    return python_names() | {
        "flags": {name: flags(name) for name in ("", *listed(printed("--help")), *diagrams)},
        "keys": config_keys(json.loads(printed("schema"))),
        "models": {
            name: {"parameters": list(one.parameter_values), "start": list(one.model.states)}
            for name, one in problems.items()
        },
        "examples": dict.fromkeys(listed(examples)),
    }


def as_lines(record: dict[str, dict[str, Any]]) -> str:
    """Return JSON with a line for each entry."""
    parts = (
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for part, entries in record.items()
    )
    return "{\n" + ",\n".join(parts) + "\n}\n"


def write_missing(folder: Path) -> None:
    if not (record := folder / "interface.json").exists():
        record.write_text(as_lines(interface()), encoding="utf-8")
    for config in sorted(folder.glob("*finished/*.yaml")):
        if (output := config.with_suffix(".h5")).exists():
            continue
        if config.parent.name == "finished":
            forcedpp.run(config, output=output, jobs=1).close()
        else:
            victim = [sys.executable, str(TESTS / "engine" / "victim.py"), "SIGINT"]
            victim.append(f"journal:{STOP_AT[config.stem]}")
            command = [config.stem, str(config), "-o", str(output), "-q", "-j", "1"]
            subprocess.run([*victim, *command], start_new_session=True, check=False)
        print(f"Wrote {output}.")


if __name__ == "__main__":
    write_missing(TESTS / "releases" / forcedpp.__version__)
