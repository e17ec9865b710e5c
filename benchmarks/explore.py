"""Drag-to-picture in Chromium: the maps painted each second while a satellite is dragged.

Also how long a map of hills takes to sharpen after a mast is moved.
"""

import math
import statistics
import time

from benchmarks.tools import PAPER, ROOT, race, show
from tests.support.browser import CHROMIUM, centre, chromium, drag, exploring, marker, settle

SECONDS, ROUNDS, TARGET = 4, 3, 15
# A picture counts once it is on the canvas. Its lag runs from the request for it.
WATCH = """() => {
    window.painted = [];
    const map = document.getElementById("map");
    let last = map.dataset.frame;
    new MutationObserver(() => {
        if (map.dataset.frame === last) return;
        last = map.dataset.frame;
        painted.push([performance.now() - map.dataset.asked, Number(map.dataset.cells)]);
    }).observe(map, {attributeFilter: ["data-frame"]});
}"""


def one_drag(page):
    """Pictures a second, their lags in ms and their cells, and the seconds to sharpen."""
    x, y = centre(marker(page, "HEO"))
    page.mouse.move(x, y)
    page.mouse.down()
    began_ms, began = page.evaluate("painted.length = 0, performance.now()"), time.perf_counter()
    while (turn := (time.perf_counter() - began) / SECONDS * 2 * math.pi) < 2 * math.pi:
        page.mouse.move(x + 150 * math.sin(turn), y + 60 * (1 - math.cos(turn)))
    ended_ms, painted = page.evaluate("[performance.now(), painted]")
    released = time.perf_counter()
    page.mouse.up()
    settle(page)
    lags_ms, cells = zip(*painted, strict=True)
    rate = len(painted) / (ended_ms - began_ms) * 1e3
    return rate, *map(statistics.median, (lags_ms, cells)), time.perf_counter() - released


def sharpening_s(browser):
    with exploring(browser, ROOT / "configs/valley.yaml") as page:
        mast = page.get_by_role("button", name="Move ").first
        [best_s], _ = race(lambda: drag(page, mast, 15, 15))
    return best_s


def main():
    if not CHROMIUM:
        print("explore was not timed: install Chromium (apt-get install chromium)")
        return
    with chromium() as browser:
        with exploring(browser, PAPER) as page:
            page.evaluate(WATCH)
            drags = sorted(one_drag(page) for _ in range(ROUNDS))
        hills_s = sharpening_s(browser)
    rate, lag_ms, cells, sharp_s = drags[ROUNDS // 2]
    detail = f"{cells:,.0f} cells, {lag_ms:.0f} ms from request to paint; sharp in {sharp_s:.1f} s"
    print("| Work | Measured | Target | | Detail |\n|---|---|---|---|---|")
    show("Maps a second in a drag", f"{rate:.0f}", TARGET, rate >= TARGET, detail)
    print(f"| A mast of `valley` is moved, until the map is sharp | {hills_s:.1f} s | none | | |")


if __name__ == "__main__":
    main()
