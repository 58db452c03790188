"""The prior close: the run that a new one is compared with."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from capecod.book import Key
from capecod.config.model import Config
from capecod.errors import ConfigError
from capecod.results.assemble import conform
from capecod.steps.indications import updating
from capecod.store.approvals import approved_run, require_as_approved
from capecod.store.index import read_index
from capecod.store.layout import Store
from capecod.store.loading import load_tables
from capecod.store.reading import require_whole

MOVED_FROM = (
    "premiums",
    "parameters",
    "patterns",
    "loss_ratios",
    "reserves",
    "projections",
    "uncertainty",
)
# The first release had none of these but the cash flows, which it did not ask for.
OPTIONAL = (
    "seasons",
    "cash_flows",
    "net_reserves",
    "net_cash_flows",
    "currency_reserves",
    "groups",
    "claims_development",
)
PRIOR_TABLES = ("runs", *MOVED_FROM, *updating.PRIOR_TABLES, *OPTIONAL)
YEAR = timedelta(366)


@dataclass(frozen=True, eq=False)
class PriorClose:
    tables: Mapping[str, pa.Table]

    @property
    def run_id(self) -> str:
        return self.tables["runs"]["run_id"][0].as_py()

    @cached_property
    def config(self) -> Config:
        return Config.model_validate_json(self.tables["runs"]["config"][0].as_py())

    def unlike(self, config: Config, keys: Collection[Key]) -> str | None:
        """Why a close of these segments cannot be compared with it, if it cannot."""
        before, calendar = self.config.calendar, config.calendar
        if (before.origin, before.year_end % before.months) != (
            calendar.origin,
            calendar.year_end % calendar.months,
        ):
            return "has other origin periods"
        if (
            len({each.currencies.reporting for each in (self.config, config) if each.currencies})
            > 1
        ):
            return "is in another currency"
        names = (self.tables["segment_status"][name].to_pylist() for name in Key._fields)
        lines = {Key(key.line) for key in set(map(Key, *names)).intersection(keys)}
        if any(
            self.config.settings_for(k).exposure != config.settings_for(k).exposure for k in lines
        ):
            return "has another kind of origin"
        return None if lines else "has none of these segments"


def find_prior(store: Store, as_of: date) -> PriorClose | None:
    """The approved run of the store's previous as-of date, or else that date's newest."""
    index = read_index(store)
    approved = {day for day, last in index.last_sign_offs.items() if last.action == "approve"}
    before = max((day for day in {*index.newest, *approved} if day < str(as_of)), default=None)
    if before is None:
        return None
    run_id = approved_run(store, index, before) or index.newest[before].run_id
    return load_prior(store, run_id, as_of)


def load_prior(store: Store, run_id: str | None, as_of: date) -> PriorClose | None:
    """That run, as far as a close on this date needs it."""
    if run_id is None:
        return None
    require_whole(store, run_id, PRIOR_TABLES)
    require_as_approved(store, read_index(store), run_id)
    before = load_tables(store, run_id, ["runs"])["runs"]["as_of"][0].as_py()

    def keep(name: str, rows: pa.Table) -> pa.Table:
        """A year's margin covers any grid, and months of 30 days err toward more rows."""
        if name == "projections":
            days = 30 * rows["age"].to_numpy().astype("m8[D]")
            return rows.filter(rows["origin"].to_numpy() + days <= np.datetime64(as_of + YEAR))
        if name == "patterns":
            return rows.select(["line", "segment", "basis", "age", "selected"])
        if name == "loss_ratios":
            return rows.filter(rows["origin"].to_numpy() >= np.datetime64(before - YEAR))
        return rows

    return PriorClose(load_tables(store, run_id, PRIOR_TABLES, keep))


def given_prior(frames: Mapping[str, Any], as_of: date) -> PriorClose:
    """From the DataFrames that `capecod.estimate` returned."""
    if (
        any(name not in frames for name in set(PRIOR_TABLES) - set(OPTIONAL))
        or len(frames["runs"]) != 1
    ):
        raise ConfigError("prior must be the tables of one run, as capecod.estimate returns them.")
    run = frames["runs"].iloc[0]
    if not run.as_of.date() < as_of:
        raise ConfigError(f"The prior close, as of {run.as_of:%F}, must be earlier than {as_of}.")
    given = {name: [pa.Table.from_pandas(frames[name])] for name in PRIOR_TABLES if name in frames}
    return PriorClose(
        {name: conform(name, given.get(name, []), run.run_id) for name in PRIOR_TABLES}
    )
