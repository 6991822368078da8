"""The models and starter configs that come with the package."""

import textwrap
from dataclasses import dataclass
from pathlib import Path

from forcedpp.config.document import Source
from forcedpp.config.language.scope import constant
from forcedpp.config.reading import read_yaml
from forcedpp.config.spelling import quoted, suggestion
from forcedpp.errors import InputError

DEFAULT_EXAMPLE = "rinaldi"

_MODELS = Path(__file__).with_name("models")
_EXAMPLES = Path(__file__).with_name("examples")


@dataclass(frozen=True)
class BundledModel:
    name: str
    title: str
    kind: str
    states: tuple[str, ...]


def model_paths() -> dict[str, Path]:
    return _paths(_MODELS)


def models() -> list[BundledModel]:
    found = []
    for name, path in model_paths().items():
        data = _read(path)
        found.append(BundledModel(name, data["title"], data["kind"], tuple(data["equations"])))
    return found


def examples() -> dict[str, str]:
    """Return the title of each starter config, by name."""
    return {name: _read(path)["title"] for name, path in _paths(_EXAMPLES).items()}


def example(name: str = DEFAULT_EXAMPLE) -> str:
    """Return the text of a starter config: an example, or one made from a bundled model."""
    paths = _paths(_EXAMPLES)
    if name in model_paths() and name not in paths:
        return _starter(model_paths()[name])
    if name not in paths:
        raise InputError(
            f"there is no example {quoted(name)}.{suggestion(name, paths, 'examples')}"
        )
    return paths[name].read_text(encoding="utf-8")


def _starter(path: Path) -> str:
    """Return a config that holds a bundled model, and varies its first parameter."""
    model = _read(path)
    name, given = next(iter(model["parameters"].items()))
    value = constant(str(given))
    return (
        "# An orbit diagram: fpp sweep config.yaml, and then fpp plot results.h5\n"
        f"model:\n{textwrap.indent(path.read_text(encoding='utf-8'), '  ')}\n"
        "vary:   # a second parameter makes a chart\n"
        f"  {name}: {{from: {value * 0.6:.3g}, to: {value * 1.1:.3g}, points: 500}}\n\n"
        "sweep: {transient: 500, keep: 200}   # periods dropped, and periods sampled\n"
    )


def _paths(folder: Path) -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in folder.glob("*.yaml")))


def _read(path: Path) -> dict:
    return read_yaml(Source(path.name, path.read_text(encoding="utf-8"))).data
