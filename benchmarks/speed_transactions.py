"""Claim transactions to triangles, against a bare DuckDB GROUP BY of the same file.

python benchmarks/speed_transactions.py [ROWS]
"""

import sys
import tempfile
from pathlib import Path

from measuring import QUARTERLY, compare, verdict

from capecod.sql import connect, literal

# 100 segments and ten years of accidents, in no order, with amounts in cents.
LOSSES = """
select
    'line ' || hash(i, 1) % 5 as line,
    'segment ' || hash(i, 2) % 20 as segment,
    date '2016-01-01' + (hash(i, 3) % 3653)::integer as origin,
    origin + (hash(i, 4) % (date '2026-01-01' - origin)::ubigint)::integer as valuation,
    (hash(i, 5) % 1000000 / 100)::double as paid,
    (hash(i, 6) % 1200000 / 100 - 1000)::double as reported
from range({rows}) as rows (i)
"""
PREMIUMS = """
select 'line ' || l as line, 'segment ' || s as segment,
    date '2016-01-01' + to_quarters(q) as origin, 1e8 as premium
from range(5) as a (l), range(20) as b (s), range(40) as c (q)
"""
BARE = """
import duckdb
duckdb.connect(config={"autoinstall_known_extensions": False}).sql('''
    select line, segment, date_trunc('quarter', origin), date_trunc('quarter', valuation),
        sum(paid), sum(reported)
    from 'losses.parquet' group by all
''').to_arrow_table()
"""
OURS = """
from datetime import date
from capecod.config.loading import load_config
from capecod.inputs.extract import extract
assert len(extract(load_config("close.toml"), date(2025, 12, 31)).tables["triangles"]) == 82000
"""


def write_book(folder, rows):
    with connect() as db:
        for name, query in (("losses", LOSSES.format(rows=rows)), ("premiums", PREMIUMS)):
            db.execute(f"copy ({query}) to {literal(folder / f'{name}.parquet')}")
    (folder / "close.toml").write_text(QUARTERLY.replace("cumulative", "incremental"))


def main(rows=50_000_000):
    with tempfile.TemporaryDirectory() as folder:
        write_book(Path(folder), int(rows))
        bare, ours = compare({"GROUP BY": ["-c", BARE], "capecod": ["-c", OURS]}, folder)
    verdict("Time over the GROUP BY's", ours.seconds / bare.seconds, at_most=2)
    verdict("Memory in GB", ours.gigabytes, at_most=2)


if __name__ == "__main__":
    main(*sys.argv[1:])
