"""Tables that follow from a run's other tables, so that a re-run makes them afresh."""

from collections.abc import Mapping

import pyarrow as pa
import pyarrow.compute as pc

from capecod.close.expected import expected_timing
from capecod.close.prior import PRIOR_TABLES, PriorClose
from capecod.config.model import Config
from capecod.config.sources import MONTHS
from capecod.results.assemble import assemble, conform
from capecod.results.thresholds import set_thresholds
from capecod.sql import Connection, script, workspace
from capecod.steps.indications.updating import update_indications
from capecod.steps.reserves.ranges import provisions_of, ranges_of, totals_of

FINISHED = ("uncertainty", "ranges", "provisions", "movements", "review", "indication_updates")


def finish(
    tables: Mapping[str, pa.Table], config: Config, prior: PriorClose | None, run_id: str
) -> dict[str, pa.Table]:
    made = assemble(update_indications(tables, prior.tables)) if prior else {}
    with workspace(megabytes=400) as db:
        _register(db, tables, config, prior)
        # A re-run carries its parent's totals, which are made afresh.
        segments = tables["uncertainty"].filter(pc.field("segment").is_valid())
        db.register("uncertainty", segments)
        made["uncertainty"] = conform("uncertainty", [segments, totals_of(db, config)], run_id)
        db.register("uncertainty", made["uncertainty"])
        made["ranges"] = ranges_of(made["uncertainty"])
        made["provisions"] = provisions_of(db, config.risk_adjustment.confidence)
        if prior:
            db.unregister("movements")
            as_of = tables["runs"]["as_of"][0].as_py()
            for name, table in expected_timing(prior.tables, config.calendar, as_of).items():
                db.register(name, table)
            db.execute(script("finish/movements"))
        db.execute(script("finish/review"))
        made |= {name: db.table(name).to_arrow_table() for name in ("movements", "review")}
    return {name: conform(name, [made[name]] if name in made else [], run_id) for name in FINISHED}


def _register(
    db: Connection, tables: Mapping[str, pa.Table], config: Config, prior: PriorClose | None
) -> None:
    for name in tables.keys() - set(FINISHED):
        db.register(name, tables[name])
    db.register("movements", conform("movements", [], ""))
    for name in PRIOR_TABLES:
        db.register(f"prior_{name}", prior.tables[name] if prior else conform(name, [], ""))
    db.execute(set_thresholds())
    db.execute(
        f"set variable origin_months = {config.calendar.months};"
        f"set variable development_months = {MONTHS[config.calendar.development]};"
        "set variable elapsed = (select datediff('month', prior_runs.as_of, runs.as_of) "
        "from prior_runs, runs);"
    )
