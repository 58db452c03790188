"""Time `check` on books up to each limit in docs/inputs.md, and its refusal of ones beyond.

python benchmarks/speed_limits.py [cells | segments]
"""

import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import duckdb

from capecod.close.check import check_inputs
from capecod.config.loading import load_config
from capecod.errors import InputError

CONFIG = """
losses = { source = "losses.parquet", amounts = "incremental" }
premiums = { source = "premiums.parquet" }
calendar = { origin = "month", development = "month" }
"""
# Segments and months. The last of each is beyond the limit.
BOOKS = {
    "cells": [(27, 1200), (277, 1200), (100_000, 1200)],
    "segments": [(10_000, 12), (100_000, 12), (1_000_000, 12)],
}


def write_book(folder, segments, months):
    """Three origins of each segment have a payment, and the triangles are filled from those."""
    rows = f"""
        select 'line' as line, 's' || n as segment,
            (date '2025-12-01' - to_months(back))::date as origin, date '2025-12-31' as valuation,
            600.0 + n % 97 as paid, 1000.0 as premium
        from range({segments}) as segments(n), (values (0), (1), ({months - 1})) as origins(back)
    """
    duckdb.sql(f"select * exclude premium from ({rows})").to_parquet(f"{folder}/losses.parquet")
    premiums = duckdb.sql(f"select * exclude (valuation, paid) from ({rows})")
    premiums.to_parquet(f"{folder}/premiums.parquet")
    (folder / "close.toml").write_text(CONFIG)
    return load_config(folder / "close.toml")


for limit in sys.argv[1:] or BOOKS:
    for segments, months in BOOKS[limit]:
        with tempfile.TemporaryDirectory() as folder:
            config = write_book(Path(folder), segments, months)
            start, outcome = time.perf_counter(), "checked"
            try:
                check_inputs(config, date(2025, 12, 31))
            except InputError as error:
                assert "limits are" in str(error), error
                outcome = "refused"
            cells, seconds = segments * months * (months + 1) // 2, time.perf_counter() - start
            print(
                f"{segments:9,} segments {cells:14,} cells {outcome} in {seconds:5.1f} s",
                flush=True,
            )
