"""How large the report of all Schedule P segments is, and how soon it opens.

python benchmarks/report_size.py FOLDER            (the six *_pos.csv files)
python benchmarks/report_size.py --picture FILE    (the sample book's report, as a PNG)
"""

import argparse
import io
import os
import shutil
import statistics
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright
from schedule_p import read_cells, write_book

from capecod.close.jobs import run_here
from capecod.close.prior import find_prior
from capecod.close.run import publish_run, run_close
from capecod.config.loading import load_config
from capecod.data import SAMPLE_CONFIG
from capecod.inputs.extract import extract
from capecod.report.page import write_report
from capecod.store.layout import Store

MOST_MEGABYTES, MOST_SECONDS, REPEATS = 25, 3, 5
DRAWN = "main[aria-busy=false]"


def report_of(config, dates, folder):
    """Close at each date, and write the report of the last."""
    settings, store = load_config(config), Store(folder / "results")
    for as_of in dates:
        prior = find_prior(store, as_of)
        run = run_close(settings, config, extract(settings, as_of), run_here, prior)
        publish_run(store, run)
    write_report(store, run.run_id, folder / "report.html")
    return folder / "report.html"


def seconds_to_draw(browser, report):
    """The overview in a fresh profile, charts and all, and then its first segment for review."""
    page = browser.new_page()
    start = time.perf_counter()
    page.goto(report.as_uri())
    page.wait_for_selector(DRAWN)
    opened = time.perf_counter()
    page.click("#review a")
    page.wait_for_selector(f"{DRAWN} #triangle")
    seconds = opened - start, time.perf_counter() - opened
    page.close()
    return seconds


def measure(browser, source, folder):
    write_book(read_cells(source), folder)
    report = report_of(folder / "close.toml", [date(1996, 12, 31), date(1997, 12, 31)], folder)
    megabytes = report.stat().st_size / 1e6
    times = [seconds_to_draw(browser, report) for _ in range(REPEATS)]
    overview, segment = map(statistics.median, zip(*times, strict=True))
    print(f"Size      {megabytes:.1f} MB (target: under {MOST_MEGABYTES})")
    print(f"Overview  {overview:.1f} s, the median of {REPEATS} (target: within {MOST_SECONDS})")
    print(f"Segment   {segment:.1f} s")
    if megabytes >= MOST_MEGABYTES or overview > MOST_SECONDS:
        sys.exit("A target is missed.")


def picture(browser, output, folder):
    """The top of the overview, beside the middle of a segment's page."""
    report = report_of(SAMPLE_CONFIG, [date(2025, 9, 30), date(2025, 12, 31)], folder)
    width, height, gap = 1000, 1420, 16
    sheet = Image.new("RGB", (2 * width + gap, height), "#dde2e7")
    views = ("", "nav"), ("#line=workers_comp&segment=south", "#loss-ratios")
    for i, (address, first) in enumerate(views):
        page = browser.new_page(viewport={"width": width, "height": height})
        page.goto(report.as_uri() + address)
        page.wait_for_selector(DRAWN)
        page.locator(first).evaluate("first => scrollTo(0, first.offsetTop - 20)")
        sheet.paste(Image.open(io.BytesIO(page.screenshot())), (i * (width + gap), 0))
    sheet.quantize(256, dither=Image.Dither.NONE).save(output, optimize=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("folder", nargs="?", type=Path)
    what.add_argument("--picture", type=Path, metavar="FILE")
    given = parser.parse_args()
    chromium = os.environ.get("CAPECOD_CHROMIUM") or shutil.which("chromium")
    if not chromium:
        sys.exit("Put chromium on PATH, or name a browser in CAPECOD_CHROMIUM.")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        if given.picture:
            picture(browser, given.picture, Path(folder))
        else:
            measure(browser, given.folder, Path(folder))


if __name__ == "__main__":
    main()
