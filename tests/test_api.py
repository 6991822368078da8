import gc
import re
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import forcedpp

DOCS = Path(__file__).parents[1] / "docs"
LOGISTIC = {"model": "logistic", "vary": {"r": {"values": [2.5, 3.2, 3.5]}}}


def run_examples(page):
    names = {}
    for code in re.findall(r"```python\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL):
        exec(code, names)
    return names


def test_results_need_no_path_and_leave_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = forcedpp.sweep(LOGISTIC, jobs=1).table("sweep")
    gc.collect()
    assert table.to_pandas().period.tolist() == [1, 2, 4]
    path = table.analysis.results.path
    del table
    gc.collect()
    assert not path.exists() and not list(tmp_path.iterdir())


def test_settings_may_be_python_values_on_any_source():
    problem = forcedpp.load(LOGISTIC | {"sweep": {"keep": 70}})
    first = forcedpp.sweep(problem, set={"vary.r.values": np.array([2.0, 2.5])}, jobs=1)
    second = forcedpp.sweep(first, set={"start.x": "1/3"}, jobs=1)
    assert second.settings["sweep"]["keep"] == 70 and second.settings["start"] == {"x": "1/3"}
    assert second.table("sweep")["x"].ravel() == pytest.approx([0.5, 0.6])


def test_mistakes_raise():
    with pytest.raises(forcedpp.InputError, match="keep"):
        forcedpp.sweep(LOGISTIC, set={"sweep.kep": 1})
    with pytest.raises(TypeError, match="transient"):
        forcedpp.sweep(LOGISTIC, transient=1)


def test_every_export_exists_and_is_known_to_type_checkers():
    stub = Path(forcedpp.__file__).with_suffix(".pyi").read_text()
    assert sorted(re.findall(r" as (\w+)", stub)) == sorted(forcedpp.__all__)
    assert all(callable(getattr(forcedpp, name)) for name in forcedpp.__all__)


def test_the_examples_of_the_python_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    names = run_examples("python.md")
    assert names["period"].item() == 4
    assert names["left"].has_data() and names["right"].has_data()
    names["plt"].close(names["figure"])


def test_the_examples_of_the_results_page(fpp):
    fpp("sweep", config="model: logistic\nvary: {r: {values: [3.2, 3.9]}}")
    with (names := run_examples("results.md"))["chart"]:
        assert names["chaotic"].values.ravel().tolist() == [False, True]
