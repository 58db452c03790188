"""Prefect flows: the close, fanned out over lines and segments."""

import capecod.tasks  # noqa: F401  (sets DO_NOT_TRACK before Prefect is imported)
