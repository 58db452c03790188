"""Quarter-close loss reserving for property and casualty actuaries."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from capecod.errors import CapecodError
from capecod.memory import garbage_collection_paused

if TYPE_CHECKING:
    from collections.abc import Mapping
    from datetime import date
    from pathlib import Path

    import pandas as pd

__all__ = ["CapecodError", "estimate"]


def estimate(
    config_path: str | Path | Mapping[str, Any],
    as_of: str | date,
    *,
    losses: Any = None,
    premiums: Any = None,
    rate_changes: Any = None,
    predictors: Any = None,
    currencies: Any = None,
    groups: Any = None,
    paid_expenses: Any = None,
    inflation: Any = None,
    prior: Mapping[str, pd.DataFrame] | None = None,
) -> dict[str, pd.DataFrame]:
    """Run a close with no server and no store, and return its tables by name.

    The config is a close.toml, or a dict of the same tables. A table takes the place of its
    section's source: a pandas or polars DataFrame, an Arrow table or a chainladder Triangle.
    `prior` is what this function returned for the prior close.

    A segment that fails has no reserves: it is named in a warning and in `segment_status`.
    """
    given = {
        "losses": losses,
        "premiums": premiums,
        "rate_changes": rate_changes,
        "predictors": predictors,
        "currencies": currencies,
        "groups": groups,
        "paid_expenses": paid_expenses,
        "inflation": inflation,
    }
    with garbage_collection_paused():
        # Imported here so that the command line starts without the numerical libraries.
        from capecod.close.in_process import estimate_tables
        from capecod.inputs.reading.frames import held

        frames = {section: held(frame) for section, frame in given.items() if frame is not None}
        return estimate_tables(config_path, as_of, frames, prior)
