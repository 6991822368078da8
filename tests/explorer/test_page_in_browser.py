"""The page that `fpp plot` writes, in Chromium."""

import io

import numpy as np
import pytest
from PIL import Image
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

from forcedpp.plots import content as c
from forcedpp.plots import palette
from forcedpp.plots.interactive.page import page
from forcedpp.plots.layout import Layout
from forcedpp.plots.options import Frame
from forcedpp.results.parts import Labels
from scripts.explorer import chromium
from scripts.explorer.driving import pointing, press, until, visit
from tests.explorer.pages import colour_at, pixels, requested, texts, tip

RED, GREEN, BLUE, WHITE = "#FF0000", "#00FF00", "#0000FF", "#FFFFFF"
UNIT = (c.Axis("u", limits=(0, 1)), c.Axis("v", limits=(0, 1)))
MARKUP = '</script><script>window.ran=1</script><b>&amp;</b><a href="#">%{x}$x_1$<!--'


def content(*elements, axes=UNIT, keys=None, scales=(), strips=(), remarks=(), **frame):
    return c.Content(axes, elements, keys or {}, scales, remarks, Frame(**frame), strips=strips)


def show(browser, folder, *contents, **layout):
    path = folder / "page.html"
    path.write_bytes(page(contents, Layout(**layout), "name"))
    visit(browser, path.as_uri())
    return path


def chart():
    """Columns about 1, 10 and 1000 on a logarithmic axis, and rows about 0, 1 and 5."""
    codes = (np.arange(3)[:, None] + 2 * np.arange(3)) % 3
    facts = {
        "regime": Labels(codes, ("periodic", "chaotic", "diverged")),
        "period": np.where(codes == 0, 300, 0),
        "lyapunov_1": np.where(codes == 2, np.nan, codes - 0.25),
    }
    image = np.array(list(map(palette.as_bytes, (RED, GREEN, BLUE))))[codes]
    grid = np.array([1.0, 10, 1000]), np.array([0.0, 1, 5])
    cells = c.Cells(*grid, image, level=0, layer="chart", facts=lambda: facts)
    about = {"kind": Labels(np.zeros(1, int), ("cusp",)), "coefficient": np.array([-1.5e-50])}
    point, mark = np.array([[10**2.7, 4.5]]), c.Mark("#000000", "square", 8)
    cusp = c.Dots(point, mark, level=4, layer="curves", meaning="CP", facts=lambda: about)
    axes = (c.Axis("a", limits=(1, 1000), logarithmic=True), c.Axis("b", limits=(0, 5)))
    return content(cusp, cells, axes=axes, keys={"red": c.Paint(RED), "CP": mark})


def test_cells_lie_where_they_are_read_and_can_be_switched(browser, tmp_path):
    path = show(browser, tmp_path, chart())
    image = pixels(browser)
    # The borders lie at 1/6 and 2/3 of the width, and at 0.1 and 0.6 of the height.
    assert [colour_at(image, x, 0.05) for x in (0.15, 0.18, 0.65, 0.68)] == [
        RED,
        GREEN,
        GREEN,
        BLUE,
    ]
    assert [colour_at(image, 0.1, y) for y in (0.09, 0.11, 0.59, 0.61)] == [RED, BLUE, BLUE, GREEN]
    pointing(browser, 0.65, 0.11).perform()
    assert tip(browser) == [
        "a = 10, b = 1",
        "regime: periodic",
        "period: 300",
        "exponent λ1: −0.25",
    ]
    pointing(browser, 0.68, 0.05).perform()
    assert tip(browser) == ["a = 1000, b = 0", "regime: diverged"]
    pointing(browser, 0.9, 0.9).perform()
    assert tip(browser)[:4] == ["CP", "a = 501.187, b = 4.5", "kind: cusp", "coefficient: −1.5e−50"]
    assert colour_at(image, 0.9, 0.9) == "#000000"
    press(browser, "red")
    browser.find_element(By.NAME, "curves").click()
    image = pixels(browser)
    assert [colour_at(image, *at) for at in ((0.1, 0.05), (0.5, 0.05), (0.9, 0.9))] == [
        *(WHITE, GREEN, WHITE)
    ]
    assert [url for url in requested(browser) if not url.startswith("data:")] == [path.as_uri()]
    blocked = """const done = arguments[0];
        addEventListener("securitypolicyviolation", (event) => done(event.effectiveDirective));
        fetch(location.href).catch(() => {});"""
    assert browser.execute_async_script(blocked) == "connect-src"
    assert "Content Security Policy" in browser.get_log("browser")[0]["message"]


