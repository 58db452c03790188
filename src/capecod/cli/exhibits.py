"""Commands that show one run: in a file for others to read, or on the workbench."""

from contextlib import suppress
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


def workbench(
    run: RunName,
    port: Annotated[int, typer.Option(help="The port on 127.0.0.1; any free one by default.")] = 0,
    browser: Annotated[bool, typer.Option(help="Whether to open a browser.")] = True,
    store: StorePath = DEFAULT_STORE,
) -> None:
    """Review a run in a browser, and see each judgement's effect at once."""
    import threading
    import webbrowser

    from capecod.memory import garbage_collection_paused
    from capecod.store.layout import Store
    from capecod.store.reading import find_run

    results = Store(store)
    run_id = find_run(results, run)
    with garbage_collection_paused():
        from capecod.workbench.server import serve

    def announce(address: str) -> None:
        print(f"The workbench of run {run_id} is at\n  {address}")
        print("Press Ctrl-C to end it. Your draft is kept.", flush=True)
        if browser:  # in a thread, since a browser in a terminal does not return
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    with suppress(KeyboardInterrupt):
        serve(results, run_id, port, announce)
