import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings
from playwright.sync_api import sync_playwright
from towns import run_town

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

DRAWN = "[...document.querySelectorAll('.chart')].every((c) => c.dataset.shown || c.closest('[hidden], details'))"


def pytest_configure():
    """Give each xdist worker one core, so that its runs load the libraries once and not twice."""
    worker = os.environ.get("PYTEST_XDIST_WORKER")
    if worker and hasattr(os, "sched_setaffinity"):
        cores = sorted(os.sched_getaffinity(0))
        if len(cores) == int(os.environ["PYTEST_XDIST_WORKER_COUNT"]):
            os.sched_setaffinity(0, {cores[int(worker.removeprefix("gw")) % len(cores)]})


@pytest.fixture(scope="session")
def shared():
    """Other people's data, kept beside the checkout because it may not be redistributed."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("real AVL data is not redistributable, and there is none in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """Slow to make, so tests that use it are in the xdist group "run"."""
    return run_town(tmp_path_factory.mktemp("a town"))


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if not (program := next(found, None)):
        pytest.skip("the pages are tested in Chromium, and there is none on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-quic"])


@pytest.fixture
def browse(browser):
    """Opens a page, which must fit its window and log no error.

    It may ask for nothing but other local pages, and what is `allowed`. Anything else is stopped.
    """
    context, faults, welcome = browser.new_context(), [], ["file:"]

    def asked(route):
        if route.request.url.startswith(tuple(welcome)):
            route.continue_()
        else:
            faults.append(route.request.url)
            route.abort()

    context.on(
        "console",
        lambda message: message.type in ("error", "warning") and faults.append(message.text),
    )
    context.on("weberror", lambda error: faults.append(error.error))
    context.route("**", asked)

    def opened(path, width=1100, allowed=()):
        welcome.extend(allowed)
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.goto(path.as_uri())
        page.wait_for_function(DRAWN)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        return page

    yield opened
    context.close()
    assert faults == []
