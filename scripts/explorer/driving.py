"""Use the explorer as a user does: start the command, open its page, point and click."""

import re
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from selenium.webdriver import ActionChains, Chrome
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

PATIENCE = 120  # seconds: a cold worker on a busy machine has its kernels to compile
AXES = "#pictures > .picture .nsewdrag[data-subplot=xy]"


@contextmanager
def serving(results: Path) -> Iterator[str]:
    """Run `fpp explore`, and yield the address that it prints."""
    command = [sys.executable, "-m", "forcedpp", "explore", str(results), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout is not None
            yield re.findall(r"http://\S+", process.stdout.readline())[0]
        finally:
            process.send_signal(signal.SIGTERM)


def until(browser: Chrome, expression: str) -> Any:
    """Return the value of some JavaScript, once that is true."""
    waiting = WebDriverWait(browser, PATIENCE, poll_frequency=0.05)
    return waiting.until(lambda _: browser.execute_script(f"return {expression}"), expression)


def visit(browser: Chrome, address: str) -> float:
    """Open a page, and return the seconds after which all its pictures were drawn."""
    browser.get(address)
    return float(until(browser, "document.body.dataset.drawn")) / 1000


def pointing(browser: Chrome, across: float, up: float, picture: int = 0) -> ActionChains:
    """Return a move of the mouse to these shares of a picture's axes."""
    axes = browser.find_elements(By.CSS_SELECTOR, AXES)[picture]
    browser.execute_script("arguments[0].scrollIntoView({block: 'nearest'})", axes)
    offsets = round((across - 0.5) * axes.rect["width"]), round((0.5 - up) * axes.rect["height"])
    return ActionChains(browser, duration=0).move_to_element_with_offset(axes, *offsets)


def press(browser: Chrome, words: str) -> None:
    browser.find_element(By.XPATH, f"//button[.='{words}']").click()


def answered(browser: Chrome) -> str:
    """Wait for the last answer to a click, and return the line that sums it up."""
    until(browser, "['done', 'failed'].includes(inspector.dataset.state)")
    return browser.find_element(By.CSS_SELECTOR, "#inspector .status").text
