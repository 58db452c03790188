"""Prefect flows: the close, fanned out over lines and segments."""

import capecod.tasks  # noqa: F401  (switches Prefect's telemetry off before it is imported)
