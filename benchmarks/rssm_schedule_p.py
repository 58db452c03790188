"""What `[rssm]` adds to the time and memory of a close of 779 Schedule P segments, and its error.

python benchmarks/rssm_schedule_p.py FOLDER    (the six *_pos.csv files)
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import capecod

AS_OF, ROUNDS = "1997-12-31", 3
CONFIG = """
losses = { source = "losses.parquet", amounts = "cumulative" }
premiums = { source = "premiums.parquet" }
calendar = { origin = "year", development = "year" }
"""
WAYS = {
    "capecod.estimate": ["-c", f"import capecod; capecod.estimate('close.toml', '{AS_OF}')"],
    "capecod close": ["-m", "capecod", "close", "close.toml", "--as-of", AS_OF],
}


def write_book(source, folder):
    """Write the sources, and return each segment's reported losses at age 120."""
    raw = pd.concat(
        pd.read_csv(path).rename(columns=lambda name: name.split("_")[0]).assign(line=path.stem)
        for path in sorted(source.glob("*_pos.csv"))
    )
    cells = raw.assign(
        segment=raw.GRCODE.astype(str),
        origin=pd.to_datetime(raw.AccidentYear.astype(str)),
        valuation=pd.to_datetime(raw.DevelopmentYear.astype(str) + "-12-31"),
        paid=raw.CumPaidLoss,
        reported=raw.IncurLoss - raw.BulkLoss,
        premium=raw.EarnedPremNet,
    )
    cells.to_parquet(folder / "losses.parquet", index=False)
    cells[cells.DevelopmentLag == 1].to_parquet(folder / "premiums.parquet", index=False)
    return cells[cells.DevelopmentLag == 10].groupby(["line", "segment"]).reported.sum()


def measure(arguments, folder, enabled):
    """A new process's seconds on the clock and of CPU, and its peak memory in GB (on Linux)."""
    (folder / "close.toml").write_text(f"{CONFIG}rssm = {{ enabled = {enabled} }}")
    shutil.rmtree(folder / "results", ignore_errors=True)
    start = time.perf_counter()
    child = subprocess.Popen([sys.executable, *arguments], cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed")
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6


def score(tables, outcomes):
    """The median absolute relative error of a segment's total ultimate."""
    estimates = tables["estimates"].query("method in ('kalman_cape_cod', 'rssm')")
    totals = estimates.groupby(["line", "segment", "basis", "method"]).ultimate.sum()
    errors = totals.unstack(["basis", "method"]).div(outcomes, axis=0).dropna() - 1
    print(f"Median error over {len(errors)} segments", errors.abs().median().round(4), sep="\n")
    print(tables["findings"].query("code.str.startswith('rssm')").code.value_counts())


def main(source):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        outcomes = write_book(Path(source), folder)
        for way, arguments in WAYS.items():
            # Off and on take turns, and the median drops a first run that fills the caches.
            rounds = [
                [measure(arguments, folder, enabled) for enabled in ("false", "true")]
                for _ in range(ROUNDS)
            ]
            found = np.median(rounds, axis=0)
            for unit, off, on in zip(("s", "s of CPU", "GB"), *found, strict=True):
                print(f"{way:18}{off:6.2f} to {on:5.2f} {unit:9}({on / off:.2f} times)")
        score(capecod.estimate(folder / "close.toml", AS_OF), outcomes[outcomes >= 100])


if __name__ == "__main__":
    main(*sys.argv[1:])
