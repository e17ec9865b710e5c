"""The page of `explore`, in real Chromium."""

import io
import os
import re
import shlex
from itertools import pairwise
from pathlib import Path

import pytest
import yaml
from PIL import Image
from playwright.sync_api import expect

from tests.support.browser import (
    CHROMIUM,
    HUNG_S,
    centre,
    chromium,
    drag,
    exploring,
    marker,
    settle,
)
from tests.support.helpers import THREE, example, run, run_json, write

expect.set_options(timeout=HUNG_S * 1000)
HOSTILE = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        missing = "the page of explore was not tested: install Chromium (apt-get install chromium)"
        (pytest.fail if os.environ.get("TDOAMAP_NEEDS_BROWSER") else pytest.skip)(missing)
    with chromium() as launched:
        yield launched


def download(page):
    with page.expect_download() as coming:
        page.get_by_role("button", name="Download scenario").click()
    coming.value.save_as(name := coming.value.suggested_filename)
    return name


def save(text):
    """In one step, so that the server never reads half of the file."""
    Path(write(text, "next.yaml")).replace("s.yaml")


def hovered(page, x, y):
    """What is shown for this very move, and not a late answer to an earlier one."""
    page.mouse.move(5, 5)
    expect(page.locator("#value")).to_be_hidden()
    with page.expect_request("**/api/value") as asked:
        page.mouse.move(x, y)
    page.wait_for_function(
        """answer => {
            const { hidden, dataset } = document.getElementById("value");
            return !hidden && ["lat", "lon", "value"].every(key => +dataset[key] === answer[key]);
        }""",
        arg=asked.value.response().json(),
    )
    return page.locator("#value").evaluate("e => ({...e.dataset, text: e.firstChild.textContent})")


def colour_of_band(page, value):
    """That which the legend gives a value in its unit."""
    bands = page.locator("#bands div:not(.none)")
    levels = [float(each) for each in bands.all_inner_texts()[:-1]]
    style = bands.nth(sum(level <= value for level in levels)).locator("i").get_attribute("style")
    return tuple(map(int, re.findall(r"\d+", style)))


def test_a_drag_gives_the_numbers_of_the_download(browser):
    text = example("paper").read_text(encoding="utf-8")
    text += (
        "requirements: [{quantity: sigma_y, max: 3 km, region: {lat: [20, 50], lon: [0, 30]}}]\n"
    )
    with exploring(browser, write(text)) as page:
        assert page.evaluate("document.documentElement.scrollHeight") == 700
        expect(page.locator(".badge")).to_have_text("PASS")
        page.get_by_label("Quantity").select_option(label="95% circular error")
        settle(page)
        before, levels = hovered(page, 760, 300), page.locator("#bands").inner_text()

        # GEO-W and GEO-E are 11° apart.
        degree = (centre(marker(page, "GEO-E"))[0] - centre(marker(page, "GEO-W"))[0]) / 11
        drag(page, marker(page, "HEO"), 20 * degree, 10 * degree)
        assert page.locator("#bands").inner_text() == levels
        page.get_by_role("spinbutton", name="timing_sigma").fill("250")
        page.keyboard.press("Enter")
        settle(page)
        after, name = hovered(page, 760, 300), download(page)
        saved = yaml.safe_load(Path(name).read_text(encoding="utf-8"))
        where = {"lat": pytest.approx(53.4, abs=0.2), "lon": pytest.approx(20, abs=0.2)}
        assert saved["satellites"][2]["position"] == {**where, "alt": "40000 km"}
        assert saved["timing_sigma"] == "250 ns"
        truth = run_json("point", name, "--lat", after["lat"], "--lon", after["lon"])
        assert float(after["value"]) == pytest.approx(truth["cep95"], rel=1e-9)
        assert float(after["value"]) != pytest.approx(float(before["value"]), rel=0.02)
        assert float(after["text"].removesuffix(" km")) == pytest.approx(truth["cep95"] / 1e3, 1e-3)
        picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
        around = picture.crop((757, 297, 764, 304)).getcolors()
        assert max(around)[1] == colour_of_band(page, truth["cep95"] / 1e3)
        run(*shlex.split(page.locator("#command").inner_text())[1:], "--set", "grid.step=5")

        page.mouse.click(760, 300)
        expect(page.locator("#budget tr", has_text="cep95")).to_contain_text(after["text"])
        expect(page.locator("#budget polygon")).to_have_count(2)
        page.get_by_role("checkbox", name="GEO-W").uncheck()
        expect(page.locator(".badge")).to_have_text("FAIL")
        expect(page.locator("#budget")).to_contain_text("No fix")
        page.get_by_role("button", name="Reset").click()
        expect(page.locator(".badge")).to_have_text("PASS")
        settle(page)
        assert hovered(page, 760, 300) == before
    assert Path("s.yaml").read_text(encoding="utf-8") == text


