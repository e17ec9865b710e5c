"""Write docs/pictures/explore.png, with Chromium and the dev extra.

python -m scripts.explore_picture
"""

import io

import numpy as np
from PIL import Image

from tdoamap.figures.page.palette import indexed
from tests.support.browser import chromium, drag, exploring, marker, settle
from tests.support.helpers import ROOT, example

EUROPE = "requirements=[{name: Europe, quantity: cep95, max: 3 km, share: 95%, region: {lat: [36, 58], lon: [-10, 28]}}]"  # noqa: E501

with chromium() as browser, exploring(browser, example("paper"), "--set", EUROPE) as page:
    page.get_by_label("Quantity").select_option(label="95% circular error")
    drag(page, marker(page, "HEO"), -90, 20)
    page.get_by_role("button", name="Show the opening view").click()
    page.mouse.click(960, 205)
    page.wait_for_function("() => !budget.hidden && picture.width == map.clientWidth")
    page.mouse.move(520, 300)
    settle(page)
    for shown in ("#budget", "#value", "#judged:empty"):
        page.wait_for_selector(shown, state="attached" if ":" in shown else "visible")
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGBA")
indexed(np.array(picture)).save(ROOT / "docs/pictures/explore.png", optimize=True)
