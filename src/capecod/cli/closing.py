"""Commands that compute a run."""

import gc
import os
import shutil
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from capecod.cli.options import DEFAULT_STORE, AsOf, ConfigPath, Dask, RunName, StorePath, Workers
from capecod.cli.terminal import print_findings, print_table, printable, quoted
from capecod.memory import garbage_collection_paused

if TYPE_CHECKING:
    from capecod.config.model import Config
    from capecod.flows.watch import Watch

FIRST_RUN = (
    "This first run compiles the numerical methods for your machine, which can add half a "
    "minute. Later runs reuse them."
)


def demo(store: StorePath = DEFAULT_STORE) -> None:
    """Close two quarters of the synthetic sample book and write the report, with no set-up."""
    from capecod.config.loading import load_config
    from capecod.data import SAMPLE_CLOSES, SAMPLE_CONFIG, SAMPLE_FILES
    from capecod.report.page import write_report
    from capecod.store.layout import Store

    # A copy, so that judgement made on it never changes the installed package.
    config = Store(store).folder / "sample" / SAMPLE_CONFIG.name
    with Store(store).writing() as staging:
        if not config.parent.exists():
            (staging / "sample").mkdir()
            for name in SAMPLE_FILES:
                shutil.copyfile(SAMPLE_CONFIG.with_name(name), staging / "sample" / name)
            (staging / "sample").replace(config.parent)
    print(f"The sample book is synthetic. Its config is {printable(str(config))}")
    with _flows(load_config(config), store) as run_flow:
        run_ids = [run_flow("close", config=str(config), as_of=day) for day in SAMPLE_CLOSES]
    write_report(Store(store), run_ids[-1], store / "report.html")
    _conclude(store, run_ids[-1])
    print(f"Open the report in a browser:\n  {printable(str(store / 'report.html'))}")
    print("Or make a judgement and see its effect:")
    print(f"  capecod workbench {SAMPLE_CLOSES[-1]}{_where(store)}")


def close(
    config: ConfigPath,
    as_of: AsOf,
    store: StorePath = DEFAULT_STORE,
    workers: Workers = None,
    dask: Dask = None,
) -> None:
    """Run the close and publish it as a new run."""
    from capecod.config.loading import load_config
    from capecod.inputs.calendar import parse_as_of

    settings, day = load_config(config), parse_as_of(as_of)
    with _flows(settings, store, workers, dask) as run_flow:
        run_id = run_flow("close", config=str(config.absolute()), as_of=day)
    _conclude(store, run_id)


def rerun(
    run: RunName,
    segment: Annotated[
        list[str] | None,
        typer.Option(metavar="LINE/SEGMENT", help="Recompute this instead. May be repeated."),
    ] = None,
    repool: Annotated[
        bool, typer.Option("--repool", help="Refit the whole book, as a clean close would.")
    ] = False,
    store: StorePath = DEFAULT_STORE,
    workers: Workers = None,
    dask: Dask = None,
) -> None:
    """Recompute the segments that failed or whose judgement has changed, into a new run."""
    from capecod.close.rerun import plan_rerun
    from capecod.store.layout import Store

    plan = plan_rerun(Store(store), run, segment or [], repool)
    if plan is None:
        print(
            f"Nothing to re-run: no segment of run {printable(run)} failed or has new judgement. "
            "Name one with --segment, or refit the book with --repool."
        )
        return
    settings, parent = plan.config, plan.parent_run_id
    del plan  # it holds the whole parent run, which the flow reads for itself
    with _flows(settings, store, workers, dask) as run_flow:
        run_id = run_flow("rerun", run=parent, segments=segment, repool=repool)
    _conclude(store, run_id)


