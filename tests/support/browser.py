"""Pages as headless Chromium shows them."""

import shutil
from contextlib import contextmanager
from importlib.util import find_spec

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
DRIVER = shutil.which("chromedriver")

needs_chromium = pytest.mark.skipif(
    not (CHROMIUM and DRIVER and find_spec("selenium")), reason="chromium, chromium-driver or selenium is not installed"
)


@contextmanager
def chromium():
    """A browser that can resolve no host name, and keeps its console."""
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    flags = "headless=new no-sandbox disable-gpu disable-dev-shm-usage disable-background-networking hide-scrollbars"
    for flag in (*flags.split(), "window-size=1130,900", "host-resolver-rules=MAP * ~NOTFOUND"):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as browser:
        yield browser


def show(browser, file):
    """Open a page, wait for its figures, and return the console's errors and warnings."""
    from selenium.webdriver.support.ui import WebDriverWait

    browser.get(file.resolve().as_uri())
    drawn = "return [...document.querySelectorAll('.figure')].every(place => place.querySelector('.main-svg'))"
    WebDriverWait(browser, 30).until(lambda _: browser.execute_script(drawn))
    return [entry["message"] for entry in browser.get_log("browser") if entry["level"] in ("SEVERE", "WARNING")]
