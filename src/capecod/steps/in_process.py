"""The close without Prefect or a store."""

import warnings
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from capecod.config.loading import load_config, parse_config
from capecod.config.sources import RateChanges
from capecod.inputs.calendar import parse_as_of
from capecod.inputs.extract import extract
from capecod.results.assemble import to_frame
from capecod.steps.jobs import run_here
from capecod.steps.run import run_close


def estimate_tables(
    given: str | Path | Mapping[str, Any], as_of: str | date, frames: Mapping[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    if isinstance(given, Mapping):
        config, path = parse_config(given, Path.cwd()), Path()
    else:
        config, path = load_config(given), Path(given).absolute()
    if "rate_changes" in frames and not config.rate_changes:
        config = config.model_copy(update={"rate_changes": RateChanges()})
    run = run_close(config, path, extract(config, parse_as_of(as_of), frames), run_here)
    if run.failures:
        key, failure = next(iter(run.failures.items()))
        warnings.warn(
            f"{len(run.failures)} segment(s) failed and have no reserves; see segment_status. "
            f"{key}: {failure.error}",
            stacklevel=3,
        )
    return {name: to_frame(table) for name, table in run.tables.items()}
