import os

import pytest
from driving import PATIENCE, QUIET, VIEWPORT, Screen, chromium_path, serving
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=PATIENCE / 3)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes them all, and so starts one browser and one app."""
    for item in items:
        if "browser" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.xdist_group("browser"))


@pytest.fixture(scope="session")
def browser():
    if chromium_path() is None:
        reason = "NO BROWSER TEST RAN: install Chromium, and put it on the PATH"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path(), args=QUIET)


@pytest.fixture(scope="session")
def app_address(browser, tmp_path_factory):
    with serving("app", tmp_path_factory.mktemp("app")) as address:
        yield address


@pytest.fixture
def screen(browser):
    """A blank page. It must end with no script error, and nothing fetched from elsewhere."""
    context = browser.new_context(viewport=VIEWPORT)
    screen = Screen(context.new_page())
    yield screen
    screen.page.close(run_before_unload=True)
    context.close()
    assert screen.errors == []
    local = ("http://127.0.0.1:", "blob:", "data:")
    assert [url for url in screen.requests if not url.startswith(local)] == []


@pytest.fixture
def app(screen, app_address):
    return screen.open_app(app_address)
