"""The close without Prefect or a store."""

import warnings
from datetime import date
from pathlib import Path

import pandas as pd

from capecod.config.loading import load_config
from capecod.inputs.calendar import parse_as_of
from capecod.inputs.extract import extract
from capecod.results.assemble import to_frame
from capecod.steps.jobs import run_here
from capecod.steps.run import run_close


def estimate_tables(config_path: str | Path, as_of: str | date) -> dict[str, pd.DataFrame]:
    config = load_config(config_path)
    inputs = extract(config, parse_as_of(as_of))
    run = run_close(config, Path(config_path).absolute(), inputs, run_here)
    if run.failures:
        key, failure = next(iter(run.failures.items()))
        warnings.warn(
            f"{len(run.failures)} segment(s) failed and have no reserves; see segment_status. "
            f"{key}: {failure.error}",
            stacklevel=3,
        )
    return {name: to_frame(table) for name, table in run.tables.items()}
