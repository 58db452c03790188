"""The memory that an extract takes from a database, as the number of its rows grows.

python benchmarks/speed_warehouse.py ADDRESS [ROWS ...]

ADDRESS is that of a PostgreSQL, for ADBC or ODBC. The rows come from a query, so none is stored.
"""

import json
import sys
import tempfile
from pathlib import Path

from measuring import QUARTERLY, measure, verdict
from speed_transactions import OURS, write_book

LOSSES = """
select 'line ' || i % 5 as line, 'segment ' || i / 5 % 20 as segment,
    date '2016-01-01' + i % 3653 as origin, date '2025-12-31' as valuation,
    (i % 99991 / 100.0)::numeric(12, 2) as paid
from (select generate_series(1, {rows}) as i) as rows
"""

address, *sizes = sys.argv[1:]
for rows in map(int, sizes or [3_000_000, 30_000_000]):
    with tempfile.TemporaryDirectory() as folder:
        write_book(Path(folder), 1)
        source = f"{json.dumps(address)}, query = {json.dumps(LOSSES.format(rows=rows))}"
        config = QUARTERLY.replace("cumulative", "incremental").replace('"losses.parquet"', source)
        Path(folder, "close.toml").write_text(config)
        usage = measure(["-c", OURS], folder)
    print(f"{rows:12,} rows {usage}")
    verdict("Memory in GB", usage.gigabytes, at_most=2)
