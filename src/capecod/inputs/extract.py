"""Read the sources into triangles and premiums, as they stood on the as-of date."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from typing import Any

import pyarrow as pa

from capecod.book import Key
from capecod.config.model import Config
from capecod.config.sources import Premiums
from capecod.errors import ConfigError, InputError
from capecod.inputs.calendar import grid_for
from capecod.inputs.expenses import expense_ratios
from capecod.inputs.groups import read_groups
from capecod.inputs.hashes import files_of, stamps_of, unchanged
from capecod.inputs.judgement import read_judgements
from capecod.inputs.premiums import check_premiums
from capecod.inputs.prices import price_index
from capecod.inputs.rate_changes import apply_rate_changes
from capecod.inputs.segments import split_segments
from capecod.inputs.staging import Staged, stage_book
from capecod.inputs.triangles import Batch, triangle_batches
from capecod.inputs.written import develop_premiums
from capecod.results.assemble import conform
from capecod.results.thresholds import set_thresholds
from capecod.sql import Connection, literal, script, workspace

# With its findings, these are all that a run needs to be computed again.
EXTRACTED = (
    "triangles",
    "premiums",
    "accident_months",
    "predictors",
    "currency_amounts",
    "groups",
    "price_index",
    "expense_ratios",
    "judgements",
    "reconciliation",
)

MOST_SEGMENTS = 100_000
MOST_CELLS = 200_000_000


@dataclass(frozen=True, eq=False)
class Extract:
    """All that a close takes from its sources. The tables are published with the run."""

    as_of: date
    tables: dict[str, pa.Table]
    fingerprints: dict[str, str]


def extract(
    config: Config,
    as_of: date,
    frames: Mapping[str, Any] | None = None,
    visit: Callable[[Batch], None] | None = None,
    rates_of: date | None = None,
) -> Extract:
    """With `visit`, the triangles pass through it a few segments at a time, and are not kept.

    `rates_of` takes the exchange rates from another day than the as-of date.
    """
    judgements = read_judgements(config, as_of)
    with (
        unchanged(lambda: stamps_of(files_of(config, but=frames or ()))),
        workspace() as db,
        ThreadPoolExecutor(1) as meanwhile,
    ):
        db.execute("set TimeZone = 'UTC'")
        db.execute(set_thresholds())
        _set_calendar(db, config, as_of)
        staged = stage_book(db, config, as_of, frames or {}, rates_of)
        hashing = [meanwhile.submit(source.fingerprints) for source in staged.values()]
        losses, premiums = staged["losses"], staged["premiums"]
        _place_losses(db, losses, config.losses.amounts)
        _require_losses(db, losses, config, as_of)
        premiums.run(db, script("extract/premiums"))
        _check_size(db, losses)
        db.execute(script("extract/origins"))
        check_premiums(db, premiums, config, as_of)
        keys = [Key(*key) for key in db.sql("select line, segment from spans").fetchall()]
        config.check_names(keys)
        judgements.check_names(set(keys))
        _cap_claims(db, losses, config, {key.line for key in keys})

        for checks in ("treatments", "plausibility", "completeness"):
            premiums.run(db, script(f"extract/{checks}"))

        tables = {"premiums": _table(db, "from premiums")}
        if config.currencies:
            db.execute(script("extract/currencies"))
            tables["currency_amounts"] = _table(db, "from currency_amounts")
        tables |= price_index(db, staged.get("inflation"), tables["premiums"], config, as_of)
        if "groups" in staged:
            tables["groups"] = read_groups(db, staged["groups"])
        groupings = tables["groups"]["grouping"].to_pylist() if "groups" in tables else ()
        for name in sorted(set(config.rssm.groups).difference(groupings)):
            raise ConfigError(
                f"rssm.groups has '{name}', so give [groups] a source with that column."
            )
        tables["expense_ratios"] = expense_ratios(db, staged.get("paid_expenses"), config, keys)
        kept = []
        for batch in triangle_batches(db, tables["premiums"], config.losses.amounts):
            if visit:
                visit(batch)
            if not visit or judgements.written:
                kept.append(batch.triangles)
        tables["triangles"] = conform("triangles", kept, "").drop_columns("run_id")
        db.execute(script("extract/accident_months"))
        tables["accident_months"] = _table(db, "from accident_months")
        db.execute(script("extract/reconciliation"))
        tables |= develop_premiums(db, tables, config)
        if "rate_changes" in staged:
            staged["rate_changes"].run(db, "create table rate_changes as from rate_change_rows")
            tables["premiums"] = apply_rate_changes(db, tables["premiums"], config, as_of)
        if "predictors" in staged:
            staged["predictors"].run(db, script("extract/predictors"))
            tables["predictors"] = _table(db, "from predictors order by all")
        for finding in {finding for source in staged.values() for finding in source.findings}:
            db.execute("insert into findings values (null, null, ?, ?, ?)", finding)
        tables["reconciliation"] = _table(db, "from reconciliation order by all")
        tables["findings"] = _table(db, "select *, 'extract' as step from findings order by all")
    hashes = {path: sha for each in hashing for path, sha in each.result().items()}
    if judgements.written:
        segments = split_segments(tables, grid_for(config.calendar, as_of))
        judgements.check_matches(segments, bad_data(tables))
        tables["judgements"] = judgements.table(keys)
    return Extract(as_of, tables, hashes | dict(judgements.fingerprints))


def bad_data(tables: Mapping[str, pa.Table]) -> dict[Key, str]:
    """Each segment whose data contradict themselves, and how."""
    errors = (row for row in tables["findings"].to_pylist() if row["severity"] == "error")
    return {Key(row["line"], row["segment"]): row["message"] for row in errors}


def _table(db: Connection, query: str) -> pa.Table:
    return db.sql(query).to_arrow_table()


def _set_calendar(db: Connection, config: Config, as_of: date) -> None:
    grid = grid_for(config.calendar, as_of)
    db.execute(
        f"set variable as_of = date '{as_of}';"
        f"set variable kind = '{config.losses.amounts}';"
        f"set variable origin_months = {grid.origin_months};"
        f"set variable development_months = {grid.development_months};"
        f"set variable newest_origin = {grid.newest_origin.astype(int)};"
    )
    premiums = config.premiums or Premiums()
    db.execute(
        f"set variable is_exposure = {bool(premiums.exposure)};"
        f"set variable premium_is_summed = {premiums.amounts == 'incremental'};"
    )
    db.execute(script("extract/calendar"))


def _place_losses(db: Connection, losses: Staged, amounts: str) -> None:
    """Narrow decimals are quicker to sum, and give the same unless a row reaches a billion."""
    db.execute("create macro movement(amount) as amount::decimal(18, 9)")
    try:
        losses.run(db, script(f"extract/{amounts}"))
    except InputError as error:
        if "DECIMAL(18,9)" not in str(error):
            raise
        db.execute("create or replace macro movement(amount) as exact(amount)")
        losses.run(db, script(f"extract/{amounts}"))


def _cap_claims(db: Connection, losses: Staged, config: Config, lines: set[str]) -> None:
    caps = {line: config.settings_for(Key(line)).large_losses.cap for line in lines}
    cases = " ".join(f"when {literal(line)} then exact({cap})" for line, cap in caps.items() if cap)
    if not cases:
        return
    db.execute(f"create macro cap_of(name) as case name {cases} end")
    losses.run(db, script(f"extract/{config.losses.amounts}_claims"))
    if not db.sql("from claims where claim is not null limit 1").fetchall():
        raise ConfigError(
            f"large_losses.cap applies to single claims, but {losses.name} names none. "
            'Give its claim column under [losses]: columns = { claim = "..." }.'
        )
    db.execute(script("extract/excess"))


def _require_losses(db: Connection, losses: Staged, config: Config, as_of: date) -> None:
    if db.sql("from cells where coalesce(paid, reported) is not null limit 1").fetchall():
        return
    if db.sql("from loss_treatments where treatment = 'between_valuations' limit 1").fetchall():
        raise InputError(
            f"{losses.name} has no balance in a month that ends a development "
            f"{config.calendar.development}, counting back from {as_of}. Close on a date that "
            "has balances, or set a shorter calendar.development."
        )
    for (message,) in db.sql("select message from findings order by all limit 1").fetchall():
        raise InputError(f"{losses.name} holds no usable balance. {message}")
    raise InputError(
        f"{losses.name} holds no losses valued on or before {as_of}. "
        "Check the as-of date and the source."
    )


def _check_size(db: Connection, losses: Staged) -> None:
    """From each segment's first and last origin alone, so that a refusal is quick."""
    [(segments, cells)] = db.sql(
        "select count(*), sum(origins * (ages(first_origin) + ages(last_origin)) // 2) from spans"
    ).fetchall()
    if segments > MOST_SEGMENTS or cells > MOST_CELLS:
        raise InputError(
            f"{losses.name} would give {segments:,} segments and {cells:,} triangle cells, and the "
            f"limits are {MOST_SEGMENTS:,} and {MOST_CELLS:,}. Check that the segment column is "
            "not a policy or claim number, or use longer periods."
        )
