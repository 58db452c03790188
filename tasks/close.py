"""The tasks of a close."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from capecod.close.jobs import TRANSIENT_ERRORS, Job, Outcome, attempt
from capecod.close.run import Run, publish_run
from capecod.config.model import Config
from capecod.errors import SourceBusy
from capecod.inputs.extract import Extract, extract
from capecod.store.layout import Store
from capecod.tasks.workers import require_versions


def _is_transient(task: Any, task_run: Any, state: Any) -> bool:
    """Bad data would fail again, so only a busy source or a fault of the machine is retried."""
    return isinstance(state.result(raise_on_failure=False), (SourceBusy, *TRANSIENT_ERRORS))


# Results are arrays that the store keeps; hashing or persisting them would only cost time.
PLAIN: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}
RETRIED: dict[str, Any] = {
    **PLAIN,
    "retry_delay_seconds": [2, 4, 8, 16, 32],
    "retry_condition_fn": _is_transient,
}


@task(name="extract", task_run_name="extract", retries=5, **RETRIED)
def extract_book(config: Config, as_of: date) -> Extract:
    return extract(config, as_of)


class Batch:
    """Jobs in a plain object, since Prefect and Dask search and rebuild any collection."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self.jobs = jobs


@task(retries=2, **RETRIED)
def run_jobs(batch: Batch, versions: dict[str, str]) -> list[Outcome]:
    require_versions(versions)
    return [attempt(job, raising=TRANSIENT_ERRORS) for job in batch.jobs]


@task(name="publish", task_run_name="publish", **PLAIN)
def publish(store: Store, run: Run) -> None:
    publish_run(store, run)
