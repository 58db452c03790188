"""The tables that a backtest prints."""

from collections.abc import Iterator, Mapping

import pyarrow as pa

from capecod.sql import connect, script

TITLES = {
    "league": "Methods on the same segments, smallest error first",
    "lines": "By line, the selection against chain ladder",
    "ranges": "Outcomes against the 5-95% range",
    "line_totals": "Line totals against their 5-95% range",
    "counts": "Segments, counted once for each as-of date",
}


def league(tables: Mapping[str, pa.Table]) -> Iterator[tuple[str, list[str], list[tuple]]]:
    """The title, headers and rows of each table that has any."""
    with connect() as db:
        for name, table in tables.items():
            db.register(name, table)
        db.execute(script("backtest/summary"))
        for view, title in TITLES.items():
            shown = db.table(view)
            if rows := shown.fetchall():
                yield title, shown.columns, rows
