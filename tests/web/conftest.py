from contextlib import closing
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.support.api import Api
from tests.support.browser import chromium, find_chromium

PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def browser():
    """Not kept for the whole run: Playwright holds the thread's event loop while it is open."""
    if find_chromium() is None:
        pytest.skip("Chromium is not on PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with chromium() as running:
        yield running


@pytest.fixture
def expected_errors():
    """Parts of the console errors that a test provokes. Chromium logs every refused request."""
    return []


@pytest.fixture
def page(browser, expected_errors):
    """A new visitor. A console error, an alert or a request to another host fails the test."""
    errors, urls = [], []
    with closing(browser.new_context()) as context:
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on("dialog", lambda dialog: (errors.append(dialog.message), dialog.dismiss()))
        context.on("request", lambda request: urls.append(request.url.removeprefix("blob:")))
        yield page
        own_host = urlsplit(page.url).netloc
    assert [text for text in errors if not any(part in text for part in expected_errors)] == []
    assert {urlsplit(url).netloc for url in urls if not url.startswith("data:")} == {own_host}


@pytest.fixture
def service(server):
    """The API of the server that the browser visits."""
    api = Api(server.url)
    yield api
    api.http.close()
