"""The prior close: the run that a new one is compared with."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
import pyarrow as pa

from capecod.book import Key
from capecod.config.sources import Calendar
from capecod.errors import ConfigError
from capecod.results.assemble import conform
from capecod.steps.indications import updating
from capecod.store.catalog import open_results
from capecod.store.layout import Store
from capecod.store.loading import load_tables

MOVED_FROM = ("reserves", "projections", "patterns", "loss_ratios", "uncertainty")
PRIOR_TABLES = ("runs", *MOVED_FROM, *updating.PRIOR_TABLES)


@dataclass(frozen=True, eq=False)
class Prior:
    tables: Mapping[str, pa.Table]

    @property
    def run_id(self) -> str:
        return self.tables["runs"]["run_id"][0].as_py()

    def unlike(self, calendar: Calendar, keys: Collection[Key]) -> str | None:
        """Why a close of these segments cannot be compared with it, if it cannot."""
        before = Calendar(**json.loads(self.tables["runs"]["config"][0].as_py())["calendar"])
        if (before.origin, before.year_end % before.months) != (
            calendar.origin,
            calendar.year_end % calendar.months,
        ):
            return "has other origin periods"
        names = (self.tables["segment_status"][name].to_pylist() for name in Key._fields)
        return "has none of these segments" if set(map(Key, *names)).isdisjoint(keys) else None


def find_prior(store: Store, as_of: date) -> Prior | None:
    """The approved run of the store's previous as-of date, or else that date's newest."""
    if not store.run_ids():
        return None
    with open_results(store) as db:
        found = db.execute(
            "select coalesce(approved_runs.run_id, newest_runs.run_id) "
            "from newest_runs left join approved_runs using (as_of) "
            "where as_of < ? order by as_of desc limit 1",
            [as_of],
        ).fetchall()
    return load_prior(store, found[0][0] if found else None, as_of)


def load_prior(store: Store, run_id: str | None, as_of: date) -> Prior | None:
    """That run, as far as a close on this date needs it."""

    def keep(name: str, rows: pa.Table) -> pa.Table:
        """Most of a large run is its projections, and few of those lead up to the date."""
        if name != "projections":
            return rows
        origins, ages = rows["origin"].to_numpy(), rows["age"].to_numpy()
        # A year on covers the next age on any grid, and months of 30 days err toward more.
        return rows.filter(
            origins + 30 * ages.astype("m8[D]") <= np.datetime64(as_of + timedelta(366))
        )

    return Prior(load_tables(store, run_id, PRIOR_TABLES, keep)) if run_id else None


def given_prior(frames: Mapping[str, Any], as_of: date) -> Prior:
    """From the DataFrames that `capecod.estimate` returned."""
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
