"""`capecod close` on 1,000 and 10,000 simulated segments of 40 quarters, and on Dask.

python benchmarks/speed_scale.py [SEGMENTS]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from measuring import QUARTERLY, compare, measure, verdict

LINES, QUARTERS, SEVERITY = 10, 40, 1e4
CLOSE = ["-m", "capecod", "close", "--as-of", "2025-12-31"]


def write_book(folder, segments):
    """Claim counts are Poisson, about a curve and a drifting loss ratio of each segment's own."""
    draw = np.random.default_rng(0)
    starts = np.datetime64("2016-01") + (3 * np.arange(QUARTERS)).astype("m8[M]")
    row, column = np.nonzero(np.add.outer(*[np.arange(QUARTERS)] * 2) < QUARTERS)
    ends = (starts[row] + (3 * column + 3).astype("m8[M]")).astype("M8[D]") - np.timedelta64(1, "D")
    losses, premiums = [], []
    for number in range(segments):
        line, premium = number % LINES, np.full(QUARTERS, draw.lognormal(14, 1)).round()
        ratio = 0.65 * np.exp(draw.normal(0, 0.02, QUARTERS).cumsum())
        cells = {"origin": starts[row].astype("M8[D]"), "valuation": ends}
        for basis, months in (("paid", 12 + 3 * line), ("reported", 4 + line)):
            ages = 3 * np.arange(QUARTERS + 1) / (months * draw.lognormal(0, 0.15))
            claims = draw.poisson(np.outer(premium * ratio / SEVERITY, -np.diff(np.exp(-ages))))
            cells[basis] = SEVERITY * claims.cumsum(axis=1)[row, column]
        earned = {"origin": starts.astype("M8[D]"), "premium": premium}
        for tables, columns in ((losses, cells), (premiums, earned)):
            names = {"line": f"line {line}", "segment": f"segment {number}"}
            size = len(columns["origin"])
            tables.append(pa.table({k: pa.repeat(v, size) for k, v in names.items()} | columns))
    folder.mkdir()
    pq.write_table(pa.concat_tables(losses), folder / "losses.parquet", row_group_size=120_000)
    pq.write_table(pa.concat_tables(premiums), folder / "premiums.parquet")
    (folder / "close.toml").write_text(QUARTERLY)


def main(segments=10_000):
    few, many = int(segments) // 10, int(segments)
    with tempfile.TemporaryDirectory() as folder:
        for size in (LINES, few, many):
            write_book(Path(folder, str(size)), size)
        measure([*CLOSE, f"{LINES}/close.toml", "--store", "warm"], folder)
        whole = [*CLOSE, f"{many}/close.toml"]
        jobs = {
            f"{few} segments": [*CLOSE, f"{few}/close.toml", "--store", "few"],
            f"{many} segments": [*whole, "--store", "many"],
            "  in one process": [*whole, "--workers", "1", "--store", "one"],
            "  on two Dask workers": [*whole, "--workers", "2", "--dask", "local"],
        }
        small, large, one, dask = compare(jobs, folder, rounds=1)
    verdict("Two Dask workers over one process", dask.seconds / one.seconds, at_most=1)
    verdict("Time over the smaller book's", large.seconds / small.seconds, at_most=12)
    verdict("Memory in GB", large.gigabytes, at_most=4)


if __name__ == "__main__":
    main(*sys.argv[1:])