def test_the_keyboard_alone_serves_in_a_narrow_window(browser, tmp_path):
    def keys(*pressed, shift=False):
        chain = ActionChains(browser, duration=0)
        chain = chain.key_down(Keys.SHIFT) if shift else chain
        chain.send_keys(*pressed).key_up(Keys.SHIFT).perform()
        return browser.switch_to.active_element

    def view():
        return browser.execute_script("return document.querySelector('.plot').layout.yaxis.range")

    chromium.resize(browser, 360, 640)
    show(browser, tmp_path, chart())
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
    stops = [keys(Keys.TAB).accessible_name for _ in range(5)]
    assert stops == ["Mouse and keys", "Zoom in", "Zoom out", "Pan", "Reset"]
    assert keys(Keys.TAB).value_of_css_property("outline-style") == "solid"
    keys(Keys.UP * 5)
    assert texts(browser, "[aria-live]") == ["a = 10, b = 5; regime: diverged"]
    keys(Keys.DOWN * 5, "+")
    assert view() == pytest.approx([1.25, 3.75])
    keys(Keys.UP, shift=True)
    assert view() == pytest.approx([1.625, 4.125])
    assert colour_at(pixels(browser), 0.05, 0.53) == RED  # the border at 3 has moved with the view
    assert colour_at(pixels(browser), 0.05, 0.57) == BLUE
    keys("0", "n")
    assert view() == [0, 5] and "kind: cusp" in texts(browser, "[aria-live]")[0]
    assert keys(Keys.TAB, Keys.SPACE).accessible_name == "chart"
    assert colour_at(pixels(browser), 0.5, 0.3) == WHITE


def test_a_users_words_stay_text(browser, tmp_path):
    middle, pen = np.array([0.5, 0.5]), c.Pen(RED)
    facts = {MARKUP: Labels(np.zeros(1, int), (MARKUP,))}
    mark = c.Dots(middle[None], c.Mark(RED), meaning=MARKUP, layer=MARKUP, facts=lambda: facts)
    plain = content(
        mark,
        c.Text(middle, MARKUP, layer="labels"),
        axes=(c.Axis(MARKUP, limits=(0, 1)), c.Axis("v", MARKUP, (0, 1))),
        keys={MARKUP: pen},
        scales=(palette.Scale(MARKUP, 0, 1, ticks=((0.5, MARKUP),)),),
        remarks=(MARKUP,),
        title=MARKUP,
    )
    axes = (c.Axis("beta0"), c.Axis("v", r"<b> $\Omega^2$"))
    show(browser, tmp_path, plain, content(axes=axes, maths=True), heading=MARKUP)
    places = ["h1", ".title", ".remarks", ".xtitle", ".ytitle", ".notes > span"]
    places += [".key", ".layers > label", ".ticks > span"]
    assert {place: texts(browser, place)[0] for place in places} == dict.fromkeys(places, MARKUP)
    assert browser.title == MARKUP and texts(browser, ".bar") == [2 * MARKUP]
    pointing(browser, 0.5, 0.5).perform()
    assert tip(browser) == [MARKUP, f"{MARKUP} = 0.5, v = 0.5", f"{MARKUP}: {MARKUP}"]
    assert browser.execute_script("return [window.ran, document.scripts.length]") == [None, 3]
    assert browser.find_elements(By.CSS_SELECTOR, "a, b") == []
    maths = [texts(browser, f".{axis}title")[1].replace("\u200b", "") for axis in "xy"]
    assert maths == ["β0", "<b> Ω2"]
    assert texts(browser, ":is(.xtitle, .ytitle) tspan[dy][style*='70%']") == ["0", "2"]


