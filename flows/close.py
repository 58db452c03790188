"""The quarter close as a Prefect flow."""

from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.task_runners import ThreadPoolTaskRunner

from capecod.config.loading import load_config
from capecod.errors import PartialRun
from capecod.flows.fan_out import fan_out, progress
from capecod.inputs.calendar import parse_as_of
from capecod.steps.run import run_close
from capecod.store.layout import Store
from capecod.tasks.close import extract_book, publish


@flow(flow_run_name="close {as_of}")
def close(config: str, as_of: date, store: str = "results") -> str:
    """Close the book of a config file, publish the run to the store and return its id."""
    settings, results = load_config(config), Store(store)
    progress.get()("extract", 0, 1)
    extract = extract_book(settings, parse_as_of(as_of))
    run = run_close(settings, Path(config).absolute(), extract, fan_out)
    progress.get()("publish", 0, 1)
    publish(results, run)
    if run.failures:
        raise PartialRun(run.run_id, len(run.failures))
    return run.run_id


def with_workers(workers: int | None) -> Any:
    return close.with_options(task_runner=ThreadPoolTaskRunner(max_workers=workers or 4))
