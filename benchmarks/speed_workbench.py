"""How soon the workbench opens and shows an edit, on the sample book and on all of Schedule P.

python benchmarks/speed_workbench.py FOLDER            (the six *_pos.csv files)
python benchmarks/speed_workbench.py --picture FILE    (the sample book's workbench, as a PNG)
"""

import io
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from measuring import verdict
from PIL import Image
from playwright.sync_api import sync_playwright
from report_size import DRAWN, report_of
from schedule_p import read_cells, write_book

from capecod.data import SAMPLE_CONFIG

# From the click until the frame after the new figures.
EDIT = """async (link) => {
    const start = performance.now();
    link.click();
    await queue;
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    return (performance.now() - start) / 1000;
}"""


def sample(folder):
    shutil.copytree(SAMPLE_CONFIG.parent, folder / "book")
    report_of(folder / "book/close.toml", [date(2025, 9, 30), date(2025, 12, 31)], folder)


@contextmanager
def opened(page, folder):
    command = [sys.executable, "-m", "capecod", "workbench", "latest", "--no-browser"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            page.goto(next(line for line in server.stdout if "http" in line).strip())
            page.wait_for_selector(DRAWN)
            yield
        finally:
            server.terminate()


def measure(name, page, folder):
    openings = []
    for _ in range(3):
        start = time.perf_counter()
        with opened(page, folder):
            openings.append(time.perf_counter() - start)
    verdict(f"{name}: seconds to open", statistics.median(openings), at_most=5)
    with opened(page, folder):
        page.click("#review a[href*=segment]")
        edits = []
        for at in range(9):
            page.wait_for_selector(f"{DRAWN} #rest:not([aria-busy=true])")
            page.wait_for_timeout(2000)  # an actuary looks before the next edit
            edits.append(page.locator("[data-key^='link ']").nth(at).evaluate(EDIT))
        assert page.evaluate("draft.entries.filter(entry => entry.is_new).length") == len(edits)
    verdict(f"{name}: seconds to show an edit", statistics.median(edits), at_most=0.3)
    print(f"{name}: the slowest edit took {max(edits):.2f}")


def picture(page, folder, output):
    with opened(page, folder):
        page.evaluate("location.hash = 'line=liability&segment=north'")
        page.locator("[data-key^='link 2016']").nth(6).evaluate(EDIT)
        page.locator("[data-key^='average ']").nth(3).evaluate(EDIT)
        page.wait_for_timeout(3000)
        shot = Image.open(io.BytesIO(page.screenshot()))
    shot.convert("RGB").quantize(256, dither=Image.Dither.NONE).save(output, optimize=True)


def main(first, output=None):
    chromium = os.environ.get("CAPECOD_CHROMIUM") or shutil.which("chromium")
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page, folder = browser.new_page(viewport={"width": 1400, "height": 1300}), Path(name)
        sample(folder)
        if output:
            picture(page, folder, output)
            return
        measure("Sample book", page, folder)
        (folder := folder / "all").mkdir()
        write_book(read_cells(Path(first)), folder)
        report_of(folder / "close.toml", [date(1996, 12, 31), date(1997, 12, 31)], folder)
        measure("Schedule P", page, folder)


if __name__ == "__main__":
    main(*sys.argv[1:])