def test_every_flat_element_is_drawn_in_its_place_and_colour(browser, tmp_path):
    def thick(colour):
        return c.Pen(colour, 6)

    grid = np.linspace(0, 1, 11)
    heights, random = np.tile(grid, (11, 1)), np.random.default_rng(0)
    scale, ink = palette.Scale("size", 0, 2), np.tile(np.uint8([0, 0, 0x99, 255]), (2, 900, 1))
    expected = {
        (0.05, 0.5): ("#110000", c.Span(0, 0.1, c.Paint("#110000"))),
        (0.15, 0.3): ("#220000", c.Rule(0.3, thick("#220000"))),
        (0.15, 0.01): ("#330000", c.Rug(np.array([0.15]), c.Mark("#330000", "bar", 9, edge=6))),
        (0.15, 0.97): ("#440000", c.Area(grid, grid, heights, 0.95, c.Paint("#440000"))),
        (0.15, 0.85): ("#550000", c.LevelSets(grid, grid, heights, (0.85,), thick("#550000"))),
        (0.25, 0.55): ("#660000", c.Line(np.array([[0.2, 0.5], [0.3, 0.6]]), thick("#660000"))),
        (0.45, 0.65): (
            "#770000",
            c.Steps(grid[3:6], np.array([0.4, 0.6]), np.array([0.5, 0.7]), c.Paint("#770000")),
        ),
        (0.75, 0.35): (
            "#007700",
            c.Band(
                grid[5:9], np.array([0.3, np.nan, 0.3, 0.3]), np.full(4, 0.38), c.Paint("#007700")
            ),
        ),
        (0.65, 0.65): (
            "#880000",
            c.Dots(0.64 + 0.02 * random.random((9000, 2)), c.Mark("#880000", size=1), cloud=True),
        ),
        (0.85, 0.5): (
            "#990000",
            c.Arrow(np.array([[0.8, 0.5], [0.9, 0.5]]), "#990000", thick("#990000")),
        ),
        (0.8, 0.1): (
            scale.colour(1.5).upper(),
            c.Cells(grid[7:9], grid[1:3], np.array([[0, 0], [1.5, np.nan]]), scale),
        ),
        (0.5, 0.15): ("#000099", c.Cells(grid[4:6], np.linspace(0.1, 0.2, 900), ink, ink=True)),
    }
    readings = c.Readings(grid, facts=lambda: {"period": np.arange(11)})
    strip = content(c.Line(np.c_[grid, grid], c.Pen(BLUE)), axes=(UNIT[0], c.Axis("below")))
    elements = [element for _, element in expected.values()]
    show(browser, tmp_path, content(*elements, readings, scales=(scale,), strips=(strip,)))
    image = pixels(browser)
    for place, (colour, element) in expected.items():
        gaps = palette.as_bytes(colour_at(image, *place)).astype(int) - palette.as_bytes(colour)
        assert np.abs(gaps).max() <= 1, type(element)
    assert colour_at(image, 0.8, 0.2) == palette.NO_VALUE
    assert {colour_at(image, *at) for at in ((0.15, 0.93), (0.45, 0.45), (0.35, 0.65))} == {WHITE}
    assert colour_at(image, 0.6, 0.35) == WHITE
    assert texts(browser, ".y2title") == ["below"]
    assert texts(browser, ".ticks span") == ["0", "0.4", "0.8", "1.2", "1.6", "2"]
    pointing(browser, 0.72, 0.4).perform()
    assert tip(browser) == ["u = 0.7", "period: 7"]
    pointing(browser, 0.25, 0.25).click_and_hold().move_by_offset(30, -30).perform()
    pointing(browser, 0.75, 0.75).release().perform()
    until(browser, "document.querySelector('.plot').layout.xaxis.range[0] > 0.2")
    assert colour_at(pixels(browser), 0.8, 0.8) in ("#870000", "#880000")


@pytest.mark.long
def test_a_picture_in_space_is_drawn_and_turns(webgl_browser, tmp_path):
    def colours():
        script = "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))"
        browser.execute_async_script(script)
        image = Image.open(io.BytesIO(stage.screenshot_as_png)).convert("RGB")
        return {"#{:02X}{:02X}{:02X}".format(*rgb): n for n, rgb in image.getcolors(10**6)}

    browser, corners = webgl_browser, np.array([[0, 0, 1], [1, 0, 1], [0, 1, 1], [np.nan] * 3])
    path = np.array([[0, 0, 10], [1, 1, 100.0]])
    space = content(
        c.Surface(corners, np.array([[0, 1, 2]]), c.Paint(RED), lit=False),
        c.Line(path, c.Pen(GREEN, 4)),
        c.Dots(path[1:], c.Mark(BLUE, size=15), meaning="end"),
        c.Arrow(path, "#FF00FF"),
        c.Text(path[0], MARKUP),
        axes=(c.Axis(MARKUP), c.Axis("y"), c.Axis("z", logarithmic=True)),
        view=(40, -60),
    )
    show(browser, tmp_path, space)
    stage = browser.find_element(By.CLASS_NAME, "stage")
    before = colours()
    assert before[RED] > 3000 and before[GREEN] > 300 and before[BLUE] > 50
    assert texts(browser, ".annotation-text") == [MARKUP]
    stage.send_keys(Keys.DOWN * 5)  # from where the floor is seen nearly edge on
    assert texts(browser, "[aria-live]") == ["elevation -10, azimuth -60"]
    WebDriverWait(browser, 30).until(lambda _: colours().get(RED, 0) < 0.3 * before[RED])
    stage.send_keys("n")
    assert tip(browser) == ["end", f"{MARKUP} = 1, y = 1, z = 100"]
    assert [e["message"] for e in browser.get_log("browser") if e["level"] == "SEVERE"] == []
