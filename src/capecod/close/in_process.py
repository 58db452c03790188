"""The close without Prefect or a store."""

import warnings
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from capecod.close.jobs import load_methods
from capecod.close.workers import Workers
from capecod.config.loading import load_config, parse_config
from capecod.config.sources import Groups, PaidExpenses, RateChanges
from capecod.errors import ConfigError
from capecod.inputs.calendar import parse_as_of
from capecod.inputs.extract import extract
from capecod.results.assemble import to_frame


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
    for name, section in {
        "rate_changes": RateChanges,
        "groups": Groups,
        "paid_expenses": PaidExpenses,
    }.items():
        if name in frames and not getattr(config, name):
            config = config.model_copy(update={name: section()})
    if "currencies" in frames and not config.currencies:
        raise ConfigError(
            'Name the reporting currency in the config: [currencies] reporting = "USD".'
        )
    if "predictors" in frames and not config.predictors:
        raise ConfigError('Name the predictors in the config: [predictors] variables = ["..."].')
    day = parse_as_of(as_of)
    workers = config.compute.workers
    with ThreadPoolExecutor(1) as meanwhile:
        if workers != 1:
            meanwhile.submit(load_methods)
        extracted = extract(config, day, frames)
    from capecod.close.prior import given_prior
    from capecod.close.run import run_close
    from capecod.rehearsal import compiling_ahead

    prior = None if earlier is None else given_prior(earlier, day)
    with compiling_ahead(workers), Workers(workers) as runner:
        run = run_close(config, path, extracted, runner, prior)
    if run.failures:
        key, failure = next(iter(run.failures.items()))
        warnings.warn(
            f"{len(run.failures)} segment(s) failed and have no reserves; see segment_status. "
            f"{key}: {failure.error}",
            stacklevel=3,
        )
    with ThreadPoolExecutor(workers) as threads:
        return dict(zip(run.tables, threads.map(to_frame, run.tables.values()), strict=True))
