"""The real app on a loopback port, driven by Chromium."""

from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.servers import CHROMIUM_FLAGS as FLAGS
from benchmarks.servers import MARSAD, chromium_path, running

# The first start compiles the engine.
PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def serving(home, **variables):
    """A server with a home of its own; yields its address."""
    variables = {"MARSAD_HOME": str(home), "MARSAD_WORKER_NICE": "0"} | variables
    with running(*MARSAD, **variables) as server:
        yield server.address


class App:
    """A browser tab. `page` is Playwright's; `problems` collects what must never happen."""

    def __init__(self, page, address):
        self.page, self.address, self.problems = page, address, []
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", lambda m: m.type == "error" and self.problems.append(m.text))
        page.on("pageerror", lambda error: self.problems.append(str(error)))
        page.on("request", self._check_host)

    def _check_host(self, request):
        address = urlsplit(request.url)
        if address.scheme.startswith("http") and address.hostname != "127.0.0.1":
            self.problems.append(f"a request to {address.hostname}")

    def open(self, link="/"):
        self.page.goto(link if link.startswith("http") else self.address + link)
        self.wait()

    def wait(self):
        """Until every section is drawn and none is waiting for anything."""
        self.page.wait_for_function(
            """() => {
                const busy = '.skeleton,.refresh-soon,[data-dash-is-loading],.dash-graph--pending';
                const idle = document.querySelector('main') && !document.querySelector(busy);
                window.idlePolls = idle ? (window.idlePolls ?? 0) + 1 : 0;
                return window.idlePolls > 3 && !(window.idlePolls = 0);
            }""",
            polling=100,
        )
        assert self.page.locator(".notice.fault").count() == 0

    def choose(self, label, option):
        box = self.page.get_by_label(label, exact=True).and_(self.page.locator("input")).first
        box.click()
        self.page.get_by_role("option", name=option, exact=True).click()
        self.wait()

    def follow(self, *names):
        """By the header: a section, a tab, or one and then the other."""
        for name in names:
            link = self.page.get_by_role("navigation").get_by_role("link", name=name, exact=True)
            visit = self.page.locator(".frame").get_attribute("id")
            link.click()
            expect(self.page.locator(".frame")).not_to_have_id(visit)
            self.wait()

    def traces(self, chart):
        """A chart's y values by trace name."""
        return self.page.evaluate(
            """id => Object.fromEntries(document.querySelector(`#${id} .js-plotly-plot`).data
                .map(trace => [trace.name, trace.y]))""",
            chart,
        )


@pytest.fixture(scope="session")
def browser():
    if not chromium_path():
        pytest.skip("needs Chromium on PATH, or MARSAD_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)


@pytest.fixture(scope="session")
def address(browser, tmp_path_factory):
    with serving(tmp_path_factory.mktemp("served")) as served:
        yield served


@pytest.fixture
def app(browser, address):
    """A fresh browser on the app with the bundled data; fails on any console error."""
    context = browser.new_context(viewport={"width": 1400, "height": 1000})
    tab = App(context.new_page(), address)
    yield tab
    context.close()
    assert tab.problems == []
