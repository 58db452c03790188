"""How the tasks are cached and retried."""

from typing import Any

from prefect.cache_policies import NO_CACHE

from capecod.close.jobs import TRANSIENT_ERRORS
from capecod.errors import SourceBusy
from capecod.tasks.telemetry import switch_off_telemetry

switch_off_telemetry()  # every task's module imports this one


def _is_transient(task: Any, task_run: Any, state: Any) -> bool:
    """Bad data would fail again, so only a busy source or a fault of the machine is retried."""
    return isinstance(state.result(raise_on_failure=False), (SourceBusy, *TRANSIENT_ERRORS))


# Results are arrays that the store keeps; hashing or persisting them would only cost time.
UNCACHED: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}
RETRIED: dict[str, Any] = {
    **UNCACHED,
    "retry_delay_seconds": [2, 4, 8, 16, 32],
    "retry_condition_fn": _is_transient,
}
