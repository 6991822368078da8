"""The commands, flags, config keys and bundled models of each release."""

import json
import shutil
from pathlib import Path

import pytest

import forcedpp
from scripts.release import config_keys
from tests.releases.records import files, recorded


@pytest.mark.parametrize(("command", "flags"), recorded("flags"))
def test_a_command_takes_its_released_flags(fpp, command, flags):
    # Parsing ends at the first unknown flag, before anything runs. A flag that had come to need a
    # value would swallow that one.
    valued = [word for flag in flags if flag.endswith("=") for word in (flag[:-1], "1")]
    bare = [[flag] for flag in flags if not flag.endswith("=")]
    if command.startswith("plot "):  # a diagram's help is slow, and `plot` itself has these flags
        bare = [words for words in bare if words[0] not in ("-h", "--help")]
    for words in (valued, *bare):
        assert "--unheard-of" in fpp(command, *words, "--unheard-of", status=2).err, words


def test_the_schema_has_every_released_key_and_choice(fpp):
    present = config_keys(json.loads(fpp("schema").out))
    released = [entry.values for entry in recorded("keys")]
    assert [key for key, _ in released if key not in present] == []
    assert [key for key, choices in released if not {*choices} <= {*present[key]}] == []


@pytest.mark.parametrize("config", files("every-key.yaml"))
def test_a_config_with_every_key_loads(config):
    assert "Every key" in forcedpp.load(config).describe()


@pytest.mark.parametrize(("model", "names"), recorded("models"))
def test_a_bundled_model_keeps_its_names(fpp, model, names):
    changes = {f"{part}.{name}": 0.5 for part in names for name in names[part]}
    described = forcedpp.load({"model": model}, set=changes).describe()
    assert all(name in described for name in names["parameters"])


@pytest.mark.parametrize(("example", "_"), recorded("examples"))
def test_an_example_is_still_written(fpp, example, _):
    fpp("init", example)
    assert forcedpp.load("config.yaml").describe()


@pytest.mark.parametrize("session", files("commands.txt"))
def test_a_session_runs_line_by_line(fpp, session):
    shutil.copytree(session.parent, Path.cwd(), dirs_exist_ok=True)
    for line in session.read_text(encoding="utf-8").splitlines()[1:]:
        command, _, expected = line.partition(" => ")
        assert expected in fpp(command).out, command
