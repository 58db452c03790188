"""Quarter-close loss reserving for property and casualty actuaries."""

from __future__ import annotations

from typing import TYPE_CHECKING

from capecod.errors import CapecodError

if TYPE_CHECKING:
    from datetime import date
    from pathlib import Path

    import pandas as pd

__all__ = ["CapecodError", "estimate"]


def estimate(config_path: str | Path, as_of: str | date) -> dict[str, pd.DataFrame]:
    """Run a close in this process, with no server and no store, and return its tables by name.

    A segment that fails has no reserves: it is named in a warning and in `segment_status`.
    """
    # Imported here so that the command line starts without the numerical libraries.
    from capecod.steps.in_process import estimate_tables

    return estimate_tables(config_path, as_of)
