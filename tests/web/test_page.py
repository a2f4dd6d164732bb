"""The page in headless Chromium."""

import shutil

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.web import serving
from tests.support import AWKWARD_NAMES, folder_of

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
COLOUR_AT = """([x, y]) => "#" + [...document.getElementById("map").getContext("2d").getImageData(x, y, 1, 1).data]
    .slice(0, 3).map((own) => own.toString(16).padStart(2, "0")).join("")"""


@pytest.fixture(scope="module")
def browser(provinces):
    if not (program := shutil.which("chromium")):
        pytest.skip("chromium is not on the PATH")
    with serving(folder_of(provinces)) as port, sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET), f"http://127.0.0.1:{port}/"


@pytest.fixture
def open_page(browser):
    """No page may fail in its scripts, show a dialog, or ask anything of another address."""
    (chromium, home), faults = browser, []

    def opened(fragment="", **device):
        page = chromium.new_page(**{"viewport": {"width": 1200, "height": 800}, **device})
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog))
        page.on("request", lambda request: request.url.startswith(home) or faults.append(request.url))
        page.goto(home + fragment, wait_until="networkidle")
        expect(page.locator("#legend span").first).to_be_visible(timeout=60_000)
        return page

    yield opened
    assert not faults


def click(page, x, y):
    with page.expect_response("**/api/site?*"):
        page.locator("#map").click(position={"x": x, "y": y})
    return tuple(float(page.input_value(name)) for name in ("#lat", "#lon"))


def test_a_click_gives_the_chart_table_and_csv_of_the_cell_whose_colour_it_hit(open_page, browser, provinces):
    page = open_page()
    page.select_option("#layer", "dni")
    page.select_option("#month", "7")
    legend = page.request.get(browser[1] + "page/legend/dni/7").json()
    for spot in ((250, 200), (520, 480), (330, 560)):
        expected = provinces.lookup(*(place := click(page, *spot)))
        band = sum(level <= expected.dni[6] for level in legend["levels"][1:-1])
        expect(page.locator("#months tr").nth(7)).to_contain_text(f"{expected.dni[6]:.3f}"[:3])
        click(page, 5, 400)  # takes the marker away
        expect(page.locator("#message")).to_contain_text("outside the atlas")
        page.wait_for_function(
            f"({COLOUR_AT})({list(spot)}) === '{legend['colours'][band]}'".replace('"', "'"), polling=50
        )
    assert click(page, *spot) == place
    expect(page.locator("#chart rect")).to_have_count(36)
    with page.expect_download() as download:
        page.click("#csv")
    assert pd.read_csv(download.value.path()).dni.tolist() == expected.dni.tolist()


def test_the_map_pans_and_zooms(open_page):
    page = open_page()
    here, east = click(page, 300, 300), click(page, 400, 300)
    page.mouse.move(300, 500)
    page.mouse.down()
    page.mouse.move(400, 500, steps=4)
    page.mouse.up()
    assert click(page, 400, 300) == pytest.approx(here, abs=2e-4)
    page.mouse.wheel(0, -350)
    page.wait_for_timeout(200)
    assert click(page, 400, 300) == pytest.approx(here, abs=5e-3)
    assert (click(page, 500, 300)[1] - here[1]) / (east[1] - here[1]) == pytest.approx(0.5, abs=0.02)


def test_on_a_phone_and_names_stay_text(open_page):
    page = open_page(
        "#layer=pv_yield&lat=26.3&lon=43.8", viewport={"width": 360, "height": 720}, has_touch=True, is_mobile=True
    )
    expect(page.locator("#nearest")).to_contain_text(AWKWARD_NAMES[0])
    expect(page.locator("#title")).to_contain_text(AWKWARD_NAMES[0])
    expect(page.locator("#chart rect")).to_have_count(12)
    assert page.locator("img").count() == 0 and page.evaluate("document.documentElement.scrollWidth") == 360
    page.locator("#map").tap(position={"x": 180, "y": 220})
    expect(page.locator("#lat")).not_to_have_value("26.3")
    page.fill("#lat", "24°42′N")
    page.fill("#lon", "<b>")
    page.click("form button")
    expect(page.locator("#message")).to_contain_text("'<b>' is not a longitude")
