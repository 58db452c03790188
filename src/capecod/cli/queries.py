"""Commands that read the store."""

import csv
import io
import re
import sys
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Annotated

import typer

from capecod.cli.options import DEFAULT_STORE, StorePath
from capecod.cli.terminal import print_table, printable
from capecod.errors import CapecodError

SHOWN_ROWS = 200
# What a spreadsheet would take for a formula, a number, a truth value or a date such as Mar-24.
CONVERTED = re.compile(
    r"[\W\d].*|true|false|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\W*\d.*",
    re.IGNORECASE | re.DOTALL,
)
LONGEST_LITERAL = 255  # in an Excel formula


def runs(store: StorePath = DEFAULT_STORE) -> None:
    """List the runs in the store, newest first."""
    from capecod.store.layout import Store
    from capecod.store.listing import list_runs

    columns, rows, problems = list_runs(Store(store))
    print_table(columns, rows)
    _warn(problems)


def _warn(problems: Iterable[str]) -> None:
    for problem in problems:
        print(f"Warning: {printable(problem)}", file=sys.stderr)


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="DuckDB SQL, or - to read it.")],
    store: StorePath = DEFAULT_STORE,
    as_csv: Annotated[
        bool, typer.Option("--csv", help="Every row, in full, as UTF-8 CSV.")
    ] = False,
    spreadsheet: Annotated[
        bool,
        typer.Option("--spreadsheet", help="As --csv, with text that a spreadsheet keeps as text."),
    ] = False,
) -> None:
    """Query the results. Try: capecod sql "show tables" """
    import duckdb

    from capecod.store.catalog import open_results
    from capecod.store.index import read_index
    from capecod.store.layout import Store
    from capecod.store.verifying import lost_files

    results = Store(store)
    with open_results(results) as db:
        _warn(lost_files(results, read_index(results)).values())
        try:
            result = db.execute(_piped_query() if query == "-" else query)
            if not result.description:
                return
            columns = [column[0] for column in result.description]
            if as_csv or spreadsheet:
                batches = iter(lambda: result.fetchmany(10_000), [])
                _write_csv(chain([columns], chain.from_iterable(batches)), spreadsheet)
                return
            rows = result.fetchmany(SHOWN_ROWS + 1)
        except duckdb.Error as error:
            raise CapecodError(f"The query failed. {error}") from None
        print_table(columns, rows[:SHOWN_ROWS], null="NULL")
        if len(rows) > SHOWN_ROWS:
            print(f"These are the first {SHOWN_ROWS} rows. --csv gives them all.")


def _piped_query() -> str:
    """Not in the locale's encoding, which on Windows would change a name in silence."""
    raw = sys.stdin.buffer.read()
    try:
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        raise CapecodError("The query is not in UTF-8. Save it so, and try again.") from None


def _write_csv(rows: Iterable[Sequence[object]], spreadsheet: bool) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    if not spreadsheet:
        csv.writer(sys.stdout, lineterminator="\n").writerows(rows)
        return
    sys.stdout.write("\ufeff")  # without it, Excel reads a local code page
    # Quoted, so that a spreadsheet that also splits at semicolons or tabs starts no cell there.
    writer = csv.writer(sys.stdout, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows(map(_kept_as_text, row) for row in rows)


def _kept_as_text(value: object) -> object:
    """Text that would be converted, as a formula whose value is that text."""
    if not isinstance(value, str) or not CONVERTED.fullmatch(value):
        return value
    if len(value) > LONGEST_LITERAL or not value.isprintable():
        return f"'{value}"
    return '="' + value.replace('"', '""') + '"'
