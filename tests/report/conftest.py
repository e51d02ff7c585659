import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no Chromium on the PATH: install Debian's chromium package to test the report in a browser")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def open_page(browser):
    """Opens a report's file, and fails if the page asks for anything else or logs an error."""
    problems, pages = [], []

    def serve(route):
        if route.request.is_navigation_request():
            return route.continue_()
        problems.append(route.request.url)
        return route.abort()

    def opened(path, state="", **device):
        page = browser.new_page(**{"viewport": {"width": 1366, "height": 800}, **device})
        pages.append(page)
        page.route("**/*", serve)
        page.on("pageerror", lambda error: problems.append(error))
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.goto(path.as_uri() + state)
        return page

    yield opened
    for page in pages:
        page.close()
    assert problems == []
