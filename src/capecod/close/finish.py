"""Tables that follow from a run's other tables, so that a re-run makes them afresh."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from capecod.book import Key
from capecod.close.expected import expected_timing
from capecod.close.interest import interest_tables
from capecod.close.prior import PRIOR_TABLES, PriorClose
from capecod.close.reflation import inflation_changes
from capecod.config.model import Config
from capecod.config.sources import MONTHS
from capecod.results.assemble import assemble, conform, with_columns
from capecod.results.tables.finance import GROUP_PERCENTILES
from capecod.results.thresholds import set_thresholds
from capecod.sql import Connection, script, workspace
from capecod.steps.indications.updating import update_indications
from capecod.steps.reserves import ranges

Tables = Mapping[str, pa.Table]

# The scripts leave these in the database.
BY_SQL = (
    "movements",
    "net_movements",
    "roll_forward",
    "net_roll_forward",
    "claims_development",
    "currency_reserves",
    "expenses",
    "review",
)
FINISHED = (
    "uncertainty",
    "ranges",
    "provisions",
    "net_ranges",
    "net_provisions",
    "group_totals",
    "indication_updates",
    *BY_SQL,
)
RESTATED = ("premiums", "reserves", "projections", "net_reserves")  # by finish/exchange.sql


def finish(
    tables: Tables, config: Config, prior: PriorClose | None, run_id: str
) -> dict[str, pa.Table]:
    made = assemble(update_indications(tables, prior.tables)) if prior else {}
    with workspace(megabytes=400) as db:
        _register(db, tables, config, prior)
        for name in ("sums", "exchange", "claims_development"):
            db.execute(script(f"finish/{name}"))
        if len(tables["currency_amounts"]):
            db.execute(script("finish/currencies"))
        if prior:
            _compare(db, tables, config, prior)
        else:
            db.register("movements", conform("movements", [], ""))

        # A re-run carries its parent's totals, which are made afresh.
        segments = tables["uncertainty"].filter(pc.field("segment").is_valid())
        if len(tables["net_reserves"]):
            db.register("uncertainty", segments)
            net = db.sql(script("finish/net_uncertainty")).to_arrow_table()
            found = _ranges(db, net, tables["net_cash_flows"], config)
            made |= {f"net_{name}": found[name] for name in ("ranges", "provisions")}
        made |= _ranges(db, segments, tables["cash_flows"], config)
        db.execute(script("finish/review"))
        if len(tables["groups"]):
            made["group_totals"] = _group_totals(db, made["provisions"], config)
        held = db.sql("select table_name from duckdb_tables()").fetchall()
        made |= {name: db.table(name).to_arrow_table() for name in BY_SQL if (name,) in held}
    return {name: conform(name, [made[name]] if name in made else [], run_id) for name in FINISHED}


def _register(db: Connection, tables: Tables, config: Config, prior: PriorClose | None) -> None:
    for name in tables.keys() - set(FINISHED):
        db.register(name, tables[name])
    for name in PRIOR_TABLES:
        table = prior.tables[name] if prior else conform(name, [], "")
        db.register(f"{'booked' if name in RESTATED else 'prior'}_{name}", table)
    db.execute(set_thresholds())
    db.execute(
        f"set variable origin_months = {config.calendar.months};"
        f"set variable development_months = {MONTHS[config.calendar.development]};"
        "set variable elapsed = (select datediff('month', prior_runs.as_of, runs.as_of) "
        "from prior_runs, runs);"
    )


def _compare(db: Connection, tables: Tables, config: Config, prior: PriorClose) -> None:
    """The movements and the roll-forward since the prior close."""
    then, today = (each["runs"]["as_of"][0].as_py() for each in (prior.tables, tables))
    keys = db.sql(
        "select line, segment from reserves union select line, segment from prior_reserves"
    )
    ends = (pc.max(each["cash_flows"]["valuation"]).as_py() for each in (prior.tables, tables))
    last = max(day or today for day in ends)
    interest = interest_tables(
        (Key(*key) for key in keys.fetchall()), prior.config, config, then, today, last
    )
    for name, table in (expected_timing(prior.tables, config.calendar, today) | interest).items():
        db.register(name, table)
    elapsed = 12 * (today.year - then.year) + today.month - then.month
    db.register("inflation_changes", inflation_changes(tables, prior.config, config, elapsed))
    for name in ("movements", "net_movements", "roll_forward"):
        db.execute(script(f"finish/{name}"))


def _ranges(db: Connection, segments: pa.Table, cash_flows: pa.Table, config: Config) -> Tables:
    """From the segments' rows of `uncertainty`, which is left in the database with its totals."""
    db.execute(
        "create or replace view members as select 0 as part, line, segment from segment_status"
    )
    db.register("cash_flows", cash_flows)
    db.register("uncertainty", segments)
    uncertainty = conform("uncertainty", [segments, ranges.totals_of(db, config)], "")
    db.register("uncertainty", uncertainty)
    return {
        "uncertainty": uncertainty,
        "ranges": ranges.ranges_of(uncertainty),
        "provisions": ranges.provisions_of(db, config.risk_adjustment.confidence),
    }


def _group_totals(db: Connection, provisions: pa.Table, config: Config) -> pa.Table:
    db.execute(script("finish/members"))
    db.register("provisions", provisions)
    db.register("group_uncertainty", ranges.totals_of(db, config))
    totals = db.sql(script("finish/groups")).to_arrow_table()
    amounts = ranges.percentiles_by_row(totals, np.array(list(GROUP_PERCENTILES.values())))
    totals = with_columns(totals, dict(zip(GROUP_PERCENTILES, amounts.T, strict=True)))
    return ranges.with_provision(totals, config.risk_adjustment.confidence)
