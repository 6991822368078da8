"""What each release has promised. scripts/release.py made the records, and none is ever changed.

The tests beside this file use only what docs/python.md calls public, and the command line.
"""

import json
from pathlib import Path

import pytest

HERE = Path(__file__).parent


def recorded(part):
    """Return each entry of that part of every release's interface, as a test's two arguments."""
    return [
        pytest.param(name, value, id=f"{path.parent.name}-{name}")
        for path in sorted(HERE.glob("*/interface.json"))
        for name, value in json.loads(path.read_text(encoding="utf-8"))[part].items()
    ]


def files(pattern):
    paths = sorted(HERE.glob(f"*/{pattern}"))
    assert paths, f"no release has {pattern}"
    return [
        pytest.param(path, id=f"{path.relative_to(HERE).parts[0]}-{path.stem}") for path in paths
    ]
