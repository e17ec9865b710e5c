"""`tdoamap explore` as a process, and its page in Chromium."""

import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
LAPTOP = {"width": 1366, "height": 700}
HUNG_S = 120


@contextmanager
def serving(*arguments):
    """The address. On leaving, Ctrl-C must end it without a fault."""
    command = [sys.executable, "-m", "tdoamap", "-q", "explore", *map(str, arguments)]
    with subprocess.Popen(
        [*command, "--port", "0", "--no-browser"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as server:
        try:
            address = server.stdout.readline().strip()
            assert address, server.stderr.read()
            yield address
            server.send_signal(signal.SIGINT)
            said = server.communicate(timeout=HUNG_S)
            assert (server.returncode, *said) == (0, "", ""), said
        finally:
            server.kill()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@contextmanager
def exploring(browser, *arguments, window=LAPTOP):
    """The page, once drawn. It must log nothing, and ask nothing of any other address."""
    with serving(*arguments) as address, browser.new_context(viewport=window) as context:
        page, faults, asked = context.new_page(), [], []
        page.set_default_timeout(HUNG_S * 1000)
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: asked.append(request.url))
        page.goto(address)
        settle(page)
        yield page
        assert not faults, faults
        assert all(url.removeprefix("blob:").startswith(address) for url in asked), asked


def settle(page):
    """Wait for the sharp map of the page's present state."""
    page.wait_for_selector("#map[aria-busy=false]")


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def marker(page, name):
    return page.get_by_role("button", name=f"Move {name}", exact=True)


def drag(page, handle, right, down):
    x, y = centre(handle)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + right, y + down, steps=4)
    page.mouse.up()
    settle(page)
