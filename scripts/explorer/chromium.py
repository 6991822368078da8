"""Headless Chromium under Selenium, for the explorer's tests, its measurements and its picture."""

import os
import shutil

from selenium.webdriver import Chrome, ChromeOptions, ChromeService

NAMES = ("chromium", "chromium-browser", "google-chrome")
FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
    "--no-proxy-server",
)
WEBGL = "--enable-unsafe-swiftshader"  # in software, which makes all drawing slower


def found() -> tuple[str, str] | None:
    """Return the browser and its driver, if both are on the PATH. Nothing is ever downloaded."""
    browser = next(filter(None, map(shutil.which, NAMES)), None)
    driver = shutil.which("chromedriver")
    return (browser, driver) if browser and driver else None


def start(*flags: str) -> Chrome:
    """Return a browser with an empty profile, which logs its console and its requests."""
    paths = found()
    if paths is None:
        raise SystemExit("This needs chromium and chromedriver on the PATH.")
    options = ChromeOptions()
    options.binary_location = paths[0]
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in (*FLAGS, *flags, *["--no-sandbox"] * is_root):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    return Chrome(options, ChromeService(paths[1]))


def resize(browser: Chrome, width: int, height: int) -> None:
    """Set the size of the page itself. A window can't be as narrow as a phone."""
    metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
