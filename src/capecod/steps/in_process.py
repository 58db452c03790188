"""The close without Prefect or a store."""

import warnings
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from capecod.config.loading import load_config, parse_config
from capecod.config.sources import RateChanges
from capecod.errors import ConfigError
from capecod.inputs.calendar import parse_as_of
from capecod.inputs.extract import extract
from capecod.results.assemble import conform, to_frame
from capecod.steps.jobs import run_here
from capecod.steps.prior import PRIOR_TABLES, Prior
from capecod.steps.run import run_close


def estimate_tables(
    given: str | Path | Mapping[str, Any],
    as_of: str | date,
    frames: Mapping[str, pd.DataFrame],
    earlier: Mapping[str, pd.DataFrame] | None,
) -> dict[str, pd.DataFrame]:
    if isinstance(given, Mapping):
        config, path = parse_config(given, Path.cwd()), Path()
    else:
        config, path = load_config(given), Path(given).absolute()
    if "rate_changes" in frames and not config.rate_changes:
        config = config.model_copy(update={"rate_changes": RateChanges()})
    if "predictors" in frames and not config.predictors:
        raise ConfigError('Name the predictors in the config: [predictors] variables = ["..."].')
    day = parse_as_of(as_of)
    prior = None if earlier is None else _prior(earlier, day)
    run = run_close(config, path, extract(config, day, frames), run_here, prior)
    if run.failures:
        key, failure = next(iter(run.failures.items()))
        warnings.warn(
            f"{len(run.failures)} segment(s) failed and have no reserves; see segment_status. "
            f"{key}: {failure.error}",
            stacklevel=3,
        )
    return {name: to_frame(table) for name, table in run.tables.items()}


def _prior(frames: Mapping[str, pd.DataFrame], as_of: date) -> Prior:
    if any(name not in frames for name in PRIOR_TABLES) or len(frames["runs"]) != 1:
        raise ConfigError("prior must be the tables of one run, as capecod.estimate returns them.")
    run = frames["runs"].iloc[0]
    if not run.as_of.date() < as_of:
        raise ConfigError(f"The prior close, as of {run.as_of:%F}, must be earlier than {as_of}.")
    return Prior(
        {
            name: conform(name, [pa.Table.from_pandas(frames[name])], run.run_id)
            for name in PRIOR_TABLES
        }
    )
