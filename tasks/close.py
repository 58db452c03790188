"""The tasks at either end of a close, which run in the flow's own process."""

from datetime import date

from prefect import task

from capecod.close.run import Draft, Run, finish_run, publish_run
from capecod.config.model import Config
from capecod.inputs.extract import Extract
from capecod.inputs.extract import extract as extract_book
from capecod.store.layout import Store
from capecod.tasks.options import RETRIED, UNCACHED


@task(task_run_name="extract", retries=5, **RETRIED)
def extract(config: Config, as_of: date) -> Extract:
    """Read the losses and premiums, and build the triangles."""
    return extract_book(config, as_of)


@task(task_run_name="finish", **UNCACHED)
def finish(draft: Draft) -> Run:
    """Add what spans segments or closes: totals, ranges, provisions, movements and the review."""
    return finish_run(draft)


@task(task_run_name="publish", **UNCACHED)
def publish(store: Store, run: Run) -> None:
    """Commit the run to the store."""
    publish_run(store, run)
