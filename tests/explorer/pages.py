"""Read a page as its user sees it, and its data as its scripts do."""

import base64
import io
import json
import re
import threading
from contextlib import contextmanager

import numpy as np
from PIL import Image
from selenium.webdriver.common.by import By

from forcedpp.explorer.server import Server
from scripts.explorer.driving import AXES


def unpacked(array):
    return np.frombuffer(base64.b64decode(array["base64"]), "<" + array["packed"])


def data_of(html):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', html, re.DOTALL)[1])


def asked(route, **fields):
    return route(json.dumps(fields).encode())


@contextmanager
def served(session):
    with Server(session) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def pixels(browser, picture=0):
    """Return the screen within a picture's axes: `[i, j]` is i to the right and j upwards."""
    axes = browser.find_elements(By.CSS_SELECTOR, AXES)[picture]
    image = Image.open(io.BytesIO(axes.screenshot_as_png)).convert("RGB")
    return np.asarray(image)[::-1].swapaxes(0, 1)


def colour_at(image, across, up):
    return "#{:02X}{:02X}{:02X}".format(*image[int(across * len(image)), int(up * image.shape[1])])


def texts(browser, selector):
    script = "return Array.from(document.querySelectorAll(arguments[0]), (e) => e.textContent)"
    return browser.execute_script(script, selector)


def tip(browser):
    return texts(browser, ".tip:not([hidden]) p")


def requested(browser):
    """Return the addresses that the browser has asked for since this was last called."""
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    sent = [e for e in events if e["method"] == "Network.requestWillBeSent"]
    return [event["params"]["request"]["url"] for event in sent]
