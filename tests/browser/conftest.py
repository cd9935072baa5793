import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.outside import unavailable
from tests.support.world import PASSWORD

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def browser():
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), ""
    )
    if not path:
        unavailable("Needs Chromium on the PATH.")
    # Playwright keeps an event loop in this thread, which Django would take for async code.
    os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser, live_server, world):
    with browser.new_context(
        base_url=live_server.url, viewport={"width": 1360, "height": 800}
    ) as context:
        page, problems = context.new_page(), []
        page.set_default_timeout(15_000)
        page.on("pageerror", lambda error: problems.append(error))
        page.on("response", lambda reply: reply.status >= 500 and problems.append(reply.url))
        page.on(
            "console", lambda note: "Content Security" in note.text and problems.append(note.text)
        )
        yield page
        assert problems == []


@pytest.fixture
def sign_in(page):
    def sign_in(user):
        page.context.clear_cookies()
        page.goto("/account/sign-in/")
        page.get_by_label("Username").fill(user.username)
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Sign in").click()
        page.wait_for_url("/")

    return sign_in
