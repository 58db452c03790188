"""Read the sources into triangles and premiums, as they stood on the as-of date."""

import tempfile
from dataclasses import dataclass
from datetime import date

import pyarrow as pa

from capecod.book import Key
from capecod.config.model import Config
from capecod.errors import InputError
from capecod.inputs.calendar import grid_for
from capecod.inputs.sources import fingerprints, reading
from capecod.inputs.staging import stage
from capecod.sql import Connection, connect, literal, script

# With its findings, these are all that a run needs to be computed again.
EXTRACTED = ("triangles", "premiums")


@dataclass(frozen=True, eq=False)
class Extract:
    """All that a close takes from its sources. The tables are published with the run."""

    as_of: date
    tables: dict[str, pa.Table]
    fingerprints: dict[str, str]


def extract(config: Config, as_of: date) -> Extract:
    with tempfile.TemporaryDirectory(prefix="capecod-") as scratch, connect() as db:
        db.execute(f"set temp_directory = {literal(scratch)}; set TimeZone = 'UTC'")
        _set_calendar(db, config, as_of)
        losses = stage(db, "loss_rows", config.losses)
        premiums = stage(db, "premium_rows", config.premiums)
        with reading(config.losses.source):
            losses.run(db, script(f"extract/{config.losses.amounts}"))
        _require_losses(db, config, as_of)
        with reading(config.premiums.source):
            premiums.run(db, script("extract/premiums"))
        _require_premiums(db, config, as_of)
        keys = db.sql("select distinct line, segment from origins").fetchall()
        config.check_names([Key(*key) for key in keys])
        db.execute(script("extract/triangles"))
        db.execute(script("extract/findings"))
        cumulative = config.losses.amounts == "cumulative"
        findings = "from findings"
        if cumulative:
            findings += f" union all ({script('extract/conflicts')})"
        queries = {
            "triangles": f"from triangles({'grid' if cumulative else 'accumulated'})",
            "premiums": "from premiums",
            "findings": f"select *, 'extract' as step from ({findings}) order by all",
        }
        tables = {name: db.sql(query).to_arrow_table() for name, query in queries.items()}
    return Extract(as_of, tables, fingerprints(config.losses) | fingerprints(config.premiums))


def _set_calendar(db: Connection, config: Config, as_of: date) -> None:
    grid = grid_for(config.calendar, as_of)
    db.execute(
        f"set variable as_of = date '{as_of}';"
        f"set variable origin_months = {grid.origin_months};"
        f"set variable development_months = {grid.development_months};"
        f"set variable newest_origin = {grid.newest_origin.astype(int)};"
    )
    db.execute(script("extract/calendar"))


def _require_losses(db: Connection, config: Config, as_of: date) -> None:
    if db.sql("from cells where coalesce(paid, reported) is not null limit 1").fetchall():
        return
    if db.sql("from loss_treatments where treatment = 'between_valuations' limit 1").fetchall():
        raise InputError(
            f"{config.losses.source} has no balance in a month that ends a development "
            f"{config.calendar.development}, counting back from {as_of}. Close on a date that "
            "has balances, or set a shorter calendar.development."
        )
    raise InputError(
        f"{config.losses.source} holds no losses valued on or before {as_of}. "
        "Check the as-of date and the source."
    )


def _require_premiums(db: Connection, config: Config, as_of: date) -> None:
    if not db.sql("from origins where premium is not null limit 1").fetchall():
        raise InputError(
            f"{config.premiums.source} holds no premium earned on or before {as_of}. "
            "Check the as-of date and the source."
        )
