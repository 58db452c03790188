"""Amounts written as $1,234.50, against the same amounts as plain numbers, in CPU time.

python benchmarks/speed_amounts.py [ROWS]
"""

import sys
import tempfile
import time
from datetime import date
from pathlib import Path

from measuring import QUARTERLY, verdict
from speed_transactions import LOSSES, PREMIUMS

from capecod.config.loading import load_config
from capecod.inputs.extract import extract
from capecod.sql import connect, literal

FORMS = {"plain": "format('{:.2f}', #)", "dollars": "format('${:,.2f}', #).replace('$-', '-$')"}


def measure(folder, form, rows):
    amounts = ", ".join(f"{form.replace('#', name)} as {name}" for name in ("paid", "reported"))
    losses = f"select * replace ({amounts}) from ({LOSSES.format(rows=rows)})"
    with connect() as db:
        db.execute(f"copy ({losses}) to {literal(folder / 'losses.csv')}")
        db.execute(f"copy ({PREMIUMS}) to {literal(folder / 'premiums.parquet')}")
    text = QUARTERLY.replace("cumulative", "incremental").replace("losses.parquet", "losses.csv")
    (folder / "close.toml").write_text(text)
    seconds = []
    for _ in range(2):
        start = time.process_time()
        extracted = extract(load_config(folder / "close.toml"), date(2025, 12, 31))
        seconds.append(time.process_time() - start)
    return min(seconds), extracted.tables["triangles"]


def main(rows=500_000):
    with tempfile.TemporaryDirectory() as folder:
        (plain, expected), (dollars, found) = (
            measure(Path(folder), form, int(rows)) for form in FORMS.values()
        )
    assert found.equals(expected)
    print(f"Plain {plain:.2f} s, dollars {dollars:.2f} s of CPU")
    verdict("Time over that of plain numbers", dollars / plain, at_most=2)


if __name__ == "__main__":
    main(*sys.argv[1:])
