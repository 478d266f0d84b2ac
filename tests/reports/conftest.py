import os
import shutil

import pytest

from tests.reports.browsing import Page


@pytest.fixture(scope="session")
def browser():
    """Headless Chromium that can resolve no host, in a zone that no test's plant is in."""
    webdriver = pytest.importorskip("selenium.webdriver", reason="selenium is not installed")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not program or not (driver := shutil.which("chromedriver")):
        pytest.skip("there is no browser: install chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    flags = ["--headless=new", "--window-size=1200,1400", "--disable-gpu", "--disable-dev-shm-usage"]
    flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    if os.geteuid() == 0:  # Chromium refuses to start as root with its sandbox on.
        flags.append("--no-sandbox")
    for flag in flags:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    service = webdriver.ChromeService(driver, env=os.environ | {"TZ": "Pacific/Auckland"})
    with webdriver.Chrome(options, service) as started:
        yield started


@pytest.fixture
def page(browser, tmp_path):
    """Every test of a page also checks that it logged nothing and asked for nothing."""
    opened = Page(browser, tmp_path / "plan.html")
    yield opened
    assert opened.complaints() == []
    assert opened.requests() == {opened.file.as_uri()}