@contextmanager
def _flows(
    config: "Config", store: Path, workers: int | None = None, dask: str | None = None
) -> Iterator[Callable[..., str]]:
    """Start Prefect, and give a function that runs the named flow and returns its run's id."""
    from capecod.flows.temporary_server import TemporaryServer
    from capecod.inputs.sources import find_files
    from capecod.store.layout import Store

    # Mistakes that show at once should not wait for a server to start.
    folder = Store(store).folder
    compute = config.compute.overridden(workers, dask)
    find_files(config.losses.source)
    find_files(config.premiums.source if config.premiums else None)

    with _interruptible(), ExitStack() as screen:
        show = screen.enter_context(_progress())
        show("start Prefect", 0, 1)
        server = None if os.environ.get("PREFECT_API_URL") else TemporaryServer()
        with garbage_collection_paused():
            from capecod.rehearsal import compiling_ahead

            if screen.enter_context(compiling_ahead(compute.workers)):
                print(FIRST_RUN, file=sys.stderr)
            from capecod.close.jobs import load_methods
            from capecod.flows import close as flows
            from capecod.flows.fan_out import progress
            from capecod.flows.runtime import prefect_runtime
            from capecod.flows.watch import Watch

            load_methods()

        gc.freeze()  # what is imported stays, so no collection need visit it again

        def run_flow(name: str, **given: Any) -> str:
            given |= {"store": str(folder), "workers": workers, "dask": dask}
            flow = partial(getattr(flows, name), **given)
            return Watch().run(flow, give_up=partial(_end_without_server, store, screen))

        progress.set(show)
        with prefect_runtime(server):
            yield run_flow


def _end_without_server(store: Path, screen: ExitStack, watch: "Watch") -> NoReturn:
    """Say how the close really ended, and exit without waiting for Prefect's threads."""
    status = 130 if isinstance(watch.error, KeyboardInterrupt) else 1
    try:
        screen.close()
        lost = "The Prefect server stopped answering"
        if watch.published:
            status = 0
            print(
                f"Warning: {lost}, so its record of this close is incomplete. "
                f"Run {watch.published} is published all the same.",
                file=sys.stderr,
            )
            _conclude(store, watch.published)
        else:
            if isinstance(watch.error, Exception):
                print(f"Error: {printable(str(watch.error))}", file=sys.stderr)
            print(f"Error: {lost}, and nothing is published. Run again.", file=sys.stderr)
    except typer.Exit as ending:
        status = ending.exit_code
    finally:
        try:
            sys.stdout.flush()
        finally:
            os._exit(status)


@contextmanager
def _interruptible() -> Iterator[None]:
    """Ctrl-C ends the command quietly, even where a library turns it into an error of its own."""
    pressed = []

    def interrupt(number: int, frame: object) -> None:
        pressed.append(number)
        raise KeyboardInterrupt

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except Exception:
        if pressed:
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, before)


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


def _where(store: Path) -> str:
    return "" if store == DEFAULT_STORE else f" --store {quoted(store)}"


def _conclude(store: Path, run_id: str) -> None:
    from capecod.store.layout import Store
    from capecod.store.summary import summarise

    summary = summarise(Store(store), run_id)
    print(f"\nRun {run_id} as of {summary.as_of} is {summary.status}.\n")
    print_table(summary.columns, summary.lines)
    if summary.status == "partial":
        print("These totals leave out the failed segments.")
    if summary.movement:
        print("\nThe change in ultimate since the prior close:\n")
        amounts = list(summary.movement.values())
        print_table(list(summary.movement), [amounts], like=amounts[-1])
    print()
    print_findings(summary.findings)
    where = _where(store)
    query = (
        "select line, segment, sum(ultimate) as ultimate, sum(unpaid) as unpaid "
        f"from reserves where run_id = '{run_id}' group by all order by all"
    )
    print(f'\nTry next:\n  capecod sql{where} "{query}"')
    print(f"  capecod report {run_id} --output report.html{where}")
    if summary.status == "partial":
        failed = f"from segment_status where run_id = '{run_id}' and status = 'failed'"
        print("To see why segments failed, with the traceback of any crash:")
        print(f'  capecod sql{where} --csv "{failed}"')
        print(f"Once the failed segments are mended:\n  capecod rerun {run_id}{where}")
        raise typer.Exit(3)
