"""Each kind of report, in headless Chromium."""

import os
import shutil

import pytest

from support.samples import KINDS, USERS_TEXT

PHONE, DESK = {"width": 360, "height": 740}, {"width": 1280, "height": 900}
BROWSERS = ["chromium-headless-shell", "chromium", "chromium-browser"]  # the first is the lightest
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
FLAGS += ["--disable-software-rasterizer", "--js-flags=--max-lazy --no-opt --no-maglev"]  # to spare the cores
PLOTS = "[...document.querySelectorAll('.figure')]"
OVERFLOW_PX = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


@pytest.fixture(scope="module")
def tab():
    """One for all the tests, as a new one costs as much as a report does."""
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if not path:
        pytest.skip("there is no chromium on the PATH, nor in $CHROMIUM")
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=FLAGS)
        page, heard = browser.new_page(offline=True), []
        page.set_default_timeout(120_000)
        page.on("console", lambda message: message.type == "error" and heard.append(message.text))
        page.on("pageerror", lambda error: heard.append(str(error)))
        page.on("dialog", lambda dialog: (heard.append(f"dialog: {dialog.message}"), dialog.dismiss()))
        page.on("request", lambda request: heard.append(request.url))
        yield page, heard
        browser.close()


@pytest.fixture
def opened(tab, results):
    """Whatever a test does on the page, it must cause no error, no dialog, and no request but for the file."""
    (page, heard), files = tab, []
    heard.clear()

    def open_report(kind, size):
        files.append((results[kind].folder / "report.html").as_uri())
        page.emulate_media(media="screen")
        page.set_viewport_size(size)
        page.goto(files[-1])
        return page

    yield open_report
    assert heard == files


@pytest.mark.parametrize("kind", KINDS)
def test_a_report_opens_offline_and_fits_a_phone(opened, kind):
    page = opened(kind, PHONE)
    assert page.locator(".verdict").bounding_box()["y"] < PHONE["height"] / 2
    assert kind == "estimate" or USERS_TEXT in page.inner_text("h1")
    drawn = page.evaluate(f"{PLOTS}.map((plot) => plot.querySelectorAll('.trace').length > 0)")
    assert all(drawn) and bool(drawn) == (kind != "survival")
    assert page.evaluate(OVERFLOW_PX) == 0
    headings = page.locator("h2").all_text_contents()
    targets = page.evaluate(
        "[...document.querySelectorAll('nav a')].map((a) => document.querySelector(a.hash).innerText)"
    )
    assert page.locator("nav a").all_text_contents() == targets == headings != []
    if kind == "survival":
        assert page.evaluate("document.querySelector('.pairs').getBoundingClientRect().right") < PHONE["width"]
        page.locator(".pairs .failed summary").first.click()
        assert "--run" in page.locator(".pairs details[open] code").inner_text()


def test_a_runs_plots_zoom_together_its_replay_plays_and_it_prints(opened):
    page = opened("run", DESK)

    def all_span(test):
        page.wait_for_function(f"{PLOTS}.map((plot) => plot.layout.xaxis.range).every(([from, to]) => {test})")
        return page.evaluate(f"[...new Set({PLOTS}.map((plot) => String(plot.layout.xaxis.range)))]")

    assert all_span("true") == ["0,80"]
    area = page.locator(".figure .nsewdrag").nth(1)
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    page.mouse.move(box["x"] + 0.25 * box["width"], box["y"] + 0.5 * box["height"])
    page.mouse.down()
    page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 0.5 * box["height"], steps=3)
    page.mouse.up()
    assert len(all_span("Math.abs(from - 20) < 1 && Math.abs(to - 40) < 1")) == 1
    page.locator(".figure").nth(1).locator("[data-title='Reset axes']").click()
    assert all_span("from == 0 && to == 80") == ["0,80"]

    picture = "document.getElementById('replay').toDataURL()"
    first = page.evaluate(picture)
    page.click("#replay-play")
    page.wait_for_function("document.getElementById('replay-time').value > 1")
    page.click("#replay-play")
    assert page.evaluate(picture) != first and page.inner_text("#replay-clock") != "0 s"
    assert page.inner_text("#replay-play") == "Play"

    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    widths = f"{PLOTS}.map((plot) => plot.querySelector('svg').clientWidth)"
    page.wait_for_function(f"{widths}.every((width) => width == document.body.clientWidth)")
    assert page.evaluate("document.body.clientWidth") / 96 * 25.4 <= 210 - 2 * 14
    assert not page.is_visible("#replay-play")
