"""Files as people save them, and files that have been through worse."""

import json
import random
import re
import unicodedata

import pytest

from forcedpp.config.document import Source
from forcedpp.config.loading import load
from forcedpp.config.reading import read_yaml
from forcedpp.errors import InputError
from tests.config.samples import CONFIG

ACCENTED = CONFIG.replace("gamma", "prédation")
DATA = read_yaml(Source("config", ACCENTED)).data

SAVED = {
    **{name: ACCENTED.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    "utf-32": ACCENTED.encode("utf-32"),
    "windows": ACCENTED.replace("\n", "\r\n")
    .replace("nu*z", "nu×z")
    .replace("z - nu", "z – nu")
    .encode("cp1252"),
    "old mac": ACCENTED.replace("\n", "\r"),
    "decomposed": unicodedata.normalize("NFD", ACCENTED),
    "pasted signs": ACCENTED.replace("-", "−").replace("*", "×"),
    "no-break spaces": ACCENTED.replace(" ", "\xa0"),
    "zero-width spaces": ACCENTED.replace(":", "\u200b:"),
    "quoted numbers": re.sub(r": ([0-9.e-]+)(?=[,}\n])", r': "\1"', ACCENTED),
    "trailing blanks": ACCENTED.replace("\n", " \t\n\t\n"),
    "tabs between words": ACCENTED.replace("keep: 20", "keep:\t20\t# periods").replace(
        " - ", "\t- "
    ),
    "one stray byte": ACCENTED.encode().replace("é".encode(), b"\xe9", 1),
    "code fence": f"```yaml\n{ACCENTED}```\n",
    "markers": f"%YAML 1.2\n---\n{ACCENTED}...\n",
    "json": json.dumps(DATA, indent=2),
    "json with tabs": json.dumps(DATA, indent="\t"),
    "json on one line": json.dumps(DATA, separators=(",", ":")),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_means_the_same_however_it_was_saved(read, form):
    clean, saved = read(ACCENTED), read(SAVED[form])
    assert (saved.model, saved.title) == (clean.model, clean.title)
    assert saved.settings("sweep") == clean.settings("sweep")


@pytest.mark.parametrize(
    ("page", "title", "name"),
    [
        ("Windows-1252", "Modèle à saisons", "mortalité"),
        ("Windows-1253", "Θηρευτής και λεία", "γ"),
        ("Windows-1251", "Хищник и жертвы", "г"),
    ],
)
def test_a_code_page_is_recognised_and_named(read, page, title, name):
    problem = read(CONFIG.replace("gamma", name).replace("Prédateur et proie", title).encode(page))
    assert (problem.title, problem.model.parameters[2]) == (title, name)
    assert page in problem.notes[0]


def test_a_mistake_in_guessed_letters_says_how_to_save_the_file(refusal):
    assert "Save it as UTF-8" in refusal(CONFIG.replace("gamma", "θ").encode("gbk")).cause


def is_read(attempt, *args):
    try:
        problem = attempt(*args)
    except InputError as error:
        assert error.cause and "\n" not in error.cause and error.place is not None
        str(error).encode()
        return False
    assert problem.describe() and load(problem.settings("sweep"))
    return True


def test_damaged_text_gives_a_result_or_a_message(read):
    rng = random.Random(3)
    scraps = [
        *"\t\n :,-#'\"{}[]()&*!|>%@`\\?.0éθ\0",
        "null",
        ": ",
        "- ",
        "<<: ",
        "&a ",
        "*a",
        "t",
        "1e400",
    ]
    results = []
    for _ in range(400):
        text = CONFIG
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice([*scraps, ""]) + text[at + rng.choice([0, 0, 1, 5, 40]) :]
        results.append(is_read(read, text))
    assert 10 < sum(results) < 390


def test_any_value_under_any_key_gives_a_result_or_a_message(read):
    rng = random.Random(4)
    keys = [
        ".".join(key)
        for key in read_yaml(Source("", CONFIG)).marks
        if key and all(isinstance(k, str) for k in key)
    ]
    keys += ["solver.tolerance", "cycles.periods", "continue.seeds", "simulate.starts", "start.x"]
    values = [
        "null",
        "true",
        "0",
        "-1",
        "1e308",
        "1e-320",
        "x",
        "t",
        "eps",
        "''",
        "[]",
        "{}",
        "[[]]",
        "[1,2]",
        "{a:}",
        "{x:[]}",
        "1/eps",
        "log(eps)",
        "map",
    ]
    results = [
        is_read(
            read,
            CONFIG,
            *(f"{rng.choice(keys)}={rng.choice(values)}" for _ in range(rng.randint(1, 2))),
        )
        for _ in range(400)
    ]
    assert 10 < sum(results) < 390
