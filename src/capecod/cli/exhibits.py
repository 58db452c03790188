"""Commands that write one run to a file for others to read."""

from pathlib import Path
from typing import Annotated

import typer

from capecod.cli.options import DEFAULT_STORE, RunName, StorePath
from capecod.cli.terminal import printable


def report(
    run: RunName,
    output: Annotated[Path, typer.Option(metavar="FILE", help="The .html file to write.")],
    store: StorePath = DEFAULT_STORE,
) -> None:
    """Write a run's review page: one HTML file that works offline."""
    from capecod.report.page import write_report
    from capecod.store.layout import Store
    from capecod.store.reading import find_run

    results = Store(store)
    run_id = find_run(results, run)
    write_report(results, run_id, output)
    print(f"The report of run {run_id} is in {printable(str(output))}")


def export(
    run: RunName,
    output: Annotated[Path, typer.Option(metavar="FILE", help="The .xlsx or .duckdb to write.")],
    store: StorePath = DEFAULT_STORE,
) -> None:
    """Write a run as an Excel workbook of exhibits, or as a self-contained DuckDB file."""
    from capecod.export.files import export_run
    from capecod.store.layout import Store
    from capecod.store.reading import find_run

    results = Store(store)
    run_id = find_run(results, run)
    export_run(results, run_id, output)
    print(f"Run {run_id} is in {printable(str(output))}")
