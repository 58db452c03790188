"""Commands that compute a run."""

import shlex
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import typer

from capecod.cli.options import DEFAULT_STORE, AsOf, ConfigPath, StorePath, Workers
from capecod.cli.terminal import print_table, printable
from capecod.errors import PartialRun


def demo(store: StorePath = DEFAULT_STORE) -> None:
    """Close the synthetic sample book, with no set-up."""
    from capecod.data import SAMPLE_AS_OF, SAMPLE_CONFIG

    print(f"The sample book is synthetic. Its config is {SAMPLE_CONFIG}")
    close(SAMPLE_CONFIG, datetime.fromisoformat(SAMPLE_AS_OF), store)


def close(
    config: ConfigPath, as_of: AsOf, store: StorePath = DEFAULT_STORE, workers: Workers = None
) -> None:
    """Run the close and publish it as a new run."""
    from capecod.config.loading import load_config
    from capecod.inputs.calendar import parse_as_of
    from capecod.inputs.sources import find_files
    from capecod.store.layout import Store

    # Mistakes that show at once should not wait for a server to start.
    settings, day, folder = load_config(config), parse_as_of(as_of), Store(store).folder
    find_files(settings.losses.source)
    find_files(settings.premiums.source)

    with _progress() as show:
        show("start Prefect", 0, 1)
        from capecod.flows.close import with_workers
        from capecod.flows.fan_out import progress
        from capecod.flows.runtime import prefect_runtime

        progress.set(show)
        flow = with_workers(workers or settings.compute.workers)
        with prefect_runtime():
            try:
                run_id = flow(str(config.absolute()), day, str(folder))
            except PartialRun as partial:
                run_id = partial.run_id
    _conclude(store, run_id)


@contextmanager
def _progress() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal, and a line for each step in a log."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn

    console = Console(stderr=True)
    columns = SpinnerColumn(), "{task.description}", BarColumn(), MofNCompleteColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("")

        def show(step: str, done: int, total: int) -> None:
            bar.update(task, description=step, completed=done, total=total)
            if not console.is_terminal and done == 0 < total:
                print(step + (f" ({total})" if total > 1 else ""), file=sys.stderr)

        yield show


def _conclude(store: Path, run_id: str) -> None:
    from capecod.store.layout import Store
    from capecod.store.summary import summarise

    summary = summarise(Store(store), run_id)
    print(f"\nRun {run_id} as of {summary.as_of} is {summary.status}.\n")
    print_table(summary.columns, summary.lines)
    if summary.status == "partial":
        print("These totals leave out the failed segments.")
    print("\nNeeds a look:" if summary.findings else "\nNothing needs a look.")
    width = min(shutil.get_terminal_size().columns, 100)
    for finding in summary.findings:
        print(textwrap.fill(printable(finding), width, initial_indent="- ", subsequent_indent="  "))
    where = "" if store == DEFAULT_STORE else f" --store {shlex.quote(str(store))}"
    query = (
        "select line, segment, sum(ultimate) as ultimate, sum(unpaid) as unpaid "
        f"from reserves where run_id = '{run_id}' group by all order by all"
    )
    print(f'\nTry next:\n  capecod sql{where} "{query}"')
    if summary.status == "partial":
        raise typer.Exit(3)
