import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

import forcedpp
from tests.engine.runs import CHART, bits


@pytest.fixture
def launch(fpp):
    """Start Python in the test's folder, in a process group of its own, and end it afterwards."""
    started = []

    def start(*arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, *map(str, arguments)]
        started.append(psutil.Popen(command, start_new_session=True, **pipes | options))
        return started[-1]

    yield start
    for process in started:
        with suppress(psutil.NoSuchProcess):
            for one in [*process.children(recursive=True), process]:
                one.kill()
        process.communicate()


@pytest.fixture(scope="session")
def unbroken_chart(tmp_path_factory):
    config = tmp_path_factory.mktemp("chart") / "config.yaml"
    config.write_text(CHART)
    forcedpp.sweep(config, output=config.with_name("results.h5"), jobs=1)
    return bits(config.with_name("results.h5"))
