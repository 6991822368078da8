"""`python -m scripts.explorer picture|measure`: the picture and the figures of docs/explorer.md."""

import argparse
import io
import os
import statistics
import time
from pathlib import Path

from PIL import Image
from selenium.webdriver import Chrome

import forcedpp
from forcedpp.plots.drawing import save
from forcedpp.plots.interactive.page import plotly_script
from scripts.explorer import chromium
from scripts.explorer.driving import answered, pointing, serving, visit

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "forcedpp/config/examples"
WINDOW = (1360, 840)
COEXISTING = (0.41, 0.752)  # shares of the chart's axes, at which two attractors coexist
OPENINGS = 5
WARMING = 20  # seconds that are left to the server for loading its kernels
PLACES = [(across / 10, up / 10) for across in (1, 3, 5, 7, 9) for up in (2, 5, 8)]
# Times each state of the pane, from the release of the mouse to the frame that shows it.
STOPWATCH = """
window.times = {};
addEventListener("pointerup", (event) => { times = {}; window.began = event.timeStamp; }, true);
new MutationObserver(() => {
  const state = inspector.dataset.state;
  requestAnimationFrame(() => setTimeout(() => { times[state] = performance.now() - began; }));
}).observe(inspector, {attributeFilter: ["data-state"]});
"""


def chart(folder: Path) -> Path:
    """Return the first steps' chart at 400 × 400 points, with its curves."""
    config, output = EXAMPLES / "rinaldi.yaml", folder / "results.h5"
    sizes = {"vary.eps.points": 400, "vary.K.points": 400}
    forcedpp.sweep(config, output=output, set=sizes, update=True)
    forcedpp.continuation(config, output=output, set=sizes, update=True)
    return output


def picture(folder: Path) -> None:
    with serving(chart(folder)) as address, chromium.start() as browser:
        chromium.resize(browser, *WINDOW)
        visit(browser, address)
        pointing(browser, *COEXISTING).click().perform()
        print(answered(browser))
        pointing(browser, 0.56, 0.42).perform()
        image = Image.open(io.BytesIO(browser.get_screenshot_as_png())).convert("RGB")
    few = image.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    few.save(ROOT / "docs/images/explorer.png", optimize=True)


def measure(folder: Path) -> None:
    page, bare = folder / "page.html", folder / "plotly.html"
    save(chart(folder), page)
    drawn = "<script>document.body.dataset.drawn = performance.now()</script>"
    bare.write_bytes(
        b"<body><script>%s</script>%s" % (plotly_script().read_bytes(), drawn.encode())
    )
    for path in (page, bare):
        firsts, seconds = zip(*(_openings(path) for _ in range(OPENINGS)), strict=True)
        print(f"{path.name}: {path.stat().st_size / 1e6:.1f} MB;", end=" ")
        print(f"opens in {_spread(firsts)} in a new browser, and again in {_spread(seconds)}")
    files = {"rinaldi": chart(folder)}
    for name in ("henon", "rossler"):
        files[name] = folder / f"{name}.h5"
        forcedpp.sweep(EXAMPLES / f"{name}.yaml", output=files[name], update=True)
    for name, results in files.items():
        with serving(results) as address, chromium.start() as browser:
            print(f"{name}: {_clicks(browser, address)}")


def _openings(page: Path) -> tuple[float, float]:
    with chromium.start() as browser:
        chromium.resize(browser, *WINDOW)
        time.sleep(3)  # the browser's own start is no part of it
        return visit(browser, page.as_uri()), visit(browser, page.as_uri())


def _clicks(browser: Chrome, address: str) -> str:
    chromium.resize(browser, *WINDOW)
    visit(browser, address)
    browser.execute_script(STOPWATCH)
    time.sleep(WARMING)
    looks, censuses = [], []
    for across, up in PLACES:
        pointing(browser, across + (up - 0.5) / 5, up).click().perform()
        time.sleep(2.5)  # asking the page all the while would slow it down
        answered(browser)
        time.sleep(0.2)
        times = browser.execute_script("return times")
        looks.append(times["glimpsed"] / 1000)
        censuses.append(times["done"] / 1000)
    return f"first look after {_spread(looks)}, census after {_spread(censuses)}"


def _spread(seconds: tuple[float, ...] | list[float]) -> str:
    load = f" [load {os.getloadavg()[0]:.1f}]" if hasattr(os, "getloadavg") else ""
    return f"{statistics.median(seconds):.2f} s ({min(seconds):.2f} to {max(seconds):.2f}){load}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=("picture", "measure"))
    parser.add_argument("--folder", type=Path, default=ROOT / "figures/explorer")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    {"picture": picture, "measure": measure}[arguments.job](arguments.folder.resolve())
