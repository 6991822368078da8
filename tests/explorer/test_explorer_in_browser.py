"""The page that `fpp explore` serves, in Chromium."""

import json
import threading

import pytest
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from forcedpp.explorer import session as sessions
from forcedpp.explorer.questions import Refusal
from forcedpp.plots import palette
from scripts.explorer import chromium
from scripts.explorer.driving import answered, pointing, press, until, visit
from tests.explorer.pages import colour_at, pixels, requested, served, texts, tip


def test_a_late_answer_does_not_replace_a_newer_one(browser, session_of, stored):
    session, has_come, may_go = session_of(stored("chart")), threading.Event(), threading.Event()
    point = session.point

    def held_back(body):
        answer = point(body)
        if json.loads(body)["place"] == [0.1, 0.2]:
            has_come.set()
            may_go.wait(120)
        return answer

    session.point = held_back
    with served(session) as server:
        visit(browser, server.address)
        pointing(browser, 0.02, 0.5).click().perform()
        assert has_come.wait(120)
        pointing(browser, 0.34, 0.95).click().perform()
        assert answered(browser) == "1 attractor found: period 2."
        may_go.set()
        press(browser, "Commands")
        assert "--set parameters.a=0.7 " in texts(browser, "pre")[0]
        assert texts(browser, "#inspector :is(h2, h3)") == ["a = 0.7, b = 0.3", "period 2"]
        assert texts(browser, ".card .title") == ["Time series", "Phase portrait", "Strobe section"]
        assert len(browser.find_elements(By.CSS_SELECTOR, ".card .main-svg .cartesianlayer")) == 3
        ours = ("data:", f"http://127.0.0.1:{server.port}/")
        assert [url for url in requested(browser) if not url.startswith(ours)] == []


@pytest.mark.long
def test_an_output_can_be_chosen_beside_a_single_state(browser, session_of, stored):
    with served(session_of(stored("outputs"))) as server:
        visit(browser, server.address)
        pointing(browser, 0.9, 0.5).click().perform()
        answered(browser)
        assert texts(browser, ".card .title") == ["Time series", "Cobweb"]
        up = Select(browser.find_element(By.CSS_SELECTOR, "[aria-label='State up']"))
        assert [option.text for option in up.options] == ["none", "x", "square", "before"]
        up.select_by_visible_text("before")
        answered(browser)
        assert texts(browser, ".card .title") == ["Time series", "Phase portrait", "Strobe section"]


@pytest.mark.long
def test_enter_shows_each_attractor_in_a_narrow_window(browser, session_of, stored):
    session = session_of(stored("both ways"))
    chromium.resize(browser, 360, 640)
    with served(session) as server:
        visit(browser, server.address)
        stage = browser.find_element(By.CLASS_NAME, "stage")
        stage.send_keys(Keys.RIGHT * 2, Keys.ENTER)
        assert answered(browser) == "2 attractors found: period 1; period 1."
        assert texts(browser, "h2") == ["p = 0.1"]
        assert texts(browser, ".account")[0].startswith("32 starts were scattered")
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 360

        def refuse(body):
            raise Refusal(503, "it was <b>given up</b>")

        session.point = refuse
        stage.send_keys(Keys.RIGHT * 2, Keys.ENTER)
        assert answered(browser) == "No answer: it was <b>given up</b>."
        assert texts(browser, "#inspector :is(h2, h3)") == ["p = 0.2"]
        assert "503" in browser.get_log("browser")[0]["message"]


@pytest.mark.long
def test_a_window_is_swept_coarse_first_and_a_zoom_cancels_it(
    browser, session_of, stored, monkeypatch
):
    monkeypatch.setattr(sessions, "MOST_POINTS", 3000)
    session, seen = session_of(stored("chart")), []
    has_come, may_go, sweep = threading.Event(), threading.Event(), session.sweep

    def hold_the_first(body):
        seen.append(json.loads(body))
        if len(seen) > 1:
            return sweep(body)
        has_come.set()
        may_go.wait(120)
        return {"done": 0.5}

    session.sweep = hold_the_first
    with served(session) as server:
        visit(browser, server.address)
        stage = browser.find_element(By.CLASS_NAME, "stage")
        # At b = 0.2 the period doubles at a = 0.48, and the stored cell about 0.5 begins at 0.4.
        assert colour_at(pixels(browser), 0.18, 0.5) == palette.wash(palette.PERIODS[1])
        press(browser, "Sweep again")
        assert has_come.wait(120)
        stage.send_keys(Keys.LEFT * 20, "+")
        may_go.set()
        until(browser, "document.querySelector('.sweeping').dataset.state == 'done'")
        assert {(*ask["low"], *ask["high"]) for ask in seen[1:]} == {(0.1, 0.15, 1, 0.25)}
        counts = list(dict.fromkeys(ask["points"][0] for ask in seen[1:]))
        assert len(counts) > 1 and counts == sorted(counts)
        stage.send_keys(Keys.ESCAPE)
        image = pixels(browser)
        periods = [palette.wash(colour) for colour in palette.PERIODS[:2]]
        assert [colour_at(image, share, 0.5) for share in (0.38, 0.46)] == periods
        pointing(browser, 0.38, 0.5).perform()
        assert "period: 1" in tip(browser)
        press(browser, "Commands")
        assert f"a: {{from: 0.1, to: 1.0, points: {counts[-1]}," in texts(browser, "pre")[0]
        press(browser, "Reset")
        assert colour_at(pixels(browser), 0.18, 0.5) == periods[1]
