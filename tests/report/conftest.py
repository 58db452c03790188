from urllib.parse import urlencode

import pytest

from capecod.report.page import write_report
from capecod.store.layout import Store


class Reader:
    """A report open in the browser, with all that it has logged or asked for."""

    def __init__(self, browser, path):
        self.page, self.path, self.problems = browser.new_page(offline=True), path, []
        self.page.on("console", lambda message: self.problems.append(message.text))
        self.page.on("pageerror", lambda error: self.problems.append(error.stack))
        self.page.on("request", self._note_request)
        self.page.goto(path.as_uri())
        self.settle()

    def _note_request(self, request):
        if request.url != self.path.as_uri():
            self.problems.append(f"requested {request.url}")

    def settle(self):
        self.page.wait_for_selector("main[aria-busy=false]")
        assert self.problems == []

    def after(self, action):
        """Do something that leads to another page, and wait until that is drawn."""
        self.page.evaluate("document.querySelector('main').setAttribute('aria-busy', true)")
        action()
        self.settle()

    def go(self, **place):
        address = f"#{urlencode(place)}" if place else ""
        if self.page.evaluate("location.hash") != address:
            self.after(lambda: self.page.evaluate("to => { location.hash = to }", address))

    def text(self, selector="main"):
        return self.page.inner_text(selector)

    def table(self, section, nth=0):
        """A table's cells, by the row's first cell and the column's heading."""
        headings, *rows = (
            self.page.locator(f"#{section} table")
            .nth(nth)
            .evaluate("table => [...table.rows].map(row => [...row.cells].map(c => c.textContent))")
        )
        return {row[0]: dict(zip(headings[1:], row[1:], strict=False)) for row in rows}

    def traces(self, section):
        """What the section's first chart draws, by name."""
        drawn = self.page.locator(f"#{section} .js-plotly-plot").first.evaluate("plot => plot.data")
        return {trace.get("name"): trace for trace in drawn}


@pytest.fixture(scope="module")
def read_report(browser):
    """Write a run's report and open it. It must log nothing and request nothing, to the end."""
    readers = []

    def read(store, run_id):
        write_report(Store(store), run_id, store.parent / "report.html")
        readers.append(Reader(browser, store.parent / "report.html"))
        return readers[-1]

    yield read
    for reader in readers:
        reader.page.close()
        assert reader.problems == []
