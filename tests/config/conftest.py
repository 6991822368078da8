from pathlib import Path

import pytest

from forcedpp.config.loading import load
from forcedpp.errors import InputError


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Load text or bytes as a file in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(content, *overrides, name="config.yaml"):
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load(name, overrides)

    return run


@pytest.fixture
def refusal(read):
    """Return the error with which a file is refused."""

    def run(*args, **options):
        with pytest.raises(InputError) as caught:
            read(*args, **options)
        return caught.value

    return run
