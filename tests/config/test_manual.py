"""The manual against the code that it describes."""

import re
from pathlib import Path

import pytest

from forcedpp.config import bundled, limits
from forcedpp.config.schema import Config, ModelSection, Range
from forcedpp.model.functions import FUNCTIONS

DOCS = Path(__file__).parents[2] / "docs"
CONFIG, MODELS, EVENTS, ARRAYS = (
    (DOCS / f"{name}.md").read_text(encoding="utf-8")
    for name in ("config", "models", "events", "arrays")
)


@pytest.mark.parametrize(
    "block", re.findall(r"```yaml\n(.*?)```", CONFIG + MODELS + ARRAYS, re.DOTALL)
)
def test_an_example_loads(read, block):
    assert not read(block).notes


@pytest.mark.parametrize("entry", re.findall(r"`([rh]: .*)` \|", CONFIG))
def test_a_forcing_repeats(read, entry):
    model = "kind: flow\nequations: {x: r - h*x}\nparameters: {r: 1, h: 1, eps: 0.5, T: 2}"
    assert read(f"{model}\nperiod: T\nforce:\n  {entry}").model.period is not None


def test_every_key_function_limit_and_model_is_listed():
    keys = [key for section in (Config, ModelSection, Range) for key in section.known_keys()]
    assert [word for word in (*keys, *FUNCTIONS) if f"`{word}`" not in CONFIG] == []
    stated = re.findall(r"\| ([0-9,]+) \|", CONFIG.partition("## Limits")[2])
    assert sorted(stated) == sorted(f"{v:,}" for k, v in vars(limits).items() if k.isupper())
    names = [*bundled.model_paths(), *bundled.examples()]
    assert [name for name in names if f"`{name}`" not in MODELS] == []


@pytest.mark.parametrize("block", re.findall(r"```yaml\n(.*?)```", EVENTS, re.DOTALL))
def test_an_example_of_events_loads(read, block):
    assert read(block).model.events