def test_the_keyboard_a_saved_file_and_names_as_text(browser):
    text = THREE.replace("name: H", f"name: '{HOSTILE}'") + f"name: '{HOSTILE}'\n"
    with exploring(browser, write(text)) as page:
        expect(page.locator("h1")).to_have_text(HOSTILE)
        page.locator("#map").focus()
        start = centre(marker(page, "W"))
        page.keyboard.press("ArrowRight")
        page.keyboard.press("Enter")
        expect(page.locator("#budget")).to_contain_text(f"{HOSTILE} in view: yes")
        settle(page)
        assert centre(marker(page, "W")) == pytest.approx((start[0] - 20, start[1]), abs=0.1)
        assert not page.locator("img").count()
        for key in ("Escape", "Tab", "Shift+ArrowLeft"):
            page.keyboard.press(key)
        expect(page.locator("#budget")).to_be_hidden()
        settle(page)
        assert centre(marker(page, "W")) == pytest.approx((start[0] - 44, start[1]), abs=0.5)

        save(text.replace("100 ns", "100"))
        expect(page.get_by_role("alert")).to_contain_text("s.yaml:5: timing_sigma")
        save(text.replace("100 ns", "70 ns"))
        expect(page.get_by_role("spinbutton", name="timing_sigma")).to_have_value("70")
        expect(page.get_by_role("alert")).to_be_hidden()
        saved = yaml.safe_load(Path(download(page)).read_text(encoding="utf-8"))
        assert saved["timing_sigma"] == "70 ns"
        assert saved["satellites"][0]["position"]["lon"] < -7  # the move outlived the save


def test_time_moves_the_map_and_orbits_have_no_handles(browser):
    with exploring(browser, example("interference"), window={"width": 900, "height": 500}) as page:
        assert page.locator(".marker").count() == 5  # two references, the relay, and two aims
        page.get_by_role("slider", name="Time").fill("12")
        expect(page.locator("#clock")).to_have_text("2026-01-01 06:00 UTC")
        drag(page, marker(page, "East"), 30, -30)
        with page.expect_request("**/api/frame"):  # `wheel` does not wait for the page
            page.mouse.wheel(0, -200)
        settle(page)
        found, name = hovered(page, 700, 200), download(page)
        place = "--lat", found["lat"], "--lon", found["lon"]
        truth = run_json("point", name, *place, "--time", "2026-01-01T06:00:00Z")
        assert float(found["value"]) == pytest.approx(truth["cep95"], rel=1e-9)
        assert truth["references"][1]["lat"] > 53


def boxes(locator):
    """The left, top, right and bottom of each element that can be seen."""
    return locator.evaluate_all(
        """all => all.filter(each => each.checkVisibility({visibilityProperty: true}))
            .map(each => each.getBoundingClientRect())
            .map(b => [b.left, b.top, b.right, b.bottom])"""
    )


def on_top(page, x, y):
    """Whether the map, or a marker on it, is what shows at a point."""
    return page.evaluate("at => !!document.elementFromPoint(...at)?.closest('#map')", [x, y])


def resize(page, width):
    page.set_viewport_size({"width": width, "height": 700})
    page.wait_for_function(
        "() => picture.width == map.clientWidth && picture.height == map.clientHeight"
    )
    settle(page)


