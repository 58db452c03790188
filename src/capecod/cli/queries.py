"""Commands that read the store."""

import csv
import io
import sys
from typing import Annotated

import typer

from capecod.cli.options import DEFAULT_STORE, StorePath
from capecod.cli.terminal import print_table
from capecod.errors import CapecodError

SHOWN_ROWS = 200


def runs(store: StorePath = DEFAULT_STORE) -> None:
    """List the runs in the store, newest first."""
    from capecod.sql import script
    from capecod.store.catalog import open_results
    from capecod.store.layout import Store

    with open_results(Store(store)) as db:
        listed = db.sql(script("summaries/runs"))
        print_table(listed.columns, listed.fetchall())


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="DuckDB SQL, or - to read it.")],
    store: StorePath = DEFAULT_STORE,
    as_csv: Annotated[
        bool, typer.Option("--csv", help="Every row, in full, as UTF-8 CSV.")
    ] = False,
) -> None:
    """Query the results. Try: capecod sql "show tables" """
    import duckdb

    from capecod.store.catalog import open_results
    from capecod.store.layout import Store

    with open_results(Store(store)) as db:
        try:
            result = db.execute(sys.stdin.read() if query == "-" else query)
            if not result.description:
                return
            columns = [column[0] for column in result.description]
            if as_csv:
                if isinstance(sys.stdout, io.TextIOWrapper):
                    sys.stdout.reconfigure(encoding="utf-8")
                writer = csv.writer(sys.stdout, lineterminator="\n")
                writer.writerow(columns)
                while rows := result.fetchmany(10_000):
                    writer.writerows(rows)
                return
            rows = result.fetchmany(SHOWN_ROWS + 1)
        except duckdb.Error as error:
            raise CapecodError(f"The query failed. {error}") from None
        print_table(columns, rows[:SHOWN_ROWS], null="NULL")
        if len(rows) > SHOWN_ROWS:
            print(f"These are the first {SHOWN_ROWS} rows. --csv gives them all.")
