"""A review in a real browser."""

import re
from urllib.parse import urlencode

import pytest
from benches import BY_HAND, closed_book, workbench
from books import capecod_command, query

pytestmark = pytest.mark.slow

MARKUP = '<img src=x onerror="document.title=1"> & "so on"'


class Screen:
    def __init__(self, browser, address, place):
        self.page, self.problems = browser.new_page(), []
        self.page.on("pageerror", lambda error: self.problems.append(error.stack))
        self.page.goto(f"{address}#{urlencode(place)}")
        self.page.wait_for_selector("#links")

    def __getitem__(self, key):
        return self.page.locator(f'[data-key="{key}"]')

    def settle(self):
        self.page.evaluate("queue")
        assert self.problems == []

    def click(self, key):
        self[key].click()
        self.settle()

    def type(self, key, text):
        self[key].fill(text)
        self[key].press("Enter")
        self.settle()

    def ultimates(self):
        """In full, as the screen has them before it rounds them."""
        return self.page.evaluate("shown.tables.reserves.map(row => row.ultimate)")

    def entries(self):
        return self.page.locator("#entries tbody tr").count()


def reserves(store, run_id):
    return query(store, f"from reserves where run_id = '{run_id}' order by line, segment, origin")


def test_what_is_published_is_what_was_on_the_screen(
    browser, tmp_path, prefect_server, monkeypatch
):
    monkeypatch.setenv("PREFECT_API_URL", prefect_server)
    store, run_id, place = closed_book(tmp_path)
    before = reserves(store, run_id)
    with workbench(store, run_id) as address:
        screen = Screen(browser, address, place)
        seen = [screen.ultimates()]
        screen.click("link 2022-01-01 12")
        seen.append(screen.ultimates())
        screen.click("average 24")
        seen.append(screen.ultimates())
        screen.type("ultimate value 2025-01-01", "12,345,678")
        seen.append(screen.ultimates())
        assert len({tuple(each) for each in seen}) == 4 and seen[-1][-1] == 12_345_678

        screen.type("ultimate value 2024-01-01", "1")
        screen.click("undo")
        assert screen.ultimates() == seen[-1]
        screen.click("save")
        assert "3 change(s) have no reason" in screen.page.inner_text("#bar")
        screen.type("reasons", MARKUP)

    # The server was killed, and the draft is still there.
    with workbench(store, run_id) as address:
        screen = Screen(browser, address, place)
        assert screen.ultimates() == seen[-1]
        screen.click("save")
        assert MARKUP in screen.page.inner_text("#entries")
        assert not screen.page.locator("#entries img").count()
        total, unit = screen.page.inner_text("#book-total"), screen.page.inner_text("#bar small")
        screen["publish"].click()
        published = screen.page.inner_text("#notice", timeout=300_000).split()[1]
        assert screen.page.inner_text("#book-total") == total

    assert (tmp_path / "judgement.toml").read_text().startswith(BY_HAND.format(**place))
    after = reserves(store, published)
    own = after.query("line == @place['line'] and segment == @place['segment']")
    assert own.ultimate.tolist() == pytest.approx(seen[-1], rel=1e-9)
    scale = 1e6 if "million" in unit else 1e3 if "thousand" in unit else 1
    half_a_digit = 0.5 / 10 ** len(total.partition(".")[2])
    assert after.unpaid.sum() / scale == pytest.approx(
        float(total.replace(",", "")), abs=half_a_digit
    )
    by_hand = capecod_command("rerun", run_id, "--store", store, server=prefect_server)
    again = reserves(store, re.search(r"Run (\S+) as of", by_hand.stdout)[1])
    assert again.ultimate.tolist() == after.ultimate.tolist()
    assert reserves(store, run_id).equals(before)


def test_the_keyboard_a_pasted_column_and_a_bad_entry(browser, tmp_path):
    store, run_id, place = closed_book(tmp_path)
    with workbench(store, run_id) as address:
        screen = Screen(browser, address, place)
        screen["origin 2018-01-01"].focus()
        for key in ("ArrowRight", "ArrowDown", "Enter"):
            screen.page.keyboard.press(key)
        screen.settle()
        assert screen["link 2019-01-01 12"].get_attribute("aria-label").startswith("Restore")
        screen.page.keyboard.press("Control+z")
        screen.settle()
        assert screen.entries() == 1

        screen["factor paid 12"].evaluate(
            """(field, text) => {
                const clipboardData = new DataTransfer();
                clipboardData.setData("text", text);
                field.dispatchEvent(new ClipboardEvent("paste", { clipboardData }));
            }""",
            "1.9\r\n\r\n1,125\r\n",
        )
        screen.settle()
        factors = [screen[f"factor paid {age}"].input_value() for age in (12, 24, 36)]
        assert factors == ["1.9", "", "1.125"]

        screen.type("factor paid 24", "-2")
        assert screen["factor paid 24"].input_value() == "-2"
        assert screen.page.locator('[data-key="factor paid 24"] + .refusal').is_visible()
        assert screen.entries() == 3

        # An average that is clicked at once is without the link just excluded.
        before = screen["average 48"].inner_text()
        screen.page.evaluate(
            "keys => keys.forEach(key => document.querySelector(`[data-key='${key}']`).click())",
            ["link 2018-01-01 48", "average 48"],
        )
        screen.settle()
        chosen = float(screen["factor paid 48"].input_value())
        assert before != screen["average 48"].inner_text() == f"{chosen:.3f}"

        screen.type("ultimate value 2025-01-01", "4500,000")
        assert screen.entries() == 5
        screen["reasons"].fill("Why")
        screen["save"].click(delay=600)
        screen.settle()
        assert (tmp_path / "judgement.toml").read_text().count('"Why"') == 4
