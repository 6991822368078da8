import platform
import sys

import pytest
from click.testing import CliRunner

from scripts.platforms.__main__ import main, readme_lines
from scripts.platforms.comparison import compare

TABLES = {
    "sweep": "regime,period,x_mean,y_mean\nperiodic,2,0.25,1\nchaotic,0,0.5,1\n",
    "curves": "eps,K,kind,period\n0.1,1,flip,1\n0.2,1.5,flip,1\n",
    "points": "eps,K,kind,period\n",
}


@pytest.mark.parametrize(
    ("old", "new", "is_close"),
    [
        ("0.5,", "0.6,", True),  # a chaotic orbit's mean
        ("0.25", "0.25000001", True),
        ("0.25", "0.2501", False),
        ("0.25", "nan", False),
        ("periodic,2", "periodic,4", False),
        ("1.5", "1.501", False),
        ("0.2,1.5,flip,1\n", "", False),
    ],
)
def test_what_counts_as_agreement(tmp_path, old, new, is_close):
    (tmp_path / "other").mkdir()
    for name, text in TABLES.items():
        (tmp_path / f"{name}.csv").write_text(text)
        (tmp_path / "other" / f"{name}.csv").write_text(text.replace(old, new))
    assert compare(tmp_path, tmp_path / "other").is_close == is_close


def test_the_readmes_lines_have_nothing_that_cmd_would_misread():
    lines = readme_lines()
    assert lines[0] == "fpp init" and not {"#", "'"} & set("".join(lines))


@pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="no host")
def test_a_platform_whose_programs_are_missing_is_skipped(tmp_path):
    result = CliRunner().invoke(main, ["--folder", str(tmp_path)], env={"PATH": str(tmp_path)})
    assert result.exit_code == 0 and result.output.count("SKIPPED") == 2
    assert "qemu-aarch64" in result.output and not list(tmp_path.iterdir())