CORNERS = """\
receivers:
  - {name: SW, position: {lat: 50, lon: 10, alt: 900 m}}
  - {name: SE, position: {lat: 50, lon: 10.6, alt: 900 m}}
  - {name: NW, position: {lat: 50.3, lon: 10, alt: 900 m}, beam: {width: 200, azimuth: 90}}
  - {name: NE, position: {lat: 50.3, lon: 10.6, alt: 9 km},
     beam: {width: 170, lat: 50.1, lon: 10.3}}
timing_sigma: 30 ns
grid: {lat: [50, 50.3], lon: [10, 10.6]}
maps: [{quantity: cep95, unit: m,
        levels: [10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10000, 20000]}]
"""


def test_nothing_hides_a_marker_or_the_clicked_place_at_any_width(browser):
    with exploring(browser, write(CORNERS)) as page:
        for width in (1366, 760, 390):
            resize(page, width)
            page.get_by_role("button", name="Show the opening view").click()
            settle(page)
            assert page.evaluate("document.documentElement.scrollWidth") == width
            for name in ("SW", "SE", "NW", "NE"):
                assert on_top(page, *centre(marker(page, name))), (width, name)
            labels = boxes(page.locator("#bands span:not(:empty)"))
            assert len(labels) > 4
            assert all(a[2] < b[0] for a, b in pairwise(labels)), width

            marker(page, "SE").click()
            expect(page.get_by_role("heading", name="50°N 10.6°E")).to_be_visible()
            resize(page, width)
            assert on_top(page, *centre(marker(page, "SE"))), width
            assert page.evaluate("budget.scrollWidth <= budget.clientWidth")
            page.keyboard.press("Escape")

        for box in page.get_by_role("checkbox").all()[:2]:
            box.uncheck()
        reason = page.locator("#bands .none span")
        expect(reason).to_contain_text("there are only 2")
        assert reason.evaluate("e => e.scrollWidth <= e.clientWidth")
        assert boxes(reason)[0][2] <= 390


def test_beams_a_reload_a_bad_value_and_keys_past_the_edge(browser):
    with exploring(browser, write(CORNERS), window={"width": 700, "height": 500}) as page:
        x, y = centre(marker(page, "NW"))
        knob = page.get_by_role("button", name="Turn NW")
        assert centre(knob) == pytest.approx((x + 48, y), abs=0.1)
        drag(page, knob, -48, 80)
        page.keyboard.press("Shift+ArrowLeft")
        aim = page.get_by_role("button", name="Aim NE")
        drag(page, aim, x - centre(aim)[0], 0)
        marker(page, "SW").focus()
        for _ in range(6):
            page.keyboard.press("Shift+ArrowLeft")
        settle(page)
        expect(marker(page, "SW")).to_be_focused()
        assert on_top(page, *centre(marker(page, "SW")))

        sigma = page.get_by_role("spinbutton", name="timing_sigma")
        for value, faults in ((-1, 1), (30, 0), (-1, 1), (45, 0)):
            sigma.fill(str(value))
            sigma.press("Enter")
            settle(page)
            if faults:
                page.get_by_role("button", name="Download scenario").click()
                expect(page.get_by_role("alert")).to_contain_text("cannot be downloaded")
            assert page.locator("#faults").text_content().count("must not be negative") == faults
        page.get_by_role("checkbox", name="SE").uncheck()
        settle(page)
        where, text = centre(marker(page, "SW")), Path(download(page)).read_text(encoding="utf-8")
        south_west, north_west, north_east = yaml.safe_load(text)["receivers"]
        assert south_west["position"]["lon"] < 9.8
        assert north_west["beam"]["azimuth"] == 170
        assert north_east["beam"] == pytest.approx({"width": 170, "lat": 50.1, "lon": 10}, abs=2e-3)

        page.reload()
        settle(page)
        assert Path(download(page)).read_text(encoding="utf-8") == text
        assert centre(marker(page, "SW")) == pytest.approx(where, abs=0.5)
        with page.context.new_page() as other:  # it starts from the file
            other.goto(page.url)
            expect(other.get_by_role("spinbutton", name="timing_sigma")).to_have_value("30")

        save(CORNERS.replace("30 ns", "70 ns"))
        expect(sigma).to_have_value("70")
        expect(page.locator("#changes")).to_contain_text("4 changes from the file")
        page.get_by_role("button", name="Reset to file").click()
        page.reload()
        settle(page)
        assert Path(download(page)).read_text(encoding="utf-8") == CORNERS.replace("30 ns", "70 ns")
